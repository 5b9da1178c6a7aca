// The banner and the nearest traffic above the map, and the tabs beside it.

let tab = "traffic";
let sorting = { column: "Range", descending: false };
let listedEvents = null;

// Service status may be all that a station sends. Beside a known state it would read as a second answer.
function showBanner({ banner: { state, title, detail, brief, seconds }, status }) {
  $("banner").className = state;
  show($("state"), title);
  show($("left"), seconds === null ? "" : seconds > 0 ? `in ${seconds} s` : "now");
  show($("detail"), joined([detail, state === "unknown" && status]));
  show($("brief"), brief || detail);
}

// One line that is always in sight. It has the nearest threat, or else the nearest aircraft.
function showNearest({ own, targets, banner }) {
  const threats = targets.filter((target) => target.threat);
  const target = threats[0] ?? targets.find(({ range_nm, shadow }) => range_nm !== null && !shadow);
  $("nearest").className = threats.length ? "threat" : "";
  $("nearest").dataset.pick = target ? `aircraft:${target.key}` : "";
  if (!target) {
    const why =
      banner.state === "no_data" ? "Traffic is unknown" : own ? "No traffic heard" : "Own position is unknown";
    return show($("nearest"), why);
  }
  const heading =
    threats.length > 1
      ? `TRAFFIC ×${threats.length}`
      : threats.length
        ? "TRAFFIC"
        : target.stale
          ? "Nearest (stale)"
          : "Nearest";
  const where = joined([directionWords(target), miles(target.range_nm), heightWords(target, "")], " · ");
  show($("nearest"), `${heading} `, tag("b", {}, where), tag("span", {}, ` · ${target.name}`));
}

function showOwn({ own }) {
  $("own").hidden = !own;
  if (own)
    show(
      $("own"),
      `✈\uFE0E ${joined([feet(own.alt_ft), degrees(own.track_deg), knots(own.speed_kt)], " · ") || "Own ship"}`,
    );
}

// The traffic list

// What each column sorts by. Range has nothing, since the model has already put the nearest first.
const COLUMNS = {
  Aircraft: (target) => target.name,
  Range: null,
  Height: (target) => target.alt_ft,
  Speed: (target) => target.speed_kt,
};

// An aircraft that lacks the value comes last, whichever way the list runs.
function sorted(targets) {
  const valueOf = COLUMNS[sorting.column] ?? ((target) => target.range_nm);
  const valued = targets.filter((target) => valueOf(target) !== null);
  if (COLUMNS[sorting.column]) valued.sort((a, b) => (valueOf(a) > valueOf(b)) - (valueOf(a) < valueOf(b)));
  if (sorting.descending) valued.reverse();
  return [...valued, ...targets.filter((target) => valueOf(target) === null)];
}

function matching(targets) {
  const wanted = $("search").value.trim().toUpperCase();
  if (!wanted) return targets;
  const text = (target) =>
    joined([target.name, target.address, target.squawk, ...target.also, sourceWords(target), remark(target)]);
  return targets.filter((target) => text(target).toUpperCase().includes(wanted));
}

// A saved map also lists the aircraft of other times. Such a one has `absent`, which says when it was heard.
function targetRow(target) {
  const pick = `aircraft:${target.key}`,
    cell = (value, below) => tag("td", {}, value, tag("small", {}, below));
  const style = target.absent
    ? "faint"
    : target.threat || target.emergency
      ? "urgent"
      : isFaint(target)
        ? "faint"
        : null;
  const note = (!target.absent && remark(target)) || sourceWords(target);
  const cells = target.absent
    ? [tag("td", { colspan: 3 }, target.absent)]
    : [
        target.lat === null ? cell("", "no position") : cell(miles(target.range_nm), degrees(target.bearing_deg)),
        cell(heightWords(target, ""), target.above_ft === null || target.on_surface ? "" : feet(target.alt_ft)),
        cell(knots(target.speed_kt), degrees(target.track_deg)),
      ];
  return tag(
    "tr",
    { "data-pick": pick, class: style, "aria-current": pick === picked },
    tag("th", { scope: "row" }, tag("button", {}, target.name), tag("small", {}, note)),
    ...cells,
  );
}

// Only the rows in sight are made. An empty row above and below them stands for the rest.
function showTraffic({ own, targets, target_count, absent = [] }) {
  const found = matching(targets),
    rows = [...sorted(found), ...matching(own ? [own, ...absent] : absent)];
  const rowHeight = parseFloat(getComputedStyle(document.body).getPropertyValue("--row"));
  const first = clamp(Math.floor($("traffic-tab").scrollTop / rowHeight) - 5, 0, rows.length);
  const last = Math.min(rows.length, first + Math.ceil($("traffic-tab").clientHeight / rowHeight) + 8);
  const spacer = (count) => tag("tr", { style: `height: ${count * rowHeight}px`, "aria-hidden": true });
  show($("targets"), spacer(first), ...rows.slice(first, last).map(targetRow), spacer(rows.length - last));
  show($("count"), `${found.length < target_count ? `${whole(found.length)} of ` : ""}${whole(target_count)} aircraft`);
  const order = sorting.descending ? "descending" : "ascending";
  show(
    $("columns"),
    ...Object.keys(COLUMNS).map((column) =>
      tag(
        "th",
        { "aria-sort": column === sorting.column ? order : null },
        tag("button", { "data-sort": column }, column),
      ),
    ),
  );
}

// Stations, events and the key

const swatch = (path, name, style = "") =>
  svg(
    "svg",
    { viewBox: "-12 -12 24 24", "aria-hidden": true },
    svg("path", {
      d: path,
      style: `color: var(--${name}); fill: none; stroke: currentColor; stroke-width: 1.6; ${style}`,
    }),
  );

function outlineSwatch(station, name) {
  const { width, dashes, tint } = outlineStyle(station);
  const style = `fill: currentColor; fill-opacity: ${tint}; stroke-width: ${width}; stroke-dasharray: ${dashes.join(" ") || "none"}`;
  return swatch("M-10-9H10V9H-10Z", name, `${style}; stroke-linecap: round`);
}

const stationState = ({ state, chosen }) => joined([state, chosen && "selected"], ", ");

function stationRow(station) {
  const { id, svid, shape, floor, age_s } = station,
    pick = `station:${id}`;
  const facts = [shape?.kind, shape && floorWords(floor), age_s !== null && `heard ${duration(age_s)} ago`];
  return tag(
    "li",
    {},
    tag(
      "button",
      { "data-pick": pick, "aria-current": pick === picked },
      outlineSwatch(station, `svid-${svid}`),
      tag(
        "span",
        {},
        tag("b", {}, stationName(station)),
        ` ${stationState(station)}`,
        tag("small", {}, joined(facts, "; ")),
      ),
    ),
  );
}

function showStations({ stations, banner, status }) {
  show($("stations"), ...stations.map(stationRow));
  show($("service"), joined([!stations.length && "No station has been heard.", !$("banner").hidden && banner.detail]));
  show($("status"), status ?? "");
}

// Only a saved map's events have a number, and lead to their time.
function eventRow({ number, brief, text, when, warning, over }) {
  return tag(
    "li",
    { class: joined([warning && "warning", over && "over"]) },
    tag(
      "button",
      { "data-pick": number ? `event:${number}` : null },
      tag("span", { class: "badge" }, number ?? (warning ? "!" : "i")),
      tag("span", {}, tag("b", {}, brief, over ? " (over)" : ""), tag("small", {}, text)),
      tag("time", {}, when),
    ),
  );
}

function showEvents({ events }) {
  if (events !== listedEvents)
    show($("events"), ...(events.length ? events.map(eventRow) : [tag("li", {}, tag("p", {}, "No events."))]));
  listedEvents = events;
}

function showKey() {
  const solid = "fill: currentColor; stroke: none";
  const rows = [
    [swatch(SYMBOLS.own, "ink", solid), "Own ship"],
    [swatch(SYMBOLS.direct, "dim", solid), "ADS-B"],
    [swatch(SYMBOLS.relayed, SOURCES.adsr.colour, solid), "ADS-R or UAT"],
    [swatch(SYMBOLS.radar, SOURCES.tisb_fine.colour, solid), "TIS-B or MLAT. Coarse TIS-B has its station’s colour."],
    [swatch(SYMBOLS.trackless, "dim", solid), "Its track is not known"],
    [swatch(SYMBOLS.threat + SYMBOLS.direct, "warning", "stroke-width: 2.4"), "Threatening traffic"],
    [swatch(SYMBOLS.ring, "dim"), "Stale: where it last was"],
    [swatch(SYMBOLS.radar, "dim"), "Own ship’s shadow, or from a station that is not selected"],
    [tag("b", {}, "+300↑"), "Feet above own ship, and climbing. With no sign, it is an altitude."],
    [outlineSwatch({ state: "live", chosen: true }, "svid-1"), "The volume of the selected station"],
    [outlineSwatch({ state: "live" }, "svid-1"), "Another live station"],
    [outlineSwatch({ state: "lost" }, "svid-1"), "A lost station"],
    [outlineSwatch({ state: "conflict" }, "svid-1"), "Conflict: two stations share an SVID"],
    [swatch(SYMBOLS.site, "svid-1"), "A radar’s site"],
    [swatch(SYMBOLS.airport, "edge"), "An airport"],
    ...(source.legend ?? []),
  ];
  show($("legend"), ...rows.map((row) => tag("li", {}, ...row)));
  show($("keys"), ...definitions(shortcuts.map(({ label, does }) => [label, does])));
}

const TABS = { traffic: showTraffic, stations: showStations, events: showEvents, key: showKey };

function showPanel(scene) {
  showBanner(scene);
  showNearest(scene);
  showOwn(scene);
  showDetails(scene);
  const warnings = scene.events.filter(({ warning, over }) => warning && over === false).length; // only live ones say
  $("warning-count").hidden = !warnings;
  show($("warning-count"), `${warnings}`);
  for (const button of document.querySelectorAll("[data-tab]")) {
    button.setAttribute("aria-current", button.dataset.tab === tab);
    $(`${button.dataset.tab}-tab`).hidden = button.dataset.tab !== tab;
  }
  TABS[tab](scene);
}
