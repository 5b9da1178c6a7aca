// A saved map's data, from saved.py: the scene at each time, and times as the log has them.
// Time here starts at 0, and the log's runs follow one another.

// How many items of a list in time order are not later than `t`.
function countUpTo(list, t) {
  let [low, high] = [0, list.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (list[middle].t <= t) low = middle + 1;
    else high = middle;
  }
  return low;
}
const lastAt = (list, t) => list[Math.max(0, countUpTo(list, t) - 1)];

// A row of a snapshot has the index of the aircraft's lasting fields, and then the values of the others.
function unpack(row) {
  const aircraft = { ...data.lasting[row[0]] };
  data.changing.forEach((name, index) => (aircraft[name] = row[index + 1]));
  return aircraft;
}

// Longitudes go on past 180°, so that a trail which crosses it is one line.
function extend(points, t, lon, lat, more) {
  points.push({ t, x: lon + turns(lon, points.at(-1)?.x ?? lon), y: yOf(lat), ...more });
}

// Every aircraft of the log, by key, with its trail. A trail breaks where its aircraft was not in the picture.
function gatherTracks() {
  const found = new Map(),
    [LON, LAT] = ["lon", "lat"].map((name) => data.changing.indexOf(name) + 1);
  data.snapshots.forEach(({ t, own, targets, run }, index) => {
    for (const row of own ? [own, ...targets] : targets) {
      const lasting = data.lasting[row[0]],
        { key } = lasting;
      if (!found.has(key)) found.set(key, { key, points: [], firstT: t });
      const track = found.get(key);
      track.begins ||= track.index !== index - 1 || track.run !== run;
      if (row[LAT] !== null && (track.begins || row[LON] !== track.row[LON] || row[LAT] !== track.row[LAT])) {
        extend(track.points, t, row[LON], row[LAT], { colour: colourOf(lasting), begins: track.begins });
        track.begins = false;
      }
      Object.assign(track, { row, index, run, lastT: t });
    }
  });
  return found;
}

const shapes = data.shapes.map(projected);
const tracks = gatherTracks();
const coarseTracks = data.coarse.map((reports) => {
  const points = [];
  for (const [t, lon, lat, svid, selected] of reports)
    extend(points, t, lon, lat, {
      colour: `svid-${svid}`,
      selected,
      begins: t - points.at(-1)?.t > 120 + 2 * data.spacing_s,
    });
  return { points };
});
const events = data.events.map((event, index) => ({
  ...event,
  number: index + 1,
  when: clock(event.t),
  point: event.place && place(event.place),
}));
const roster = [...tracks.values()]
  .filter(({ key }) => key !== OWN)
  .map(({ row, firstT, lastT }) => ({ ...unpack(row), absent: `${clock(firstT)} to ${clock(lastT)}` }));
const allCorners = cornersOf([...shapes.flatMap(pointsOf), ...[...tracks.values()].flatMap(({ points }) => points)]);

let unpacked = {}; // the snapshot that was last shown, with its aircraft

function aircraftIn(snapshot) {
  if (unpacked.snapshot !== snapshot) {
    const targets = snapshot.targets.map(unpack),
      present = new Set(targets.map(({ key }) => key));
    const absent = roster.filter(({ key }) => !present.has(key));
    unpacked = { snapshot, own: snapshot.own && unpack(snapshot.own), targets, absent, target_count: targets.length };
  }
  return unpacked;
}

// Own ship and the picked aircraft always have their whole trails.
function sceneAt(t, trailS) {
  const snapshot = lastAt(data.snapshots, t);
  const trail = ({ key, points }) => {
    const isWhole = key === OWN || `aircraft:${key}` === picked;
    return { key, points, from: isWhole ? 0 : countUpTo(points, t - trailS), to: countUpTo(points, t) };
  };
  // Snapshots stop while a log is silent, but a station's age goes on.
  const silentS = Math.max(0, t - snapshot.t - data.spacing_s);
  const ageOf = ({ id }) => (id in snapshot.ages ? snapshot.ages[id] + silentS : null);
  return {
    ...aircraftIn(snapshot),
    banner: lastAt(data.banners, t),
    status: snapshot.status,
    stations: lastAt(data.stations, t).list.map((station) => ({
      ...station,
      shape: shapes[station.shape],
      age_s: ageOf(station),
    })),
    events,
    placedEvents: events
      .slice(0, countUpTo(events, t))
      .filter(({ point }) => point)
      .slice(-200),
    trails: Array.from(tracks.values(), trail),
    coarse: coarseTracks.map(trail),
  };
}

// The latest time at which there were at least half as many targets as at the busiest.
function lastBusyTime() {
  const most = data.snapshots.reduce((count, { targets }) => Math.max(count, targets.length), 0);
  const isCurrent = ([index]) => !data.lasting[index].stale;
  return (
    data.snapshots.findLast(({ targets }) => 2 * targets.filter(isCurrent).length >= most) ?? data.snapshots.at(-1)
  ).t;
}

// Each of `data.clocks` says that from our time `t` on, the log's time was `logged`, which is UTC if it is `dated`.

function clock(t, withDate = false) {
  const { t: start, logged, dated, run } = lastAt(data.clocks, t),
    now = logged + t - start;
  if (!dated) return `${data.clocks.at(-1).run > 1 ? `run ${run}, ` : ""}${Math.floor(now + 0.001)} s`;
  const iso = new Date(now * 1000).toISOString();
  return `${withDate ? `${iso.slice(0, 10)} ` : ""}${iso.slice(11, 19)}`;
}

// Our time for what the user typed, or undefined if the log has no such time. It may be a time of day in UTC,
// with or without a date, or seconds. Of several times that fit, the one nearest to `near` is taken.
function timeOf(text, near) {
  const ofDay = /^(?:(\d{4}-\d\d-\d\d)[ T])?([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d))? ?(?:Z|UTC)?$/i.exec(text);
  const inSeconds = /^(?:run (\d+),? +)?(\d+(?:\.\d+)?) ?s?$/i.exec(text);
  const found = data.clocks.flatMap(({ t: start, logged, dated, run }, index) => {
    const end = data.clocks[index + 1]?.t ?? data.end,
      times = [];
    if (ofDay && dated) {
      const [, date, hours, minutes, seconds] = ofDay,
        first = start + 3600 * hours + 60 * minutes + Number(seconds ?? 0) - logged;
      if (date) times.push(first + Date.parse(date) / 1000);
      else for (let t = first + 86400 * Math.floor(logged / 86400); t <= end; t += 86400) times.push(t);
    } else if (inSeconds && Number(inSeconds[1] ?? run) === run)
      times.push(Number(inSeconds[2]) + (dated ? 0 : start - logged));
    return times.filter((t) => start - 1 < t && t <= end).map((t) => Math.max(t, start));
  });
  return found.sort((a, b) => Math.abs(a - near) - Math.abs(b - near))[0];
}
