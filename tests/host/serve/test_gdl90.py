"""GDL90, against the examples of Garmin's ICD, and from `tisb serve` to a socket on loopback."""

import socket
from types import SimpleNamespace

import pytest

from support.air import AIRLINER, CIRCLE, coarse
from support.running import PATIENCE_S, Running, eventually
from support.scripted_board import ScriptedBoard
from support.watching import BeastServer, Watch
from tisb_host.encoder import traffic
from tisb_host.report.aircraft import Aircraft
from tisb_host.serve import gdl90
from tisb_host.serve.apps import datagrams

N825V = Aircraft(
    "AB4549", "icao", "adsb", callsign="N825V", category="A1", lat=44.90708, lon=-122.99488, alt_ft=5000,
    speed_kt=123, track_deg=45, vertical_rate_fpm=64, nic=10, nacp=9,
)  # fmt: skip


def crc(message):
    """Long division by the CCITT polynomial, as 2.2.3 has it in a table."""
    rest = int.from_bytes(message)
    while rest >> 16:
        rest ^= 0x11021 << rest.bit_length() - 17
    return rest


def unframed(data):
    """The messages in it, checked."""
    assert data[0] == data[-1] == 0x7E
    for stuffed in data[1:-1].split(b"\x7e\x7e"):
        assert b"\x7e" not in stuffed
        body = stuffed.replace(b"\x7d\x5e", b"\x7e").replace(b"\x7d\x5d", b"\x7d")
        assert crc(body[:-2]) == int.from_bytes(body[-2:], "little")
        yield body[:-2]


def fields(message):
    """A report's hex digits, cut up as in the ICD's figure 2."""
    digits = message.hex().upper()
    cuts = {
        "type": (3, 4),
        "address": (4, 10),
        "lat": (10, 16),
        "lon": (16, 22),
        "alt": (22, 25),
        "misc": (25, 26),
    }
    cuts |= {"nic": (26, 27), "nacp": (27, 28), "speed": (28, 31), "rate": (31, 34), "track": (34, 36)}
    return SimpleNamespace(callsign=message[19:27], **{name: digits[a:b] for name, (a, b) in cuts.items()})


def sent(watch, t, message_id):
    found = unframed(b"".join(gdl90.messages(watch.look(t), 0)))
    return [message for message in found if message[0] == message_id]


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
        ({"pressure_altitude": False}, {"alt": "FFF"}),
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


def test_any_message_survives_framing_and_a_crowd_fits_in_datagrams():
    reports = [
        gdl90.report(gdl90.TRAFFIC, N825V._replace(address=f"7D7E{n:02X}", nic=n % 12)) for n in range(256)
    ]
    packets = list(datagrams([gdl90.framed(report) for report in reports]))
    assert [message for packet in packets for message in unframed(packet)] == reports
    assert max(map(len, packets)) <= 1500 - 48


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


class App:
    """A flight app's socket."""

    def __init__(self):
        self.socket = socket.socket(type=socket.SOCK_DGRAM)
        self.socket.bind(("127.0.0.1", 0))
        self.socket.settimeout(PATIENCE_S)
        self.flag = f"--gdl90=127.0.0.1:{self.socket.getsockname()[1]}"

    def reports(self):
        """The addresses in the next datagram, by message."""
        found = list(unframed(self.socket.recv(2000)))
        assert found[0][0] == gdl90.HEARTBEAT
        return [(message[0], fields(message).address) for message in found if len(message) == 28]

    def is_silent(self):
        self.socket.settimeout(2.5)
        try:
            return not self.socket.recv(2000)
        except TimeoutError:
            return True
        finally:
            self.socket.settimeout(PATIENCE_S)


@pytest.fixture
def apps():
    both = App(), App()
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
        eventually(lambda: app.reports() == [(10, "A1B2C3"), (20, "123456")])
        serve.stop()


def test_track_is_flown_whatever_the_feeds_clock_and_goes_on_after_a_break(tmp_path):
    track = tmp_path / "own.csv"
    track.write_text("t,lat,lon\n" + "".join(f"{1700000000 + t},{42 + t / 1000},-71.5\n" for t in range(300)))
    with BeastServer() as feed, Running("listen", feed.url, "--json", "--ownship", track) as listen:
        for clock_s, is_first_fix in ((50_000, True), (7, False)):
            feed.accept(clock_s)
            feed.send(CIRCLE.frames + AIRLINER)
            assert (listen.record("ownship", state="ok")["lat"] == 42) == is_first_fix
            listen.record("service", state="served")
            feed.hang_up()
            listen.record("link", event="lost")
        listen.stop()


@pytest.mark.parametrize(
    ("flags", "status", "message"),
    [
        ((), 2, "--gdl90 HOST, --web N"),
        (("--gdl90", "4000"), 2, "write HOST[:PORT]"),
        (("--gdl90", "127.0.0.1:0"), 2, "write HOST[:PORT]"),
        (("--web", "0", "--ownship", "gps"), 2, "needs a board"),
        (("--web", "0"), 1, "cannot connect"),
    ],
)
def test_what_cannot_work_is_refused_in_one_line(tisb, flags, status, message):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        done = tisb("serve", f"tcp://127.0.0.1:{closed.getsockname()[1]}", *flags, status=status)
    assert message in done.stderr and done.stderr.count("\n") == 1
