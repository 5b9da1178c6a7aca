"""Which station's coarse reports are selected."""

import pytest

from support.receiving import Run, apart_nm, away, fly, only, polygon, sectors
from tisb_host.encoder.traffic import coarse_position

A = sectors(1, (42.0, -71.0), 60)
B = sectors(2, (42.0 + 40 / 60, -71.0), 60)
HALF_NM = apart_nm(A.site, B.site) / 2
MIDDLE = away(A.site, 0, HALF_NM)


def coarse(svid, odd=False):
    return coarse_position(0xA00001, *MIDDLE, 5000, odd, svid=svid)


def selected(run, t):
    """The SVIDs whose coarse reports are now selected."""
    return [r["svid"] for r in only("traffic", run.hear(t, coarse(1), coarse(2))) if r["selected"]]


def choices(run):
    return [(record["svid"], record["reason"]) for record in run.of("source")]


def at(position, **settings):
    return Run(ownship="{:.6f},{:.6f}".format(*position), **settings)


def test_the_nearest_radar_is_selected_whichever_is_heard_first():
    for first, second in ((A, B), (B, A)):
        run = at(away(MIDDLE, 0, 5))
        run.hear(0, *first.frames, *second.frames)
        assert selected(run, 1) == [2] and run.stats()["selected_svid"] == 2
        assert run.of("source")[-1]["distance_nm"] == pytest.approx(HALF_NM - 5, abs=0.02)


@pytest.mark.parametrize(("settings", "gain_nm"), [({}, 2), ({"switch_gain_nm": 10}, 10)])
def test_the_switch_waits_for_the_gain(settings, gain_nm):
    run = Run(ownship="host", **settings)
    fly(run, [A, B], A.site, 0, 400, step_s=1)
    assert choices(run) == [(1, "first_heard"), (2, "nearer")]
    assert run.of("source")[1]["t"] == pytest.approx(10 * (HALF_NM + gain_nm / 2), abs=1)


def test_weaving_about_the_middle_switches_nothing():
    run = Run(ownship="host")
    for t in range(0, 100, 5):
        run.hear(t, *A.frames, *B.frames)
        run.at(t, away(MIDDLE, 0, 0.9 if t % 10 else -0.9))
        assert selected(run, t) == [1]


def test_a_station_that_falls_silent_gives_way_and_takes_over_again():
    run = at(A.site)
    run.hear(0, *A.frames, *B.frames)
    run.hear(20, *B.frames)
    assert (selected(run, 23), selected(run, 25)) == ([1], [2])
    run.hear(30, *A.frames)
    assert choices(run)[1:] == [(2, "silent"), (1, "nearer")]


def test_a_polygons_centroid_stands_in_for_its_site():
    # The vertices crowd one corner, so their mean is far from the centroid at 0.75°, 0.75°.
    square = polygon(2, (54, 108), [(0, 2), (0, 1), (0, 0), (1, 0), (2, 0), (30, 0), (30, 30), (0, 30)])
    run = at((0.75, 0.75))
    run.hear(0, *sectors(1, (0.8, 0.75), 60).frames, *square.frames)
    assert (run.of("source")[-1]["svid"], run.of("source")[-1]["distance_nm"]) == (2, 0)


def test_with_no_own_position_the_first_one_heard_stays():
    run = Run()
    for t in range(0, 100, 10):
        run.hear(t, *B.frames, *A.frames)
        assert selected(run, t) == [2]
    assert choices(run) == [(2, "first_heard")]


def test_with_no_coverage_the_first_one_heard_stays_until_it_is_silent():
    run = at(A.site)
    run.hear(0, coarse(2))
    assert selected(run, 10) == [2]
    assert [run.hear(t, coarse(1))[-1]["selected"] for t in (20, 33, 35)] == [False, False, True]
    run.tick(100)
    assert choices(run) == [(2, "first_heard"), (1, "silent"), (None, "silent")]


def test_a_first_station_that_sends_no_traffic_does_not_shut_out_one_that_does():
    run = Run()
    for t in range(0, 40, 5):
        run.hear(t, *A.frames, coarse(2))
    assert choices(run) == [(1, "first_heard"), (2, "no_reports")]


def test_a_stale_position_keeps_the_choice():
    run = Run(ownship="host")
    run.at(0, B.site)
    for t in range(0, 100, 10):
        run.hear(t, *A.frames, *B.frames)
        assert selected(run, t) == [2]


def test_an_svid_in_conflict_gives_way_to_a_sound_one():
    run = at(A.site)
    run.hear(0, *B.frames, *(A.frames + sectors(1, A.site, 30).frames) * 3)
    assert choices(run)[-1] == (2, "conflict") and selected(run, 1) == [2]


def test_selection_keeps_a_track_from_wandering_between_two_biased_radars():
    run = at(A.site)
    for scan in range(12):
        run.hear(5 * scan, *A.frames, *B.frames)
        for svid, bias_deg in ((1, 90), (2, 270)):
            seen = away(MIDDLE, bias_deg, 0.5)
            run.hear(5 * scan + svid, coarse_position(0xA00001, *seen, 5000, scan & 1, svid=svid))
    placed = [record for record in run.of("traffic") if record["lat"] is not None]

    def wander_nm(records):
        return max(apart_nm((r["lat"], r["lon"]), away(MIDDLE, 90, 0.5)) for r in records)

    assert wander_nm(placed) > 0.9
    assert wander_nm([record for record in placed if record["selected"]]) < 0.08
