// Zooming, panning and time. This script comes last, and starts the page.

function frame(points, fitted) {
  const box = { west: Infinity, east: -Infinity, north: Infinity, south: -Infinity };
  for (const { x, y } of points) {
    [box.west, box.east] = [Math.min(box.west, x), Math.max(box.east, x)];
    [box.north, box.south] = [Math.min(box.north, y), Math.max(box.south, y)];
  }
  const across = (pixels, degrees) => Math.max(pixels - 110, pixels / 2, 1) / Math.max(degrees, 0.1);
  view.scale = Math.min(across(view.width, box.east - box.west), across(view.height, box.south - box.north));
  Object.assign(view, { x: (box.west + box.east) / 2, y: (box.north + box.south) / 2, fitted });
  draw();
}

function fit() {
  const outlines = shapes.flatMap((shape) => [[shape.point], ...shape.rings]);
  frame([...outlines, ...own, ...targets.map((target) => target.reports)].flat(), true);
}

function pan(right, down) {
  Object.assign(view, { x: view.x - right / view.scale, y: clamp(view.y - down / view.scale, yOf(90), yOf(-90)), fitted: false });
}

function zoom(factor, x = view.width / 2, y = view.height / 2) {
  pan(view.width / 2 - x, view.height / 2 - y);
  view.scale = clamp(view.scale * factor, 0.5, 50000);
  pan(x - view.width / 2, y - view.height / 2);
  draw();
}

function resize() {
  Object.assign(view, { width: $("map").clientWidth, height: $("map").clientHeight });
  (view.fitted ? fit : draw)();
}

let playing = null;

function pause() {
  cancelAnimationFrame(playing);
  playing = null;
  $("play").textContent = "Play";
}

function seek(t) {
  pause();
  $("time").value = t;
  draw();
}

function play() {
  const from = $("time").valueAsNumber < data.end ? $("time").valueAsNumber : 0, started = performance.now();
  const step = () => {
    const t = from + ((performance.now() - started) / 1000) * Math.max(1, data.end / PLAY_S);
    if (t >= data.end) return seek(data.end);
    $("time").value = t;
    draw();
    playing = requestAnimationFrame(step);
  };
  $("play").textContent = "Pause";
  step();
}

function connectControls() {
  let dragged = null;
  $("map").addEventListener("pointerdown", (event) => {
    $("map").setPointerCapture(event.pointerId);
    dragged = event;
  });
  $("map").addEventListener("pointermove", (event) => {
    if (dragged?.pointerId !== event.pointerId) return;
    pan(event.clientX - dragged.clientX, event.clientY - dragged.clientY);
    dragged = event;
    draw();
  });
  $("map").addEventListener("lostpointercapture", () => (dragged = null));
  $("map").addEventListener("wheel", (event) => {
    event.preventDefault();
    const { left, top } = $("map").getBoundingClientRect();
    zoom(2 ** (clamp(-event.deltaY, -100, 100) / 250), event.clientX - left, event.clientY - top);
  }, { passive: false });
  $("zoom-in").addEventListener("click", () => zoom(2));
  $("zoom-out").addEventListener("click", () => zoom(0.5));
  $("fit").addEventListener("click", fit);
  $("play").addEventListener("click", () => (playing === null ? play() : pause()));
  $("time").addEventListener("input", () => seek($("time").valueAsNumber));
  $("trail").addEventListener("change", draw);
  addEventListener("resize", resize);
}

$("time").max = data.end;
$("time").value = data.end;
$("trail").hidden = !targets.length;
if (targets.length > MOST_LABELS) $("trail").value = "120"; // or they would bury the volumes
buildPanel();
connectControls();
resize();
