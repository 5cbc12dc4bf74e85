"use strict";

function sortBy(heading) {
  const body = heading.closest("table").tBodies[0];
  const ascending = heading.getAttribute("aria-sort") !== "ascending";
  for (const other of heading.parentNode.cells) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", ascending ? "ascending" : "descending");
  const rows = [...body.rows].sort((...pair) => {
    const [a, b] = pair.map((row) => row.cells[heading.cellIndex]);
    const [x, y] = [a, b].map((cell) => parseFloat(cell.dataset.order));
    if (isNaN(x) !== isNaN(y)) return isNaN(x) ? 1 : -1; // missing values go last either way
    const order = isNaN(x) ? a.textContent.localeCompare(b.textContent, "en", { numeric: true }) : x - y;
    return ascending ? order : -order;
  });
  body.append(...rows);
}

function saveFigure(figure) {
  const svg = figure.querySelector("svg");
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([new XMLSerializer().serializeToString(svg)], { type: "image/svg+xml" }));
  link.download = svg.querySelector("title").textContent.replace(/[^\p{L}\p{N}]+/gu, "-") + ".svg";
  link.click();
}

document.addEventListener("click", ({ target }) => {
  if (target.matches("th")) sortBy(target);
  if (target.matches("figcaption button")) saveFigure(target.closest("figure"));
});
document.addEventListener("keydown", ({ target, key }) => {
  if (key === "Enter" && target.matches("th")) sortBy(target);
});
document.addEventListener("input", ({ target }) => {
  const frames = target.closest(".frames").querySelectorAll(":scope > div");
  frames.forEach((frame, i) => (frame.hidden = i !== target.valueAsNumber));
});
