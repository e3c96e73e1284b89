"use strict";
const { figures, frames, pickers } = JSON.parse(document.getElementById("data").textContent);
const modeBarButtonsToRemove = ["sendChartToCloud", "select2d", "lasso2d", "zoomIn2d", "zoomOut2d", "autoScale2d"];
const config = { responsive: true, displaylogo: false, modeBarButtonsToRemove };

function pick(name, { data, layout, values }) {
  const list = document.getElementById(`${name}-choice`);
  const series = values.map((text) => unpack(text, Float32Array));
  layout.xaxis.uirevision = layout.legend.uirevision = "kept"; // a zoom in time outlasts the next choice

  function show() {
    data.forEach((trace, k) => {
      const size = trace.x.length;
      trace.y = Array.from(series[k].subarray(list.selectedIndex * size, (list.selectedIndex + 1) * size));
    });
    layout.datarevision = list.selectedIndex;
    return Plotly.react(name, data, layout, config);
  }

  list.addEventListener("change", show);
  return show();
}

// As in html_table.py, which chooses the rows that a long table holds.
function order(cell) {
  if (cell.dataset.value) return Number(cell.dataset.value);
  return cell.textContent.toLowerCase().replace(/[0-9]+/g, (digits) => digits.padStart(20, "0"));
}

// Numbers come before text, and empty cells last in either direction. Ties keep the order that the page began with.
function compare(a, b, sign) {
  if (a === "" || b === "") return (a === "") - (b === "");
  if (typeof a !== typeof b) return sign * (typeof a === "number" ? -1 : 1);
  return sign * ((a > b) - (a < b));
}

function sortable(section) {
  const body = section.querySelector("tbody");
  const headings = Array.from(section.querySelectorAll("th"));
  const rows = Array.from(body.rows);
  let shown = rows.filter((row) => !row.hidden).length;

  headings.forEach((heading, column) => heading.addEventListener("click", () => {
    const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    for (const other of headings) other.removeAttribute("aria-sort");
    heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    const sorted = rows.slice().sort((a, b) => compare(order(a.cells[column]), order(b.cells[column]), sign));
    sorted.forEach((row, k) => { row.hidden = k >= shown; });
    body.append(...sorted);
    const title = section.querySelector("h2");
    title.textContent = title.textContent.replace(/, [^,]* first$/, ""); // such as ", lowest battery first"
  }));

  section.querySelector(".more")?.addEventListener("click", ({ target }) => {
    shown = rows.length;
    for (const row of rows) row.hidden = false;
    target.parentElement.remove();
  });
}

document.querySelectorAll(".table").forEach(sortable);

(async () => {
  for (const [name, figure] of Object.entries(figures)) {
    await new Promise((resume) => setTimeout(resume)); // let the page paint between charts
    if (name === "map" && frames) await playSnapshots(frames, figure, config);
    else await Plotly.newPlot(name, figure.data, figure.layout, config);
  }
  for (const [name, picker] of Object.entries(pickers)) await pick(name, picker);
  document.body.dataset.ready = "true";
})();
