"""Volumes of every shape, and scenarios played through the host's decoder."""

import json

from hypothesis import strategies as st

from tisb_host import Decoder
from tisb_host.model import Fix
from tisb_host.scenario import load_scenario

CIRCLE = {
    "svid": 1,
    "shape": "circle",
    "site": {"lat": 45.5, "lon": -94.5},
    "ranges_nm": [60],
    "min_alt_ft": 2000,
}
SECTORS = CIRCLE | {"svid": 2, "shape": "sectors", "ranges_nm": [60, 45, 0, 55], "min_alt_ft": 1500}
TRIANGLE = {
    "svid": 7,
    "shape": "polygon",
    "vertices": [{"lat": 45.1, "lon": -94.9}, {"lat": 46.0, "lon": -94.5}, {"lat": 45.2, "lon": -93.75}],
    "min_alt_ft": 500,
}


def read_vectors(data_dir):
    return [json.loads(line) for line in (data_dir / "management_vectors.jsonl").read_text().splitlines()]


@st.composite
def grid_volumes(draw):
    """Any volume that the format can carry exactly, from the format's own arithmetic in minutes of arc."""
    cell = draw(st.integers(0, 107)), draw(st.integers(0, 215))

    def point(step, codes):
        lat, lon = (100 * c + step * code for c, code in zip(cell, codes, strict=True))
        return {"lat": round(lat / 60 - 90, 5), "lon": round(lon / 60 - 180, 5)}

    volume = {
        "svid": draw(st.integers(0, 15)),
        "shape": draw(st.sampled_from(["circle", "sectors", "polygon"])),
    }
    if volume["shape"] == "polygon":
        corners = st.lists(st.tuples(*[st.integers(0, 31)] * 2), min_size=3, max_size=10, unique=True)
        volume["vertices"] = [point(3, codes) for codes in draw(corners.filter(_has_area))]
    else:
        count = 1 if volume["shape"] == "circle" else draw(st.sampled_from([4, 12]))
        volume["site"] = point(1.5, draw(st.tuples(*[st.integers(0, 63)] * 2)))
        volume["ranges_nm"] = draw(st.lists(st.integers(0, 127), min_size=count, max_size=count))
    return volume | {"min_alt_ft": draw(st.none() | st.integers(0, 31).map(lambda code: 500 * code))}


def _has_area(corners):
    (x0, y0), (x1, y1), *rest = corners
    return any((x1 - x0) * (y - y0) != (y1 - y0) * (x - x0) for x, y in rest)


def scenario_of(folder, text):
    (folder / "scenario.toml").write_text(text, encoding="utf-8")
    return load_scenario(folder / "scenario.toml")


def play(scenario):
    """The records that a receiver gives for a scenario."""
    decoder = Decoder(scenario.settings)
    records = []
    for event in sorted([*scenario.fixes(), *scenario.frames()], key=lambda event: event.t):
        records += (
            decoder.position(*event[:4]) if isinstance(event, Fix) else decoder.feed(event.data, event.t)
        )
    assert not decoder.rejected
    return records + decoder.tick(scenario.duration_s) + decoder.finish()


def story(records):
    """The alerts, and the changes from one selected station to another, as (kind, SVID)."""
    return [
        (record.get("kind", "handover"), record["svid"])
        for record in records
        if record["type"] == "alert"
        or (record["type"] == "source" and None not in (record["svid"], record["previous"]))
    ]
