// Draws a scene on the map. page.js says what a scene holds.

const MOST_LABELS = 60; // of aircraft
const CROWD_IN_VIEW = 300; // with more aircraft than this, symbols are small and only the first get labels
const FIRST_LABELS = 4; // the nearest aircraft get a label even if it needs a leader line
const SYMBOLS = {
  own: "M0-12 2-8 2-3 12 2 12 5 2 3 1.5 8 5 10 5 12 0 11-5 12-5 10-1.5 8-2 3-12 5-12 2-2-3-2-8Z",
  direct: "M0-9 7 7 0 3.5-7 7Z",
  relayed: "M0-9 6.5 4H-6.5ZM-6.5 6H6.5V8.5H-6.5Z",
  radar: "M0-9 5.5-1V7H-5.5V-1Z",
  trackless: "M0-7 7 0 0 7-7 0Z",
  ring: "M5 0A5 5 0 1 0-5 0A5 5 0 1 0 5 0Z",
  threat: "M13 0A13 13 0 1 0-13 0A13 13 0 1 0 13 0Z",
  picked: "M-16-8V-16H-8M8-16H16V-8M16 8V16H8M-8 16H-16V8",
  site: "M-6 0H6M0-6V6",
  airport: "M3.5 0A3.5 3.5 0 1 0-3.5 0A3.5 3.5 0 1 0 3.5 0M0-3.5V-6M0 3.5V6M-3.5 0H-6M3.5 0H6",
};
const PATHS = Object.fromEntries(Object.entries(SYMBOLS).map(([name, path]) => [name, new Path2D(path)]));

// What the last drawing holds, for a tap to find: its labels, and symbols as {at, pick}.
let drawn = { labels: [], symbols: [] };

function drawSymbol(name, at, { filled = null, edge = null, width = 1.5, turn = 0, size = 1 }) {
  const [cos, sin] = [Math.cos(turn / RADIAN), Math.sin(turn / RADIAN)].map((each) => each * size * devicePixelRatio);
  pen.setTransform(cos, sin, -sin, cos, at.x * devicePixelRatio, at.y * devicePixelRatio);
  if (filled) {
    pen.fillStyle = colour(filled);
    pen.fill(PATHS[name]);
  }
  if (edge) stroke(PATHS[name], edge, width);
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
}

// Tells the labels where a line runs, at a point for every few pixels.
function inkLine(labels, from, to) {
  const steps = Math.min(100, Math.ceil(apart(from, to) / 8));
  for (let step = 0; step < steps && labels.inked.length < 3000; step++) {
    const point = { x: from.x + ((to.x - from.x) * step) / steps, y: from.y + ((to.y - from.y) * step) / steps };
    if (inView(point)) labels.inked.push(point);
  }
}

// A station's state shows in its outline, so that it does not rest on colour.
function outlineStyle({ state, chosen }) {
  if (state === "conflict") return { width: 2.6, dashes: [1, 5], tint: 0.08 };
  if (state !== "live" && state !== "preview") return { width: 1.5, dashes: [6, 5], tint: 0 };
  return chosen ? { width: 2.8, dashes: [], tint: 0.1 } : { width: 1.5, dashes: [], tint: 0.07 };
}

function drawVolume(station, labels) {
  const { shape, svid, id } = station,
    { width, dashes, tint } = outlineStyle(station);
  const path = new Path2D(),
    shift = turns(shape.point.x);
  for (const ring of shape.rings) {
    const points = ring.map(({ x, y }) => ({ x: screenX(x + shift), y: screenY(y) }));
    points.forEach((point, index) => {
      path[index ? "lineTo" : "moveTo"](point.x, point.y);
      if (index) inkLine(labels, points[index - 1], point);
    });
  }
  Object.assign(pen, { fillStyle: colour(`svid-${svid}`), globalAlpha: tint });
  pen.fill(path, "evenodd");
  pen.globalAlpha = 1;
  stroke(path, `svid-${svid}`, width, dashes);
  const at = onScreen(shape.point);
  drawn.symbols.push({ at, pick: `station:${id}` });
  if (!shape.radar) return;
  drawSymbol("site", at, { edge: `svid-${svid}`, width: 2 });
  labels.taken.push(boxAround(at, 5));
}

function drawRangeRings(own, labels) {
  const { x, y } = onScreen(placeOf(own)),
    outer = roundMiles(Math.min(view.width, view.height) / 2 - 8);
  for (const nm of [outer / 2, outer]) {
    const radius = nm * pixelsPerNm(),
      ring = new Path2D();
    ring.arc(x, y, radius, 0, 2 * Math.PI);
    stroke(ring, "edge", 1, [2, 5]);
    const [left, top] = [x - radius * Math.SQRT1_2 - 16, y + radius * Math.SQRT1_2 - 4];
    write(`${nm} NM`, left + 16, top + 4, "dim", "10px", "center");
    labels.taken.push({ left, top, right: left + 32, bottom: top + 8 });
  }
}

// Trails are gathered into one path for each colour. In a crowd they are thin, and skip points that lie
// close together, because the time to draw them goes with their area and their number of segments.
function drawTrails(trails, labels, width, colourName = null) {
  const total = trails.reduce((sum, { from, to }) => sum + to - from, 0);
  const isCrowd = total > 4000,
    least = isCrowd ? Math.min(20, total / 4000) : 1;
  const paths = new Map();
  for (const { points, from, to } of trails) {
    if (to - from < 2) continue;
    const shift = turns(points[to - 1].x);
    let last = null,
      path = null;
    for (let index = from; index < to; index++) {
      const point = points[index],
        x = screenX(point.x + shift),
        y = screenY(point.y);
      const goesOn = index + 1 < to && !points[index + 1].begins;
      if (last && !point.begins && goesOn && Math.abs(x - last.x) + Math.abs(y - last.y) < least) continue;
      const name = colourName ?? point.colour;
      if (!paths.has(name)) paths.set(name, new Path2D());
      if (!last || point.begins) path = null;
      else {
        if (path !== paths.get(name)) (path = paths.get(name)).moveTo(last.x, last.y);
        path.lineTo(x, y);
        if (!isCrowd) inkLine(labels, last, { x, y });
      }
      last = { x, y };
    }
  }
  const isThin = isCrowd && trails.length > 2;
  pen.globalAlpha = isThin && trails.length > CROWD_IN_VIEW ? 0.35 : 1;
  for (const [name, path] of paths) stroke(path, name, isThin ? 1 / devicePixelRatio : width);
  pen.globalAlpha = 1;
}

// Each coarse report as a dot in its station's colour: filled if it was selected, and hollow if not.
function drawCoarseReports(trails, labels) {
  const dots = [];
  for (const { points, from, to } of trails)
    for (let index = from; index < to && dots.length <= 2000; index++) {
      const at = onScreen(points[index]);
      if (inView(at)) dots.push([at, points[index]]);
    }
  if (dots.length > 2000) return; // so many would hide the traffic; they come back as the user zooms in
  if ($("wander").checked) drawTrails(trails, labels, 0.7, "edge");
  for (const [at, report] of dots) {
    const dot = new Path2D();
    dot.arc(at.x, at.y, 2.6, 0, 2 * Math.PI);
    pen.fillStyle = colour(report.selected ? report.colour : "paper");
    pen.fill(dot);
    stroke(dot, report.colour, 1.2);
  }
}

// Numbered events, where own ship was. Each steps down until it is clear of the others and of aircraft.
function drawEvents(events, labels) {
  const badges = [];
  for (const event of events) {
    const spot = onScreen(event.point),
      at = { ...spot };
    const isMinor = !event.warning && event !== events.at(-1);
    if (!inView(spot) || (isMinor && Math.min(view.width, view.height) < 400)) continue; // a small map has no room
    const isCrowded = () =>
      badges.some((other) => apart(at, other.at) < 18) || labels.aircraft.some((other) => apart(at, other) < 20);
    for (let tries = 0; tries < 3 && isCrowded(); tries++) at.y += 21;
    if (isCrowded()) continue;
    stroke(new Path2D(`M${spot.x} ${spot.y}V${at.y}`), "edge", 1);
    badges.push({ at, event, pick: `event:${event.number}` });
  }
  for (const { at, event } of badges) {
    const badge = new Path2D();
    if (event.warning) badge.rect(at.x - 9, at.y - 9, 18, 18);
    else badge.arc(at.x, at.y, 9, 0, 2 * Math.PI);
    pen.fillStyle = colour(event.warning ? "warning" : "panel");
    pen.fill(badge);
    stroke(badge, event.warning ? "paper" : "dim", 1.5);
    Object.assign(pen, {
      fillStyle: colour(event.warning ? "panel" : "ink"),
      font: `700 10px ${FONT}`,
      textAlign: "center",
      textBaseline: "middle",
    });
    pen.fillText(event.number, at.x, at.y + 0.5, 17);
    labels.taken.push(boxAround(at, 8));
  }
  drawn.symbols.push(...badges);
  return badges;
}

const aircraftColour = (aircraft) =>
  aircraft.threat || aircraft.emergency ? "warning" : isFaint(aircraft) ? "dim" : colourOf(aircraft);

// A stale aircraft is a ring, which points nowhere. One that is in doubt for another reason is hollow.
function drawAircraft(aircraft, at, isCrowd) {
  const { key, source, stale, threat, track_deg } = aircraft,
    name = aircraftColour(aircraft);
  const symbol = stale
    ? "ring"
    : track_deg === null
      ? "trackless"
      : key === OWN
        ? "own"
        : (SOURCES[source]?.symbol ?? "direct");
  if (threat) drawSymbol("threat", at, { filled: "paper", edge: "warning", width: 3 });
  const isSmall = isCrowd && !threat && key !== OWN;
  const style = isFaint(aircraft)
    ? { edge: name, width: 1.8 }
    : { filled: name, edge: isSmall ? null : "paper", width: 1 };
  drawSymbol(symbol, at, { ...style, turn: track_deg ?? 0, size: isSmall ? 0.55 : 1 });
}

// Where the whole label has no room, the height alone may have. A threat or the picked aircraft always gets one.
function labelAircraft({ aircraft, at, pick }, labels, leader) {
  const name = aircraftColour(aircraft),
    isRinged = aircraft.threat || pick === picked;
  const options = { pick, exclusive: true, gap: isRinged ? 19 : 12 };
  const lines = [aircraft.name, heightWords(aircraft), remark(aircraft)].filter(Boolean);
  const short = [joined([heightWords(aircraft, ""), aircraft.stale && "stale"])];
  const tries = isRinged
    ? [
        [lines, {}],
        [lines, { leader }],
        [lines, { leader, overAircraft: true }],
      ]
    : [[lines, {}], [short, {}], ...(leader ? [[short, { leader }]] : [])];
  tries.some(([text, way]) => labels.add(at, text, name, { ...options, ...way }));
}

function labelStation(station, labels) {
  const { shape, svid, id, floor, state } = station,
    pick = `station:${id}`;
  const lines = [stationName(station), floorWords(floor), state === "live" || state === "preview" ? "" : state].filter(
    Boolean,
  );
  const add = (text) =>
    labels.add(onScreen(shape.point), text, `svid-${svid}`, { pick, leader: true, gap: pick === picked ? 19 : 12 });
  return (view.width > 500 && add(lines)) || add([`SVID ${svid}`]);
}

function clearMap(labels) {
  const [width, height] = [view.width, view.height].map((pixels) => Math.round(pixels * devicePixelRatio));
  if (pen.canvas.width !== width || pen.canvas.height !== height) Object.assign(pen.canvas, { width, height });
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  Object.assign(pen, { lineCap: "round", lineJoin: "round", fillStyle: colour("paper") });
  pen.fillRect(0, 0, view.width, view.height);
  showScale();
  for (const { offsetLeft: left, offsetTop: top, offsetWidth, offsetHeight } of document.querySelectorAll(".over-map"))
    labels.taken.push({ left, top, right: left + offsetWidth, bottom: top + offsetHeight });
}

function drawMap(scene) {
  const labels = new Labels();
  drawn = { labels: labels.placed, symbols: [] };
  const stations = scene.stations.filter((station) => station.shape);
  // Own ship comes first, then threats and the picked aircraft, and then the rest, nearest first.
  const rank = ({ aircraft, pick }) => (aircraft.key === OWN ? 0 : aircraft.threat ? 1 : pick === picked ? 2 : 3);
  const flying = [scene.own, ...scene.targets]
    .filter((aircraft) => aircraft && aircraft.lat !== null)
    .map((aircraft) => ({ aircraft, at: onScreen(placeOf(aircraft)), pick: `aircraft:${aircraft.key}` }))
    .filter(({ at }) => inView(at, -12))
    .sort((one, other) => rank(one) - rank(other));
  labels.aircraft = flying.map(({ at }) => at);
  for (const { aircraft, at } of flying) if (aircraft.threat) labels.taken.push(boxAround(at, 10));

  clearMap(labels);
  if (chart) drawChart();
  drawGrid(labels);
  for (const station of stations) drawVolume(station, labels);
  if (scene.own && view.following === OWN) drawRangeRings(scene.own, labels);
  const isHeavy = ({ key }) => key === OWN || `aircraft:${key}` === picked;
  drawTrails(
    scene.trails.filter((trail) => !isHeavy(trail)),
    labels,
    1.4,
  );
  drawCoarseReports(scene.coarse ?? [], labels);
  drawTrails(scene.trails.filter(isHeavy), labels, 2.6);
  const badges = drawEvents(scene.placedEvents ?? [], labels);

  const targets = flying.filter(({ aircraft }) => aircraft.key !== OWN);
  const first = targets
    .filter((each, index) => rank(each) < 3 || (scene.own && index < FIRST_LABELS))
    .slice(0, MOST_LABELS);
  for (const each of first) labelAircraft(each, labels, true);
  for (const station of stations.slice(0, MOST_LABELS)) labelStation(station, labels);
  const isCrowd = flying.length > CROWD_IN_VIEW;
  for (const each of isCrowd ? [] : targets.slice(first.length, MOST_LABELS)) labelAircraft(each, labels, false);
  if (view.width > 600)
    for (const { at, event, pick } of badges.filter(({ event }) => event.warning).slice(-10))
      labels.add(at, [event.brief], "warning", { pick, leader: true });
  drawAirports(labels);

  for (const { aircraft, at } of [...flying].reverse()) drawAircraft(aircraft, at, isCrowd);
  labels.draw();
  drawn.symbols.push(...flying);
  const chosen = drawn.symbols.find(({ pick }) => pick === picked);
  if (chosen) drawSymbol("picked", chosen.at, { edge: "ink", width: 2 });
}

// What a tap at this point of the screen means: the nearest symbol within a finger's width, or else a label.
function pickAt(point) {
  const cost = ({ at, aircraft }) => apart(at, point) - (aircraft ? 6 : 0); // aircraft win over what lies under them
  const [nearest] = drawn.symbols.filter((symbol) => cost(symbol) < 18).sort((one, other) => cost(one) - cost(other));
  const label = drawn.labels.find(({ box }) => !gapTo(box, point));
  return (nearest && cost(nearest) < 4 ? nearest : (label ?? nearest))?.pick ?? null;
}
