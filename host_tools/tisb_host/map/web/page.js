// Joins the map, the panel and the user's input. The last script, live.js or replay.js, calls `start` with a
// source of scenes. A scene is what the host's model said of one moment, in the form that scene.py gives:
//
//   banner, status, own, targets, target_count, stations, events
//   trails: for each aircraft, {key, points, from, to}, where the points from `from` up to `to` are drawn
//
// A saved map's scenes also have `absent` aircraft, `coarse` reports as trails, and `placedEvents`.

let source = null;
let scene = null;
let picked = null; // such as "aircraft:KEY", "station:ID" or "airport:INDEX"
let wantsRange = false; // whether the zoom is to be chosen as soon as own ship's position is known

let isDrawDue = false;

function redraw() {
  if (!isDrawDue) requestAnimationFrame(draw);
  isDrawDue = true;
}

function draw() {
  isDrawDue = false;
  scene = source.scene();
  showPanel(scene); // first, since it may change the map's size
  Object.assign(view, { width: $("map").clientWidth, height: $("map").clientHeight });
  const followed = view.following === null ? null : lookUp(`aircraft:${view.following}`, scene).thing;
  if (followed && followed.lat !== null) {
    Object.assign(view, placeOf(followed), { fitted: false });
    if (wantsRange) chooseRange();
  } else if (view.fitted) fitTo(source.corners(scene));
  $("follow").setAttribute("aria-pressed", view.following === OWN && Boolean(scene.own));
  $("follow").disabled = !scene.own;
  drawMap(scene);
  source.drawn?.(scene);
  remember();
}

// Zooms so that the nearest five targets and any threat are in view, within a range of 3 to 15 NM around own ship.
function chooseRange() {
  const ranges = scene.targets
    .filter((target) => !target.shadow)
    .map((target) => target.range_nm)
    .filter(Boolean);
  const threats = scene.targets.filter((target) => target.threat).map((target) => target.range_nm);
  const nm = clamp(1.25 * Math.max(ranges[4] ?? Math.max(8, ...ranges), ...threats), 3, 15);
  setScale((view.scale * Math.min(view.width, view.height)) / 2 / nm / pixelsPerNm());
  wantsRange = false;
}

function follow(key) {
  view.following = key;
  wantsRange = key === OWN;
}

function fit() {
  Object.assign(view, { fitted: true, following: null });
}

// `fromMap` says that the user tapped the thing itself, so the view need not move to it.
function choose(pick, fromMap = false) {
  source.prepare?.(pick);
  scene = source.scene();
  const { kind, thing } = lookUp(pick, scene);
  picked = kind && kind !== "event" ? pick : null;
  if (fromMap || !thing) return;
  if (kind === "aircraft" && thing.lat !== null) reveal(placeOf(thing));
  if (kind === "station" && thing.shape) {
    release();
    fitTo(cornersOf(pointsOf(thing.shape)));
  }
}

// On a small screen the details cover the tabs, so they make way.
function openTab(name) {
  if (!$(`${tab}-tab`).offsetParent) picked = null;
  tab = name;
}

function findAircraft() {
  openTab("traffic");
  showPanel(scene);
  $("search").focus();
}

// The address's fragment holds the view, so that a reload or a bookmark comes back to it.

let rememberTimer = null;

function fragment() {
  const at = view.fitted ? null : [latOf(view.y).toFixed(5), view.x.toFixed(5), view.scale.toPrecision(6)].join("_");
  const state = { at, follow: view.following, pick: picked, tab, ...source.remembered?.() };
  return `#${new URLSearchParams(Object.entries(state).filter(([, value]) => value !== null))}`;
}

// Browsers limit how often the address may change, so it lags a little. A reload takes the exact view from storage.
function remember() {
  rememberTimer ??= setTimeout(() => {
    rememberTimer = null;
    if (fragment() !== location.hash) history.replaceState(null, "", fragment());
  }, 500);
}

function recall() {
  const session = storage("sessionStorage"),
    isReload = performance.getEntriesByType("navigation")[0]?.type === "reload";
  addEventListener("pagehide", () => (session.tisbView = fragment()));
  const state = new URLSearchParams(((isReload && session.tisbView) || location.hash).slice(1));
  if (!state.has("tab")) return;
  const [lat, lon, scale] = (state.get("at") ?? "").split("_").map(Number);
  view.fitted = ![lat, lon, scale].every(Number.isFinite);
  if (!view.fitted) {
    Object.assign(view, place([lon, lat]));
    setScale(scale);
  }
  [view.following, picked, wantsRange] = [state.get("follow"), state.get("pick"), view.fitted];
  if (Object.hasOwn(TABS, state.get("tab"))) tab = state.get("tab");
  source.recall?.(state);
}

// Input

function panBy(right, down) {
  release();
  pan(right, down);
}

// `keys` has an action for each key, by the name that the browser gives it.
const shortcuts = [
  { label: "+ −", does: "Zoom", keys: { "+": () => zoom(2), "=": () => zoom(2), "-": () => zoom(0.5) } },
  {
    label: "Shift, arrows",
    does: "Pan",
    keys: {
      ShiftArrowLeft: () => panBy(80, 0),
      ShiftArrowRight: () => panBy(-80, 0),
      ShiftArrowUp: () => panBy(0, 80),
      ShiftArrowDown: () => panBy(0, -80),
    },
  },
  { label: "0", does: "Fit everything in", keys: { 0: fit } },
  { label: "F", does: "Follow own ship", keys: { f: () => follow(OWN), F: () => follow(OWN) } },
  { label: "/", does: "Search the traffic", keys: { "/": findAircraft } },
  { label: "Esc", does: "Close the details", keys: { Escape: () => choose(null) } },
];

function pressKey(event) {
  const { key, target } = event;
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  if (key === "Escape") target.blur();
  else if (target.matches("select, [type=text], [type=search]")) return;
  // The space bar presses a control that was reached by keyboard. One that was clicked does not keep it.
  if (key === " " && target.matches("button, [type=checkbox]") && target !== lastClicked) return;
  const name = event.shiftKey && key.startsWith("Arrow") ? `Shift${key}` : key;
  const action = shortcuts.find(({ keys }) => Object.hasOwn(keys, name))?.keys[name];
  if (!action) return;
  event.preventDefault();
  if (key === " " && target === lastClicked) target.blur();
  action();
  redraw();
}

let lastClicked = null;

function click({ target, detail: clicks }) {
  lastClicked = clicks ? target.closest("button, input") : null;
  const asked = target.closest("[data-pick], [data-tab], [data-sort], [data-follow]")?.dataset ?? {};
  if ("pick" in asked) choose(asked.pick);
  if (asked.tab) openTab(asked.tab);
  if (asked.sort) sorting = { column: asked.sort, descending: sorting.column === asked.sort && !sorting.descending };
  if (asked.follow) follow(view.following === asked.follow ? null : asked.follow);
  redraw();
}

// A source has `scene()`, and `corners(scene)` for the box that "Fit" shows. The rest of it is optional.
function start(sourceOfScenes) {
  source = sourceOfScenes;
  show(document.querySelector("h1"), data.title);
  const buttons = { "zoom-in": () => zoom(2), "zoom-out": () => zoom(0.5), fit, follow: () => follow(OWN) };
  for (const [id, action] of Object.entries(buttons)) $(id).addEventListener("click", action);
  connectGestures(
    $("map"),
    (point) => {
      choose(pickAt(point), true);
      redraw();
    },
    redraw,
  );
  addEventListener("click", click);
  addEventListener("keydown", pressKey);
  for (const name of ["input", "schemechange", "visibilitychange"]) addEventListener(name, redraw);
  $("traffic-tab").addEventListener("scroll", () => showTraffic(scene));
  new ResizeObserver(redraw).observe($("map"));
  recall();
  draw();
}
