// What lies under the traffic: the user's chart, the grid and airports. background.py provides the data.

const MOST_TILES = 300; // in view at once; a chart that would need more is too detailed for this zoom
const MOST_AIRPORTS = 60;
const AIRPORT_PIXELS_PER_NM = [0.4, 2, 9]; // the zoom from which airports of each rank are shown

let airports = [];
let stationNames = {}; // by SVID
let chart = null;
const tileImages = new Map(); // by "zoom/column/row", the oldest first

function setBackground(background) {
  airports = background.airports.map(([code, name, lat, lon, elevation_ft, rank], index) => ({
    code,
    name,
    lat,
    lon,
    elevation_ft,
    rank,
    index,
    x: lon,
    y: yOf(lat),
  }));
  [chart, stationNames] = [background.chart, background.names];
  show($("credit"), chart ? `Chart: ${chart.credit}` : "");
}

// A saved page has its tiles inside it, and a live page asks its server for them.
function tileImage(name) {
  if (!tileImages.has(name)) {
    const image = Object.assign(new Image(), { onload: redraw });
    const address = chart.tiles ? chart.tiles[name] : `tiles/${name}`;
    if (address) image.src = address;
    tileImages.set(name, image);
    if (tileImages.size > 4 * MOST_TILES) tileImages.delete(tileImages.keys().next().value);
  }
  return tileImages.get(name);
}

// Where a tile is missing or still on its way, its part of a coarser one stands in.
function drawTile(zoomLevel, column, row, ...onCanvas) {
  for (const level of chart.zooms.filter((each) => each <= zoomLevel).reverse()) {
    const parts = 2 ** (zoomLevel - level);
    const image = tileImage(`${level}/${Math.floor(column / parts)}/${Math.floor(row / parts)}`);
    const size = image.naturalWidth / parts;
    if (size && image.complete)
      return pen.drawImage(image, (column % parts) * size, (row % parts) * size, size, size, ...onCanvas);
  }
}

function drawChart() {
  const wanted = Math.log2((360 * view.scale) / 256); // the zoom level at which a tile has its own size
  const level = chart.zooms.find((each) => each >= wanted - 0.3) ?? chart.zooms.at(-1);
  const count = 2 ** level,
    span = 360 / count;
  const tileAt = (middle, pixels) => Math.floor((middle + pixels / view.scale + 180) / span);
  const [west, east] = [tileAt(view.x, -view.width / 2), tileAt(view.x, view.width / 2)];
  const [north, south] = [
    Math.max(0, tileAt(view.y, -view.height / 2)),
    Math.min(count - 1, tileAt(view.y, view.height / 2)),
  ];
  if ((east - west + 1) * (south - north + 1) > MOST_TILES)
    return write("Zoom in to see the chart", view.width / 2, 66, "dim", "12px", "center");
  const [leftOf, topOf] = [screenX, screenY].map((toScreen) => (tile) => Math.round(toScreen(tile * span - 180)));
  pen.globalAlpha = document.documentElement.dataset.scheme === "dark" ? 0.28 : 0.55; // so that traffic stands out
  for (let row = north; row <= south; row++)
    for (let column = west; column <= east; column++) {
      const [left, top] = [leftOf(column), topOf(row)];
      drawTile(
        level,
        ((column % count) + count) % count,
        row,
        left,
        top,
        leftOf(column + 1) - left,
        topOf(row + 1) - top,
      );
    }
  pen.globalAlpha = 1;
}

function gridLines(from, to, pixelsPerDegree) {
  const steps = [1 / 600, 1 / 120, 1 / 60, 1 / 30, 1 / 12, 1 / 6, 0.5, 1, 2, 5, 10, 30];
  const step = steps.find((each) => each * pixelsPerDegree > 130) ?? 60;
  const first = Math.ceil(from / step);
  return Array.from({ length: clamp(Math.floor(to / step) - first + 1, 0, 100) }, (_, index) => (first + index) * step);
}

function degreeWords(angle, hemispheres) {
  const tenths = Math.round(Math.abs(angle) * 600); // of a minute of arc
  const side = tenths % (180 * 600) ? hemispheres[Number(angle < 0)] : "";
  return `${Math.floor(tenths / 600)}°${tenths % 600 ? `${(tenths % 600) / 10}′` : ""}${side}`;
}

function drawGrid(labels) {
  const [halfWidth, halfHeight] = [view.width / 2 / view.scale, view.height / 2 / view.scale];
  const line = (left, top, width, height, x, y, words) => {
    pen.fillStyle = colour("rule");
    pen.fillRect(left, top, width, height);
    const box = { left: x, top: y - 5, right: x + 6.5 * words.length, bottom: y + 5 };
    if (view.width < 500 || !labels.hasRoom(box, [])) return; // a phone has no room for the numbers
    write(words, x, y, "dim", "10px");
    labels.taken.push(box);
  };
  for (const lon of gridLines(view.x - halfWidth, view.x + halfWidth, view.scale)) {
    const x = Math.round(screenX(lon));
    line(x, 0, 1, view.height, x + 4, view.height - 9, degreeWords(lon + turns(lon, 0), "EW"));
  }
  for (const lat of gridLines(latOf(view.y + halfHeight), latOf(view.y - halfHeight), pixelsPerNm() * 60)) {
    const y = Math.round(screenY(yOf(lat)));
    line(0, y, view.width, 1, 5, y - 7, degreeWords(lat, "NS"));
  }
}

// The longest round distance that takes fewer than so many pixels.
const roundMiles = (pixels) =>
  [5000, 2000, 1000, 500, 200, 100, 50, 20, 10, 5, 2, 1, 0.5, 0.2].find((nm) => nm * pixelsPerNm() < pixels) ?? 0.1;

function showScale() {
  const nm = roundMiles(clamp(view.width / 4, 90, 180));
  show($("scale"), `${nm} NM`);
  $("scale").style.width = `${nm * pixelsPerNm()}px`;
}

// Airports come last, and take what room is left: the most important first, and only if they stand well apart.
function drawAirports(labels) {
  const chosen = [],
    zoomed = pixelsPerNm(),
    reach = view.height / 2 / view.scale;
  for (const airport of airports) {
    if (zoomed < AIRPORT_PIXELS_PER_NM[airport.rank] || chosen.length === MOST_AIRPORTS) break;
    if (Math.abs(airport.y - view.y) > reach) continue;
    const at = onScreen(airport);
    if (!inView(at) || chosen.some((other) => apart(at, other) < 70)) continue;
    chosen.push(at);
    if (!labels.hasRoom(boxAround(at, 5), labels.aircraft)) continue;
    const pick = `airport:${airport.index}`;
    drawn.symbols.push({ at, pick });
    drawSymbol("airport", at, { edge: "edge", width: 1.3 });
    labels.add(at, [airport.code], "dim", { pick, font: "italic 10px", exclusive: true });
  }
}
