// Shows the values under the pointer. A figure's data is parsed when it is first needed.
const MAX_ROWS = 12;
const parsed = new WeakMap();
let overlay = null;

function element(tag, className, text = "") {
  return Object.assign(document.createElement(tag), { className, textContent: text });
}

// Maps an axis to the pixels between `from` and `to`. Halving keeps differences finite.
function scale(axis, from, to) {
  const straighten = axis.log ? Math.log10 : (value) => value / 2;
  const low = straighten(axis.low);
  const span = straighten(axis.high) - low;
  return (value) => from + ((straighten(value) - low) / span) * (to - from);
}

function format(value, digits) {
  const rounded = Number(value.toPrecision(digits));
  const size = Math.abs(rounded);
  return size !== 0 && (size < 1e-4 || size >= 10 ** digits) ? rounded.toExponential() : String(rounded);
}

function nearestPoint(all, distance) {
  let best = null;
  for (const series of all) {
    series.y.forEach((y, index) => {
      const away = y === null ? Infinity : distance(series.x[index], y);
      if (away < (best?.away ?? Infinity)) best = { series, x: series.x[index], y, away };
    });
  }
  return best;
}

// The height of the drawn line at x, or null in a gap or past an end.
function readAt(series, x, toX, log) {
  const after = series.x.findIndex((at) => at >= x);
  if (after < 0 || series.y[after] === null) return null;
  if (series.x[after] === x) return { series, x, y: series.y[after] };
  const [y0, y1] = [series.y[after - 1] ?? null, series.y[after]];
  if (y0 === null) return null;
  const [x0, x1] = [toX(series.x[after - 1]), toX(series.x[after])];
  const along = (toX(x) - x0) / (x1 - x0);
  const y = log ? y0 * (y1 / y0) ** along : y0 * (1 - along) + y1 * along;
  return { series, x, y, between: y0 !== y1 };
}

// Time curves are read at one x. It snaps to a point that was computed, and within two pixels
// to the one nearest in height, so that a narrow peak can be read exactly.
function readFunctions(panel, toX, toY, pointer) {
  const nearest = nearestPoint(panel.series, (x, y) => {
    const [across, up] = [Math.abs(toX(x) - pointer.x), Math.abs(toY(y) - pointer.y)];
    return Math.max(across, 2) * 1e4 + up + across / 10;
  });
  if (!nearest) return null;
  const read = (series) => (series === nearest.series ? nearest : readAt(series, nearest.x, toX, panel.y.log));
  const all = panel.series.map(read).filter(Boolean);
  const away = (point) => Math.abs(toY(point.y) - pointer.y);
  const closest = new Set([...all].sort((a, b) => away(a) - away(b)).slice(0, MAX_ROWS));
  return { x: nearest.x, points: all.filter((point) => closest.has(point)), hidden: all.length - closest.size };
}

function readNearest(panel, toX, toY, pointer) {
  const distance = (x, y) => Math.hypot(toX(x) - pointer.x, toY(y) - pointer.y);
  const nearest = nearestPoint([...panel.markers, ...panel.series], distance);
  return nearest && { x: nearest.x, points: [nearest], hidden: 0 };
}

function tooltip(panel, reading) {
  const tip = element("div", "tip");
  const addRow = (className, name, value, color = "transparent") => {
    const row = tip.appendChild(element("div", className));
    row.append(element("i", ""), element("span", "name", name), element("span", "value", value));
    row.firstChild.style.background = color;
    return row;
  };
  addRow("x", panel.x.label || "x", format(reading.x, panel.x.digits));
  for (const { series, y, between } of reading.points) {
    const name = panel.functions ? series.name || panel.y.label : panel.y.label;
    const value = (between ? "≈ " : "") + format(y, panel.y.digits);
    addRow("y", name || "y", value, series.color).dataset.series = panel.series.indexOf(series);
    if (!panel.functions && series.name && series.name !== name) tip.append(element("p", "", series.name));
  }
  if (reading.hidden) tip.append(element("p", "", `and ${reading.hidden} more`));
  return tip;
}

function place(node, left, top) {
  Object.assign(node.style, { left: `${left}px`, top: `${top}px` });
  return node;
}

function show(event) {
  overlay?.remove();
  const svg = event.target.closest?.(".plot svg");
  if (!svg) return;
  const [view, figure] = [svg.parentElement, svg.closest(".plot")];
  if (!parsed.has(figure)) parsed.set(figure, JSON.parse(figure.querySelector("script").textContent));
  const bounds = svg.getBoundingClientRect();
  const pointer = { x: event.clientX - bounds.left, y: event.clientY - bounds.top };
  const zoom = bounds.width / svg.viewBox.baseVal.width;

  for (const panel of parsed.get(figure).filter(Boolean)) {
    const [left, top, right, bottom] = panel[view.className].map((edge) => edge * zoom);
    if (pointer.x < left - 8 || pointer.x > right + 8 || pointer.y < top - 4 || pointer.y > bottom + 4) continue;
    const [toX, toY] = [scale(panel.x, left, right), scale(panel.y, bottom, top)];
    const reading = (panel.functions ? readFunctions : readNearest)(panel, toX, toY, pointer);
    if (!reading) return;

    overlay = view.appendChild(element("div", "overlay"));
    const x = toX(reading.x);
    if (panel.functions) {
      overlay.appendChild(place(element("div", "cursor"), x, top)).style.height = `${bottom - top}px`;
    }
    for (const point of reading.points) {
      overlay.appendChild(place(element("div", "dot"), x, toY(point.y))).style.background = point.series.color;
    }
    const tip = overlay.appendChild(tooltip(panel, reading));
    const beside = x + 14 + tip.offsetWidth <= bounds.width ? x + 14 : Math.max(0, x - 14 - tip.offsetWidth);
    // A finger covers what is just below and around it.
    const above = pointer.y - tip.offsetHeight - (event.pointerType === "touch" ? 36 : 10);
    place(tip, beside, Math.max(0, above));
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
