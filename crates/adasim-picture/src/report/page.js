// Filters long tables, zooms the diagram, and unfolds the cases for printing.
const FIRST_ROWS = 100;
const MORE_ROWS = 1000;

for (const table of document.querySelectorAll(".table.long")) {
  const [filter, more, body] = ["input", "button", "tbody"].map((tag) => table.querySelector(tag));
  const classes = [...table.querySelectorAll("th")].map((heading) => heading.className);
  let rows = null;
  let limit = FIRST_ROWS;

  const show = (newLimit) => {
    limit = newLimit;
    rows ??= JSON.parse(table.querySelector("script").textContent);
    const wanted = filter.value.trim().toLowerCase();
    const matches = rows.filter((row) => row.some((cell) => cell.toLowerCase().includes(wanted)));
    body.replaceChildren();
    for (const row of matches.slice(0, limit)) {
      const line = body.appendChild(document.createElement("tr"));
      row.forEach((textContent, at) => Object.assign(line.insertCell(), { textContent, className: classes[at] ?? "" }));
    }
    table.querySelector("output").value = `${body.rows.length} of ${matches.length} ${wanted ? "matching " : ""}rows`;
    more.hidden = matches.length <= limit;
  };
  filter.addEventListener("input", () => show(FIRST_ROWS));
  more.addEventListener("click", () => show(limit + MORE_ROWS));
}

const diagram = document.querySelector(".diagram");
if (diagram) {
  const button = document.querySelector(".zoom");
  const shrink = () => diagram.clientWidth / diagram.querySelector("svg").viewBox.baseVal.width;
  const setFullSize = (full) => {
    diagram.classList.toggle("full", full);
    button.textContent = full ? "Fit to page" : "Full size";
  };
  // Shrunk any further, not even its outline can be made out.
  setFullSize(shrink() < 0.3);
  button.addEventListener("click", () => setFullSize(!diagram.classList.contains("full")));
  new ResizeObserver(() => (button.hidden = shrink() >= 1)).observe(diagram);
}

let folded = [];
addEventListener("beforeprint", () => {
  folded = [...document.querySelectorAll("details:not([open])")];
  for (const details of folded) details.open = true;
});
addEventListener("afterprint", () => {
  for (const details of folded) details.open = false;
});
