"use strict";
const { figures, frames } = JSON.parse(document.getElementById("data").textContent);
const modeBarButtonsToRemove = ["sendChartToCloud", "select2d", "lasso2d", "zoomIn2d", "zoomOut2d", "autoScale2d"];
const config = { responsive: true, displaylogo: false, modeBarButtonsToRemove };
const CAUSES = ["served", "coverage outage", "energy outage", "rate-floor outage"];

function unpack(text, Type = Int16Array) {
  const binary = atob(text || "");
  const bytes = new Uint8Array(binary.length);
  for (let k = 0; k < binary.length; k++) bytes[k] = binary.charCodeAt(k);
  return new Type(bytes.buffer);
}

function frameOf(packed, frame) {
  const size = packed.length / frames.times.length;
  return packed.subarray(frame * size, (frame + 1) * size);
}

function hundredths(packed, frame) {
  return Array.from(frameOf(packed, frame), (value) => (value === -32768 ? null : value / 100));
}

function animate({ data, layout }) {
  const packed = { member: unpack(frames.member, Int32Array) };
  for (const key of ["lat", "lon", "charge", "terminator", "regionLat", "regionLon", "outage"]) {
    packed[key] = unpack(frames[key]);
  }
  const [night, , satellites, links, regions] = data;
  const slider = document.getElementById("time");
  satellites.marker.size = frames.names.length > 3000 ? 3 : frames.names.length > 50 ? 5 : 9;
  Object.assign(satellites, { text: frames.names, hovertemplate: "%{text}: %{marker.color:.1f}%<extra></extra>" });
  layout.uirevision = "kept";
  layout.xaxis.title.text = layout.xaxis.title.text.split(",")[0]; // the clock tells the time here

  function showRegions(frame) {
    const outage = frameOf(packed.outage, frame);
    const members = frameOf(packed.member, frame);
    const size = members.length / outage.length;
    Object.assign(regions, {
      x: hundredths(packed.regionLon, frame),
      y: hundredths(packed.regionLat, frame),
      text: frames.regions.map((name, k) => `${name}: ${CAUSES[outage[k]]}`),
      hoverinfo: "text",
    });
    regions.marker.symbol = Array.from(outage, (code) => (code ? "x" : "diamond"));
    [links.x, links.y] = [[], []];
    members.forEach((satellite, k) => {
      const region = Math.floor(k / size);
      if (satellite < 0 || outage[region]) return;
      const home = regions.x[region];
      links.x.push(home, home + ((satellites.x[satellite] - home + 540) % 360) - 180, null);
      links.y.push(regions.y[region], satellites.y[satellite], null);
    });
  }

  function show() {
    const frame = Number(slider.value);
    const edge = hundredths(packed.terminator, frame);
    night.y = edge.concat(edge.map(() => frames.pole[frame]));
    satellites.x = hundredths(packed.lon, frame);
    satellites.y = hundredths(packed.lat, frame);
    satellites.marker.color = hundredths(packed.charge, frame);
    if (regions) showRegions(frame);
    document.getElementById("clock").textContent = frames.times[frame];
    layout.datarevision = frame;
    Plotly.react("map", data, layout, config);
  }

  let timer = null;
  document.getElementById("play").addEventListener("click", ({ target }) => {
    target.textContent = timer ? "Play" : "Pause";
    timer = timer ? clearInterval(timer) : setInterval(() => {
      slider.value = (Number(slider.value) + 1) % frames.times.length;
      show();
    }, 400);
  });
  slider.addEventListener("input", show);
  show();
}

(async () => {
  for (const [name, figure] of Object.entries(figures)) {
    await new Promise((resume) => setTimeout(resume)); // let the page paint between charts
    if (name === "map" && frames) animate(figure);
    else await Plotly.newPlot(name, figure.data, figure.layout, config);
  }
  document.body.dataset.ready = "true";
})();
