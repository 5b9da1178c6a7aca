"""`serve` and `listen` with nobody watching: --wait, a log that fails, /health, /metrics and the unit."""

import os
import re
import shlex
import socket
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest

from support import flight
from support.running import PATIENCE_S, Running, eventually
from support.scripted_board import ScriptedBoard
from support.serving import QuickClock, get, metrics_of, set_disk_full
from tisb_host import decode
from tisb_host.formats import beast
from tisb_host.formats.log import read_records
from tisb_host.report.picture import Picture
from tisb_host.serve import log_thread, web
from tisb_host.serve.health import Health, frame_kind
from tisb_host.serve.log_thread import LogThread
from tisb_host.serve.web import WebServer

DEPLOY = Path(__file__).parents[3] / "deploy"
CELL = bytes.fromhex("94453D042036D3C0000000820E01")  # SVID 1
# The halves of a position at 52.2572 N, 3.9194 E, from "The 1090 Megahertz Riddle"
HALVES = [bytes.fromhex(each) for each in ("8D40621D58C386435CC412692AD6", "8D40621D58C382D690C8AC2863A7")]


@pytest.fixture
def absent_feed():
    """A port that refuses connections until `listen` is called on it."""
    with socket.socket() as server:
        server.bind(("127.0.0.1", 0))
        server.settimeout(PATIENCE_S)
        yield server, f"tcp://127.0.0.1:{server.getsockname()[1]}"


def test_serve_starts_its_outputs_and_waits_for_a_feed(absent_feed, tmp_path):
    server, url = absent_feed
    log, clock = tmp_path / "run.jsonl", QuickClock(tmp_path, time.time())
    with socket.socket(type=socket.SOCK_DGRAM) as app:
        app.bind(("127.0.0.1", 0))
        app.settimeout(PATIENCE_S)
        options = (
            f"--gdl90=127.0.0.1:{app.getsockname()[1]}",
            "--web=0",
            "--ownship=52,3.9194",
            f"--log={log}",
        )
        with Running("serve", url, "--wait", *options, program=clock.program) as serve:
            page = serve.expect(r"http://\S+")[0]
            eventually(lambda: "cannot connect" in get(page + "health")[1])
            assert (get(page + "health")[0], metrics_of(page)["tisb_source_up"]) == (503, 0)

            server.listen()
            with server.accept()[0] as feed:
                frames = [CELL, *HALVES, *HALVES, CELL[:-3] + b"bad"]
                feed.sendall(b"".join(beast.encode(f, (7000 + n) * 10**6) for n, f in enumerate(frames)))
                eventually(lambda: metrics_of(page)["tisb_frames_rejected_total"] == 1)
                eventually(lambda: app.recv(2000).startswith(b"\x7e\x00"))  # a GDL90 heartbeat
                assert get(page + "health") == (200, "ok\n")
                found = metrics_of(page)
                assert found["tisb_frames_total adsb"] == 4
                assert found["tisb_frames_total tisb_management"] == found["tisb_station_state live 1"] == 1
                assert 0 <= found["tisb_station_age_seconds 1"] < PATIENCE_S
                assert found["tisb_range_max_meters adsb"] == pytest.approx(0.2657 * 111_200, rel=0.01)
                assert (
                    sum(value for name, value in found.items() if name.startswith("tisb_service_state")) == 1
                )
            eventually(lambda: metrics_of(page)["tisb_restarts_total connection"])
            serve.stop()
    picture = Picture()
    picture.add(records := list(read_records(log)))
    assert picture.utc == pytest.approx(clock.now, abs=PATIENCE_S)  # though the feed has only a counter
    assert not any(record["type"] == "frame" for record in records)  # as before there were metrics


def test_listen_waits_for_a_board_and_logs_frames_that_it_does_not_print(tmp_path):
    board, logs = ScriptedBoard(tmp_path), tmp_path / "logs"
    with Running("listen", board.path, "--wait", "--json", f"--log-dir={logs}", "--log-only=frame") as listen:
        assert "there is no port" in listen.record("link", event="waiting")["message"]
        with board:
            listen.record("service")
            board.hear([CELL])
            listen.record("coverage")
            listen.stop()
    assert not any('"type":"frame"' in line for line in listen.lines)
    assert {"frame", "management"} & {record["type"] for record in read_records(logs)} == {"frame"}
    assert [record["type"] for record in decode(logs)][:2] == ["management", "coverage"]


@pytest.mark.parametrize(
    ("options", "status", "cause"),
    [
        ([], 1, "cannot connect"),
        (["--wait", "--seconds=0.3"], 0, ""),
        (["--log=a", "--log-dir=b"], 2, "not both"),
        (["--log=a", "--log-max=1GB"], 2, "give --log-dir"),
        (["--log-dir=b", "--log-only=planes"], 2, "--log-only: there is no record 'planes'"),
    ],
)
def test_how_serve_ends_with_no_feed(tisb, absent_feed, tmp_path, options, status, cause):
    assert cause in tisb("serve", absent_feed[1], "--web=0", *options, status=status, cwd=tmp_path).stderr
    assert {path.name for path in tmp_path.iterdir()} == set()


def test_waiting_does_not_hide_a_mistake(tisb):
    assert "write tcp://HOST:PORT" in tisb("listen", "tcp://nowhere", "--wait", status=2).stderr


@pytest.mark.parametrize("name", ["run.jsonl", "run.gz"])
def test_serve_outlives_a_full_disk(tmp_path, name):
    clock, log = QuickClock(tmp_path, time.time()), tmp_path / name
    with (
        ScriptedBoard(tmp_path) as board,
        Running("serve", board.path, "--web=0", "--avr=0", f"--log={log}", program=clock.program) as serve,
        socket.create_connection(("127.0.0.1", int(serve.expect(r"AVR on .*:(\d+)")[1])), PATIENCE_S) as avr,
    ):
        page, lines = serve.expect(r"http://\S+")[0], avr.makefile("rb")
        serve.expect("is connected")

        def health_after_a_frame(data):
            board.wait(3)
            clock.advance(3)
            board.hear([data])
            assert data.hex().upper().encode() in lines.readline()
            return get(page + "health")

        health_after_a_frame(CELL)
        eventually(
            lambda: (
                clock.advance(1)
                or (log.stat().st_size and any(r["type"] == "coverage" for r in read_records(log)))
            )
        )
        set_disk_full(serve, log.stat().st_size + 20)
        eventually(lambda: health_after_a_frame(HALVES[0])[0] == 503)
        for _ in range(5):
            assert "cannot write the log: File too large" in health_after_a_frame(HALVES[0])[1]
        assert metrics_of(page)["tisb_log_up"] == 0 < metrics_of(page)["tisb_losses_total log"]
        set_disk_full(serve, None)
        eventually(lambda: health_after_a_frame(HALVES[0])[0] == 200)
        serve.stop()
    assert [sum(text in line for line in serve.lines) for text in ("cannot write", "written again")] == [1, 1]
    kinds = [record["type"] for record in read_records(log)]
    assert kinds.count("log") == 2
    assert {"identity", "utc", "volume", "frame"} <= set(kinds[kinds.index("log", 1) :])


def test_a_stalled_disk_holds_up_nothing_and_fills_no_memory(monkeypatch):
    class Stalled:
        problem, lost_records, written, free = None, 0, [], threading.Event()

        def add(self, batch, now):
            self.free.wait(PATIENCE_S)
            self.written += batch

        def close(self):
            pass

    monkeypatch.setattr(log_thread, "MOST_WAITING", 100)
    disk, said = Stalled(), []
    with LogThread(disk, said.append) as log:
        for _ in range(50):
            log.add([{"type": "frame"}] * 19 + [{"type": "alert"}])
        assert said == [log.problem]
        disk.free.set()
        eventually(lambda: log.add([]) or log.problem is None)
    assert sum(record["type"] == "alert" for record in disk.written) == 50
    assert len(disk.written) == 1000 - log.lost_records < 200


def test_a_minute_without_a_frame_is_unhealthy(monkeypatch):
    now = [0.0]
    monkeypatch.setattr(time, "monotonic", lambda: now[0])
    health = Health(Picture("the board"))
    health.add([{"type": "settings", "t": 0, "values": {}}])
    now[0] = 59
    assert health.problems() == []
    now[0] = 61
    health.add([{"type": "stats", "t": 61}])
    assert health.problems() == ["The source is silent: no frame for 61 s."]
    health.add([{"type": "frame", "t": 61, "hex": CELL.hex(), "corrected": 0}])
    assert health.problems() == []


def test_counts_go_on_through_a_boards_reset():
    health = Health(Picture("the board"))

    def stats(overruns, restarts):
        return {"type": "stats", "t": 1, "n": 1, "overruns": overruns, "restarts": restarts, "noise_mv": 412}

    link = {"type": "link", "t": 1}
    health.add([{"type": "settings", "t": 0, "values": {}}, stats(500, 7), stats(503, 8)])
    health.add([link | {"event": "gap", "lines": 4}, link | {"event": "reset"}, stats(2, 0)])
    with WebServer("127.0.0.1", 0, health.picture, health=health) as server:
        found = metrics_of(server.url)
    assert (found["tisb_losses_total overrun"], found["tisb_losses_total link"]) == (5, 4)
    assert (found["tisb_restarts_total firmware"], found["tisb_restarts_total board"]) == (1, 1)
    assert found["tisb_noise_floor_volts"] == 0.412


def test_kinds_of_frame():
    kinds = {"5D": "mode_s", "8D": "adsb", "90": "adsb", "92": "tisb_fine", "93": "tisb_coarse", "96": "adsr"}
    assert {first: frame_kind({"hex": first}, "standard") for first in kinds} == kinds
    assert frame_kind({"hex": "92"}, "paper") == "tisb_coarse"
    assert frame_kind({"hex": "92", "source": "mlat"}, "standard") == "relayed"


def test_stalled_and_malformed_clients_lock_nobody_out(monkeypatch, caplog):
    monkeypatch.setattr(web, "MAX_CONNECTIONS", 20)
    requests = [
        b"",
        b"GET /air.js",
        b"GET / HTTP/1.1\r\nHost: localhost\r\n\r\n" * 200,
        b"\x16\x03\x01 tls\r\n\r\n",
    ]
    with WebServer("127.0.0.1", 0, Picture("the board")) as server:
        address = "127.0.0.1", int(server.url.rstrip("/").rpartition(":")[2])
        clients = []
        for request in requests * 15:
            clients.append(socket.create_connection(address, PATIENCE_S))
            clients[-1].sendall(request)
            assert get(server.url + "air.json")[0] == 200
        assert clients[0].recv(1) == b""
    for client in clients:
        client.close()
    assert not caplog.text


def test_browsers_share_one_look_at_the_air(monkeypatch):
    picture, looks = Picture("the board"), []
    picture.add(decode(flight.frames()))
    look = picture.look
    monkeypatch.setattr(picture, "look", lambda: looks.append(1) or look())
    monkeypatch.setattr(web, "_SNAPSHOT_S", PATIENCE_S)
    with WebServer("127.0.0.1", 0, picture) as server:
        (body,) = {get(server.url + "air.json")[1] for _ in range(20)}
        tag = re.search(r'"tag":"(\w+)"', body)[1]
        assert '"shapes":null' in get(f"{server.url}air.json?{tag}")[1].replace(body, "")
    assert len(looks) == 1


def test_the_systemd_unit_is_sound_and_its_command_runs(tmp_path, absent_feed):
    unit = (DEPLOY / "tisb1090.service").read_text()
    # systemd-analyze wants the program to exist.
    (tmp_path / "tisb1090.service").write_text(unit.replace("/opt/tisb1090/bin/tisb", sys.executable))
    try:
        done = subprocess.run(
            ["systemd-analyze", "verify", tmp_path / "tisb1090.service"], capture_output=True
        )
    except FileNotFoundError:
        pytest.skip("systemd is not installed")
    assert (done.returncode, b"tisb1090" in done.stdout + done.stderr) == (0, False), done.stderr

    options = re.search(r'TISB_OPTIONS=(.*)"', unit)[1].replace("/var/log", os.fspath(tmp_path))
    options = options.replace("127.0.0.1:30004", absent_feed[1]).replace("8080", "0")
    command = re.search(r"ExecStart=\S+ (.*)", unit)[1].replace("$TISB_OPTIONS", options)
    with Running(*shlex.split(command), tmp_path / "ttyACM0") as serve:
        assert get(serve.expect(r"http://\S+")[0] + "health")[0] == 503
        serve.stop(15)
