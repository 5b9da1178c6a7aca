// The Mercator projection, the part of it that is in view, and the gestures that move the view.
// A point has x, which is its longitude, and y, which is in the same unit and grows southwards.

const RADIAN = 180 / Math.PI;
const yOf = (lat) => -Math.asinh(Math.tan(clamp(lat, -89.5, 89.5) / RADIAN)) * RADIAN;
const latOf = (y) => Math.atan(Math.sinh(-y / RADIAN)) * RADIAN;
const place = ([lon, lat]) => ({ x: lon, y: yOf(lat) });
const placeOf = ({ lon, lat }) => place([lon, lat]);
const projected = (shape) => ({
  ...shape,
  point: place(shape.point),
  rings: shape.rings.map((ring) => ring.map(place)),
});
const pointsOf = (shape) => [shape.point, ...shape.rings.flat()];

// `scale` is in pixels for a degree. `following` is the key of the aircraft that is kept in the middle.
// While the view is `fitted`, it takes in everything, even as the window or the traffic changes.
const view = { x: 0, y: 0, scale: 100, width: 0, height: 0, fitted: true, following: null };

// The whole turns that bring a longitude nearest to another. With them, nothing breaks at 180°.
const turns = (x, near = view.x) => 360 * Math.round((near - x) / 360);
const screenX = (x) => (x - view.x) * view.scale + view.width / 2;
const screenY = (y) => (y - view.y) * view.scale + view.height / 2;
const onScreen = ({ x, y }) => ({ x: screenX(x + turns(x)), y: screenY(y) });
const inView = ({ x, y }, margin = 0) =>
  x >= margin && y >= margin && x < view.width - margin && y < view.height - margin;
const apart = (one, other) => Math.sqrt((one.x - other.x) ** 2 + (one.y - other.y) ** 2);
const pixelsPerNm = () => view.scale / 60.1 / Math.cos(latOf(view.y) / RADIAN);

function setScale(scale) {
  view.scale = clamp(scale, 0.5, 100000);
}

// Two opposite corners of the box around some points, or nothing if there are none.
function cornersOf(points) {
  if (!points.length) return [];
  const [least, most] = [{ ...points[0] }, { ...points[0] }];
  for (const point of points) {
    const x = point.x + turns(point.x, (least.x + most.x) / 2);
    [least.x, most.x] = [Math.min(least.x, x), Math.max(most.x, x)];
    [least.y, most.y] = [Math.min(least.y, point.y), Math.max(most.y, point.y)];
  }
  return [least, most];
}

function fitTo([least, most]) {
  if (!least) return;
  const across = (pixels, span) => Math.max(pixels - 110, pixels * 0.85, 1) / Math.max(span, 0.1);
  setScale(Math.min(across(view.width, most.x - least.x), across(view.height, most.y - least.y)));
  Object.assign(view, { x: (least.x + most.x) / 2, y: (least.y + most.y) / 2 });
}

function release() {
  Object.assign(view, { fitted: false, following: null });
}

// Brings a point into view. While own ship is followed, that is done by zooming out.
function reveal(point) {
  const at = onScreen(point);
  if (inView(at, 16)) return;
  if (view.following === OWN) {
    setScale(
      (view.scale * 0.7) / Math.max(Math.abs((2 * at.x) / view.width - 1), Math.abs((2 * at.y) / view.height - 1)),
    );
  } else {
    release();
    Object.assign(view, { x: point.x, y: point.y });
  }
}

function pan(right, down) {
  view.x -= right / view.scale;
  view.y = clamp(view.y - down / view.scale, yOf(90), yOf(-90));
  view.fitted = false;
}

// Zooms about a point of the screen, which stays where it is.
function zoom(factor, { x, y } = { x: view.width / 2, y: view.height / 2 }) {
  pan(view.width / 2 - x, view.height / 2 - y);
  setScale(view.scale * factor);
  pan(x - view.width / 2, y - view.height / 2);
}

// `tapped` is called with a point of the screen, and `moved` after every gesture.
function connectGestures(map, tapped, moved) {
  const DRAG_PIXELS = 12; // an unsteady tap moves less than this, and does not let go of a followed aircraft
  const pointers = new Map();
  let pressedAt = null; // where a lone pointer came down; null once it is a drag or a pinch
  const at = (event) => ({ x: event.offsetX, y: event.offsetY });
  const grip = () => {
    const [one, other = one] = pointers.values();
    return { x: (one.x + other.x) / 2, y: (one.y + other.y) / 2, span: apart(one, other) };
  };
  map.addEventListener("pointerdown", (event) => {
    map.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, at(event));
    pressedAt = pointers.size === 1 ? at(event) : null;
  });
  map.addEventListener("pointermove", (event) => {
    if (!pointers.has(event.pointerId)) return;
    if (pressedAt) {
      if (apart(pressedAt, at(event)) < DRAG_PIXELS) return;
      pressedAt = null;
      release();
    }
    const before = grip();
    pointers.set(event.pointerId, at(event));
    const after = grip();
    pan(after.x - before.x, after.y - before.y);
    if (before.span && after.span) zoom(after.span / before.span, after);
    moved();
  });
  map.addEventListener("pointerup", (event) => {
    if (pointers.delete(event.pointerId) && pressedAt) tapped(pressedAt);
  });
  map.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));
  map.addEventListener(
    "wheel",
    (event) => {
      event.preventDefault();
      zoom(2 ** (clamp(-event.deltaY, -100, 100) / 250), at(event));
      moved();
    },
    { passive: false },
  );
}
