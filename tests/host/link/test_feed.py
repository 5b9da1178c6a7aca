"""A tcp:// feed that drops, hangs or gets ahead of us, and a GPS on the computer beside it."""

import json
import socket
import time

import pytest

from support.air import CIRCLE
from support.running import PATIENCE_S, Running, eventually
from support.serial_line import SerialLine
from support.watching import BeastServer
from tisb_host import decode
from tisb_host.encoder import traffic
from tisb_host.link.receiver import open_receiver
from tisb_host.link.tcp_reader import Rhythm
from tisb_host.report.picture import Picture

OWN = [traffic.airborne_position(0xABC123, 42, -71.5, 3000, odd) for odd in (False, True)]
GGA = b"$GPGGA,120000.00,4212.0000,N,07112.0000,W,1,09,0.9,1005.8,M,-33.5,M,,*69"


class FeedViewer:
    """Follows a receiver, and keeps its records and every banner that they gave."""

    def __init__(self, receiver, feed):
        self.picture, self.records, self.banners = Picture(receiver.port), [], []
        self._batches, self._feed = receiver.batches(), feed

    def until(self, condition, sending=None):
        deadline = time.monotonic() + PATIENCE_S
        while not condition(air := self.picture.look()):
            assert time.monotonic() < deadline, air.banner
            if sending:
                self._feed.send(sending)
            step_ends = time.monotonic() + 0.12
            while time.monotonic() < step_ends:
                for record in next(self._batches):
                    self.records.append(record)
                    self.picture.add([record])
                    self.banners.append(self.picture.banner())
                self.picture.add([])
        return air


def served(air):
    return air.banner.state == "served"


@pytest.mark.parametrize("next_clock_s", [1, 50_002, 900_000])
def test_volumes_outlast_a_drop_whatever_the_next_connections_clock(next_clock_s):
    with (
        BeastServer() as feed,
        open_receiver(feed.url, {"ownship": "ABC123", "keepalive_s": "600"}) as receiver,
    ):
        viewer = FeedViewer(receiver, feed)
        feed.accept(50_000)
        viewer.until(served, sending=CIRCLE.frames + OWN)
        feed.hang_up()
        assert not viewer.until(lambda air: not air.has_data).warnings[0].over
        feed.accept(next_clock_s)
        count = len(viewer.records)
        air = viewer.until(lambda air: served(air) and viewer.records[-1]["type"] == "ownship", sending=OWN)
    assert ([station.state for station in air.stations], air.run) == (["live"], 1)
    assert all(warning.over for warning in air.warnings)
    assert "none" not in [banner.state for banner in viewer.banners]
    assert all(50_000 <= record["t"] < 50_000 + 2 * PATIENCE_S for record in viewer.records[count:])


@pytest.mark.long
def test_feed_that_hangs_is_blamed_and_not_the_station_or_own_ship(tmp_path):
    settings = {"ownship": "ABC123", "ownship_stale_s": "8", "keepalive_s": "8"}
    with BeastServer() as feed, open_receiver(feed.url, settings) as receiver:
        viewer = FeedViewer(receiver, feed)
        viewer.until(lambda air: served(air) and air.elapsed_s > 2, sending=CIRCLE.frames + OWN)
        air = viewer.until(lambda air: not air.has_data)
        assert (air.banner.brief, air.own) == ("Feed silent", None)
        viewer.until(lambda later: later.now > air.now + 8)
        air = viewer.until(served, sending=CIRCLE.frames + OWN)
    log = tmp_path / "run.jsonl"
    log.write_text("".join(json.dumps(record) + "\n" for record in viewer.records))
    for records in (viewer.records, decode(log)):
        assert [
            each for each in records if each.get("kind") == "service_lost" or each.get("state") == "stale"
        ] == []
    assert {(warning.brief, warning.over) for warning in air.warnings} <= {
        ("Feed silent", True),
        ("Running behind", True),
    }


@pytest.mark.parametrize(
    ("pauses", "usual_s", "unusual_s"),
    [
        ([0.2] * 50, 1.9, 2.1),
        ([0.2] * 50 + [30], 1.9, 2.1),
        ([0.001, 0.001, 12] * 9, 23, 25),
        ([60] * 9, 69, 121),
    ],
    ids=["busy", "busy after a hang", "one station", "only heartbeats"],
)
def test_silence_is_judged_by_the_feeds_own_rhythm(pauses, usual_s, unusual_s):
    rhythm, now = Rhythm(), 0
    assert not rhythm.is_unusual(60)
    for pause in pauses:
        rhythm.heard(now := now + pause)
    assert (rhythm.is_unusual(usual_s), rhythm.is_unusual(unusual_s)) == (False, True)


@pytest.mark.long
def test_running_behind_is_told_until_we_have_caught_up():
    with BeastServer() as feed, open_receiver(feed.url, {"ownship": "ABC123", "stats_s": "1"}) as receiver:
        viewer = FeedViewer(receiver, feed)
        viewer.until(served, sending=CIRCLE.frames + OWN)
        for _ in range(25):  # and meanwhile nobody takes the records
            feed.send(CIRCLE.frames + OWN)
            time.sleep(0.2)
        air = viewer.until(
            lambda air: served(air) and air.rates and air.warnings, sending=CIRCLE.frames + OWN
        )
    assert "Running behind" in [banner.brief for banner in viewer.banners]
    assert all(warning.over for warning in air.warnings)


def own_ship(listen):
    record = listen.record("ownship", state="ok")
    return [
        record.get(name) for name in ("source", "lat", "lon", "alt_ft", "geo_alt_ft", "satellites", "hdop")
    ]


@pytest.mark.long
def test_serial_gps_needs_no_line_ends_and_no_frame_and_may_be_plugged_in_again(tmp_path):
    gps = SerialLine(tmp_path / "ttyUSB0", lambda data: None)
    gps.plug()
    with BeastServer() as feed, Running("listen", feed.url, "--json", "--gps", gps.path) as listen:
        listen.record("settings")
        gps.write(GGA * 2)
        assert own_ship(listen) == ["gps", 42.2, -71.2, 3300, 3190, 9, 0.9]
        gps.unplug()
        listen.expect("lost the GPS")
        listen.record("ownship", state="stale")
        gps.plug()
        gps_is_open = time.monotonic() + 1.5
        eventually(lambda: gps.write(GGA) or time.monotonic() > gps_is_open + 1)
        assert own_ship(listen)[1] == 42.2
        listen.stop()
    gps.unplug()


def test_gpsd_gives_only_measured_fixes():
    fix = {"class": "TPV", "mode": 3, "lat": -33.9999999, "lon": 151.25, "altMSL": 1005.8, "altHAE": 1028.1}
    reports = [
        {"class": "VERSION"},
        [],
        fix | {"mode": 1, "lat": 1},
        fix | {"status": 5, "lat": 2},
        fix | {"lat": "3"},
        {"class": "SKY", "hdop": 1.2, "uSat": 7},
        fix,
    ]
    with socket.create_server(("127.0.0.1", 0)) as gpsd, BeastServer() as feed:
        gpsd.settimeout(PATIENCE_S)
        url = f"gpsd://127.0.0.1:{gpsd.getsockname()[1]}"
        with Running("listen", feed.url, "--json", "--gps", url) as listen, gpsd.accept()[0] as client:
            assert client.recv(100).startswith(b"?WATCH=")
            client.sendall(b"\xff{\r\n" + "".join(json.dumps(each) + "\r\n" for each in reports).encode())
            assert own_ship(listen) == ["gps", -34, 151.25, 3300, 3373, 7, 1.2]
            listen.stop()


def test_gps_that_cannot_be_used_is_refused_in_one_line(tisb, tmp_path, board):
    (tmp_path / "file").write_bytes(GGA)
    with BeastServer() as feed:
        for port, name, status, message in (
            (feed.url, tmp_path / "absent", 1, "No such file"),
            (feed.url, tmp_path / "file", 1, "cannot open the GPS"),
            (feed.url, "gpsd://a:b", 2, "write gpsd://HOST[:PORT]"),
            (board.path, "gpsd", 2, "is for a tcp:// feed"),
        ):
            done = tisb("listen", port, "--gps", name, status=status)
            assert message in done.stderr and done.stderr.count("\n") == 1
