// Draws the data that page.py puts in the page, in the Mercator projection.
// Text from a log is only ever appended as text, never parsed as markup.
"use strict";

const $ = (id) => document.getElementById(id);
const data = JSON.parse($("data").textContent);

const INK = "#17212b";
const STATION_COLOURS = [
  "#0a6ebd", "#d1600a", "#0b8a66", "#9b4dba", "#b5366f", "#857400", "#0b8799", "#8a5a33",
  "#4350c9", "#c23b2b", "#4c8a1a", "#6b3f8f", "#c2579b", "#566b2f", "#2f6f7a", "#a3702b",
];
const SOURCES = { adsb: ["ADS-B", "#66727f"], adsr: ["ADS-R", "#b0308f"], tisb_fine: ["Fine TIS-B", "#12808f"] };
const GOOD = "#1f7a45", CAUTION = "#a86a00", WARNING = "#c62828";
const EVENTS = {
  entered: ["Entered", GOOD], left: ["Left", "#55616e"], handover: ["Handover", "#3949ab"],
  terminating: ["Terminating", CAUTION], below_min_altitude: ["Below floor", CAUTION],
  service_lost: ["Service lost", WARNING], service_restored: ["Restored", GOOD], svid_conflict: ["Conflict", WARNING],
};
const STATES = { live: "", lost: "lost", conflict: "in conflict", earlier: "from an earlier run" };
const ARROW = "M0-9 6.5 7 0 3.5-6.5 7Z";
const SITE = "M-5 0H5M0-5V5";
const TRACK_ENDS_S = 120 + 2 * data.spacing;
const MOST_LABELS = 40; // of aircraft, and of alerts
const PLAY_S = 20;

// Projection. x and y are degrees of longitude; y grows southwards, as on the screen.

const RADIAN = 180 / Math.PI;
const clamp = (value, least, most) => Math.min(most, Math.max(least, value));
const yOf = (lat) => -Math.asinh(Math.tan(clamp(lat, -89.5, 89.5) / RADIAN)) * RADIAN;
const latOf = (y) => Math.atan(Math.sinh(-y / RADIAN)) * RADIAN;
const place = ([lon, lat]) => ({ x: lon, y: yOf(lat) });
const report = ([t, lon, lat, alt, selected], feed) => ({ t, ...place([lon, lat]), alt, selected, feed });

const view = { x: 0, y: 0, scale: 1, width: 0, height: 0, fitted: true };
const screenX = (x) => (x - view.x) * view.scale + view.width / 2;
const screenY = (y) => (y - view.y) * view.scale + view.height / 2;
const screen = (point) => [screenX(point.x), screenY(point.y)];
const visible = ([x, y]) => x >= 0 && y >= 0 && x < view.width && y < view.height;
const pair = ([x, y]) => `${x.toFixed(1)} ${y.toFixed(1)}`;

const shapes = data.shapes.map((s) => ({ ...s, point: place(s.point), rings: s.rings.map((r) => r.map(place)) }));
const own = data.own.map((stretch) => stretch.map((row) => report(row, "own")));
const targets = data.targets.map(({ name, feeds }) => ({
  name,
  reports: feeds.flatMap(({ feed, points }) => points.map((row) => report(row, feed))).sort((a, b) => a.t - b.t),
}));
const events = data.events.map((event, index) => {
  const [words, colour] = Object.hasOwn(EVENTS, event.kind) ? EVENTS[event.kind] : [event.kind, CAUTION];
  return { ...event, words, colour, number: index + 1, at: event.at && report(event.at) };
});
const feeds = new Set(data.targets.flatMap((target) => target.feeds.map(({ feed }) => feed)));
const svids = [...new Set([...data.volumes.map((v) => v.svid), ...[...feeds].filter(Number.isInteger)])];
svids.sort((a, b) => a - b);
const colourOf = (feed) => SOURCES[feed]?.[1] ?? STATION_COLOURS[svids.indexOf(feed)];

// Elements and words

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}
const tag = (name, attributes = {}, ...children) => fill(document.createElement(name), attributes, children);
const svg = (name, attributes = {}, ...children) =>
  fill(document.createElementNS($("map").namespaceURI, name), attributes, children);
const path = (kind, d, color = INK, more = {}) => svg("path", { class: kind, d, color, ...more });
const badge = (event, at) =>
  svg("g", { class: "badge", color: event.colour, transform: `translate(${pair(at)})` },
    svg("title", {}, event.text), svg("circle", { r: 9 }), svg("text", {}, event.number));

const feet = (ft) => `${ft.toLocaleString("en")} ft`;
const floorWords = (ft) => (ft === null ? "floor not heard" : `floor ${feet(ft)}`);

function clock(t, dated) {
  const run = data.runs.findLastIndex(([start]) => start <= t);
  const logged = t - data.runs[run][0] + data.runs[run][1];
  const prefix = data.runs.length > 1 ? `run ${run + 1}, ` : "";
  if (logged < 1e9 || logged >= 1e10) return `${prefix}${Math.round(logged)} s`;
  const iso = new Date(logged * 1000).toISOString();
  return prefix + (dated ? `${iso.slice(0, 10)} ${iso.slice(11, 19)} UTC` : iso.slice(11, 19));
}

// Puts each label where it hides the least, going by a coarse grid of what has been drawn.
class Labels {
  static CELL = 6;
  layer = svg("g");
  columns = Math.ceil(view.width / Labels.CELL);
  costs = new Uint8Array(this.columns * Math.ceil(view.height / Labels.CELL));
  ruler = tag("canvas").getContext("2d");

  *cells(left, top, width, height) {
    const cell = (value) => Math.floor(value / Labels.CELL);
    for (let row = cell(top); row <= cell(top + height); row++)
      for (let column = cell(left); column <= cell(left + width); column++)
        yield visible([column * Labels.CELL, row * Labels.CELL]) ? row * this.columns + column : -1;
  }

  occupy(box, cost) {
    for (const cell of this.cells(...box)) if (cell >= 0) this.costs[cell] = Math.max(this.costs[cell], cost);
  }

  occupyAround([x, y], radius) {
    this.occupy([x - radius, y - radius, 2 * radius, 2 * radius], 30);
  }

  occupyLine([x0, y0], [x1, y1], cost) {
    const steps = Math.min(200, Math.ceil(Math.hypot(x1 - x0, y1 - y0) / Labels.CELL));
    for (let step = 0; step < steps; step++)
      this.occupy([x0 + ((x1 - x0) * step) / steps, y0 + ((y1 - y0) * step) / steps, 0, 0], cost);
  }

  add([x, y], lines, color) {
    if (!visible([x, y])) return;
    this.ruler.font = `600 12px ${getComputedStyle(document.body).fontFamily}`;
    const width = Math.max(...lines.map((line) => this.ruler.measureText(line).width));
    const height = 14 * lines.length;
    let best = { cost: Infinity };
    for (const reach of [16, 34, 52, 70])
      for (const [dx, dy] of [[0, -1], [0, 1], [1, 0], [-1, 0], [1, -1], [-1, -1], [1, 1], [-1, 1]]) {
        const near = [x + (dx * reach) / Math.hypot(dx, dy), y + (dy * reach) / Math.hypot(dx, dy)];
        const box = [near[0] + ((dx - 1) * width) / 2, near[1] + ((dy - 1) * height) / 2, width, height];
        let cost = reach / 2;
        for (const cell of this.cells(...box)) cost += cell < 0 ? 30 : this.costs[cell];
        for (let out = 16; out < reach; out += Labels.CELL) {
          const [cell] = this.cells(x + ((near[0] - x) * out) / reach, y + ((near[1] - y) * out) / reach, 0, 0);
          cost += 2 * (this.costs[cell] ?? 0); // under its leader line
        }
        if (cost < best.cost) best = { cost, box, near, reach, dx };
      }
    const { box, near, reach, dx } = best;
    this.occupy([box[0] - 4, box[1], width + 8, height], 30);
    if (reach > 16) {
      const from = [x + ((near[0] - x) * 10) / reach, y + ((near[1] - y) * 10) / reach];
      this.layer.append(path("leader", `M${pair(from)}L${pair(near)}`));
      this.occupyLine(from, near, 20);
    }
    const spans = lines.map((line, row) => svg("tspan", { x: near[0], y: box[1] + 11 + 14 * row }, line));
    this.layer.append(svg("text", { class: "label", color, "text-anchor": ["end", "middle", "start"][dx + 1] }, ...spans));
  }
}

// The map at one time

function stationsAt(t) {
  const chosen = data.selections.findLast(([when]) => when <= t)?.[1];
  return svids.map((svid) => {
    const volume = data.volumes.findLast((v) => v.svid === svid && v.t <= t);
    const state = data.states.findLast(([when, whose]) => whose === svid && when <= t)?.[2] ?? "live";
    return { svid, state, chosen: svid === chosen, shape: volume && shapes[volume.shape], floor: volume?.floor };
  });
}

function gridLines(from, to, pixelsPerDegree) {
  const step = [1 / 600, 1 / 120, 1 / 60, 1 / 30, 1 / 12, 1 / 6, 0.5, 1, 2, 5, 10, 30].find((s) => s * pixelsPerDegree > 110) ?? 60;
  const first = Math.ceil(from / step);
  return Array.from({ length: clamp(Math.floor(to / step) - first + 1, 0, 100) }, (_, n) => (first + n) * step);
}

function degreeWords(degrees, hemispheres) {
  const tenths = Math.round(Math.abs(degrees) * 600);
  const side = tenths % 108000 ? hemispheres[Number(degrees < 0)] : "";
  return `${Math.floor(tenths / 600)}°${tenths % 600 ? `${(tenths % 600) / 10}′` : ""}${side}`;
}

function drawGrid(labels) {
  const layer = svg("g");
  const [halfWidth, halfHeight] = [view.width / 2 / view.scale, view.height / 2 / view.scale];
  const cosine = Math.cos(latOf(view.y) / RADIAN);
  for (const lon of gridLines(view.x - halfWidth, view.x + halfWidth, view.scale)) {
    const x = screenX(lon), words = degreeWords(lon - 360 * Math.round(lon / 360), "EW");
    layer.append(path("grid", `M${x} 0V${view.height}`));
    if (x < view.width - 60) layer.append(svg("text", { class: "degrees", x: x + 4, y: view.height - 6 }, words));
  }
  for (const lat of gridLines(latOf(view.y + halfHeight), latOf(view.y - halfHeight), view.scale / cosine)) {
    const y = screenY(yOf(lat));
    layer.append(path("grid", `M0 ${y}H${view.width}`));
    if (y < view.height - 50) layer.append(svg("text", { class: "degrees", x: 5, y: y - 4 }, degreeWords(lat, "NS")));
    labels.occupy([0, y - 14, 50, 12], 10);
  }
  const pixelsPerNm = view.scale / 60.1 / cosine;
  const miles = [5000, 2000, 1000, 500, 200, 100, 50, 20, 10, 5, 2, 1, 0.5, 0.2].find((nm) => nm * pixelsPerNm < 180) ?? 0.1;
  $("scale").textContent = `${miles} NM`;
  $("scale").style.width = `${miles * pixelsPerNm}px`;
  labels.occupy([0, view.height - 50, 200, 50], 30);
  labels.occupy([0, view.height - 18, view.width, 18], 10);
  labels.occupy([view.width - 130, 0, 130, 44], 30);
  return layer;
}

function line(points, labels, cost) {
  const places = points.map(screen);
  places.slice(1).forEach((to, index) => labels.occupyLine(places[index], to, cost));
  return `M${places.map(pair).join("L")}`;
}

function drawVolumes(stations, labels) {
  const layer = svg("g");
  for (const { svid, shape, state, chosen } of stations) {
    const d = shape.rings.map((ring) => `${line(ring, labels, 1)}Z`).join("");
    layer.append(path(`volume ${state}${chosen ? " chosen" : ""}`, d, colourOf(svid), { "data-svid": svid }));
    if (!shape.radar) continue;
    layer.append(path("site", SITE, colourOf(svid), { transform: `translate(${pair(screen(shape.point))})` }));
    labels.occupyAround(screen(shape.point), 5);
  }
  return layer;
}

// One path for each feed and style, however many targets there are.
function drawTargets(tracks, labels) {
  const drawn = new Map([...feeds].map((feed) => [feed, { track: "", selected: "", others: "" }]));
  let wander = "";
  for (const { reports } of tracks) {
    let last = null, lastSelected = null;
    for (const next of reports) {
      const at = screen(next), paths = drawn.get(next.feed), coarse = Number.isInteger(next.feed);
      const join = (from) => (from && next.t - from.t <= TRACK_ENDS_S ? `M${pair(screen(from))}L${pair(at)}` : "");
      if (next.feed !== "adsb" || reports.length === 1) {
        paths[next.selected ? "selected" : "others"] += `M${pair(at)}h0`;
        labels.occupy([at[0] - 3, at[1] - 3, 6, 6], 4);
      }
      if (coarse) [wander, last] = [wander + join(last), next];
      if (!next.selected) continue;
      if (lastSelected) labels.occupyLine(screen(lastSelected), at, 4);
      paths.track += join(lastSelected);
      lastSelected = next;
    }
  }
  const layer = svg("g", {}, ...($("wander")?.checked ? [path("wander", wander)] : []));
  for (const [feed, { others }] of drawn)
    layer.append(path("reports others", others, colourOf(feed), { "data-feed": feed }), path("hollow", others));
  for (const [feed, { track, selected }] of drawn)
    for (const [kind, d] of [["track", track], ["reports selected", selected]])
      layer.append(path(kind, d, colourOf(feed), { "data-feed": feed }));
  return layer;
}

// An aircraft's latest report and where its own feed had it a little before, or null if its track has ended.
function latest({ name, reports }, t) {
  const fresh = (each) => t - each.t <= TRACK_ENDS_S;
  const last = reports.findLast((each) => each.selected && fresh(each)) ?? reports.findLast(fresh);
  if (!last) return null;
  const earlier = reports.filter((each) => each.feed === last.feed && (each.x !== last.x || each.y !== last.y));
  const before = earlier.findLast((each) => last.t - each.t >= (Number.isInteger(last.feed) ? 30 : 2)) ?? earlier[0];
  return { name, last, before, colour: last.feed === "own" ? INK : colourOf(last.feed) };
}

function drawAircraft({ last, before, colour }, labels) {
  const turn = before ? Math.atan2(last.x - before.x, before.y - last.y) * RADIAN : 45;
  const transform = `translate(${pair(screen(last))}) rotate(${turn}) scale(${last.feed === "own" ? 1.3 : 1})`;
  labels.occupyAround(screen(last), 8);
  return path("aircraft", before ? ARROW : "M-5-5H5V5H-5Z", colour, { transform });
}

// Alerts step aside for one another and for own ship, so that each number can be read.
function placeEvents(t, ownship, labels) {
  const placed = [];
  const taken = ownship ? [screen(ownship.last)] : [];
  for (const event of events.filter((each) => each.at && each.t <= t)) {
    const at = screen(event.at);
    if (!visible(at)) continue;
    const crowded = () => taken.some(([x, y]) => Math.hypot(x - at[0], y - at[1]) < 15);
    for (let tries = 0; tries < 4 && crowded(); tries++) at[1] += 19;
    if (crowded()) continue;
    labels.occupyAround(at, 8);
    taken.push(at);
    placed.push({ event, at });
  }
  return placed;
}

function draw() {
  const t = Math.round($("time").valueAsNumber * 1000) / 1000;
  const labels = new Labels();
  const stations = stationsAt(t);
  const heard = stations.filter((station) => station.shape);
  const soFar = (reports) => reports.filter((each) => each.t <= t);
  const tracks = targets.map(({ name, reports }) => ({ name, reports: soFar(reports) }));
  const stretches = own.map(soFar).filter((stretch) => stretch.length);
  const ownship = { name: "Own ship", reports: stretches.at(-1) ?? [] };
  const ownUntil = ownship.reports.length === 1 ? ownship.reports[0].t : t; // a fixed position is given once
  const here = latest(ownship, ownUntil);
  const aircraft = [here, ...tracks.map((track) => latest(track, t))].filter(Boolean);
  const alerts = placeEvents(t, here, labels);
  $("map").replaceChildren(
    drawGrid(labels),
    drawVolumes(heard, labels),
    drawTargets(tracks, labels),
    path("own", stretches.map((stretch) => line(stretch, labels, 6)).join("")),
    path("leader", alerts.map(({ event, at }) => `M${pair(screen(event.at))}L${pair(at)}`).join("")),
    svg("g", {}, ...alerts.map(({ event, at }) => badge(event, at))),
    svg("g", {}, ...aircraft.map((each) => drawAircraft(each, labels))),
    labels.layer,
  );
  for (const { svid, shape, floor, state } of heard)
    labels.add(screen(shape.point), [`SVID ${svid}`, floorWords(floor), STATES[state]].filter(Boolean), colourOf(svid));
  if (alerts.length <= MOST_LABELS)
    for (const { event, at } of alerts) labels.add(at, [event.words], event.colour);
  for (const { name, last, colour } of aircraft.filter((each) => visible(screen(each.last))).slice(0, MOST_LABELS))
    labels.add(screen(last), last.alt === null ? [name] : [name, feet(last.alt)], colour);
  if (tracks.length <= MOST_LABELS)
    for (const { name, reports } of tracks.filter((track) => track.reports.length && !latest(track, t)))
      labels.add(screen(reports.at(-1)), [name, "track ended"], colourOf(reports.at(-1).feed));

  $("stations").replaceChildren(...stations.map(stationRow));
  events.forEach((event, index) => $("events").children[index].classList.toggle("ahead", event.t > t));
  $("clock").textContent = $("time").ariaValueText = clock(t, true);
}

// The panel

function stationRow({ svid, shape, floor, state, chosen }) {
  const marks = [STATES[state], chosen ? "selected" : ""].filter(Boolean).map((mark) => `, ${mark}`).join("");
  return tag("li", {},
    svg("svg", {}, path(`volume ${shape ? state : "lost"}${chosen ? " chosen" : ""}`, "M2 2H20V18H2Z", colourOf(svid))),
    tag("span", {}, tag("b", {}, `SVID ${svid}`), marks,
      tag("small", {}, shape ? `${shape.kind}; ${floorWords(floor)}` : "no volume heard")));
}

function buildPanel() {
  const key = (words, ...marks) => $("legend").append(tag("li", {}, svg("svg", {}, ...marks), words));
  const [dash, dot] = ["M1 10H21", "M11 10h0"];
  if (own.length) key("Own ship", path("own", dash));
  for (const [feed, [words, colour]] of Object.entries(SOURCES)) if (feeds.has(feed)) key(words, path("track", dash, colour));
  const coarse = [...feeds].find(Number.isInteger);
  if (coarse !== undefined)
    key("Coarse TIS-B, in its station’s colour", path("track", dash, colourOf(coarse)), path("reports", dot, colourOf(coarse)));
  if (targets.some(({ reports }) => reports.some((each) => !each.selected)))
    key("Report that was not selected", path("reports", dot, "#66727f"), path("hollow", dot));
  if ([...feeds].filter(Number.isInteger).length > 1) {
    const box = tag("input", { id: "wander", type: "checkbox", checked: "" });
    box.addEventListener("change", draw);
    $("legend").append(tag("li", {}, box, tag("label", { for: "wander" }, "Track without selection (thin line)")));
  }
  if (shapes.some((shape) => shape.radar)) key("Radar site", path("site", SITE, "#66727f", { transform: "translate(11 10)" }));
  if (data.spacing) key(`Thinned to a point every ${data.spacing} s`);

  for (const event of events) {
    const words = event.svid === null ? event.words : `${event.words}${event.kind === "handover" ? " to" : ","} SVID ${event.svid}`;
    const button = tag("button", { title: event.text }, svg("svg", {}, badge(event, [11, 10])), words, tag("time", {}, clock(event.t)));
    button.addEventListener("click", () => seek(event.t));
    $("events").append(tag("li", {}, button));
    const x = `${(100 * event.t) / (data.end || 1)}%`;
    $("ticks").append(svg("line", { x1: x, x2: x, y1: 0, y2: 8, stroke: event.colour }));
  }
  $("stations").parentElement.hidden = !svids.length;
  $("legend").parentElement.hidden = !$("legend").children.length;
  $("events").parentElement.hidden = !events.length;
}

// The controls

function fit() {
  const box = { west: Infinity, east: -Infinity, north: Infinity, south: -Infinity };
  const outlines = shapes.flatMap((shape) => [[shape.point], ...shape.rings]);
  for (const { x, y } of [...outlines, ...own, ...targets.map((target) => target.reports)].flat()) {
    [box.west, box.east] = [Math.min(box.west, x), Math.max(box.east, x)];
    [box.north, box.south] = [Math.min(box.north, y), Math.max(box.south, y)];
  }
  const across = (pixels, degrees) => Math.max(pixels - 110, pixels / 2, 1) / Math.max(degrees, 0.1);
  view.scale = Math.min(across(view.width, box.east - box.west), across(view.height, box.south - box.north));
  Object.assign(view, { x: (box.west + box.east) / 2, y: (box.north + box.south) / 2, fitted: true });
  draw();
}

function pan(right, down) {
  Object.assign(view, { x: view.x - right / view.scale, y: clamp(view.y - down / view.scale, yOf(90), yOf(-90)), fitted: false });
}

function zoom(factor, x = view.width / 2, y = view.height / 2) {
  pan(view.width / 2 - x, view.height / 2 - y);
  view.scale = clamp(view.scale * factor, 0.5, 50000);
  pan(x - view.width / 2, y - view.height / 2);
  draw();
}

function resize() {
  Object.assign(view, { width: $("map").clientWidth, height: $("map").clientHeight });
  (view.fitted ? fit : draw)();
}

let playing = null;

function pause() {
  cancelAnimationFrame(playing);
  playing = null;
  $("play").textContent = "Play";
}

function seek(t) {
  pause();
  $("time").value = t;
  draw();
}

function play() {
  const from = $("time").valueAsNumber < data.end ? $("time").valueAsNumber : 0, started = performance.now();
  const step = () => {
    const t = from + ((performance.now() - started) / 1000) * Math.max(1, data.end / PLAY_S);
    if (t >= data.end) return seek(data.end);
    $("time").value = t;
    draw();
    playing = requestAnimationFrame(step);
  };
  $("play").textContent = "Pause";
  step();
}

function connectControls() {
  let dragged = null;
  $("map").addEventListener("pointerdown", (event) => {
    $("map").setPointerCapture(event.pointerId);
    dragged = event;
  });
  $("map").addEventListener("pointermove", (event) => {
    if (dragged?.pointerId !== event.pointerId) return;
    pan(event.clientX - dragged.clientX, event.clientY - dragged.clientY);
    dragged = event;
    draw();
  });
  $("map").addEventListener("lostpointercapture", () => (dragged = null));
  $("map").addEventListener("wheel", (event) => {
    event.preventDefault();
    const { left, top } = $("map").getBoundingClientRect();
    zoom(2 ** (clamp(-event.deltaY, -100, 100) / 250), event.clientX - left, event.clientY - top);
  }, { passive: false });
  $("zoom-in").addEventListener("click", () => zoom(2));
  $("zoom-out").addEventListener("click", () => zoom(0.5));
  $("fit").addEventListener("click", fit);
  $("play").addEventListener("click", () => (playing === null ? play() : pause()));
  $("time").addEventListener("input", () => seek($("time").valueAsNumber));
  addEventListener("resize", resize);
}

$("time").max = data.end;
$("time").value = data.end;
buildPanel();
connectControls();
resize();
