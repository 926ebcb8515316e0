// The map.
const DIMMED = "#c8c8c8", PUSHES = 40;
const fineness = Math.min(1, innerWidth / 750); // Lines and dots are finer on a phone.

function demandDots(points, style, describe) {
  const largest = points.demand.reduce((a, b) => Math.max(a, b), 0);
  const total = points.demand.reduce((a, b) => a + b, 0);
  const uniform = points.demand.every((amount) => amount === largest);
  const widest = fineness * Math.min(uniform ? 3.5 : 11, Math.max(1.3, 90 * Math.sqrt(largest / total)));
  return unpack(points.places).map(([place], k) => {
    const radius = Math.max(style.stroke ? 3 : 1, widest * Math.sqrt(points.demand[k] / largest));
    const labels = () => Object.entries(points.labels)
      .filter(([, values]) => values[k]).map(([name, values]) => `${name}: ${values[k]}`);
    return L.circleMarker(place, { ...style, radius }).bindTooltip(() =>
      textBlock([describe(k), `Demand: ${points.demand[k]}`, `ID: ${points.id[k]}`, ...labels()]));
  });
}

// A layer for each reason. Plans may leave out different demand.
function createUnserved(map) {
  const layers = new Map(), overlays = {};
  let shown = null;
  data.unserved.flat().forEach(({ reason, colour }) => {
    if (layers.has(reason)) return;
    layers.set(reason, { colour, group: L.layerGroup().addTo(map) });
    const name = element("span", `Not served: ${reason}`).innerHTML;
    overlays[`<b style="color: ${colour}">○</b> ${name}`] = layers.get(reason).group;
  });
  function show(index) {
    if (index === shown) return;
    shown = index;
    layers.forEach(({ group }) => group.clearLayers());
    data.unserved[index].forEach((points) => {
      const { colour, group } = layers.get(points.reason);
      demandDots(points, { stroke: true, color: colour, weight: 1.2, fillOpacity: 0 }, () => `Not served: ${points.reason}`)
        .forEach((dot) => group.addLayer(dot));
    });
  }
  return { overlays, show };
}

// OpenStreetMap's servers refuse a page that is opened from disk, since it can send no Referer.
function baseMap() {
  const osm = '© <a href="https://www.openstreetmap.org/copyright">OpenStreetMap</a> contributors';
  const [address, maxNativeZoom, attribution] = location.protocol.startsWith("http")
    ? ["https://tile.openstreetmap.org/{z}/{x}/{y}.png", 19, osm]
    : ["https://sgx.geodatenzentrum.de/wmts_topplus_open/tile/1.0.0/web_grau/default/WEBMERCATOR/{z}/{y}/{x}.png",
      18, `TopPlusOpen © <a href="https://www.bkg.bund.de">BKG</a>, dl-de/by-2-0, ${osm}`];
  return L.tileLayer(address, { maxNativeZoom, maxZoom: 21, opacity: 0.6, attribution });
}

function movedApart(places, width) {
  const spots = places.map((place, k) => place.add([1e-3 * Math.cos(k), 1e-3 * Math.sin(k)]));
  for (let round = 0; round < PUSHES; round++) {
    spots.forEach((one, k) => spots.slice(0, k).forEach((other) => {
      const x = one.x - other.x, y = one.y - other.y, apart = Math.hypot(x, y);
      const push = Math.max(width - apart, 0) / apart / 2;
      [one.x, one.y, other.x, other.y] = [one.x + x * push, one.y + y * push, other.x - x * push, other.y - y * push];
    }));
  }
  return spots;
}

// A marker that would hide another steps aside, with a line to its place.
function drawSites(map, layer, pick) {
  const shown = current.sites.flatMap((site, k) => (site ? [k] : []));
  const room = Math.sqrt((map.getSize().x * map.getSize().y) / shown.length);
  const size = Math.round(Math.min(26, Math.max(15, room / 5)));
  const sites = [...shown.map((k) => current.sites[k]), ...current.closed.map(([, site]) => site)];
  const places = sites.map((site) => map.project(site)), spots = movedApart(places, size + 1);
  layer.clearLayers();
  spots.forEach((spot, at) => {
    if (spot.distanceTo(places[at]) <= 1) return;
    L.polyline([sites[at], map.unproject(spot)], { color: "#111", weight: 1.5, interactive: false }).addTo(layer);
    L.circleMarker(sites[at], { color: "#111", radius: 1.5, interactive: false }).addTo(layer);
  });
  current.closed.forEach(([name], at) => {
    const place = map.unproject(spots[shown.length + at]);
    const badge = element("div", "×");
    badge.className = "site existing closed";
    badge.style.cssText = `--size: ${size}px`;
    L.marker(place, { icon: L.divIcon({ html: badge, className: "", iconSize: [size, size] }) })
      .bindTooltip(() => textBlock([name, "Closes"])).addTo(layer);
  });
  shown.forEach((k, at) => {
    const badge = element("div", k + 1), place = map.unproject(spots[at]);
    badge.className = current.existing[k] ? "site existing" : "site";
    badge.style.cssText = `--size: ${size}px; background: ${current.colours[k]}`;
    const icon = L.divIcon({ html: badge, className: "", iconSize: [size, size] });
    L.marker(place, { icon, opacity: picked === null || picked === k ? 1 : 0.45 })
      .bindTooltip(() => facilityText(k)).on("click", () => pick(k))
      .on("keypress", () => pick(k)).addTo(layer);
  });
}

// Returns a function that draws the current plan.
function createMap(pick) {
  const lines = unpack(data.lines);
  if (!data.frame) {
    byId("map").className = "empty";
    byId("map").textContent = "There are no coordinates to draw.";
    return () => {};
  }
  const crs = data.onEarth ? L.CRS.EPSG3857 : L.CRS.Simple;
  const map = L.map("map", { crs, preferCanvas: true, zoomSnap: 0, minZoom: data.onEarth ? 1 : -2, maxZoom: data.onEarth ? 21 : 12 });
  map.fitBounds(data.frame);
  if (data.credit) map.attributionControl.addAttribution(data.credit);

  const weight = fineness * (lines.length > 10000 ? 1 : lines.length > 1000 ? 1.5 : 2.2);
  const most = Math.max(...data.plans.map((plan) => plan.colours.length));
  const areas = Array.from({ length: most }, (_, k) =>
    L.polygon([], { weight: 0.5, bubblingMouseEvents: false }).on("click", () => pick(k))
      .bindTooltip(() => facilityText(k), { sticky: true }).addTo(map));
  const moved = L.polyline([], { color: data.movedColour, weight: 4 * weight + 2, interactive: false }).addTo(map);
  const movedUnits = L.polygon([], { color: data.movedColour, stroke: false, fillOpacity: 0.7, interactive: false }).addTo(map);
  const fill = lines.length ? 0.12 : 0.35;
  const networks = areas.map(() => L.polyline([], { weight, interactive: false }).addTo(map));
  const served = demandDots(data.served, { stroke: false, color: data.beyondColour, weight: 0.7, fillOpacity: 0.65 },
    (k) => `Served by facility ${facilityAt(current.served, k) + 1}${current.beyond.includes(k) ? ", beyond the standard" : ""}`);
  const idle = L.polyline([], { color: DIMMED, weight, interactive: false }).addTo(map);
  const demand = L.layerGroup(), unserved = createUnserved(map);
  served.forEach((dot, k) => dot.on("click", () => pick(facilityAt(current.served, k))));
  const sites = L.layerGroup().addTo(map), borders = L.layerGroup();
  map.on("zoomend resize", () => drawSites(map, sites, pick));

  const overlays = {};
  if (data.plans.some((plan) => plan.moved.includes("B"))) overlays["Demand that changes facility"] = moved;
  if (data.plans.some((plan) => plan.movedUnits.sizes.length)) overlays["Units that change facility"] = movedUnits;
  if (data.plans.some((plan) => plan.borders.length)) overlays["○ Lines between two areas"] = borders.addTo(map);
  moved.on("add", () => moved.bringToBack());
  if (served.length) overlays["● Demand"] = demand.addTo(map);
  Object.assign(overlays, unserved.overlays);
  if (data.barriers) {
    const style = { color: data.barrierColour, weight: 3, fillOpacity: 0.25, interactive: false };
    const pointToLayer = (_, place) => L.circleMarker(place, { ...style, radius: 6, fillOpacity: 1 });
    overlays[`<b style="color: ${data.barrierColour}">■</b> Barriers`] = L.geoJSON(data.barriers, { ...style, pointToLayer }).addTo(map);
  }
  if (data.onEarth) {
    overlays["Base map (online)"] = baseMap();
    L.control.scale({ imperial: false }).addTo(map);
  }
  if (Object.keys(overlays).length) L.control.layers(null, overlays, { collapsed: innerWidth < 600 }).addTo(map);

  // The map must have its size on paper before the page is laid out for that.
  ["beforeprint", "afterprint"].forEach((moment) => addEventListener(moment, () => {
    document.body.classList.toggle("printing", moment === "beforeprint");
    map.invalidateSize({ animate: false }).fitBounds(data.frame, { animate: false });
  }));

  return (isRevealed) => {
    const colourOf = (k) => (picked === null || picked === k ? current.colours[k] : DIMMED);
    const groups = areas.map(() => []);
    lines.forEach((line, k) => groups[facilityAt(current.lines, k)]?.push(line));
    idle.setLatLngs(lines.filter((_, k) => facilityAt(current.lines, k) < 0));
    moved.setLatLngs(lines.filter((_, k) => current.moved[k] === "B"));
    movedUnits.setLatLngs(unpack(current.movedUnits));
    borders.clearLayers();
    current.borders.forEach((place) => borders.addLayer(
      L.circleMarker(place, { radius: 4, color: data.beyondColour, weight: 1.5, fillColor: "white", fillOpacity: 1, interactive: false })));
    areas.forEach((area, k) => {
      networks[k].setLatLngs(groups[k]).setStyle({ color: colourOf(k) });
      area.setLatLngs(current.areas[k] ? unpack(current.areas[k]) : [])
        .setStyle({ color: colourOf(k), weight: picked === k ? 2.5 : 0.5, fillOpacity: picked === k ? fill + 0.1 : fill });
    });
    const beyond = new Set(current.beyond);
    served.forEach((dot, k) => {
      const facility = facilityAt(current.served, k);
      if (facility < 0) demand.removeLayer(dot);
      else demand.addLayer(dot.setStyle({ fillColor: colourOf(facility), stroke: beyond.has(k) }));
    });
    unserved.show(current.unserved);
    if (isRevealed && current.sites[picked]) map.panInside(current.sites[picked], { padding: [40, 40] });
    drawSites(map, sites, pick);
  };
}
