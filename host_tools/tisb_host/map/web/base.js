// What the other scripts share: the data from page.py, the Mercator projection, and elements.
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

// Where own ship was at a time between two of its positions.
function ownPlace(t) {
  const stretch = own.findLast(([first]) => first.t <= t);
  const index = stretch.findLastIndex((each) => each.t <= t);
  const [from, to = from] = stretch.slice(index, index + 2);
  const share = to.t > t ? (t - from.t) / (to.t - from.t) : 0;
  return { x: from.x + share * (to.x - from.x), y: from.y + share * (to.y - from.y) };
}

const events = data.events.map((event, index) => {
  const [words, colour] = Object.hasOwn(EVENTS, event.kind) ? EVENTS[event.kind] : [event.kind, CAUTION];
  return { ...event, words, colour, number: index + 1, at: event.placed && ownPlace(event.t) };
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
