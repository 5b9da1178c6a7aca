// The live map's source of scenes. It asks `tisb serve` for the picture (live.py) twice a second.

const ASK_MS = 500;
const STALE_MS = 3000;

let air = { own: null, targets: [], target_count: 0, stations: [], events: [], tag: "" };
let shapes = [];
let askedAt = null; // when the picture that we have was asked for

// Time is taken from two clocks, since one stops while the device sleeps and the other can be set back.
const clocks = () => [Date.now(), performance.now()];
const ageMs = () => (askedAt ? Math.max(...clocks().map((now, index) => now - askedAt[index])) : Infinity);

async function fetchJson(address, patienceMs) {
  const request = new AbortController(),
    timer = setTimeout(() => request.abort(), patienceMs);
  try {
    return await (await fetch(address, { signal: request.signal })).json();
  } catch {
    return null; // the picture grows old, and `liveScene` says so
  } finally {
    clearTimeout(timer);
  }
}

async function askForAir() {
  const at = clocks(),
    answer = await fetchJson(`air.json?${air.tag}`, 2 * STALE_MS);
  setTimeout(askForAir, ASK_MS);
  if (!answer) return;
  [air, askedAt] = [answer, at];
  if (air.shapes) shapes = air.shapes.map((shape) => shape && projected(shape));
  refresh();
}

async function askForBackground() {
  const background = await fetchJson("background.json", 60000);
  if (background) setBackground(background);
  else setTimeout(askForBackground, STALE_MS);
}

// A hidden page is not drawn, but it must still sound.
function refresh() {
  soundWhatIsNew(liveScene());
  redraw();
}

// The last picture, once the server has stopped answering. Nothing in it may look current.
function outdated(ageS) {
  const why = askedAt ? `No answer from tisb serve for ${duration(ageS)}` : "Connecting to tisb serve";
  const unknown = {
    range_nm: null,
    bearing_deg: null,
    clock_position: null,
    above_ft: null,
    speed_kt: null,
    track_deg: null,
    vertical_rate_fpm: null,
  };
  return {
    ...air,
    banner: {
      state: "no_data",
      title: "NO DATA",
      detail: `${why}: service and traffic are unknown.`,
      brief: why,
      seconds: null,
    },
    status: null,
    own: null,
    targets: air.targets.map((target) => ({
      ...target,
      ...unknown,
      stale: true,
      mark: "stale",
      threat: false,
      age_s: target.age_s + ageS,
    })),
    events: air.events.map((event) => ({ ...event, warning: false })),
    stations: air.stations.map((station) => ({
      ...station,
      state: "unknown",
      chosen: false,
      age_s: station.age_s + ageS,
    })),
  };
}

function trailOf(aircraft) {
  const points = [...aircraft.trail, [aircraft.lon, aircraft.lat]].map(([lon, lat]) => ({
    x: lon + turns(lon, aircraft.lon),
    y: yOf(lat),
    colour: isFaint(aircraft) ? "edge" : colourOf(aircraft),
  }));
  return { key: aircraft.key, points, from: 0, to: points.length };
}

function liveScene() {
  const ageS = ageMs() / 1000,
    now = ageMs() < STALE_MS ? air : outdated(ageS);
  return {
    ...now,
    stations: now.stations.map((station, index) => ({ ...station, shape: shapes[index] })),
    events: now.events.map((event) => ({ ...event, when: `${duration(event.age_s + ageS)} ago` })),
    trails: [now.own, ...now.targets].filter((aircraft) => aircraft && aircraft.lat !== null).map(trailOf),
  };
}

function liveCorners({ stations, trails }) {
  return cornersOf([
    ...stations.flatMap(({ shape }) => (shape ? pointsOf(shape) : [])),
    ...trails.map(({ points }) => points.at(-1)),
  ]);
}

follow(OWN);
start({ scene: liveScene, corners: liveCorners });
connectCockpit();
setInterval(() => ageMs() >= STALE_MS && refresh(), ASK_MS);
askForAir();
askForBackground();
