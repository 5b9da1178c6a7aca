"""The service rules that raise alerts. Flights are at 360 kt, a tenth of a mile a second."""

import math

import pytest

from support.receiving import Run, away, bits, cf4, fly, only, polygon, sectors

A = sectors(1, (42.35, -71.0), 20)
STATUS = cf4(bits(24, (1, 5)), bits(56))


def east_of(station, miles):
    return away(station.site, 90, miles)


def flown(stations, start, bearing_deg, seconds, settings=None, **options):
    run = Run(ownship="host", **settings or {})
    fly(run, stations, start, bearing_deg, seconds, **options)
    return run


def test_a_flight_through_a_volume_enters_is_warned_once_and_leaves():
    run = flown([A], away(A.site, 180, 25.05), 0, 500, step_s=1)
    assert [(r["kind"], r["svid"], r["t"]) for r in run.of("alert")] == [
        ("entered", 1, 51),
        ("terminating", 1, 391),
        ("left", 1, 451),
    ]
    warning = run.alert("terminating")
    assert warning["cause"] == "track"
    assert warning["seconds"] == pytest.approx(59.5, abs=1)
    assert warning["distance_nm"] == pytest.approx(5.95, abs=0.02)


def test_a_slow_aircraft_is_warned_three_miles_from_the_edge():
    warning = flown([A], east_of(A, 15), 90, 200, speed_kt=60).alert("terminating")
    assert (warning["cause"], warning["seconds"]) == ("edge", None)
    assert warning["t"] == pytest.approx(120, abs=2)


@pytest.mark.parametrize(
    ("settings", "due_s"),
    [({"terminating_s": 120}, 80), ({"terminating_s": 0}, 170), ({"terminating_nm": 10}, 100)],
)
def test_the_warning_time_and_distance_can_be_set(settings, due_s):
    assert flown([A], A.site, 90, 190, settings).of("alert")[1]["t"] == pytest.approx(due_s, abs=2)


@pytest.mark.parametrize(
    ("miles", "kinds"), [(16.9, ["entered"]), (17.1, ["entered", "terminating"]), (20.1, [])]
)
def test_a_fixed_position_is_judged_as_soon_as_the_volume_is_known(miles, kinds):
    run = Run(ownship="{:.6f},{:.6f},5000".format(*east_of(A, miles)))
    for t in range(0, 100, 10):
        run.hear(t, *A.frames)
    assert [(r["kind"], r["t"]) for r in run.of("alert")] == [(kind, 0) for kind in kinds]


@pytest.mark.parametrize("second_nm", [25, 39, 40])
def test_there_is_no_warning_where_another_live_volume_takes_over(second_nm):
    b = sectors(2, (A.site[0] + second_nm / 60, A.site[1]), 20)
    run = flown([A, b], A.site, 0, 10 * second_nm)
    assert run.alerts() == [("entered", 1), ("entered", 2), ("left", 1)]


def test_a_gap_between_two_volumes_is_warned_of():
    b = sectors(2, (A.site[0] + 42 / 60, A.site[1]), 20)
    assert flown([A, b], A.site, 0, 400).alerts() == [
        ("entered", 1),
        ("terminating", 1),
        ("left", 1),
        ("entered", 2),
    ]


def test_a_volume_that_has_fallen_silent_takes_over_from_nobody():
    run = Run(ownship="host")
    run.hear(0, *sectors(2, east_of(A, 30), 20).frames)
    fly(run, [A], A.site, 90, 210)
    assert run.alerts() == [("entered", 1), ("service_lost", 2), ("terminating", 1), ("left", 1)]


def test_the_warning_comes_when_the_volume_that_would_take_over_is_lost():
    run = Run(ownship="{:.6f},{:.6f}".format(*east_of(A, 19)))
    run.hear(0, *sectors(2, east_of(A, 30), 20).frames, *A.frames)
    run.hear(20, *A.frames)
    run.tick(30)
    assert [(r["kind"], r["svid"], r["t"]) for r in run.of("alert")][2:] == [
        ("service_lost", 2, 24),
        ("terminating", 1, 24),
    ]


def test_a_volume_that_reaches_only_a_little_further_does_not_hide_the_edge():
    sliver = sectors(2, (A.site[0] + 21 / 60, A.site[1]), 1)
    run = Run(ownship="{:.6f},{:.6f}".format(*away(A.site, 0, 19.5)))
    run.hear(0, *sliver.frames, *A.frames)
    assert run.alert("terminating")["distance_nm"] == pytest.approx(2.5, abs=0.05)


def test_turning_back_ends_the_warning_and_a_new_approach_gives_another():
    run = Run(ownship="host")
    turn = fly(run, [A], A.site, 90, 180)
    turn = fly(run, [A], turn, 270, 100, t=182)
    assert run.alerts() == [("entered", 1), ("terminating", 1)]
    fly(run, [A], turn, 90, 100, t=284)
    assert run.alerts() == [("entered", 1), ("terminating", 1), ("terminating", 1)]


@pytest.mark.parametrize(("radius_nm", "most"), [(20, 3), (17, 2)], ids=["edge", "warning line"])
def test_flying_along_a_line_does_not_chatter(radius_nm, most):
    run = Run(ownship="host")
    for t in range(600):
        run.hear(t, *A.frames)
        run.at(t, away(A.site, t / 12, radius_nm + 0.2 * math.cos(t / 8)), 9000)
    kinds = [alert.get("cause", alert["kind"]) for alert in run.of("alert")]
    assert kinds[0] == "entered" and len(kinds) == len(set(kinds)) <= most


def test_without_hysteresis_every_crossing_counts():
    run = Run(ownship="host", edge_hysteresis_m=0)
    for t, miles in enumerate((19.9, 20.1, 19.9, 20.1)):
        run.hear(t, *A.frames)
        run.at(t, east_of(A, miles))
    assert [kind for kind, _ in run.alerts() if kind != "terminating"] == ["entered", "left"] * 2


def test_a_sector_of_range_0_is_left_and_its_neighbour_entered():
    gap = sectors(1, A.site, 0, *[40] * 11)
    run = flown([gap], away(away(gap.site, 0, 15), 270, 10), 90, 250)
    assert [kind for kind, _ in run.alerts()] == ["entered", "terminating", "left", "entered"]
    assert run.alert("left")["t"] == pytest.approx(100, abs=2)


def test_the_notch_of_a_concave_polygon_is_outside():
    u = polygon(4, (54, 108), [(0, 0), (20, 0), (20, 8), (5, 8), (5, 12), (20, 12), (20, 20), (0, 20)])
    run = flown([u], (0.7, 0.2), 90, 320)
    assert [kind for kind, _ in run.alerts()] == ["entered", "terminating", "left", "entered"]


def test_a_volume_that_shrinks_away_from_own_ship_is_left():
    run = Run(ownship="{:.6f},{:.6f}".format(*east_of(A, 10)))
    run.hear(0, *A.frames, *sectors(1, A.site, 5).frames)
    assert run.alerts() == [("entered", 1), ("left", 1)]


def test_going_below_the_floor_is_advised_once_for_each_descent():
    run = Run(ownship="host")
    run.hear(0, *A.frames)
    for t, alt_ft in enumerate((2500, 2000, 1975, 2100, 1900, 2200, 1500)):
        run.at(t, A.site, alt_ft)
    assert [(r["t"], r["kind"], r["alt_ft"], r["min_alt_ft"]) for r in run.of("alert") if "alt_ft" in r] == [
        (2, "below_min_altitude", 1975, 2000),
        (6, "below_min_altitude", 1500, 2000),
    ]


@pytest.mark.parametrize(("miles", "alt_ft", "frames"), [(30, 100, 2), (0, "", 2), (0, 100, 1)])
def test_the_floor_needs_own_ship_inside_and_both_altitudes(miles, alt_ft, frames):
    run = Run(ownship="host")
    run.hear(0, *A.frames[:frames])
    run.at(1, east_of(A, miles), alt_ft)
    assert run.alerts() == [("entered", 1)] * (miles == 0)


def test_service_is_lost_after_24_s_and_restored_with_no_own_position():
    run = Run()
    run.hear(1, A.frames[0])
    assert run.tick(24.999) == []
    run.tick(25)
    run.hear(100, A.frames[1])
    assert [r.pop("level") for r in run.of("alert")] == ["warning", "advisory"]
    assert run.of("alert") == [
        {"type": "alert", "t": 25, "svid": 1, "kind": "service_lost", "cause": "unknown", "silent_s": 24},
        {"type": "alert", "t": 100, "svid": 1, "kind": "service_restored", "silent_s": 99},
    ]


def test_each_svid_has_its_own_keep_alive():
    run = Run(keepalive_s=10)
    run.hear(0, *A.frames, *sectors(2, A.site, 9).frames)
    run.hear(8, *A.frames)
    run.tick(60)
    assert [(r["svid"], r["t"]) for r in run.of("alert")] == [(2, 10), (1, 18)]
    assert [volume["state"] for volume in run.volumes(60)] == ["lost", "lost"]


def test_service_status_is_lost_after_60_s():
    run = Run()
    for t in (0, 59, 200):
        run.hear(t, STATUS)
    assert [(r["kind"], r["svid"], r["t"]) for r in run.of("alert")] == [
        ("service_lost", None, 119),
        ("service_restored", None, 200),
    ]


@pytest.mark.parametrize(
    ("miles", "alt_ft", "cause"), [(5, 1500, "min_altitude"), (5, 9000, "unknown"), (30, 1500, "outside")]
)
def test_lost_service_gives_its_likely_cause(miles, alt_ft, cause):
    run = Run(ownship="{:.6f},{:.6f},{}".format(*east_of(A, miles), alt_ft))
    run.hear(0, *A.frames)
    run.tick(30)
    assert run.alert("service_lost")["cause"] == cause


def test_a_stale_position_raises_no_geometric_alert_but_keep_alive_goes_on():
    run = Run(ownship="host")
    run.at(0, east_of(A, 19), 100)
    assert not only("alert", run.hear(11, *A.frames))
    run.tick(40)
    assert run.alerts() == [("service_lost", 1)] and run.alert("service_lost")["cause"] == "unknown"


def test_records_do_not_depend_on_how_often_time_is_told():
    def records(step_s):
        run = Run(ownship="host")
        run.hear(0, *A.frames, STATUS)
        run.at(3, A.site, 100)
        for tick in range(1, int(90 / step_s) + 1):
            run.tick(3 + tick * step_s)
        return run.records

    assert records(0.125) == records(90)
    assert [r["t"] for r in records(90)[-5:]] == [13.001, 24, 24, 24, 60]
