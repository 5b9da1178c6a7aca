"""The `service` record, the levels of alerts, and faults in the geometry."""

import math

import pytest

from support.receiving import Run, away, fly, sectors
from tisb_core.coverage.volume import Sectors
from tisb_host import Decoder
from tisb_host.encoder import traffic as build

A = sectors(1, (42.0, -71.0), 20, min_alt_ft=1000)


def north_of_a(miles, radius_nm=20, min_alt_ft=1000):
    return sectors(2, (A.site[0] + miles / 60, A.site[1]), radius_nm, min_alt_ft=min_alt_ft)


def states(run):
    return [(r["state"], r["svid"], r["cause"]) for r in run.of("service") if r["cause"] != "no_coverage"]


def warnings(run):
    return [(r["kind"], r.get("cause"), r["t"]) for r in run.of("alert") if r["level"] == "warning"]


def about(t):
    return pytest.approx(t, abs=4)


def test_a_handover_to_a_higher_floor_is_warned_of_and_the_serving_station_is_kept():
    run = Run(ownship="host")
    fly(run, [A, north_of_a(30, min_alt_ft=8000)], A.site, 0, 220, alt_ft=3000, step_s=1)
    assert warnings(run) == [("terminating", "floor", about(140)), ("left", None, about(200))]
    assert states(run) == [("served", 1, None), ("ending", 1, "floor"), ("none", 2, "floor")]
    assert [(r["svid"], r["t"]) for r in run.of("source")] == [(1, 0), (2, about(200))]


def test_a_descent_is_warned_of_and_levelling_off_withdraws_the_warning():
    run = Run(ownship="host")
    for t in range(200):
        run.hear(t, *A.frames)
        run.at(t, A.site, max(1300, 2500 - 10 * t))
    assert warnings(run) == [("terminating", "floor", about(90))]
    assert states(run) == [("served", 1, None), ("ending", 1, "floor"), ("served", 1, None)]


def test_service_that_begins_just_above_the_floor_is_warned_of_like_any_other():
    run = Run(ownship="host")
    for t in range(60):
        run.hear(t, *A.frames)
        run.at(t, away(A.site, 90, 15 + t / 10), 950 + 4 * t)
    assert warnings(run) == [("terminating", "track", about(22)), ("left", None, about(50))]


def test_a_floor_that_moves_is_judged_at_once():
    run = Run(ownship="{:.6f},{:.6f},2600".format(*A.site))
    for t, floor_ft in enumerate((1000, 1500, 3000, 3500, 2500, 2000)):
        run.hear(40 * t, *sectors(1, A.site, 20, min_alt_ft=floor_ft).frames)
        run.hear(40 * t + 20, A.frames[0])
    assert [(r["state"], r["t"]) for r in run.of("service")[1:]] == [
        ("served", 0),
        ("none", 80),
        ("served", 160),
    ]


def test_a_warning_by_track_follows_an_old_edge_warning():
    run = Run(ownship="host")
    for t in range(400):
        run.hear(t, *A.frames)
        run.at(t, away(A.site, t / 12, 17.5), 5000)
    fly(run, [A], away(A.site, 400 / 12, 17.5), 400 / 12, 100, speed_kt=100, t=400, step_s=1)
    assert warnings(run) == [
        ("terminating", "edge", 0),
        ("terminating", "track", about(432)),
        ("left", None, about(490)),
    ]


@pytest.mark.parametrize("speed_kt", [90, 130, 170])
def test_a_hold_beside_an_edge_is_warned_of_once(speed_kt):
    run, here, heading = Run(ownship="host"), away(A.site, 90, 17.1 - speed_kt / 60), 90
    for t in range(1000):
        heading += 3 * (t // 60 % 2)
        here = away(here, heading, speed_kt / 3600)
        run.hear(t, *A.frames)
        run.at(t, here, 5000)
    assert [warning[:2] for warning in warnings(run)] == [("terminating", "edge")]


def test_a_lost_position_makes_service_unknown_until_it_returns():
    run = Run(ownship="host")
    for t in range(60):
        run.hear(t, *A.frames)
        if not 10 < t < 50:
            run.at(t, A.site, 5000)
    assert states(run) == [("served", 1, None), ("unknown", None, "position_lost"), ("served", 1, None)]


def test_a_warning_is_withdrawn_when_the_next_station_returns():
    run, b = Run(ownship="{:.6f},{:.6f},5000".format(*away(A.site, 0, 18))), north_of_a(30)
    for t in range(0, 40, 5):
        run.hear(t, *(b.frames if t in (0, 30) else ()), *A.frames)
    assert [(r["state"], r["t"]) for r in run.of("service")][-2:] == [("ending", 24), ("served", 30)]


def test_a_far_station_and_a_floor_that_is_not_needed_give_advisories():
    run = Run(ownship="{:.6f},{:.6f},3000".format(*A.site))
    run.hear(0, *A.frames, *north_of_a(3, min_alt_ft=8000).frames, *sectors(3, (44.5, -71), 30).frames)
    run.hear(20, *A.frames)
    run.tick(30)
    assert {("below_min_altitude", 2), ("service_lost", 2), ("service_lost", 3)} < set(run.alerts())
    assert not warnings(run) and states(run) == [("served", 1, None)]


def test_a_fault_in_one_volume_costs_nothing_else(monkeypatch):
    load = Sectors.load

    def fail_for_9_nm(self, lat, lon, codes, *rest):
        load(self, lat + 0 // (codes[0] - 9), lon, codes, *rest)

    monkeypatch.setattr(Sectors, "load", fail_for_9_nm)
    run = Run(ownship="host")
    fly(run, [north_of_a(3, 9), A], A.site, 0, 10)
    assert [(r["svid"], "ZeroDivisionError" in r["message"]) for r in run.of("fault")] == [(2, True)]
    assert states(run)[-1] == ("served", 1, None) and len(run.volumes(10)) == 2
    assert run.hear(11, build.coarse_position(7, *A.site, 900, 0, svid=1))[-1]["selected"]


def test_an_edge_underfoot_that_lies_inside_another_volume_is_no_fault():
    decoder = Decoder(ownship="42.2054,-71.1483,3000")
    found = decoder.feed("94453D04201A39400000009D57F4", 0) + decoder.feed("94493D04201B11400000002D2299", 1)
    assert "fault" not in [record["type"] for record in found] and decoder.service()["state"] == "served"


def test_a_decoder_can_be_asked_at_any_time_and_counts_down():
    decoder = Decoder(ownship="host")
    assert (decoder.service()["state"], decoder.service()["cause"]) == ("unknown", "no_position")
    for t in range(10):
        decoder.feed(A.frames[0], t)
        decoder.position(t, *away(A.site, 0, 15 + t / 10))
    decoder.tick(12)
    answer = decoder.service()
    assert (answer["type"], answer["t"], answer["state"], answer["svid"]) == ("service", 12, "ending", 1)
    assert math.isclose(answer["seconds"], 38, abs_tol=1) and math.isclose(
        answer["distance_nm"], 4.1, abs_tol=0.05
    )
