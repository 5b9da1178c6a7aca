"""Reading and working a map in a browser."""

import math
from itertools import combinations

WAIT_MS = 120_000
DESKTOP = {"viewport": {"width": 1200, "height": 720}}


def touch_screen(width, height):
    return {"viewport": {"width": width, "height": height}, "has_touch": True, "is_mobile": True}


PHONE = touch_screen(360, 640)


def settled(page, expression="null"):
    """An expression's value, once the page has drawn what it was last asked to."""
    return page.evaluate(f"new Promise(requestAnimationFrame).then(() => ({expression}))")


def texts(page, selector):
    settled(page)
    return [" ".join(text.split()) for text in page.locator(selector).all_inner_texts()]


def details(page):
    return dict(zip(texts(page, "#details dt"), texts(page, "#details dd"), strict=True))


def labels(page):
    """The labels on the canvas, in the order in which they were placed."""
    return settled(page, "drawn.labels.map(label => label.lines.join(' '))")


def symbols(page):
    """Where each symbol is on the canvas, by what a tap on it picks."""
    return dict(settled(page, "drawn.symbols.map(({pick, at}) => [pick, [at.x, at.y]])"))


def in_window(page, point):
    """A point of the canvas, as a point of the window."""
    canvas = page.locator("#map").bounding_box()
    return canvas["x"] + point[0], canvas["y"] + point[1]


def painted(page, colour):
    """The left, top, right and bottom of the canvas's pixels that have one of the theme's colours."""
    return settled(
        page,
        """(() => {
            const { width, height, data } = pen.getImageData(0, 0, pen.canvas.width, pen.canvas.height);
            const sample = new OffscreenCanvas(1, 1).getContext("2d");
            sample.fillStyle = colour("COLOUR");
            sample.fillRect(0, 0, 1, 1);
            const rgb = sample.getImageData(0, 0, 1, 1).data, box = [width, height, -1, -1];
            for (let at = 0; at < data.length; at += 4) {
                let off = 0;
                for (let part = 0; part < 3; part++) off += Math.abs(data[at + part] - rgb[part]);
                if (off > 12) continue;
                const [x, y] = [(at / 4) % width, Math.floor(at / 4 / width)];
                [box[0], box[1]] = [Math.min(box[0], x), Math.min(box[1], y)];
                [box[2], box[3]] = [Math.max(box[2], x), Math.max(box[3], y)];
            }
            return box[2] < 0 ? null : box;
        })()""".replace("COLOUR", colour),
    )


def misplaced_labels(page):
    """Labels that hide each other, and those without a leader line that are nearer another aircraft."""
    found, places = settled(page, "[drawn.labels, drawn.symbols.filter(s => s.aircraft)]")
    wrong = [
        (a["lines"], b["lines"])
        for a, b in combinations(found, 2)
        if all(
            a["box"][low] < b["box"][high] and b["box"][low] < a["box"][high]
            for low, high in (("left", "right"), ("top", "bottom"))
        )
    ]
    for label in found:
        box = label["box"]
        middle = (box["left"] + box["right"]) / 2, (box["top"] + box["bottom"]) / 2
        if label["pick"].startswith("aircraft:") and not label["hasLeader"]:
            nearest = min(places, key=lambda each: math.dist(middle, (each["at"]["x"], each["at"]["y"])))
            wrong += [label["lines"]] * (nearest["pick"] != label["pick"])
    return wrong


def touch(page, *steps):
    """Put fingers down at the first step's points of the canvas, move them through the others', and lift."""
    session = page.context.new_cdp_session(page)
    left, top = in_window(page, (0, 0))
    for index, points in enumerate([*steps, []]):
        kind = "touchEnd" if not points else "touchMove" if index else "touchStart"
        fingers = [{"x": left + x, "y": top + y, "id": finger} for finger, (x, y) in enumerate(points)]
        session.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})
        settled(page)
