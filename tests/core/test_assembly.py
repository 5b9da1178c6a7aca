"""Pages to volumes: in any order, repeated, lost, changed, and from two stations at once."""

import itertools

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from support.receiving import Run, Station, cf4, grid_point, only, polygon, sectors

HERE, THERE = (42.35, -71.0), (45.1, -60.0)
OLD = sectors(3, HERE, *range(40, 52))
NEW = sectors(3, HERE, *range(60, 72), min_alt_ft=3000)

cells = st.tuples(st.integers(0, 107), st.integers(0, 215))
floors = st.integers(0, 31).map(lambda code: 500 * code)


@st.composite
def stations(draw, svid=None):
    svid, cell, floor = draw(st.integers(0, 15)) if svid is None else svid, draw(cells), draw(floors)
    if draw(st.booleans()):
        count = draw(st.integers(3, 10))
        vertex = st.tuples(st.integers(0, 31), st.integers(0, 31))
        return polygon(svid, cell, draw(st.lists(vertex, min_size=count, max_size=count)), floor)
    count = draw(st.sampled_from((1, 4, 12)))
    site = grid_point(cell, draw(st.tuples(st.integers(0, 63), st.integers(0, 63))), 1.5)
    return sectors(svid, site, *(draw(st.integers(0, 127)) for _ in range(count)), min_alt_ft=floor)


def every_frame(station: Station):
    """Either AA format may carry any page."""
    return [(aa, page) for aa in (station.cell_aa, station.altitude_aa) for page in station.pages]


def play(frames, run=None, t=0):
    run = run or Run()
    for number, frame in enumerate(frames):
        run.hear(t + number, frame)
    return run


@given(stations())
def test_any_volume_survives_the_round_trip(station):
    record = play(station.frames).of("coverage")[-1]
    assert record == {"type": "coverage", "t": 1, "svid": station.svid, "min_alt_ft": station.min_alt_ft} | (
        station.shape
    )


@given(stations(), st.data())
def test_a_volume_is_reported_exactly_when_its_parts_have_been_heard(station, data):
    """Whatever the order, the repeats and the losses."""
    run, heard, reported = Run(), set(), None
    for aa, page in data.draw(st.lists(st.sampled_from(every_frame(station)), max_size=10)):
        heard |= {aa, page}
        records = only("coverage", run.hear(0, cf4(aa, page)))
        floor = station.min_alt_ft if station.altitude_aa in heard else None
        due = heard >= {station.cell_aa, *station.pages} and reported != [floor]
        assert [record["min_alt_ft"] for record in records] == [floor] * due
        assert all(map(station.has_shape_of, records))
        reported = [floor] if due else reported
    assert not run.alerts()


@given(stations(5), stations(5), st.data())
def test_changed_page_never_mixes_with_old_one(old, new, data):
    assume(old.shape != new.shape)
    run = Run()
    run.hear(0, *old.frames)
    for aa, page in data.draw(st.lists(st.sampled_from(every_frame(new)), max_size=8)):
        run.hear(1, cf4(aa, page))
        (volume,) = run.volumes(1)
        assert old.has_shape_of(volume) or new.has_shape_of(volume)
    run.hear(2, *new.frames * 3)
    assert new.has_shape_of(run.of("coverage")[-1])
    assert run.of("coverage")[-1]["min_alt_ft"] == new.min_alt_ft
    assert not run.alerts()


def test_the_last_complete_shape_stands_while_a_change_is_incomplete():
    run = play(OLD.frames + [NEW.frames[0]] * 5)
    assert len(run.of("coverage")) == 1 and OLD.has_shape_of(run.volumes(7)[0])


@pytest.mark.parametrize("changed", [0, 1])
def test_after_one_page_changes_the_other_must_be_heard_again(changed):
    ranges_nm = list(OLD.ranges_nm)
    ranges_nm[-changed] = 99
    new = sectors(3, HERE, *ranges_nm)
    run = play([*OLD.frames, new.frames[changed]])
    assert len(run.of("coverage")) == 1
    assert new.has_shape_of(only("coverage", run.hear(3, new.frames[1 - changed]))[0])


def test_a_changed_cell_leaves_the_pages_unconfirmed():
    run = play([*OLD.frames, cf4(sectors(3, THERE, 1).cell_aa, OLD.pages[0])])
    assert len(run.of("coverage")) == 1


def test_a_changed_floor_is_reported_with_the_standing_shape():
    higher = sectors(3, HERE, *OLD.ranges_nm, min_alt_ft=7000)
    first, second = play(OLD.frames + higher.frames * 2).of("coverage")
    assert (first["min_alt_ft"], second["min_alt_ft"]) == (2000, 7000) and OLD.has_shape_of(second)


def test_polygon_pages_with_different_vertex_counts_make_no_shape():
    six, seven = (polygon(2, (70, 60), [(n, n * n % 31) for n in range(count)]) for count in (6, 7))
    assert not play([six.frames[0], seven.frames[1]]).of("coverage")


def test_a_sector_page_and_a_polygon_page_make_no_shape():
    ten = polygon(3, (79, 65), [(n, n * n % 31) for n in range(10)])
    assert not play([OLD.frames[0], ten.frames[1]]).of("coverage")
    assert not play([ten.frames[0], OLD.frames[1]]).of("coverage")


def test_pages_from_before_a_silence_are_not_used():
    run = play([OLD.frames[0]])
    assert not only("coverage", run.hear(100, NEW.frames[1]))


def test_all_sixteen_svids_assemble_side_by_side():
    all_of_them = [sectors(svid, (40, svid), *range(svid, svid + 12)) for svid in range(16)]
    run = Run()
    run.hear(0, *(s.frames[0] for s in all_of_them), *(s.frames[1] for s in all_of_them[::-1]))
    volumes = run.volumes(2.5)
    assert all(station.has_shape_of(volume) for station, volume in zip(all_of_them, volumes, strict=True))
    assert [(v["svid"], v["age_s"], v["state"]) for v in volumes] == [(n, 2.5, "live") for n in range(16)]


PAIRS = {
    "circles": (sectors(3, HERE, 60), sectors(3, THERE, 40, min_alt_ft=500)),
    "one cell": (OLD, NEW),
    "two cells": (OLD, sectors(3, THERE, *NEW.ranges_nm)),
    "two kinds": (OLD, polygon(3, (79, 65), [(n, n * n % 31) for n in range(8)])),
    "long and short": (OLD, sectors(3, THERE, 1, 2, 3, 4)),
}


@pytest.mark.parametrize("pair", PAIRS)
@pytest.mark.parametrize("by_frame", [False, True])
def test_two_stations_under_one_svid_are_a_conflict_and_never_blended(pair, by_frame):
    a, b = PAIRS[pair]
    turn = [a.frames[0], b.frames[0], a.frames[1], b.frames[1]] if by_frame else a.frames + b.frames
    run = play(turn * 20)
    assert run.alerts() == [("svid_conflict", 3)]
    assert all(a.has_shape_of(record) or b.has_shape_of(record) for record in run.of("coverage"))
    assert all(record["t"] <= run.alert("svid_conflict")["t"] for record in run.of("coverage"))


@pytest.mark.parametrize("pair", PAIRS)
def test_whenever_a_second_station_cuts_in_the_first_ones_shape_stands_through_the_conflict(pair):
    a, b = PAIRS[pair]
    for turn in itertools.permutations(a.frames + b.frames):
        run = play(a.frames * 2 + list(turn) * 5)
        (volume,) = run.volumes(24)
        assert run.alerts() == [("svid_conflict", 3)] and volume["conflict"]
        assert a.has_shape_of(volume) and a.has_shape_of(run.of("coverage")[-1])


def test_a_conflict_ends_when_one_station_is_left():
    run = play((OLD.frames + NEW.frames) * 3 + NEW.frames * 20)
    (volume,) = run.volumes(52)
    assert NEW.has_shape_of(volume) and not volume["conflict"]
    assert NEW.has_shape_of(run.of("coverage")[-1])


def test_a_change_that_is_taken_back_is_no_conflict():
    run = play(OLD.frames * 2 + NEW.frames * 2 + OLD.frames * 3)
    assert not run.alerts() and OLD.has_shape_of(run.of("coverage")[-1])


def test_changes_minutes_apart_are_no_conflict():
    run = play((OLD.frames * 30 + NEW.frames * 30) * 3)
    assert not run.alerts() and len(run.of("coverage")) == 6
