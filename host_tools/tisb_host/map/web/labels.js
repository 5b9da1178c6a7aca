// Places the labels of one drawing of the map. A label that would hide a symbol or another label is left
// out, so the most wanted must be added first. Positions here are on the screen.

const pen = $("map").getContext("2d");
const FONT = getComputedStyle(document.body).fontFamily;

// Writes text with a halo, which keeps it legible over lines and charts.
function write(text, x, y, colourName, font = "12px", align = "left") {
  Object.assign(pen, { font: `${font} ${FONT}`, textAlign: align, textBaseline: "middle", lineWidth: 3.5 });
  Object.assign(pen, { strokeStyle: colour("paper"), fillStyle: colour(colourName) });
  pen.strokeText(text, x, y);
  pen.fillText(text, x, y);
}

function stroke(path, colourName, lineWidth, dashes = []) {
  Object.assign(pen, { strokeStyle: colour(colourName), lineWidth });
  pen.setLineDash(dashes);
  pen.stroke(path);
  pen.setLineDash([]);
}

const boxAround = ({ x, y }, radius) => ({ left: x - radius, top: y - radius, right: x + radius, bottom: y + radius });
const middleOf = (box) => ({ x: (box.left + box.right) / 2, y: (box.top + box.bottom) / 2 });
const nearestIn = (box, { x, y }) => ({ x: clamp(x, box.left, box.right), y: clamp(y, box.top, box.bottom) });
const gapTo = (box, point) => apart(nearestIn(box, point), point);
const overlap = (a, b) => a.left < b.right + 3 && b.left < a.right + 3 && a.top < b.bottom + 1 && b.top < a.bottom + 1;

class Labels {
  static LINE_HEIGHT = 14;
  static SYMBOL_RADIUS = 8;
  static DIRECTIONS = [
    [0, -1],
    [0, 1],
    [1, 0],
    [-1, 0],
    [1, -1],
    [-1, -1],
    [1, 1],
    [-1, 1],
  ];
  static LEADERS = [14, 30, 48, 68]; // the lengths that a leader line may add

  placed = []; // the labels, each with its box, its lines and what it names
  taken = []; // boxes that no label may touch
  aircraft = []; // where the aircraft are
  inked = []; // points on lines, which a label covers only if it must

  // Adds a label that begins `gap` pixels from the point `at`, and returns whether there was room.
  // An `exclusive` label must be nearer to its point than to any other aircraft, unless it has a `leader` line.
  add(
    at,
    lines,
    colourName,
    { pick = null, leader = false, exclusive = false, overAircraft = false, gap = 12, font = "600 12px" } = {},
  ) {
    if (!inView(at)) return false;
    pen.font = `${font} ${FONT}`;
    const width = Math.max(...lines.map((line) => pen.measureText(line).width));
    const height = Labels.LINE_HEIGHT * lines.length;
    const reaches = [gap, ...(leader ? Labels.LEADERS.map((length) => gap + length) : [])];
    const range = reaches.at(-1) + 1.5 * width + height;
    const isClose = (point) => point !== at && Math.abs(point.x - at.x) < range && Math.abs(point.y - at.y) < range;
    const [others, inked] = [this.aircraft.filter(isClose), this.inked.filter(isClose)];

    let best = { cost: Infinity };
    for (const reach of reaches)
      for (const [dx, dy] of Labels.DIRECTIONS) {
        const step = reach / Math.hypot(dx, dy);
        const [left, top] = [at.x + dx * step + ((dx - 1) * width) / 2, at.y + dy * step + ((dy - 1) * height) / 2];
        const box = { left, top, right: left + width, bottom: top + height };
        if (reach >= best.cost || !this.hasRoom(box, overAircraft ? [] : others)) continue;
        const misleads = exclusive && others.some((other) => Labels.seemsToName(box, other, at));
        if (misleads && (!leader || reach === reaches[0])) continue;
        const cost = reach + (misleads ? 100 : 0) + 4 * inked.filter((point) => !gapTo(box, point)).length;
        if (cost < best.cost) best = { cost, box, hasLeader: reach > reaches[0] };
      }
    if (!best.box) return false;
    this.taken.push(best.box);
    this.placed.push({ ...best, at, lines, colourName, font, pick });
    return true;
  }

  hasRoom(box, aircraft) {
    if (box.left < 2 || box.top < 2 || box.right > view.width - 2 || box.bottom > view.height - 2) return false;
    return (
      !this.taken.some((other) => overlap(box, other)) && aircraft.every((at) => gapTo(box, at) > Labels.SYMBOL_RADIUS)
    );
  }

  static seemsToName(box, other, at) {
    return gapTo(box, other) <= gapTo(box, at) || apart(middleOf(box), other) <= apart(middleOf(box), at);
  }

  draw() {
    for (const { at, box, lines, colourName, font, hasLeader } of this.placed) {
      const end = nearestIn(box, at),
        share = 10 / apart(at, end); // a leader line begins outside the symbol
      const begin = { x: at.x + share * (end.x - at.x), y: at.y + share * (end.y - at.y) };
      if (hasLeader) stroke(new Path2D(`M${begin.x} ${begin.y}L${end.x} ${end.y}`), colourName, 1);
      lines.forEach((line, row) => {
        const y = box.top + (row + 0.5) * Labels.LINE_HEIGHT;
        write(line, middleOf(box).x, y, colourName, row ? "12px" : font, "center");
      });
    }
  }
}
