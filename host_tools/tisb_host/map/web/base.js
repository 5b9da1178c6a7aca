// What the other scripts share: the page's data, elements, colours, and numbers in words.
// Text from a log is only ever added as text, and never parsed as markup.

const $ = (id) => document.getElementById(id);
const data = JSON.parse($("data").textContent);
const clamp = (value, least, most) => Math.min(most, Math.max(least, value));

// Elements

// An attribute whose value is null is left out.
function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) if (value !== null) element.setAttribute(name, value);
  element.append(...children);
  return element;
}
const tag = (name, attributes = {}, ...children) => fill(document.createElement(name), attributes, children);
const svg = (name, attributes = {}, ...children) =>
  fill(document.createElementNS($("ticks").namespaceURI, name), attributes, children);

// Makes an element's children equal to `wanted`, and keeps the elements that are there wherever it can.
// Replacing them would lose the keyboard's focus and any tap in progress, and a screen reader would repeat them.
function show(parent, ...wanted) {
  wanted.forEach((child, index) => {
    const next = typeof child === "string" ? new Text(child) : child;
    const old = parent.childNodes[index];
    if (!old) parent.append(next);
    else if (old.isEqualNode(next)) return;
    else if (old.nodeName !== next.nodeName || old instanceof Text) old.replaceWith(next);
    else {
      for (const name of old.getAttributeNames()) if (!next.hasAttribute(name)) old.removeAttribute(name);
      for (const { name, value } of next.attributes) old.setAttribute(name, value);
      show(old, ...next.childNodes);
    }
  });
  while (parent.childNodes.length > wanted.length) parent.lastChild.remove();
}

// Colours are named as in theme.css. A canvas needs their values, which change with the scheme.

const colours = new Map();
addEventListener("schemechange", () => colours.clear());

function colour(name) {
  if (!colours.has(name)) colours.set(name, getComputedStyle(document.body).getPropertyValue(`--${name}`));
  return colours.get(name);
}

// Each source has a name, a colour and a symbol, so that colour is never the only sign of it.
const SOURCES = {
  adsb: { words: "ADS-B", colour: "dim", symbol: "direct" },
  adsr: { words: "ADS-R", colour: "svid-11", symbol: "relayed" },
  uat: { words: "UAT", colour: "svid-0", symbol: "relayed" },
  tisb_fine: { words: "TIS-B fine", colour: "svid-6", symbol: "radar" },
  tisb_coarse: { words: "TIS-B coarse", colour: "svid-6", symbol: "radar" },
  mlat: { words: "MLAT", colour: "svid-5", symbol: "radar" },
};
const OWN = "own"; // own ship's key among the aircraft

function colourOf({ key, source, svid }) {
  if (key === OWN) return "ink";
  return svid === null ? (SOURCES[source]?.colour ?? "dim") : `svid-${svid}`;
}

// Numbers in words. Each gives "" for a value that is not known.

const known =
  (inWords) =>
  (value, ...more) =>
    value === null || value === undefined ? "" : inWords(value, ...more);
const NUMBER = new Intl.NumberFormat("en", { maximumFractionDigits: 0 });
const whole = known((value) => NUMBER.format(Math.round(value) || 0).replace("-", "−"));
const signed = known((value) => (Math.round(value) >= 0 ? "+" : "") + whole(value));
const feet = known((ft) => `${whole(ft)} ft`);
const miles = known((nm) => `${nm.toFixed(nm < 99.95 ? 1 : 0)} NM`);
const knots = known((kt) => `${whole(kt)} kt`);
const degrees = known((angle) => `${Math.round(angle) % 360}°`.padStart(4, "0"));
const position = ({ lat, lon }) => (lat === null ? "" : `${lat.toFixed(4)}, ${lon.toFixed(4)}`);
const floorWords = (ft) => (ft === null ? "floor unknown" : `floor ${feet(ft)}`);
const joined = (parts, separator = " ") => parts.filter(Boolean).join(separator);

const duration = known((seconds) => {
  const [unit, length] = [
    ["d", 86400],
    ["h", 3600],
    ["min", 60],
  ].find(([, each]) => seconds >= 2 * each) ?? ["s", 1];
  return `${Math.floor(seconds / length)} ${unit}`;
});

// Aircraft and stations in words

const isFaint = (aircraft) => aircraft.stale || aircraft.shadow || !aircraft.selected;
const stationName = ({ svid, name }) => joined([`SVID ${svid}`, name ?? stationNames[svid]]);
const OWN_SOURCES = { adsb: "own ADS-B", gps: "GPS", host: "from the host", fixed: "fixed position" };

function sourceWords({ key, source, svid }) {
  if (key === OWN) return OWN_SOURCES[source] ?? source;
  return svid === null ? (SOURCES[source]?.words ?? source) : `TIS-B SVID ${svid}`;
}

// The height above own ship, with a sign and to 100 ft, or else the altitude. An arrow marks a climb or a descent.
function heightWords({ key, on_surface, alt_ft, above_ft, vertical_rate_fpm: rate }, unit = " ft") {
  if (on_surface && key !== OWN) return "ground";
  if (alt_ft === null) return `?${unit}`;
  const height = above_ft === null ? whole(alt_ft) : signed(100 * Math.round(above_ft / 100));
  return height + unit + (rate >= 500 ? "↑" : rate <= -500 ? "↓" : "");
}

// What is unusual about a target, if anything.
const remark = ({ mark, selected, age_s }) =>
  mark === "stale" ? `stale ${duration(age_s)}` : mark || (selected ? "" : "not selected");

// Where to look for a target: by the clock if own ship is moving, and otherwise as a true bearing.
const directionWords = ({ clock_position, bearing_deg }) =>
  clock_position ? `${clock_position} o’clock` : degrees(bearing_deg);
