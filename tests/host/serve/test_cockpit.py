"""What a flight app is told in the cockpit. Own ship starts at 42.2, -71.2 and 3,300 ft, north at 120 kt."""

from pathlib import Path
from typing import NamedTuple

import pytest

from support.flight_app import ListeningApp, fields, sent, unframed
from support.running import Running, eventually
from support.watching import BeastServer, Watch
from tisb_host.encoder import traffic
from tisb_host.formats.byte_stream import Source
from tisb_host.playback.run import player_for, read_frames, run
from tisb_host.report.picture import Picture
from tisb_host.serve import gdl90

CASES = Path(__file__).parent / "cockpit"
FIXED = "42.2,-71.2,3300"


class Second(NamedTuple):
    own: object
    height_ft: int | None
    above_sea_level: bool
    traffic: dict


def second_of(messages):
    by_id = {message[0]: message for message in messages}
    height = by_id.get(gdl90.GEOMETRIC_ALTITUDE)
    return Second(
        fields(by_id[gdl90.OWNSHIP]),
        height and 5 * int.from_bytes(height[1:3]),
        bool(by_id[gdl90.FOREFLIGHT][-1] & 1),
        {fields(each).address: fields(each) for each in messages if each[0] == gdl90.TRAFFIC},
    )


def seconds(frames, ownship):
    """What is sent at the end of each second of a case, from its second on."""
    is_track = ownship.endswith(".nmea")
    player = player_for(None, CASES / ownship if is_track else ownship, None, "0" if is_track else None)
    records = [record for batch in run(player, [Source(CASES / frames)]) for record in batch]
    picture, found = Picture(), []
    picture.add([{"type": "settings", "t": 0, "values": player.settings}])
    for t in range(int(records[-1]["t"])):
        picture.add(record for record in records if t <= record["t"] < t + 1)
        found.append(list(unframed(b"".join(gdl90.messages(picture.look(), 0)))))
    return [second_of(messages) for messages in found[1:]]


def feet(report):
    return None if report.alt == "FFF" else int(report.alt, 16) * 25 - 1000


@pytest.mark.parametrize(
    ("frames", "ownship", "shown"),
    [
        ("neighbour-on-radar.csv", "own.nmea", "280002"),
        ("shadow-low-pressure.csv", "own.nmea", None),
        ("twin.csv", FIXED, "A00002"),
        ("adsb-then-adsr.csv", FIXED, "A00002"),
    ],
)
def test_each_aircraft_is_one_target_and_own_ship_is_none(frames, ownship, shown):
    assert {tuple(second.traffic) for second in seconds(frames, ownship)} == {(shown,) if shown else ()}


def test_aircraft_that_moves_to_adsr_keeps_its_type_and_has_fresh_positions():
    reports = [second.traffic["A00002"] for second in seconds("adsb-then-adsr.csv", FIXED)]
    assert {report.type for report in reports} == {"0"}
    assert sum(int(report.misc, 16) & 4 > 0 for report in reports) <= 1  # marked as extrapolated


def test_traffic_with_a_gnss_height_has_an_altitude():
    assert feet(seconds("gnss-height.csv", FIXED)[-1].traffic["A00002"]) == 5300


def test_own_adsb_gives_both_heights_and_an_accuracy():
    last = seconds("own-adsb.csv", "A00001")[-1]
    assert (feet(last.own), last.height_ft, last.above_sea_level) == (3300, 3500, False)
    assert (last.own.nic, last.own.nacp) == ("8", "8")


def test_gps_gives_the_ellipsoids_height_and_its_accuracy():
    last = seconds("one-target.csv", "own.nmea")[-1]
    assert (feet(last.own), last.height_ft, last.above_sea_level) == (None, 3190, False)
    assert (last.own.nic, last.own.nacp, last.own.misc) == ("8", "A", "9")


def test_height_with_no_geoid_separation_is_marked_as_above_sea_level():
    last = seconds("one-target.csv", FIXED)[-1]
    assert (last.height_ft, last.above_sea_level) == (3300, True)


def test_parked_own_ship_is_on_the_ground():
    assert {int(second.own.misc, 16) & 8 for second in seconds("one-target.csv", "parked.nmea")} == {0}


def test_own_ship_is_airborne_from_its_take_off_to_its_landing():
    watch, north_nm, airborne = Watch(ownship="host"), 0, []
    for step, speed_kt in enumerate((0, 15, 30, 60, 30, 15)):
        for t in range(10 * step, 10 * step + 10):
            north_nm += speed_kt / 3600
            watch.fly(t, 42 + north_nm / 60, -71, 100)
        airborne.append(int(fields(sent(watch, t, gdl90.OWNSHIP)[0]).misc, 16) >> 3)
    assert airborne == [0, 0, 0, 1, 1, 0]


def placed(address, lat, alt_ft, track_deg=0, geo_minus_baro_ft=0, **kind):
    halves = [traffic.airborne_position(address, lat, -71, alt_ft, odd, **kind) for odd in (False, True)]
    message = int.from_bytes(traffic.velocity(address, 120, track_deg)[4:11])
    if geo_minus_baro_ft:
        message |= (geo_minus_baro_ft < 0) << 7 | abs(geo_minus_baro_ft) // 25 + 1
    return [*halves, traffic.squitter(address, message, None)]


def test_aircraft_nearby_turn_gnss_heights_into_pressure_altitudes():
    watch = Watch(ownship="42,-71,3000")
    watch.hear(
        placed(1, 42.1, 35_000, geo_minus_baro_ft=1500) + placed(2, 45, 3000, geo_minus_baro_ft=900), 0
    )
    watch.hear(placed(3, 42.2, 5000, type_code=20), 0)
    for t, own_ft, other_ft in ((1, None, 5000), (3, 3600, 5600)):
        (own,) = map(fields, sent(watch, t, gdl90.OWNSHIP))
        (other,) = (each for each in map(fields, sent(watch, t, gdl90.TRAFFIC)) if each.address == "000003")
        assert (feet(own), feet(other)) == (own_ft, other_ft)
        watch.hear(placed(4, 42.3, 3600, geo_minus_baro_ft=-600), t)
    assert {target.address: target.above_ft for target in watch.look(3).targets}["000004"] == 0


@pytest.mark.parametrize(
    ("north_nm", "alt_ft", "track_deg", "alert"),
    [
        (0.6, 3000, 180, "1"),
        (2.3, 3000, 180, "1"),
        (0.6, None, 180, "1"),
        (0.35, 2600, 0, "1"),
        (2.8, 3000, 180, "0"),
        (0.6, 4000, 180, "0"),
        (0.6, 3000, 0, "0"),
        (-0.6, 3000, 180, "0"),
        (2, 3000, 90, "0"),
    ],
)
def test_alert_bit_is_set_for_a_threat_and_only_then(north_nm, alt_ft, track_deg, alert):
    watch = Watch(ownship="ABC123")
    watch.hear(placed(0xABC123, 42, 3000) + placed(1, 42 + north_nm / 60, alt_ft, track_deg), 0)
    assert [fields(each).alert for each in sent(watch, 0, gdl90.TRAFFIC)] == [alert]


def test_emergency_expires_a_minute_after_its_last_report():
    watch, codes = Watch(), []
    watch.hear([traffic.aircraft_status(1, 1)], 0)
    for t in (59, 61):
        watch.hear(placed(1, 42, 3000), t)
        codes += [fields(each).emergency for each in sent(watch, t, gdl90.TRAFFIC)]
    assert codes == ["1", "0"]


def test_aircraft_that_radar_heard_first_keeps_its_address_type():
    watch = Watch()
    watch.hear([traffic.coarse_position(1, 42.1, -71, 4500, odd, svid=1) for odd in (False, True)], 0)
    watch.hear(placed(1, 42.1, 4500), 5)
    assert [(fields(each).type, fields(each).nic) for each in sent(watch, 5, gdl90.TRAFFIC)] == [("2", "8")]


@pytest.mark.long
def test_case_played_to_serve_with_an_empty_altitude_in_the_setting():
    frames, app = [frame.data for frame in read_frames(CASES / "twin.csv")][:8], ListeningApp()
    with (
        app.socket,
        BeastServer() as feed,
        Running("serve", feed.url, app.flag, "--set", "ownship=42.3,-71,") as serve,
    ):
        eventually(lambda: feed.send(frames) or app.reports() == [(10, "000000"), (20, "A00002")])
        now = second_of(app.second())
        assert (int(now.own.lat, 16), now.height_ft) == (int(42.3 / 180 * 2**23), None)
        serve.stop()
