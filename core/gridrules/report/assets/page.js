"use strict";

const POINTS_IN_VIEW = 2400;
const PRINT_WIDTH = 680;
const CONFIG = { responsive: true, displaylogo: false, modeBarButtons: [["zoom2d", "pan2d", "resetScale2d", "toImage"]] };

async function inflate(text, Kind) {
  const bytes = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Kind(await new Response(stream).arrayBuffer());
}

async function unpack([steps, values]) {
  const times = await inflate(steps, Float64Array);
  for (let i = 1; i < times.length; i++) times[i] += times[i - 1];
  return { times, values: await inflate(values, Float32Array) };
}

// Keeps the lowest and highest value of each run in view, so that no spike is lost at any zoom.
function thin({ times, values }, from, to) {
  const first = Math.max(0, times.findLastIndex((time) => time <= from));
  const after = times.findIndex((time) => time >= to);
  const last = after < 0 ? times.length - 1 : after;
  const size = Math.ceil((2 * (last - first + 1)) / POINTS_IN_VIEW);
  const kept = new Set([first]);
  for (let start = first; start <= last; start += size) {
    let low = start;
    let high = start;
    for (let i = start; i < start + size && i <= last; i++) {
      if (values[i] < values[low]) low = i;
      if (values[i] >= values[high]) high = i;
    }
    kept.add(Math.min(low, high)).add(Math.max(low, high));
  }
  const order = [...kept.add(last)];
  return { x: order.map((i) => times[i]), y: order.map((i) => Number(values[i].toPrecision(7))) };
}

async function draw(element, chart) {
  if (element.clientWidth < 600) {
    // On a phone, a drag must scroll the page, and a long legend needs room of its own.
    chart.layout.dragmode = false;
    chart.layout.height += 12 * chart.data.length;
    element.style.height = `${chart.layout.height}px`;
  }
  if (!chart.points) return Plotly.newPlot(element, chart.data, chart.layout, CONFIG);
  const lines = await Promise.all(chart.points.map(unpack));
  lines.forEach((line, at) => Object.assign(chart.data[at], thin(line, -Infinity, Infinity)));
  await Plotly.newPlot(element, chart.data, chart.layout, CONFIG);
  element.on("plotly_relayout", () => {
    const axis = element._fullLayout.xaxis;
    const range = axis.autorange ? [-Infinity, Infinity] : axis.range.map((edge) => axis.r2l(edge));
    const seen = lines.map((line) => thin(line, ...range));
    Plotly.restyle(element, { x: seen.map((line) => line.x), y: seen.map((line) => line.y) });
  });
}

function sortBy(heading) {
  const body = heading.closest("table").tBodies[0];
  const ascending = heading.getAttribute("aria-sort") !== "ascending";
  for (const other of heading.parentNode.cells) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", ascending ? "ascending" : "descending");
  const isNumber = heading.classList.contains("number");
  const keyed = [...body.rows].map((row) => {
    const text = row.cells[heading.cellIndex].textContent;
    return { row, key: isNumber ? parseFloat(text.replaceAll(",", "")) : text };
  });
  const order = (a, b) => (isNumber ? a - b : a.localeCompare(b)) * (ascending ? 1 : -1);
  keyed.sort((a, b) => Number.isNaN(a.key) - Number.isNaN(b.key) || order(a.key, b.key));
  body.append(...keyed.map(({ row }) => row));
}

const charts = JSON.parse(document.getElementById("charts").textContent);
const elements = [...document.querySelectorAll(".chart")];
Promise.all(elements.map((element, at) => draw(element, charts[at]))).then(() => {
  document.body.dataset.drawn = elements.length;
});
for (const heading of document.querySelectorAll(".sortable th")) {
  heading.addEventListener("click", () => sortBy(heading));
}
addEventListener("beforeprint", () => elements.forEach((element) => Plotly.relayout(element, { width: PRINT_WIDTH })));
addEventListener("afterprint", () => elements.forEach((element) => Plotly.relayout(element, { width: null, autosize: true })));
