// Draws the map as it stood at the slider's time.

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
  labels.occupy([0, view.height - 50, 200, 50], Labels.TAKEN);
  labels.occupy([0, view.height - 18, view.width, 18], 10);
  labels.occupy([view.width - 130, 0, 130, 44], Labels.TAKEN);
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
    const d = shape.rings.map((ring) => `${line(ring, labels, 4)}Z`).join("");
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
    labels.occupy([at[0], at[1] - 30, 0, 60], 5); // a label over or under it would seem to be its own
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
  const since = (from, reports) => reports.filter((each) => from <= each.t && each.t <= t);
  const trailFrom = t - Number($("trail").value) - data.spacing;
  const tracks = targets.map(({ name, reports }) => ({ name, reports: since(trailFrom, reports) }));
  const stretches = own.map((stretch) => since(0, stretch)).filter((stretch) => stretch.length);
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
    for (const { event, at } of alerts) {
      const named = event.kind === "service_lost" && event.svid !== null; // it may be any station, however far
      labels.add(at, [named ? `SVID ${event.svid} lost` : event.words], event.colour);
    }
  for (const { name, last, colour } of aircraft.filter((each) => visible(screen(each.last))).slice(0, MOST_LABELS))
    labels.add(screen(last), last.alt === null ? [name] : [name, feet(last.alt)], colour);
  if (tracks.length <= MOST_LABELS)
    for (const { name, reports } of tracks.filter((track) => track.reports.length && !latest(track, t)))
      labels.add(screen(reports.at(-1)), [name, "track ended"], colourOf(reports.at(-1).feed));

  updatePanel(t, stations);
}
