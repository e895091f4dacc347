// The controls of the page: the filters of long tables, the zoom of the diagram, and the unfolding of cases for print.
// Each only adds to a page that can be read without it.

// A long table shows this many rows at first, and this many more at each press of its button.
const FIRST_ROWS = 100;
const MORE_ROWS = 1000;
// A diagram that would have to shrink to less than this starts at full size, since not even its outline could be seen.
const LEAST_DIAGRAM_SCALE = 0.3;

// The page holds only the first rows of a long table as HTML, and all of them as JSON in a script element.
function setUpLongTable(table) {
  const filter = table.querySelector("input");
  const moreButton = table.querySelector("button");
  const body = table.querySelector("tbody");
  const columnClasses = [...table.querySelectorAll("th")].map((heading) => heading.className);
  let rows = null;
  let limit = FIRST_ROWS;

  const showRows = (newLimit) => {
    limit = newLimit;
    rows ??= JSON.parse(table.querySelector("script").textContent);
    const wanted = filter.value.trim().toLowerCase();
    const matches = rows.filter((row) => row.some((cell) => cell.toLowerCase().includes(wanted)));

    body.replaceChildren();
    for (const row of matches.slice(0, limit)) {
      const line = body.appendChild(document.createElement("tr"));
      for (const [column, text] of row.entries()) {
        Object.assign(line.insertCell(), { textContent: text, className: columnClasses[column] ?? "" });
      }
    }

    table.querySelector("output").value = `${body.rows.length} of ${matches.length} ${wanted ? "matching " : ""}rows`;
    moreButton.hidden = matches.length <= limit;
  };
  filter.addEventListener("input", () => showRows(FIRST_ROWS));
  moreButton.addEventListener("click", () => showRows(limit + MORE_ROWS));
}

// A diagram wider than the page is either shrunk to fit, or shown at full size with scroll bars.
function setUpZoom(diagram) {
  const button = document.querySelector(".zoom");
  const scaleToFit = () => diagram.clientWidth / diagram.querySelector("svg").viewBox.baseVal.width;
  const setFullSize = (isFull) => {
    diagram.classList.toggle("full", isFull);
    button.textContent = isFull ? "Fit to page" : "Full size";
  };

  setFullSize(scaleToFit() < LEAST_DIAGRAM_SCALE);
  button.addEventListener("click", () => setFullSize(!diagram.classList.contains("full")));
  new ResizeObserver(() => (button.hidden = scaleToFit() >= 1)).observe(diagram);
}

// Folded sections are opened while the page is printed, and folded again afterwards.
function setUpPrinting() {
  let folded = [];
  addEventListener("beforeprint", () => {
    folded = [...document.querySelectorAll("details:not([open])")];
    for (const details of folded) details.open = true;
  });
  addEventListener("afterprint", () => {
    for (const details of folded) details.open = false;
  });
}

for (const table of document.querySelectorAll(".table.long")) setUpLongTable(table);
for (const diagram of document.querySelectorAll(".diagram")) setUpZoom(diagram);
setUpPrinting();
