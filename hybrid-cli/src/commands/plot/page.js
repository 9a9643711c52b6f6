"use strict";
const byId = (id) => document.getElementById(id);
const [figure, charts] = JSON.parse(byId("figure").textContent);
const phases = charts.filter((chart) => !chart.overTime);
const graphs = charts.filter((chart) => chart.overTime);
const end = phases.flatMap((chart) => chart.tracks).reduce((last, track) => Math.max(last, track.at(-1)?.[0] ?? 0), 0);
const hiddenRuns = new Set();
const PLAY_MILLISECONDS = 10000;

function append(parent, tag, properties) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

function draw(chart) {
  const isSolid = chart.axes.length === 3;
  const [xaxis, yaxis, zaxis] = chart.axes.map((axis) => ({ ...axis, zeroline: false, exponentformat: "e" }));
  const layout = { showlegend: false, hovermode: "closest", hoverlabel: { align: "left", namelength: -1 }, uirevision: 1 };
  layout.height = chart.overTime ? Math.max(200, 420 / charts.length) : 480;
  layout.margin = isSolid ? { l: 0, r: 0, t: 0, b: 0 } : { l: 80, r: 20, t: 24, b: 40 };
  const scene = { xaxis, yaxis, zaxis, aspectmode: "cube", camera: { eye: { x: 1.4, y: -1.7, z: 0.9 } } };
  Object.assign(layout, isSolid ? { scene } : { xaxis, yaxis });
  if (!chart.overTime) {
    const marker = { size: isSolid ? 7 : 13, color: figure.runs.map((run) => run.colour), line: { color: "#000", width: 1 } };
    const type = isSolid ? "scatter3d" : "scatter";
    chart.traces.push({ type, mode: "markers", marker, hoverinfo: "skip", meta: { style: "Moving" }, ...places(chart, 0) });
  }
  return Plotly.newPlot(chart.element, chart.traces, layout, { responsive: true, displaylogo: false });
}

function places(chart, time) {
  const now = chart.tracks.map((track, run) => (hiddenRuns.has(run) ? null : track.findLast(([at]) => at <= time) ?? track[0]));
  return Object.fromEntries(chart.axes.map((_, axis) => ["xyz"[axis], now.map((point) => point?.[1][axis] ?? null)]));
}

function moveMarkers() {
  const time = end * byId("moment").value;
  byId("clock").textContent = `t = ${Number(time.toPrecision(5))}`;
  for (const chart of phases) {
    const update = Object.entries(places(chart, time)).map(([axis, values]) => [axis, [values]]);
    Plotly.restyle(chart.element, Object.fromEntries(update), chart.traces.length - 1);
  }
}

let frame = null;
function togglePlay() {
  byId("play").textContent = frame === null ? "Pause" : "Play";
  if (frame !== null) {
    cancelAnimationFrame(frame);
    frame = null;
    return;
  }
  let before = performance.now();
  frame = requestAnimationFrame(function tick(now) {
    byId("moment").value = (Number(byId("moment").value) + Math.max(0, now - before) / PLAY_MILLISECONDS) % 1;
    before = now;
    moveMarkers();
    frame = requestAnimationFrame(tick);
  });
}

function showRun(run, visible) {
  hiddenRuns[visible ? "delete" : "add"](run);
  for (const chart of charts) {
    const own = chart.traces.flatMap((trace, index) => (trace.meta.run === run ? [index] : []));
    if (own.length > 0) Plotly.restyle(chart.element, { visible }, own);
  }
  moveMarkers();
}

// The graphs share one range of time. An echo has the key `xaxis.range`, so it is not passed on.
function shareZoom(source) {
  source.element.on("plotly_relayout", (change) => {
    if (!("xaxis.range[0]" in change || change["xaxis.autorange"])) return;
    for (const other of graphs.filter((chart) => chart !== source)) {
      Plotly.relayout(other.element, { "xaxis.range": [...source.element.layout.xaxis.range] });
    }
  });
}

document.title = document.querySelector("h1").textContent = figure.title;
figure.notes.forEach((note) => append(byId("notes"), "p", { textContent: note }));
figure.runs.forEach(({ name, colour }, run) => {
  if (!name) return;
  const label = append(byId("legend"), "label");
  const onchange = (event) => showRun(run, event.target.checked);
  append(label, "input", { type: "checkbox", checked: true, onchange }).style.accentColor = colour;
  label.append(name);
});
byId("player").hidden = phases.length === 0;
byId("clock").textContent = "t = 0";
byId("play").onclick = togglePlay;
byId("moment").oninput = moveMarkers;
// Every chart needs its place before the first one measures its width.
charts.forEach((chart) => (chart.element = append(byId(chart.overTime ? "graphs" : "phases"), "div")));
Promise.all(charts.map(draw)).then(() => {
  graphs.forEach(shareZoom);
  document.body.dataset.drawn = charts.length;
});
