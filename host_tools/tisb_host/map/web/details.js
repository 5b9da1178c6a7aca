// All that is known of the aircraft, station or airport that the user has picked.

// Rows of [name, value], as the children of a <dl>. A row with no value is left out.
const definitions = (rows) =>
  rows.filter(([, value]) => value).flatMap(([name, value]) => [tag("dt", {}, name), tag("dd", {}, value)]);

const ADDRESS_TYPES = {
  icao: "ICAO",
  non_icao: "not ICAO",
  anonymous: "anonymous",
  track_number: "track number",
  mode_a_track: "Mode A and track number",
};
const EMERGENCIES = [
  "",
  "general",
  "medical",
  "minimum fuel",
  "no communications",
  "unlawful interference",
  "downed aircraft",
];

function aircraftRows(aircraft) {
  const { key, address, address_type, alt_ft, above_ft, vertical_rate_fpm, emergency, svid } = aircraft;
  const direction = directionWords(aircraft),
    bearing = degrees(aircraft.bearing_deg);
  const datum = aircraft.pressure_altitude ? "pressure" : key === OWN ? "above sea level" : "GNSS";
  return [
    ["State", remark(aircraft)],
    ["Emergency", emergency && (EMERGENCIES[emergency] ?? `code ${emergency}`)],
    ["Range", joined([miles(aircraft.range_nm), bearing, direction !== bearing && direction], ", ")],
    [
      "Altitude",
      joined([alt_ft !== null && `${feet(alt_ft)}, ${datum}`, aircraft.on_surface && "on the ground"], "; ") ||
        "unknown",
    ],
    ["Relative", above_ft !== null && `${signed(above_ft)} ft`],
    ["Track", joined([degrees(aircraft.track_deg), knots(aircraft.speed_kt)], ", ")],
    ["Heading", degrees(aircraft.heading_deg)],
    ["Vertical rate", vertical_rate_fpm !== null && `${signed(vertical_rate_fpm)} ft/min`],
    ["Source", svid === null ? sourceWords(aircraft) : `${SOURCES.tisb_coarse.words}, from ${stationName({ svid })}`],
    ["Also seen as", aircraft.also.join(", ")],
    [
      "Address",
      (key !== OWN || address_type === "icao") && `${address}, ${ADDRESS_TYPES[address_type] ?? address_type}`,
    ],
    ["Squawk", aircraft.squawk],
    ["Category", aircraft.category],
    ["Position", position(aircraft) || "not yet known"],
    ["WGS 84 height", feet(aircraft.geo_alt_ft)],
    [
      "Accuracy",
      joined([aircraft.nic && `NIC ${aircraft.nic}`, aircraft.nacp !== null && `NACp ${aircraft.nacp}`], ", "),
    ],
    ["Age", duration(aircraft.age_s)],
  ];
}

// Sectors are of equal width, and run clockwise from true north.
function stationRows(station) {
  const { shape, floor, age_s, note } = station,
    ranges = shape?.ranges_nm ?? [];
  const edge = (index) => degrees((360 * index) / ranges.length);
  return [
    ["State", stationState(station)],
    ["Note", note],
    ["Heard", age_s !== null && `${duration(age_s)} ago`],
    ["Floor", shape && (feet(floor) || "unknown")],
    ["Shape", shape?.kind],
    ["Site", shape?.site && position(shape.site)],
    ...(ranges.length > 1 ? ranges.map((nm, index) => [`${edge(index)}–${edge(index + 1)}`, `${nm} NM`]) : []),
    ...(shape?.vertices ?? []).map((vertex, index) => [`Vertex ${index + 1}`, position(vertex)]),
  ];
}

// A pick is text such as "aircraft:KEY". This finds what it names in a scene, if that is still there.
function lookUp(pick, scene) {
  const [, kind, id] = /^(\w+):(.*)/s.exec(pick ?? "") ?? [];
  if (kind === "aircraft")
    return { kind, id, thing: id === OWN ? scene.own : scene.targets.find(({ key }) => key === id) };
  if (kind === "station") return { kind, id, thing: scene.stations.find((station) => `${station.id}` === id) };
  return { kind, id, thing: kind === "airport" ? airports[Number(id)] : null };
}

let lastDetails = {}; // the pick that was last shown, and its title

function showDetails(scene) {
  const { kind, id, thing } = lookUp(picked, scene);
  $("details").hidden = !kind;
  if (!kind) return;
  let title = lastDetails.pick === picked ? lastDetails.title : "",
    rows = [["State", "not heard at present"]];
  if (thing && kind === "aircraft") [title, rows] = [thing.name, aircraftRows(thing)];
  else if (thing && kind === "station") [title, rows] = [stationName(thing), stationRows(thing)];
  else if (thing)
    [title, rows] = [
      thing.code,
      [
        ["Airport", thing.name],
        ["Elevation", feet(thing.elevation_ft)],
        ["Position", position(thing)],
      ],
    ];
  if (lastDetails.pick !== picked) $("details").scrollTop = 0;
  lastDetails = { pick: picked, title };
  const follow = tag(
    "button",
    { "data-follow": id, "aria-pressed": view.following === id, "aria-label": `Follow ${title}` },
    "Follow",
  );
  const close = tag("button", { "data-pick": "", "aria-label": "Close the details" }, "×");
  const buttons = kind === "aircraft" && thing && thing.lat !== null ? [follow, close] : [close];
  show($("details"), tag("header", {}, tag("h2", {}, title), ...buttons), tag("dl", {}, ...definitions(rows)));
}
