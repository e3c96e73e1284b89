"use strict";
// The constellation's snapshots, on a globe and on a flat map. globe.py packs them.
// The globe shows none of Plotly's own geography, which it would fetch, and is SVG, which needs no graphics card.

const CAUSES = ["served", "coverage outage", "energy outage", "rate-floor outage"];
const RADIAN = Math.PI / 180;
const PLAY_MS = 350;

function unpack(text, Type = Int16Array) {
  const binary = atob(text || "");
  const bytes = new Uint8Array(binary.length);
  for (let k = 0; k < binary.length; k++) bytes[k] = binary.charCodeAt(k);
  return new Type(bytes.buffer);
}

// A function from a frame's number to all that is drawn of it.
function snapshots(frames) {
  const Index = frames.indexBytes === 2 ? Int16Array : Int32Array;
  const packed = { member: unpack(frames.member, Index), feeder: unpack(frames.feeder, Index) };
  for (const key of ["lat", "lon", "charge", "sun", "terminator", "regionLat", "regionLon", "outage"]) {
    packed[key] = unpack(frames[key]);
  }
  return (frame) => {
    const whole = (key) => {
      const size = packed[key].length / frames.times.length;
      return Array.from(packed[key].subarray(frame * size, (frame + 1) * size));
    };
    const hundredths = (key) => whole(key).map((value) => (value === -32768 ? null : value / 100));
    const outage = whole("outage");
    return {
      sun: hundredths("sun"),
      terminator: hundredths("terminator"),
      pole: frames.pole[frame],
      satellites: { lat: hundredths("lat"), lon: hundredths("lon") },
      charge: hundredths("charge"),
      regions: { lat: hundredths("regionLat"), lon: hundredths("regionLon") },
      outage,
      beams: seated(whole("member"), outage.length).filter(([region]) => !outage[region]),
      feeders: seated(whole("feeder"), frames.gateways?.names.length),
      lasers: unpack(frames.lasers?.[frame], Index),
    };
  };
}

// [place, satellite] for each taken seat, where each place has as many seats.
function seated(satellites, places) {
  const seats = satellites.length / places;
  return satellites.map((satellite, k) => [Math.floor(k / seats), satellite]).filter(([, satellite]) => satellite >= 0);
}

// One line for each pair of an index into `from` and one into `to`.
function lines(pairs, from, to) {
  const ends = (axis) => pairs.flatMap(([a, b]) => [from[axis][a], to[axis][b], null]);
  return { lat: ends("lat"), lon: ends("lon") };
}

// The edge of the half of the Earth around a point. It runs clockwise, which tells Plotly the side to fill.
function hemisphere(latDeg, lonDeg) {
  const centre = latDeg * RADIAN;
  const reach = 89.9 * RADIAN;
  const edge = { lat: [], lon: [] };
  for (let bearingDeg = 0; bearingDeg <= 360; bearingDeg += 4) {
    const bearing = bearingDeg * RADIAN;
    const north = Math.sin(reach) * Math.cos(bearing);
    const outward = Math.cos(centre) * Math.cos(reach) - Math.sin(centre) * north;
    edge.lat.push(Math.asin(Math.sin(centre) * Math.cos(reach) + Math.cos(centre) * north) / RADIAN);
    edge.lon.push(lonDeg + Math.atan2(Math.sin(reach) * Math.sin(bearing), outward) / RADIAN);
  }
  return edge;
}

function satelliteStyle(frames, marker, now) {
  const size = frames.names.length > 3000 ? 3 : frames.names.length > 50 ? 5 : 9;
  const hovertemplate = "%{text}: %{marker.color:.0f}%<extra></extra>";
  return { marker: { ...marker, size, color: now.charge }, text: frames.names, hovertemplate };
}

function regionStyle(frames, marker, now) {
  const symbol = now.outage.map((code) => (code ? "x" : "diamond"));
  const text = frames.regions.map((name, k) => `${name}: ${CAUSES[now.outage[k]]}`);
  return { marker: { ...marker, symbol }, text, hoverinfo: "text" };
}

function drawMap(frames, { data, layout }, now, config) {
  const [night, , satellites, beams, regions] = data;
  night.y = now.terminator.concat(now.terminator.map(() => now.pole));
  Object.assign(satellites, { x: now.satellites.lon, y: now.satellites.lat }, satelliteStyle(frames, satellites.marker, now));
  if (regions) {
    Object.assign(regions, { x: now.regions.lon, y: now.regions.lat }, regionStyle(frames, regions.marker, now));
    const { lat, lon } = lines(now.beams, now.regions, now.satellites);
    for (let k = 0; k < lon.length; k += 3) lon[k + 1] = lon[k] + ((lon[k + 1] - lon[k] + 540) % 360) - 180; // the short way
    Object.assign(beams, { x: lon, y: lat });
  }
  layout.uirevision = "kept";
  layout.xaxis.title.text = layout.xaxis.title.text.split(",")[0]; // the clock tells the time here
  return Plotly.react("map", data, layout, config);
}

function laserPairs(lasers, loadClass) {
  const pairs = [];
  for (let k = 0; k < lasers.length; k += 3) if (lasers[k + 2] === loadClass) pairs.push([lasers[k], lasers[k + 1]]);
  return pairs;
}

// The coastlines and the markers' looks are those of the flat map.
function globeTraces(frames, [, coast, satellites, beams, regions], now) {
  const line = (name, points, color, width) => ({ name, ...points, mode: "lines", line: { color, width }, hoverinfo: "skip" });
  const half = (name, points, fillcolor) => ({ ...line(name, points, fillcolor, 0), fill: "toself", fillcolor });
  const dots = (name, points, style) => ({ name, ...points, mode: "markers", ...style });
  const [sunLat, sunLon] = now.sun;
  const traces = [
    half("day", hemisphere(sunLat, sunLon), "#F1F7FD"),
    half("night", hemisphere(-sunLat, sunLon + 180), "#C3CBDB"),
    { ...line("coast", { lat: coast.y, lon: coast.x }, "#6B7280", 0.7), showlegend: false },
    ...(frames.loadClasses ?? []).map(({ name, color, width }, k) =>
      line(name, lines(laserPairs(now.lasers, k), now.satellites, now.satellites), color, width)),
  ];
  if (frames.gateways) {
    const { names, lat, lon } = frames.gateways;
    traces.push(line("feeder link", lines(now.feeders, frames.gateways, now.satellites), "#222222", 0.8));
    traces.push(dots("gateway", { lat, lon }, { marker: { color: "#222222", size: 5, symbol: "square" }, text: names, hoverinfo: "text" }));
  }
  if (regions) {
    traces.push(line("beam", lines(now.beams, now.regions, now.satellites), beams.line.color, 1.1));
    traces.push(dots("region", now.regions, regionStyle(frames, regions.marker, now)));
  }
  traces.push(dots("satellite", now.satellites, { ...satelliteStyle(frames, satellites.marker, now), showlegend: false }));
  return traces.map((trace) => ({ type: "scattergeo", uid: trace.name.replace(/\W/g, ""), ...trace }));
}

function drawGlobe(frames, { data, layout }, now, config) {
  const globe = document.getElementById("globe");
  const projection = globe.layout?.geo.projection ?? { type: "orthographic", rotation: frames.facing }; // as it was left
  // Plotly's own ranges end on the horizon, where rounding can leave half a globe, or a line.
  const around = (middleDeg) => ({ range: [middleDeg - 89.9, middleDeg + 89.9] });
  const inView = { lonaxis: around(projection.rotation.lon), lataxis: around(projection.rotation.lat) };
  const globeLayout = {
    geo: { showcoastlines: false, showframe: true, framecolor: "#8A8F98", fitbounds: false, projection, ...inView },
    font: layout.font,
    legend: globe.clientWidth > 700 ? { x: 0, y: 1, xanchor: "left" } : layout.legend,
    showlegend: true,
    margin: { l: 4, r: 4, t: 4, b: 4 },
    uirevision: "kept",
  };
  return Plotly.react("globe", globeTraces(frames, data, now), globeLayout, { ...config, scrollZoom: false });
}

function playSnapshots(frames, mapFigure, config) {
  const snapshot = snapshots(frames);
  const views = { globe: drawGlobe, map: drawMap };
  const slider = document.getElementById("time");
  const play = document.getElementById("play");
  let front = "globe";
  let timer = null;
  let isHeld = false; // a redraw would take the globe out of the hand that turns it

  function show(names = [front]) {
    const frame = Number(slider.value);
    const now = snapshot(frame);
    document.getElementById("clock").textContent = frames.times[frame];
    return Promise.all(names.map((name) => views[name](frames, mapFigure, now, config)));
  }

  function advance() {
    timer = setTimeout(advance, PLAY_MS);
    if (isHeld) return;
    slider.value = (Number(slider.value) + 1) % frames.times.length;
    show();
  }

  play.addEventListener("click", () => {
    play.textContent = timer ? "Play" : "Pause";
    if (!timer) return advance();
    clearTimeout(timer);
    timer = null;
  });
  document.getElementById("view").addEventListener("click", ({ target }) => {
    target.textContent = front === "globe" ? "Globe" : "Flat map";
    front = front === "globe" ? "map" : "globe";
    for (const name of Object.keys(views)) document.getElementById(name).classList.toggle("behind", name !== front);
    show();
  });
  document.getElementById("globe").addEventListener("pointerdown", () => { isHeld = true; }, true);
  for (const type of ["pointerup", "pointercancel"]) window.addEventListener(type, () => { isHeld = false; }, true);
  slider.addEventListener("input", () => show());
  slider.addEventListener("change", () => show(Object.keys(views)));
  // Once the globe has been turned, its ranges must follow.
  return show(Object.keys(views)).then(() => document.getElementById("globe").on("plotly_relayout", () => show(["globe"])));
}
