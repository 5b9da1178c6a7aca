"""The picture of the air: what is stale never looks fresh, and what is unknown never looks served."""

import gc
import tracemalloc

import pytest
from geographiclib.geodesic import Geodesic

from support.air import AIRLINER, CIRCLE, coarse
from support.watching import Watch, service
from tisb_host.encoder import traffic

OWN = 0xABC123
IDENTITY = {"type": "identity", "t": 0, "version": "0.1.0"}


def placed(address, lat, lon, alt_ft, speed_kt=0, track_deg=0, **kind):
    halves = [traffic.airborne_position(address, lat, lon, alt_ft, odd, **kind) for odd in (False, True)]
    return [*halves, traffic.velocity(address, speed_kt, track_deg, **kind)]


def test_service_is_unknown_until_the_receiver_tells_it_and_whenever_it_cannot():
    watch = Watch()
    watch.add(IDENTITY)
    link = {"type": "link", "t": 0, "port": "COM3", "lines": None}
    states = []
    for record in (
        IDENTITY,
        service("served"),
        service("novel"),
        service("served"),
        link | {"event": "lost"},
        link | {"event": "reconnected"},
        service("served"),
        link | {"event": "reset"},
    ):
        watch.add(record)
        states.append(watch.picture.look().banner.state)
    assert states == ["unknown", "served", "unknown", "served", "no_data", "unknown", "served", "unknown"]


@pytest.mark.parametrize(("ownship", "why"), [("none", "has no position"), ("42,-71", "no station has said")])
def test_feed_that_has_heard_nothing_says_why_service_is_unknown(ownship, why):
    assert why in Watch(ownship=ownship).picture.look().banner.detail


def test_board_that_goes_quiet_leaves_nothing_looking_fresh():
    watch = Watch(ownship="42,-71.5,3000")
    watch.hear(AIRLINER, 0)
    watch.add(IDENTITY, service("served"))
    for watch.t, has_data in ((4, True), (6, False)):
        watch.add()
        air = watch.picture.look()
        assert (air.banner.state == "served", air.own is not None, not air.targets[0].stale) == (
            has_data,
        ) * 3
    assert air.banner.detail.startswith("Nothing from COM3 for 6 s")


def test_time_and_distance_left_count_down_from_the_record():
    watch = Watch()
    watch.add(service("ending", cause="track", seconds=60, distance_nm=4.0))
    banner = watch.look(15).banner
    assert (banner.headline, banner.detail[-13:]) == ("SERVICE ENDING in 45 s", "3.0 NM ahead.")
    assert watch.look(70).banner.headline == "SERVICE ENDING now"
    watch.add(service("ending", cause="edge", distance_nm=2.5, t=70))
    assert "2.5 NM" in watch.look(71).banner.detail
    assert "NM" not in watch.look(90).banner.detail


@pytest.mark.parametrize(("own", "other"), [((42, -71.5), (42.3, -71.1)), ((-70, 179.9), (-70.4, -178.5))])
def test_range_bearing_and_relative_altitude(own, other):
    watch = Watch(ownship="{},{},3000".format(*own))
    watch.hear(placed(1, *other, 2500), 0)
    (target,), truth = watch.look(0).targets, Geodesic.WGS84.Inverse(*own, *other)
    assert target.range_nm == pytest.approx(truth["s12"] / 1852, rel=0.005)
    assert (target.bearing_deg, target.above_ft) == (pytest.approx(truth["azi1"] % 360, abs=0.3), -500)


def test_position_grows_stale_though_other_messages_come_and_a_radar_may_miss_one_scan():
    watch = Watch()
    watch.hear(AIRLINER + coarse(1), 0)
    watch.hear([AIRLINER[0], AIRLINER[3]], 20)
    assert [(t.address, t.age_s, t.stale) for t in watch.look(25).targets] == [
        ("C0FFEE", 25, False),
        ("A1B2C3", 25, True),
    ]
    assert all(target.stale for target in watch.look(31).targets)
    assert watch.look(121).targets == []


def test_old_velocity_is_not_given_with_a_new_position():
    watch = Watch()
    watch.hear(AIRLINER, 0)
    watch.hear(AIRLINER[1:3], 20)
    (target,) = watch.look(20).targets
    assert (target.callsign, target.stale, target.speed_kt) == ("TEST123", False, None)


def test_target_keeps_its_best_source_until_that_is_stale():
    watch = Watch()
    watch.hear(placed(0xC0FFEE, 42.2, -71.4, 4500), 0)
    watch.hear(coarse(1), 5)
    assert [target.source for target in watch.look(5).targets] == ["adsb"]
    watch.hear(coarse(1), 17)
    assert [target.source for target in watch.look(17).targets] == ["tisb_coarse"]


def test_own_position_goes_when_it_is_stale_even_if_that_line_is_lost():
    watch = Watch(ownship="host")
    watch.fly(0, 42, -71.5, 3000)
    for watch.t, known in ((10, True), (12, False)):
        watch.add()
        assert (watch.picture.look().own is not None) == known


def test_own_ship_and_its_echo_are_no_targets_and_give_a_gps_its_pressure_altitude():
    watch = Watch(ownship="host", own_address=f"{OWN:06X}")
    watch.fly(0, 42.1, -71.4, 4800)
    watch.hear(placed(OWN, 42.1, -71.4, 4500) + coarse(1, OWN), 0)
    air = watch.look(1)
    assert (air.targets, air.own.alt_ft, air.own.pressure_altitude) == ([], 4500, True)


def test_nearest_aircraft_stays_first_when_it_is_stale_but_loses_its_velocity():
    watch = Watch(ownship="42,-71.5,3000")
    watch.hear(placed(1, 42.02, -71.5, 3000, 120, 180), 0)
    watch.hear(placed(2, 42.13, -71.5, 3000, 120, 180), 20)
    assert [(t.address, t.mark, t.track_deg) for t in watch.look(20).targets] == [
        ("000001", "stale", None),
        ("000002", "", 180),
    ]


def test_one_encounter_gives_one_warning_which_is_over_when_the_traffic_has_passed():
    watch = Watch(ownship="42,-71.5,3000")
    for t in range(150):
        watch.hear(placed(1, 42 + (3 - t / 30) / 60, -71.5, 3100, 120, 180), t)
        if t == 90:
            assert [notice.over for notice in watch.look(t).warnings] == [False]
    assert [(notice.brief, notice.over) for notice in watch.look(150).warnings] == [
        ("Traffic bearing 000, 1.5 NM, +100 ft", True)
    ]


def test_a_day_that_nobody_looks_at_takes_no_more_memory_than_its_first_hours():
    watch = Watch(ownship="host")
    records = [record for data in CIRCLE.frames + AIRLINER for record in watch.decoder.feed(data, 0)]
    records += watch.decoder.position(0, 42, -71.5, 3000)

    def used_after(hours):
        for t in range(watch.t, hours * 3600, 30):
            watch.t = t
            watch.add(*(record | {"t": watch.t, "address": f"{watch.t // 300:06X}"} for record in records))
        gc.collect()
        return tracemalloc.get_traced_memory()[0]

    tracemalloc.start()
    try:
        assert used_after(3) + 10_000 > used_after(24)
    finally:
        tracemalloc.stop()
