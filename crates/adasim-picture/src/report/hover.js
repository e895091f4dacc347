// Shows the values of a plot under the pointer, with a dot on each curve and a tooltip.
//
// Each figure carries its data as JSON in a script element, which is parsed when it is first needed. It is a list with
// an entry for each panel, or null for a panel that has nothing to read. An entry has:
//
//   x, y          the axes, each { label, low, high, log, digits }
//   wide, narrow  the plot's box [left, top, right, bottom] in each of the page's two layouts
//   functions     whether every curve is a function of x, so that all can be read at one x
//   series        the curves, each { name, color, x: [...], y: [...] }, with null for a gap
//   markers       single points, in the same form
//
// A "reading" is what the tooltip shows: { x, points: [{ series, x, y }], hidden: how many curves were left out }.

// The most curves that a tooltip lists.
const MAX_ROWS = 12;
// All distances are in pixels. Points this near the pointer horizontally count as equally near.
const SNAP_WIDTH = 2;
// A plot is still read this far outside its box.
const REACH = { x: 8, y: 4 };
// The gaps between the tooltip and the pointer. A finger covers what is just around it.
const TIP_GAP = { beside: 14, aboveMouse: 10, aboveFinger: 36 };

const panelsOfFigure = new WeakMap();
// The element that holds the dots and the tooltip, while there is one.
let overlay = null;

function element(tag, className, text = "") {
  return Object.assign(document.createElement(tag), { className, textContent: text });
}

function place(node, left, top) {
  Object.assign(node.style, { left: `${left}px`, top: `${top}px` });
  return node;
}

// Gives the function that maps values on an axis to the pixels between `from` and `to`.
function scale(axis, from, to) {
  // Halving keeps the differences of huge values finite.
  const linearize = axis.log ? Math.log10 : (value) => value / 2;
  const low = linearize(axis.low);
  const span = linearize(axis.high) - low;
  return (value) => from + ((linearize(value) - low) / span) * (to - from);
}

// Spells a value with this many significant digits, and with an exponent only where that is shorter.
function format(value, digits) {
  const rounded = Number(value.toPrecision(digits));
  const size = Math.abs(rounded);
  const needsExponent = size !== 0 && (size < 1e-4 || size >= 10 ** digits);
  return needsExponent ? rounded.toExponential() : String(rounded);
}

// The point of any series for which `distance(x, y)` is least, or null if there is none.
function nearestPoint(allSeries, distance) {
  let nearest = null;
  let least = Infinity;
  for (const series of allSeries) {
    for (const [index, y] of series.y.entries()) {
      const x = series.x[index];
      const away = y === null ? Infinity : distance(x, y);
      if (away < least) {
        least = away;
        nearest = { series, x, y };
      }
    }
  }
  return nearest;
}

// The point of the drawn line at x, or null in a gap or past an end.
function interpolate(series, x, toX, isLogarithmic) {
  const after = series.x.findIndex((at) => at >= x);
  if (after < 0 || series.y[after] === null) return null;
  if (series.x[after] === x) return { series, x, y: series.y[after] };

  const y0 = series.y[after - 1] ?? null;
  const y1 = series.y[after];
  if (y0 === null) return null;

  // The line is straight on the screen, so the fraction is taken in pixels.
  const x0 = toX(series.x[after - 1]);
  const x1 = toX(series.x[after]);
  const fraction = (toX(x) - x0) / (x1 - x0);
  const y = isLogarithmic ? y0 * (y1 / y0) ** fraction : y0 * (1 - fraction) + y1 * fraction;
  return { series, x, y, isApproximate: y0 !== y1 };
}

// Reads all curves at one x, which snaps to a point that was computed. Among the points within SNAP_WIDTH it takes the
// one nearest in height, so that a narrow peak can be read exactly.
function readFunctions(panel, toX, toY, pointer) {
  const nearest = nearestPoint(panel.series, (x, y) => {
    const across = Math.abs(toX(x) - pointer.x);
    const up = Math.abs(toY(y) - pointer.y);
    // The weights rank by the snapped distance across, then by the height, then by the true distance across.
    return Math.max(across, SNAP_WIDTH) * 1e4 + up + across / 10;
  });
  if (!nearest) return null;

  const read = (series) => (series === nearest.series ? nearest : interpolate(series, nearest.x, toX, panel.y.log));
  const points = panel.series.map(read).filter(Boolean);

  // Of too many curves, those nearest the pointer are listed, in their own order.
  const away = (point) => Math.abs(toY(point.y) - pointer.y);
  const listed = new Set([...points].sort((a, b) => away(a) - away(b)).slice(0, MAX_ROWS));
  return { x: nearest.x, points: points.filter((point) => listed.has(point)), hidden: points.length - listed.size };
}

// Reads the one point that is nearest to the pointer, as on a phase plot.
function readNearest(panel, toX, toY, pointer) {
  const distance = (x, y) => Math.hypot(toX(x) - pointer.x, toY(y) - pointer.y);
  const nearest = nearestPoint([...panel.markers, ...panel.series], distance);
  return nearest && { x: nearest.x, points: [nearest], hidden: 0 };
}

function tooltip(panel, reading) {
  const tip = element("div", "tip");
  const addRow = (className, name, value, color = "transparent") => {
    const swatch = element("i", "");
    swatch.style.background = color;
    const row = tip.appendChild(element("div", className));
    row.append(swatch, element("span", "name", name), element("span", "value", value));
    return row;
  };

  addRow("x", panel.x.label || "x", format(reading.x, panel.x.digits));
  for (const { series, y, isApproximate } of reading.points) {
    const name = panel.functions ? series.name || panel.y.label : panel.y.label;
    const value = (isApproximate ? "≈ " : "") + format(y, panel.y.digits);
    const row = addRow("y", name || "y", value, series.color);
    row.dataset.series = panel.series.indexOf(series);

    // Where the rows are named after the axes, the curve's name goes under them.
    if (!panel.functions && series.name && series.name !== name) tip.append(element("p", "", series.name));
  }
  if (reading.hidden) tip.append(element("p", "", `and ${reading.hidden} more`));
  return tip;
}

// Puts the tooltip above the pointer, and to the right of x unless it would then leave the picture.
function placeTooltip(tip, x, pointer, pictureWidth) {
  const fitsOnRight = x + TIP_GAP.beside + tip.offsetWidth <= pictureWidth;
  const left = fitsOnRight ? x + TIP_GAP.beside : x - TIP_GAP.beside - tip.offsetWidth;
  const top = pointer.y - tip.offsetHeight - (pointer.isFinger ? TIP_GAP.aboveFinger : TIP_GAP.aboveMouse);
  place(tip, Math.max(0, left), Math.max(0, top));
}

function panelsOf(figure) {
  if (!panelsOfFigure.has(figure)) {
    panelsOfFigure.set(figure, JSON.parse(figure.querySelector("script").textContent).filter(Boolean));
  }
  return panelsOfFigure.get(figure);
}

// Replaces the overlay with one for the plot under the pointer, if there is such a plot.
function show(event) {
  overlay?.remove();
  const svg = event.target.closest?.(".plot svg");
  if (!svg) return;

  // The class of the picture's parent is "wide" or "narrow".
  const layout = svg.parentElement;
  const bounds = svg.getBoundingClientRect();
  const zoom = bounds.width / svg.viewBox.baseVal.width;
  const pointer = {
    x: event.clientX - bounds.left,
    y: event.clientY - bounds.top,
    isFinger: event.pointerType === "touch",
  };

  for (const panel of panelsOf(svg.closest(".plot"))) {
    const [left, top, right, bottom] = panel[layout.className].map((edge) => edge * zoom);
    const isBeside = pointer.x < left - REACH.x || pointer.x > right + REACH.x;
    const isAboveOrBelow = pointer.y < top - REACH.y || pointer.y > bottom + REACH.y;
    if (isBeside || isAboveOrBelow) continue;

    const toX = scale(panel.x, left, right);
    const toY = scale(panel.y, bottom, top);
    const read = panel.functions ? readFunctions : readNearest;
    const reading = read(panel, toX, toY, pointer);
    if (!reading) return;

    overlay = layout.appendChild(element("div", "overlay"));
    const x = toX(reading.x);
    if (panel.functions) {
      const cursor = overlay.appendChild(place(element("div", "cursor"), x, top));
      cursor.style.height = `${bottom - top}px`;
    }
    for (const point of reading.points) {
      const dot = overlay.appendChild(place(element("div", "dot"), x, toY(point.y)));
      dot.style.background = point.series.color;
    }
    placeTooltip(overlay.appendChild(tooltip(panel, reading)), x, pointer, bounds.width);
    return;
  }
}

document.addEventListener("pointermove", show);
document.addEventListener("pointerdown", show);
// A touch leaves as soon as the finger lifts, and its values should stay to be read.
document.documentElement.addEventListener("pointerleave", (event) => {
  if (event.pointerType !== "touch") overlay?.remove();
});
addEventListener("resize", () => overlay?.remove());
