"""`tisb listen` on a serial device: what a socket to the emulator cannot show."""

import json
import signal
import subprocess
import time

import pytest

from support.air import AIRLINER, CIRCLE
from support.running import PATIENCE_S, TISB, Running, eventually
from support.scripted_board import ScriptedBoard
from tisb_host.link import board_receiver, ports
from tisb_host.link.board_receiver import BoardReceiver


def until(batches, **fields):
    deadline = time.monotonic() + PATIENCE_S
    for batch in batches:
        assert time.monotonic() < deadline
        for record in batch:
            if record | fields == record:
                return record


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP], ids=lambda n: n.name)
def test_signal_ends_quietly_and_leaves_the_settings_as_found(board, number):
    before = board.settings.values
    with Running("listen", board.path, "--raw", "--cf-codes", "paper", "--set", "margin_db=9") as listen:
        listen.expect("stats")
        assert board.settings.values == before | {"raw": True, "cf_codes": "paper", "margin_db": 9}
        listen.stop(number)
    assert board.settings.values == before


def test_closed_pipe_ends_quietly_and_leaves_the_settings_as_found(board):
    command = [*TISB, "listen", board.path, "--raw"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as listen:
        assert b"tisb1090" in listen.stdout.readline()
        listen.stdout.close()
        eventually(lambda: board.hear(AIRLINER) or listen.poll() is not None)
        assert (listen.returncode, listen.stderr.read()) == (0, b"")
    assert board.settings.values["raw"] is False


def test_settings_that_rest_on_each_other_are_applied_and_undone(tisb, board):
    board.settings.set("gps_pin", "none")
    before = board.settings.values
    done = tisb("listen", board.path, "--json", "--seconds", 0, "--set", "ownship=gps", "--set", "gps_pin=5")
    assert json.loads(done.stdout.splitlines()[1])["values"] == before | {"ownship": "gps", "gps_pin": 5}
    assert board.settings.values == before


@pytest.mark.parametrize(
    ("setting", "message"), [("output=beast", "tisb serve"), ("led_pin=19", "GP19 cannot be both")]
)
def test_setting_that_cannot_hold_is_refused(tisb, board, setting, message):
    assert message in tisb("listen", board.path, "--set", setting, status=2).stderr


def test_port_that_is_silent_for_an_hour_is_waited_on(board, monkeypatch):
    with BoardReceiver(board.path, {}) as receiver:
        batches = receiver.batches()
        next(batches)
        board.answering = False
        real = time.monotonic
        for minutes in (1, 2, 60):
            monkeypatch.setattr(time, "monotonic", lambda late_s=60 * minutes: real() + late_s)
            assert next(batches) == []
        board.hear(CIRCLE.frames)
        assert until(batches, type="coverage")["svid"] == 1


def test_unplugged_board_is_waited_for_and_set_up_again(board):
    board.wait(100)
    with Running("listen", board.path, "--raw") as listen:
        listen.expect("stats")
        board.line.unplug()
        listen.expect("Lost the board on .*ttyACM0. Waiting")
        board.power_up()
        board.line.plug()
        listen.expect(r"Reconnected on .* after a gap of [\d.]+ s\.")
        listen.expect("The board restarted")
        listen.expect("stats")
        board.hear(AIRLINER[:1])
        listen.expect("A1B2C3, ADS-B: TEST123")
        listen.stop()


def test_lines_missed_by_a_board_that_kept_its_power_are_counted(board):
    board.wait(1000)
    with BoardReceiver(board.path, {"raw": "on"}) as receiver:
        batches = receiver.batches()
        next(batches)
        board.line.unplug()
        until(batches, event="lost")
        board.hear(AIRLINER * 5)
        board.line.plug()
        assert until(batches, event="reconnected")["lines"] == 20
    assert board.settings.values["raw"] is False


def test_board_is_followed_to_its_new_name_and_a_stranger_at_the_old_one_is_left_alone(tmp_path, monkeypatch):
    attached = [ports.Attached(str(tmp_path / "ttyACM0"), "ours")]
    monkeypatch.setattr(ports, "attached_boards", lambda: attached)
    monkeypatch.setattr(board_receiver, "_PATIENCE_S", 0)
    with ScriptedBoard(tmp_path) as first, BoardReceiver(None, {}) as receiver:
        batches = receiver.batches()
        next(batches)
        first.line.unplug()
        attached[0] = attached[0]._replace(serial="theirs")
        with ScriptedBoard(tmp_path) as stranger, ScriptedBoard(tmp_path, "ttyACM1") as ours:
            assert "serial number ours is not attached" in until(batches, event="waiting")["message"]
            attached.append(ports.Attached(ours.path, "ours"))
            assert until(batches, event="reconnected")["port"] == ours.path
            assert stranger.commands == []


def test_soft_reset_keeps_the_port_and_gets_the_settings_again(board):
    with BoardReceiver(board.path, {"cf_codes": "paper"}) as receiver:
        batches = receiver.batches()
        next(batches)
        board.soft_reset()
        until(batches, event="reset")
        assert until(batches, type="settings")["values"]["cf_codes"] == "paper"


@pytest.mark.parametrize(
    "output", [b"\x1a3" + bytes(21), b"KeyboardInterrupt:\r\n>>> "], ids=["Beast", "REPL"]
)
def test_board_that_stops_speaking_json_is_greeted_again(board, output):
    with BoardReceiver(board.path, {}) as receiver:
        batches = receiver.batches()
        next(batches)
        board.line.write(output)
        until(batches, event="reconnected")
    assert board.commands.count("json") >= 2


def test_track_is_sent_in_order_from_its_first_fix_whatever_its_clock(board, tmp_path):
    track = tmp_path / "track.csv"
    track.write_text("t,lat,lon,alt_ft\n1700000000,42,-71.5,3000\n1700000003,42.01,-71.5,1000\n")
    board.hear(CIRCLE.frames)
    with Running("listen", board.path, "--ownship", track) as listen:
        listen.expect("42.00000,-71.50000, 3,000 ft")
        listen.expect("Entered the coverage of SVID 1.")
        listen.expect("Own ship, at 1,000 ft, is below the minimum altitude")
        listen.stop()


@pytest.mark.long
def test_flood_arrives_whole_and_the_log_of_a_killed_run_has_all_that_was_printed(board, tmp_path):
    log = tmp_path / "run.jsonl"
    with Running("listen", board.path, "--raw", "--json", "--log", log) as listen:
        listen.record("stats")
        board.hear(AIRLINER * 2500 + CIRCLE.frames)
        listen.record("coverage", min_alt_ft=2000)
    assert sum('"type":"frame"' in line for line in listen.lines) == 10_000 + len(CIRCLE.frames)
    assert not any('"type":"link"' in line for line in listen.lines)
    assert log.read_text().splitlines()[1:] == listen.lines
