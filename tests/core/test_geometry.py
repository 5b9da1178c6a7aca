"""The core's integer geometry against Shapely and GeographicLib."""

import math
import random

import pytest
import shapely

from support.outlines import CASES, COMB, outline, passing, standing
from support.receiving import Run, away, polygon, sectors
from tisb_core import fixed


def warned_nm(run):
    return next((r["distance_nm"] for r in run.of("alert") if r["kind"] == "terminating"), math.inf)


@pytest.mark.parametrize("name", CASES)
def test_inside_and_the_distance_to_the_edge_agree_with_shapely(name):
    truth, sides = outline(name), set()
    for position, _ in truth.positions(150, 5):
        run, inside = standing(truth.station, position), truth.covers(position)
        sides.add(inside)
        assert (("entered", 1) in run.alerts()) == inside, position
        expected = truth.edge_nm(position) if inside else math.inf
        assert min(warned_nm(run), 3) == pytest.approx(min(expected, 3), abs=0.04), position
    assert sides == {True, False}


@pytest.mark.parametrize("name", CASES)
def test_where_the_track_leaves_agrees_with_shapely(name):
    """A reported exit lies on the edge, and no exit that is clear of a graze is missed."""
    truth, warnings = outline(name), 0
    for position, bearing_deg in truth.positions(150, 6):
        miles = warned_nm(passing(truth.station, position, bearing_deg))
        if not truth.covers(position):
            assert miles == math.inf
            continue
        exits = [truth.exit_nm(position, bearing_deg + turn, 7) for turn in (-1, 0, 1)]
        if miles < math.inf:
            warnings += 1
            assert truth.edge_nm(away(position, bearing_deg, miles)) < 0.04, (position, bearing_deg)
            assert miles > min(exits) - 0.1
        if max(exits) < 5.5 and not truth.covers(away(position, bearing_deg, exits[1] + 0.3)):
            assert miles < max(exits) + 0.3, (position, bearing_deg)
    assert warnings > 10


@pytest.mark.parametrize("name", CASES)
def test_the_distance_to_the_radar_agrees_with_geographiclib(name):
    truth = outline(name)
    far = sectors(2, away(truth.origin, 30, 3000), 1)
    for miles in range(0, 150, 7):
        run = standing(far, away(truth.origin, 17 * miles, miles))
        run.hear(0, *truth.station.frames)
        assert run.of("source")[-1]["distance_nm"] == pytest.approx(miles, abs=0.02)


@pytest.mark.parametrize("name", CASES)
def test_nothing_far_away_is_inside(name):
    truth = outline(name)
    for miles in (140, 1000, 5400, 10790):
        for bearing_deg in range(0, 360, 45):
            assert not standing(truth.station, away(truth.origin, bearing_deg, miles)).alerts()


@pytest.mark.parametrize("cell", [(107, 3), (0, 215)], ids=["north", "south"])
def test_inside_is_right_for_a_polygon_at_a_pole(cell):
    station, rng = polygon(1, cell, COMB), random.Random(6)
    area = shapely.Polygon(station.vertices)
    south, west, north, east = area.bounds
    for _ in range(300):
        lat, lon = rng.uniform(south, north), rng.uniform(west - 0.1, east + 0.1)
        if area.boundary.distance(shapely.Point(lat, lon)) * 60 * math.cos(math.radians(lat)) > 0.02:
            inside = ("entered", 1) in standing(station, (lat, lon)).alerts()
            assert inside == area.contains(shapely.Point(lat, lon))


def test_sectors_run_clockwise_from_true_north():
    for sector in range(12):
        station = sectors(1, (50, 8), *[30 * (n == sector) for n in range(12)])
        inside = [n for n in range(12) if standing(station, away(station.site, 30 * n + 15, 20)).alerts()]
        assert inside == [sector]


@pytest.mark.parametrize(
    "station",
    [sectors(1, (0, 0), 0), sectors(1, (0, 0), 0, 0, 0, 0), polygon(1, (54, 108), [(0, 0)] * 3)],
    ids=["circle", "sectors", "polygon"],
)
def test_a_volume_of_no_area_covers_nothing(station):
    assert not standing(station, (0, 0)).alerts()


def test_a_polygon_that_crosses_itself_goes_by_the_even_odd_rule():
    bow = polygon(1, (54, 108), [(0, 0), (20, 20), (0, 20), (20, 0)])
    assert standing(bow, (0.5, 0.1)).alerts() == [("entered", 1)]
    assert not standing(bow, (0.1, 0.5)).alerts()


def test_speed_and_track_agree_with_geographiclib_all_over_the_earth():
    rng = random.Random(3)
    for lat in (-89.99, -60, -0.0001, 35, 80, 89.99):
        for lon in (-180, -71, 0, 179.9999):
            speed_kt, track_deg = rng.uniform(100, 900), rng.uniform(0, 360)
            run = Run(ownship="host")
            run.at(0, away((lat, lon), track_deg, -speed_kt / 1800))
            (record,) = run.at(2, (lat, lon))
            assert record["speed_kt"] == pytest.approx(speed_kt, abs=1)
            assert abs((record["track_deg"] - track_deg + 180) % 360 - 180) < 0.3


def test_fixed_point_functions_keep_their_stated_precision():
    rng = random.Random(5)
    for _ in range(3000):
        a, b = rng.randint(-(2**29), 2**29), rng.randint(-(2**29), 2**29)
        assert abs(fixed.times(a, b) - a * b / 2**28) <= 0.501
        assert fixed.root(abs(a)) == round(math.sqrt(abs(a)))
        assert fixed.sine(a) / 2**28 == pytest.approx(math.sin(a * math.tau / 2**30), abs=1e-7)
        east, north = a >> 14, b >> 14
        error = fixed.bearing(east, north) / 100 - math.degrees(math.atan2(east, north))
        assert abs((error + 180) % 360 - 180) < 0.015
