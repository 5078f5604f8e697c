"use strict";

const POINTS_IN_VIEW = 2100;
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

// Keeps the lowest and highest value of each run, so that no spike is lost at any zoom.
function extremes(values, first, last) {
  const size = Math.ceil((2 * (last - first + 1)) / POINTS_IN_VIEW);
  const kept = [first];
  for (let start = first; start <= last; start += size) {
    let low = start;
    let high = start;
    for (let i = start; i < start + size && i <= last; i++) {
      if (values[i] < values[low]) low = i;
      if (values[i] >= values[high]) high = i;
    }
    kept.push(Math.min(low, high), Math.max(low, high));
  }
  return [...kept, last];
}

// What is in view gets as many points as each side of it.
function thin({ times, values, guide }, from, to) {
  const first = Math.max(0, times.findLastIndex((time) => time <= from));
  const after = times.findIndex((time) => time >= to);
  const edges = [0, first, after < 0 ? times.length - 1 : after, times.length - 1];
  const order = [...new Set([0, 1, 2].flatMap((at) => extremes(guide, edges[at], edges[at + 1])))];
  return {
    x: order.map((i) => new Date(times[i]).toISOString().slice(0, 19)),
    y: order.map((i) => Number(values[i].toPrecision(7))),
  };
}

// The lines of a stack keep the same steps, those of their sum, or they would not add up.
function guided(lines, traces) {
  return lines.map((line, at) => {
    const group = traces[at].stackgroup;
    const stack = group ? lines.filter((_, other) => traces[other].stackgroup === group) : [line];
    return { ...line, guide: line.values.map((_, i) => stack.reduce((sum, { values }) => sum + values[i], 0)) };
  });
}

function toggle(key) {
  const visible = key.getAttribute("aria-pressed") !== "true";
  key.setAttribute("aria-pressed", visible);
  Plotly.restyle(key.closest("section").querySelector(".chart"), { visible }, JSON.parse(key.dataset.traces));
}

function inView({ autorange, range }) {
  if (autorange || !range) return [-Infinity, Infinity];
  // Plotly leaves off the parts of a time that are zero.
  return range.map((edge) => Date.parse(`${edge.replace(" ", "T")}${"0000-01-01T00:00:00".slice(edge.length)}Z`));
}

async function draw(element, chart) {
  // On a phone, a drag must scroll the page, and there is no room for a toolbar.
  const isPhone = innerWidth < 600;
  const config = isPhone ? { ...CONFIG, displayModeBar: false } : CONFIG;
  if (isPhone) Object.assign(chart.layout, { dragmode: false, margin: { ...chart.layout.margin, l: 36, r: 8 } });
  chart.layout.showlegend = false;
  if (!chart.points) return Plotly.newPlot(element, chart.data, chart.layout, config);
  const lines = guided(await Promise.all(chart.points.map(unpack)), chart.data);
  lines.forEach((line, at) => Object.assign(chart.data[at], thin(line, ...inView(chart.layout.xaxis))));
  await Plotly.newPlot(element, chart.data, chart.layout, config);
  element.on("plotly_relayout", () => {
    const seen = lines.map((line) => thin(line, ...inView(element.layout.xaxis)));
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
for (const key of document.querySelectorAll(".legend button")) key.addEventListener("click", () => toggle(key));
for (const heading of document.querySelectorAll(".sortable th")) {
  heading.addEventListener("click", () => sortBy(heading));
}
addEventListener("beforeprint", () => elements.forEach((element) => Plotly.relayout(element, { width: PRINT_WIDTH })));
addEventListener("afterprint", () => elements.forEach((element) => Plotly.relayout(element, { width: null, autosize: true })));
