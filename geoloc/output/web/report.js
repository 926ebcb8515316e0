"use strict";
// All of the data reaches the page through textContent, so it can never become markup.
const data = JSON.parse(document.getElementById("data").textContent);
const byId = (id) => document.getElementById(id);
const facilityAt = (letters, index) => letters.charCodeAt(index) - 65;
let current = data.plans[data.first];

function element(tag, text, parent) {
  const made = document.createElement(tag);
  made.textContent = text;
  parent?.append(made);
  return made;
}

function textBlock(lines) {
  const block = element("div", "");
  lines.forEach((line, k) => element(k ? "div" : "b", line, block));
  return block;
}

function unpack({ sizes, steps }) {
  let at = 0, y = 0, x = 0;
  return sizes.map((size) =>
    Array.from({ length: size }, () => [(y += steps[at++]) / 1e6, (x += steps[at++]) / 1e6]));
}

function facilityText(facility) {
  const [header, ...rows] = current.table;
  const figures = rows[facility].slice(1).map((cell, k) => `${header[k + 1]}: ${cell}`);
  return textBlock([`Facility ${rows[facility][0]}`, ...figures, ...current.siteLabels[facility]]);
}

function demandDots(points, style, describe) {
  const largest = points.demand.reduce((a, b) => Math.max(a, b), 0);
  const total = points.demand.reduce((a, b) => a + b, 0);
  const uniform = points.demand.every((amount) => amount === largest);
  const widest = Math.min(uniform ? 3.5 : 11, Math.max(1.3, 90 * Math.sqrt(largest / total)));
  return unpack(points.places).map(([place], k) => {
    const radius = Math.max(style.stroke ? 3 : 1, widest * Math.sqrt(points.demand[k] / largest));
    const labels = () => Object.entries(points.labels)
      .filter(([, values]) => values[k]).map(([name, values]) => `${name}: ${values[k]}`);
    return L.circleMarker(place, { ...style, radius }).bindTooltip(() =>
      textBlock([describe(k), `Demand: ${points.demand[k]}`, `ID: ${points.id[k]}`, ...labels()]));
  });
}

function createMap() {
  const lines = unpack(data.lines);
  if (!lines.length) {
    byId("map").className = "empty";
    byId("map").textContent = "The network has no coordinates to draw.";
    return () => {};
  }
  const crs = data.onEarth ? L.CRS.EPSG3857 : L.CRS.Simple;
  const map = L.map("map", { crs, preferCanvas: true, zoomSnap: 0.25, minZoom: data.onEarth ? 1 : -2, maxZoom: data.onEarth ? 21 : 12 });
  const outline = current.areas.flatMap(unpack).flat();
  map.fitBounds(outline, { padding: [14, 14] });
  if (data.credit) map.attributionControl.addAttribution(data.credit);

  const weight = lines.length > 10000 ? 1 : lines.length > 1000 ? 1.5 : 2.2;
  const areas = data.colours.map((color, k) =>
    L.polygon([], { color, weight: 0.5, fillOpacity: 0.12 })
      .bindTooltip(() => facilityText(k), { sticky: true }).addTo(map));
  const networks = data.colours.map((color) =>
    L.polyline([], { color, weight, interactive: false }).addTo(map));
  const served = demandDots(data.served, { stroke: false, color: data.unservedColour, weight: 0.7, fillOpacity: 0.65 },
    (k) => `Served by facility ${facilityAt(current.served, k) + 1}${current.beyond.includes(k) ? ", beyond the standard" : ""}`);
  const unserved = demandDots(data.unserved,
    { stroke: true, color: data.unservedColour, weight: 1.2, fillOpacity: 0 },
    (k) => `Not served: ${data.unserved.reason[k]}`);
  const sites = L.layerGroup().addTo(map);

  const overlays = {};
  if (served.length) overlays["● Demand"] = L.layerGroup(served).addTo(map);
  if (unserved.length) overlays["○ Unserved demand"] = L.layerGroup(unserved).addTo(map);
  if (data.onEarth) {
    overlays["Base map (online)"] = L.tileLayer("https://tile.openstreetmap.org/{z}/{x}/{y}.png", {
      maxNativeZoom: 19, maxZoom: 21, opacity: 0.6,
      attribution: '© <a href="https://www.openstreetmap.org/copyright">OpenStreetMap</a> contributors',
    });
    L.control.scale({ imperial: false }).addTo(map);
  }
  if (Object.keys(overlays).length) L.control.layers(null, overlays, { collapsed: innerWidth < 600 }).addTo(map);

  return () => {
    const groups = data.colours.map(() => []);
    lines.forEach((line, k) => groups[facilityAt(current.lines, k)].push(line));
    sites.clearLayers();
    data.colours.forEach((colour, k) => {
      networks[k].setLatLngs(groups[k]);
      areas[k].setLatLngs(current.areas[k] ? unpack(current.areas[k]) : []);
      if (!current.sites[k]) return;
      const badge = element("div", k + 1);
      badge.className = "site";
      badge.style.background = colour;
      const icon = L.divIcon({ html: badge, className: "", iconSize: [26, 26] });
      L.marker(current.sites[k], { icon }).bindTooltip(() => facilityText(k)).addTo(sites);
    });
    const beyond = new Set(current.beyond);
    served.forEach((dot, k) =>
      dot.setStyle({ fillColor: data.colours[facilityAt(current.served, k)], stroke: beyond.has(k) }));
  };
}

function axis(values, from, to, least) {
  let low = Math.min(...values), high = Math.max(...values);
  const margin = (high - low) * 0.08 || Math.abs(high) * 0.01 || 0.01;
  [low, high] = [Math.max(low - margin, least), high + margin];
  const power = 10 ** Math.floor(Math.log10((high - low) / 5));
  const step = [1, 2, 5, 10].map((k) => k * power).find((size) => (high - low) / size <= 6);
  const ticks = [];
  for (let k = Math.ceil(low / step); k * step <= high; k++) ticks.push(+(k * step).toPrecision(10));
  return { ticks, at: (value) => from + ((value - low) / (high - low)) * (to - from) };
}

function createChart(choose) {
  const chart = byId("chart");
  const draw = (tag, attributes, text = "", parent = chart) => {
    const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
    Object.entries(attributes).forEach(([name, value]) => made.setAttribute(name, value));
    made.textContent = text;
    return parent.appendChild(made);
  };
  const { x: values, target, unit, across, up } = data.chart;
  chart.setAttribute("aria-label", `${up}, by ${across.toLowerCase()}`);
  const showTarget = target !== null && target <= 3 * Math.max(...values);
  const x = axis(showTarget ? [...values, target] : values, 64, 410, 0);
  const y = axis(data.plans.map((plan) => plan.y), 160, 8, 0);
  y.ticks.forEach((tick) => {
    draw("line", { x1: 64, x2: 410, y1: y.at(tick), y2: y.at(tick), stroke: "#e6e6e6" });
    draw("text", { x: 57, y: y.at(tick) + 4, "text-anchor": "end" }, tick.toLocaleString("en", { maximumSignificantDigits: 8 }));
  });
  x.ticks.filter((tick) => unit || Number.isInteger(tick))
    .forEach((tick) => draw("text", { x: x.at(tick), y: 176, "text-anchor": "middle" }, tick + unit));
  draw("text", { x: 237, y: 194, "text-anchor": "middle" }, across);
  draw("text", { transform: "translate(11 84) rotate(-90)", "text-anchor": "middle" }, up);
  if (showTarget) {
    const at = x.at(target);
    draw("line", { x1: at, x2: at, y1: 14, y2: 160, stroke: "#888", "stroke-dasharray": "4 3" });
    draw("text", { x: at, y: 10, "text-anchor": "middle" }, "Target");
  }
  const spots = data.plans.map((plan, k) => [x.at(values[k]), y.at(plan.y)]);
  draw("polyline", { points: spots.join(" "), fill: "none", stroke: "#888" });
  spots.forEach(([cx, cy], k) => {
    const dot = draw("circle", { cx, cy, r: 4, fill: "#777", "data-row": data.plans[k].row });
    draw("title", {}, data.plans[k].label, dot);
  });
  const ring = draw("circle", { r: 8, fill: "none", stroke: "#111", "stroke-width": 2.5, "pointer-events": "none" });
  chart.addEventListener("click", (event) => {
    const click = new DOMPoint(event.clientX, event.clientY).matrixTransform(chart.getScreenCTM().inverse());
    const distances = spots.map(([cx, cy]) => Math.hypot(cx - click.x, cy - click.y));
    choose(distances.indexOf(Math.min(...distances)));
  });
  return (index) => ["cx", "cy"].forEach((name, k) => ring.setAttribute(name, spots[index][k]));
}

// A row for each number of facilities, where those are compared.
function createOverview(choose) {
  const rows = data.overview.map((cells, k) => {
    const row = element("tr", "", byId("overview"));
    cells.forEach((cell) => element(k ? "td" : "th", cell, row));
    return [row, data.chart.x.indexOf(Number(cells[0]))];
  }).filter(([, index]) => index >= 0);
  rows.forEach(([row, index]) => {
    row.tabIndex = 0;
    row.addEventListener("click", () => choose(index));
    row.addEventListener("keydown", (event) => event.key === "Enter" && choose(index));
  });
  return (shown) => rows.forEach(([row, index]) => row.setAttribute("aria-current", index === shown));
}

function showFigures() {
  document.title = byId("title").textContent = current.title;
  byId("ringed").hidden = !current.beyond.length;
  byId("findings").replaceChildren(...current.findings.map((sentence) => element("p", sentence)));
  byId("facilities").replaceChildren(...current.table.map((cells, k) => {
    const row = element("tr", "");
    cells.forEach((cell) => element(k ? "td" : "th", cell, row));
    if (k) {
      const swatch = element("span", "");
      swatch.className = "swatch";
      swatch.style.background = data.colours[k - 1];
      row.firstChild.prepend(swatch);
    }
    return row;
  }));
}

function show(index) {
  current = data.plans[index];
  byId("slider").value = index;
  byId("slider").setAttribute("aria-valuetext", current.label);
  byId("reset").disabled = index === data.first;
  showFigures();
  markChart(index);
  markOverview(index);
  redrawMap();
}

byId("chart-heading").textContent = data.chart.heading;
[byId("slider-start").textContent, byId("slider-end").textContent] = data.chart.ends;
data.warnings.forEach((warning) => element("li", warning, byId("warnings")));
byId("warnings-section").hidden = !data.warnings.length;
byId("trade-off").hidden = data.plans.length < 2;
Object.entries(data.settings).forEach(([name, value]) => {
  element("dt", name, byId("settings"));
  element("dd", value, byId("settings"));
});
byId("notes").textContent = data.notes.join(" ");
byId("slider").max = data.plans.length - 1;
byId("slider").addEventListener("input", (event) => show(Number(event.target.value)));
byId("reset").addEventListener("click", () => show(data.first));
const redrawMap = createMap();
const markChart = createChart(show);
const markOverview = createOverview(show);
show(data.first);
