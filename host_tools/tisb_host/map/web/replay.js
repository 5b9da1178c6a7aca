// The saved map's player, which is its source of scenes.

const SPEEDS = [1, 2, 5, 10, 30, 100, 300, 1000, 3000];
const CROWD = 40; // with more aircraft than this, whole trails would bury the volumes
const SPANS_DAYS = clock(0, true).slice(0, 10) !== clock(data.end, true).slice(0, 10) && data.clocks[0].dated;
const PHONE = matchMedia("(max-width: 600px), (max-height: 500px)"); // its clock has the date only when tapped

let time = data.end;
let playedAt = null; // while playing: when the time was last moved on
let isOpening = Boolean(data.story); // a story opens with the whole flight drawn, and no banner of one moment
let markedEvents = null; // how many events the list shows as past

function seek(t) {
  time = clamp(t, 0, data.end);
  isOpening = false;
}

function playOrPause() {
  if (playedAt === null) seek(time < data.end ? time : 0);
  playedAt = playedAt === null ? performance.now() : null;
}

function goTo(t) {
  seek(t);
  playedAt = null;
}

function goToEvent(event) {
  if (!event) return;
  goTo(event.t);
  if (event.point) reveal(event.point);
}

function changeSpeed(steps) {
  $("speed").selectedIndex = clamp($("speed").selectedIndex + steps, 0, SPEEDS.length - 1);
}

function replayScene() {
  if (playedAt !== null) {
    const now = performance.now();
    seek(time + (Math.min(now - playedAt, 1000) / 1000) * Number($("speed").value)); // a hidden page waits
    playedAt = time < data.end ? now : null;
    redraw();
  }
  const found = sceneAt(time, Number($("trail").value));
  return isOpening ? { ...found, banner: data.story.banner } : found;
}

// Picking an event, or an aircraft of another time, goes to that time.
function prepare(pick) {
  const { kind, id, thing } = lookUp(pick, scene);
  if (kind === "event") {
    goToEvent(events[id - 1]);
    openTab("events");
  } else if (kind === "aircraft" && !thing && tracks.has(id))
    goTo(tracks.get(id).points[0]?.t ?? tracks.get(id).firstT);
}

function showPlayer() {
  $("nearest").hidden = isOpening || !tracks.has(OWN);
  $("time").value = time;
  $("time").setAttribute("aria-valuetext", clock(time, true));
  if (document.activeElement !== $("clock")) $("clock").value = clock(time, SPANS_DAYS && !PHONE.matches);
  show($("play"), playedAt === null ? "Play" : "Pause");
  const past = countUpTo(events, time);
  if (tab !== "events" || isOpening || past === markedEvents) return;
  const [from, to] =
    markedEvents === null ? [0, events.length] : [Math.min(past, markedEvents), Math.max(past, markedEvents)];
  for (let index = Math.max(0, from - 1); index < to; index++) {
    const row = $("events").children[index];
    row.classList.toggle("ahead", index >= past);
    row.firstChild.setAttribute("aria-current", index === past - 1);
  }
  markedEvents = past;
  $("events").children[past - 1]?.scrollIntoView({ block: "nearest" });
}

function goToTypedTime() {
  const t = timeOf($("clock").value.trim(), time);
  $("clock").setCustomValidity(
    t === undefined ? `Give a time from ${clock(0, SPANS_DAYS)} to ${clock(data.end, SPANS_DAYS)}.` : "",
  );
  if (!$("clock").reportValidity()) return;
  goTo(t);
  $("clock").blur();
  redraw();
}

// Above the slider: a band for the state of service, and a tick for each event, which is taller for a warning.
// Events too close to tell apart share a tick.
function drawTicks() {
  const percent = (t) => `${(100 * t) / (data.end || 1)}%`;
  const changes = data.banners.filter(({ state }, index) => state !== data.banners[index - 1]?.state);
  changes.forEach(({ t, state, title }, index) => {
    const width = percent((changes[index + 1]?.t ?? data.end) - t);
    $("ticks").append(svg("rect", { class: state, x: percent(t), width, y: 11, height: 3 }, svg("title", {}, title)));
  });
  const spots = new Map(events.map((event) => [`${Math.round((500 * event.t) / data.end)} ${event.warning}`, event]));
  for (const { t, warning, brief } of spots.values()) {
    const line = { class: warning ? "warning" : null, x1: percent(t), x2: percent(t), y1: warning ? 0 : 5, y2: 10 };
    $("ticks").append(svg("line", line, svg("title", {}, brief)));
  }
}

function connectPlayer() {
  $("player").hidden = !data.end;
  $("time").max = data.end;
  $("clock").size = clock(data.end, SPANS_DAYS).length + 1;
  $("speed").append(...SPEEDS.map((speed) => tag("option", { value: speed }, `${speed}×`)));
  $("speed").value = SPEEDS.find((speed) => data.end / speed <= 60) ?? SPEEDS.at(-1); // the whole log in a minute
  $("ends").append(
    ...[0, data.end].map((t) => tag("time", {}, clock(t, true), lastAt(data.clocks, t).dated ? " UTC" : "")),
  );
  drawTicks();
  for (const id of ["play", "play-story"]) $(id).addEventListener("click", playOrPause);
  $("time").addEventListener("input", () => goTo($("time").valueAsNumber));
  $("clock").addEventListener("focus", () => {
    $("clock").value = clock(time, SPANS_DAYS);
    $("clock").select();
  });
  $("clock").addEventListener("blur", redraw);
  $("clock").addEventListener("input", () => $("clock").setCustomValidity(""));
  $("clock").addEventListener("keydown", ({ key }) => key === "Enter" && goToTypedTime());
  const stepS = Math.max(5, data.spacing_s);
  shortcuts.unshift(
    { label: "Space", does: "Play or pause", keys: { " ": playOrPause } },
    {
      label: "← →",
      does: `Back or on by ${duration(stepS)}`,
      keys: { ArrowLeft: () => seek(time - stepS), ArrowRight: () => seek(time + stepS) },
    },
    {
      label: "[ ]",
      does: "The event before or after",
      keys: {
        "[": () => goToEvent(events.findLast(({ t }) => t < time)),
        "]": () => goToEvent(events.find(({ t }) => t > time)),
      },
    },
    { label: "Home, End", does: "The start or the end", keys: { Home: () => seek(0), End: () => seek(data.end) } },
    { label: "< >", does: "Slower or faster", keys: { "<": () => changeSpeed(-1), ">": () => changeSpeed(1) } },
    { label: "G", does: "Go to a time", keys: { g: () => $("clock").focus(), G: () => $("clock").focus() } },
  );
}

const rememberedReplay = () => ({ t: isOpening ? null : time, speed: $("speed").value, trail: $("trail").value });

function recallReplay(state) {
  if (Number.isFinite(parseFloat(state.get("t")))) seek(parseFloat(state.get("t")));
  for (const id of ["speed", "trail"])
    if ([...$(id).options].some(({ value }) => value === state.get(id))) $(id).value = state.get(id);
}

connectPlayer();
setBackground(data.background);
$("banner").hidden =
  !tracks.has(OWN) &&
  data.banners.every(({ state }) => state === "unknown") &&
  !data.snapshots.some(({ status }) => status);
$("unselected").hidden = !coarseTracks.length;
if (data.spacing_s > 1)
  show($("thinned"), `To keep this file small, it has the traffic once in every ${duration(data.spacing_s)}.`);
if (!roster.length) tab = "stations";
if (roster.length > CROWD) {
  $("trail").value = "120";
  time = lastBusyTime();
}
if (data.story) {
  tab = "events";
  $("story").hidden = false;
  $("story").append(...data.story.paragraphs.map((words) => tag("p", {}, words)), tag("h2", {}, "What happened"));
}
start({
  scene: replayScene,
  corners: () => allCorners,
  drawn: showPlayer,
  prepare,
  remembered: rememberedReplay,
  recall: recallReplay,
  legend: [
    [swatch("M3 0A3 3 0 1 0-3 0A3 3 0 1 0 3 0", "svid-1", "fill: currentColor"), "A coarse report that was selected"],
    [swatch("M3 0A3 3 0 1 0-3 0A3 3 0 1 0 3 0", "svid-1"), "One that was not"],
    [tag("span", { class: "badge" }, "1"), "An event, where own ship was. A warning is square."],
  ],
});
