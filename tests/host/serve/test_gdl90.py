"""GDL90, against the examples of Garmin's ICD, and from `tisb serve` to a socket on loopback."""

import json
import socket
from collections import Counter
from types import SimpleNamespace

import pytest

from support.air import AIRLINER, CIRCLE, coarse
from support.flight_app import ListeningApp, fields, sent, unframed
from support.running import Running, eventually
from support.scripted_board import ScriptedBoard
from support.watching import BeastServer, Watch
from tisb_host.encoder import traffic
from tisb_host.report.aircraft import Aircraft
from tisb_host.serve import gdl90
from tisb_host.serve.apps import FlightApps

N825V = Aircraft(
    "AB4549", "icao", "adsb", callsign="N825V", category="A1", lat=44.90708, lon=-122.99488, alt_ft=5000,
    speed_kt=123, track_deg=45, vertical_rate_fpm=64, nic=10, nacp=9,
)  # fmt: skip


def test_the_specifications_examples():
    assert gdl90.framed(bytes.fromhex("008141DBD00802")) == bytes.fromhex("7E 00 81 41 DB D0 08 02 B3 8B 7E")
    assert gdl90.report(gdl90.TRAFFIC, N825V) == bytes.fromhex(
        "14 00 AB4549 1FEF15 A88978 0F09 A9 07B001 20 01 4E38323556202020 00"
    )
    assert gdl90.heartbeat(True, 0xD0DB).hex() == "008100dbd00000"
    assert gdl90.heartbeat(False, 86400 + 0x10001).hex() == "00018001000000"
    assert [gdl90.geometric_altitude(ft)[1:3].hex() for ft in (-1000, 0, 1000, 45_000)] == [
        "ff38", "0000", "00c8", "2328",
    ]  # fmt: skip
    assert len(gdl90.device_id()) == 39


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({"lat": -45, "lon": -180}, {"lat": "E00000", "lon": "800000"}),
        ({"lat": 90, "lon": 180}, {"lat": "400000", "lon": "800000"}),
        ({"alt_ft": -1200}, {"alt": "000"}),
        ({"alt_ft": 126_700}, {"alt": "FFE"}),
        ({"alt_ft": None}, {"alt": "FFF"}),
        ({"pressure_altitude": False}, {"alt": "0F0"}),
        ({"pressure_altitude": False, "geo_minus_baro_ft": 400}, {"alt": "0E0"}),
        ({"threat": True}, {"alert": "1"}),
        ({"vertical_rate_fpm": -64}, {"rate": "FFF"}),
        ({"vertical_rate_fpm": -40_000}, {"rate": "E02"}),
        ({"vertical_rate_fpm": None, "speed_kt": None}, {"rate": "800", "speed": "FFF"}),
        ({"speed_kt": 5000}, {"speed": "FFE"}),
        ({"track_deg": 359.9}, {"track": "00", "misc": "9"}),
        ({"track_deg": None}, {"misc": "8"}),
        ({"track_deg": None, "heading_deg": 180}, {"track": "80", "misc": "A"}),
        ({"on_surface": True}, {"misc": "1"}),
        ({"nic": 0, "nacp": None}, {"nic": "1", "nacp": "0"}),
        ({"callsign": None}, {"callsign": b" " * 8}),
        ({"callsign": "A#B"}, {"callsign": b"A B     "}),
        ({"source": "adsr"}, {"type": "2"}),
        ({"source": "adsr", "address_type": "anonymous"}, {"type": "1"}),
        ({"source": "tisb_fine", "address_type": "mode_a_track"}, {"type": "3"}),
    ],
)
def test_limits_and_unknowns(change, expected):
    found = vars(fields(gdl90.report(gdl90.TRAFFIC, N825V._replace(**change))))
    assert found | expected == found


def test_any_message_survives_framing():
    reports = [
        gdl90.report(gdl90.TRAFFIC, N825V._replace(address=f"7D7E{n:02X}", nic=n % 12)) for n in range(256)
    ]
    assert list(unframed(b"".join(map(gdl90.framed, reports)))) == reports


def test_each_target_is_sent_once_from_its_best_source_and_then_goes():
    watch = Watch()
    watch.hear(AIRLINER + coarse(1, 0xA1B2C3) + coarse(1) + coarse(2, 0xAAAAAA) + coarse(1, 0xBBBBBB)[:1], 0)
    radar, airliner = map(fields, sent(watch, 1, gdl90.TRAFFIC))
    assert (radar.address, radar.type, radar.nic, radar.misc) == ("C0FFEE", "2", "1", "9")
    assert (airliner.address, airliner.type, airliner.nic, airliner.callsign) == (
        "A1B2C3",
        "0",
        "8",
        b"TEST123 ",
    )
    _, later = map(fields, sent(watch, 8, gdl90.TRAFFIC))
    east_nm = (int(later.lon, 16) - int(airliner.lon, 16)) * 180 / 2**23 * 44.5
    assert (later.misc, later.lat, east_nm) == ("D", airliner.lat, pytest.approx(450 * 8 / 3600, rel=0.01))
    assert [len(sent(watch, t, gdl90.TRAFFIC)) for t in (14, 16, 31)] == [2, 1, 0]


def test_own_ship_is_sent_only_while_it_has_a_position_and_a_gps_height_is_no_pressure_altitude():
    watch = Watch(ownship="host")
    for t, valid in ((0, False), (2, True), (20, False)):
        if valid:
            watch.fly(t, 45, -45, 1000)
            (own,), (height,) = sent(watch, t, gdl90.OWNSHIP), sent(watch, t, gdl90.GEOMETRIC_ALTITUDE)
            assert (fields(own).lat, fields(own).alt, height[1:3].hex()) == ("200000", "FFF", "00c8")
        assert (sent(watch, t, gdl90.HEARTBEAT)[0][1] >> 7, len(sent(watch, t, gdl90.OWNSHIP))) == (
            valid,
            valid,
        )


def test_own_ship_by_its_adsb_has_its_altitude_and_no_shadow():
    watch = Watch(ownship="A1B2C3")
    shadow = [traffic.airborne_position(7, 42.25, -71.25, 35000, odd, cf=5) for odd in (False, True)]
    watch.hear(AIRLINER + coarse(1, 0xA1B2C3) + shadow + [traffic.velocity(7, 440, 91, cf=5)], 0)
    (own,) = map(fields, sent(watch, 1, gdl90.OWNSHIP))
    assert (own.address, int(own.alt, 16) * 25 - 1000, own.nic, own.callsign) == (
        "A1B2C3",
        35000,
        "8",
        b"TEST123 ",
    )
    assert (len(watch.look(1).targets), sent(watch, 1, gdl90.TRAFFIC)) == (1, [])


@pytest.fixture
def apps():
    both = ListeningApp(), ListeningApp()
    with both[0].socket, both[1].socket:
        yield both


def test_board_reaches_two_apps_and_they_hear_nothing_once_it_is_unplugged(apps, tmp_path):
    flags = [app.flag for app in apps]
    with (
        ScriptedBoard(tmp_path) as board,
        Running("serve", board.path, *flags, "--ownship", "42,-71") as serve,
    ):
        serve.expect("sending GDL90 to")
        board.hear(CIRCLE.frames + AIRLINER + coarse(1))
        for app in apps:
            eventually(lambda app=app: app.reports() == [(10, "000000"), (20, "A1B2C3"), (20, "C0FFEE")])
        board.line.unplug()
        serve.expect("Lost the board")
        eventually(apps[0].is_silent)
        serve.stop()


def test_feed_serves_in_place_of_a_board_and_is_taken_up_again_on_its_new_clock(apps):
    app = apps[0]
    with BeastServer() as feed, Running("serve", feed.url, app.flag, "--ownship", "A1B2C3") as serve:
        feed.accept(clock_s=50_000)
        feed.send(AIRLINER + coarse(1))
        eventually(lambda: app.reports() == [(10, "A1B2C3"), (20, "C0FFEE")])
        feed.hang_up()
        serve.expect("Lost the feed on tcp://")
        feed.accept(clock_s=1)
        serve.expect("Reconnected")
        feed.send(AIRLINER + coarse(1, 0x123456))
        eventually(lambda: {(10, "A1B2C3"), (20, "123456")} <= set(app.reports()))
        serve.stop()


def test_each_message_has_its_own_datagram_and_own_ship_comes_five_times_a_second(apps):
    watch, app, clock = Watch(ownship="42,-71,3000"), apps[0], SimpleNamespace(now=100.0)
    watch.hear([data for n in range(1, 121) for data in coarse(1, n)], 0)
    received = []
    with (
        pytest.MonkeyPatch.context() as patch,
        FlightApps([app.address], watch.picture, print) as flight_apps,
    ):
        patch.setattr(
            "tisb_host.serve.apps.time", SimpleNamespace(monotonic=lambda: clock.now, time=lambda: 0)
        )
        for step in range(30):
            clock.now = 100.01 + step / 10
            flight_apps.send()
            received += app.waiting()
    counts = Counter(message[0] for message in received)
    assert (counts[gdl90.HEARTBEAT], counts[gdl90.TRAFFIC]) == (3, 360)
    assert counts[gdl90.OWNSHIP] in (15, 16)


def test_broadcast_and_discovery_reach_apps_that_were_not_named(apps):
    everybody, foreflight = ListeningApp("127.255.255.255"), apps[0]
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        discovery = probe.getsockname()
    flags = ["--broadcast={}:{}".format(*everybody.address), "--discover={}:{}".format(*discovery)]
    with (
        everybody.socket,
        BeastServer() as feed,
        Running("serve", feed.url, *flags, "--ownship", "42,-71") as serve,
    ):
        feed.accept()
        serve.expect("waiting for flight apps on 127.0.0.1")
        eventually(lambda: everybody.reports() == [(10, "000000")])
        announcement = json.dumps({"App": "ForeFlight", "GDL90": {"port": foreflight.address[1]}}).encode()
        for data in (b"\xff", b"[" * 2000, b'{"GDL90":{"port":70000}}', b'{"GDL90":4000}', announcement):
            apps[1].socket.sendto(data, discovery)
        serve.expect("found a flight app")
        eventually(lambda: foreflight.reports() == [(10, "000000")])
        assert apps[1].waiting() == []
        serve.stop()


def test_broadcast_address_is_not_used_without_its_flag():
    watch, everybody, said = Watch(), ListeningApp("127.255.255.255"), []
    with everybody.socket, FlightApps([everybody.address], watch.picture, said.append) as flight_apps:
        flight_apps.send()
        assert everybody.waiting() == []
    assert "needs --broadcast" in said[0]


def test_track_is_flown_whatever_the_feeds_clock_and_goes_on_after_a_break(tmp_path):
    track = tmp_path / "own.csv"
    track.write_text("t,lat,lon\n" + "".join(f"{1700000000 + t},{42 + t / 1000},-71.5\n" for t in range(300)))
    with BeastServer() as feed, Running("listen", feed.url, "--json", "--ownship", track) as listen:
        feed.accept(50_000)
        feed.send(CIRCLE.frames + AIRLINER)
        assert listen.record("ownship", state="ok")["lat"] == 42
        listen.record("service", state="served")
        feed.hang_up()
        listen.record("link", event="lost")

        feed.accept(7)
        feed.send(CIRCLE.frames + AIRLINER)
        listen.record("service", state="served")  # It returns with the feed, and does not wait for a fix.
        assert listen.record("ownship", state="ok")["lat"] > 42
        listen.stop()


@pytest.mark.parametrize(
    ("flags", "status", "message"),
    [
        ((), 2, "--gdl90 HOST, --web N"),
        (("--gdl90", "4000"), 2, "write HOST[:PORT]"),
        (("--gdl90", "127.0.0.1:0"), 2, "write HOST[:PORT]"),
        (("--web", "0", "--ownship", "gps"), 2, "needs a board"),
        (("--web", "0", "--gps", "gpsd", "--ownship", "42,-71"), 2, "not both"),
        (("--discover", "4000"), 2, "write HOST[:PORT]"),
        (("--web", "0"), 1, "cannot connect"),
    ],
)
def test_what_cannot_work_is_refused_in_one_line(tisb, flags, status, message):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        done = tisb("serve", f"tcp://127.0.0.1:{closed.getsockname()[1]}", *flags, status=status)
    assert message in done.stderr and done.stderr.count("\n") == 1
