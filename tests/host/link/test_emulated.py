"""listen, pull, config and doctor against the real firmware, on the emulated board."""

import csv
import json
import subprocess
import sys
from dataclasses import replace
from itertools import count

import numpy as np
import pytest

from support.air import AIRLINER, CIRCLE, SECTORS, TRIANGLE, VOLUMES, coarse
from support.running import Running
from support.serial_line import Bridge
from tisb_host import Board, EmulatedBoard, TisbError
from tisb_host.model import Frame
from tisb_host.signal.frontend import from_frames, from_iq

pytestmark = pytest.mark.long


def play(emulated, frames):
    emulated.play_frames([Frame(0.01 * index, data) for index, data in enumerate(frames)])


def records(text, *kinds):
    return [record for record in map(json.loads, text.splitlines()) if not kinds or record["type"] in kinds]


@pytest.fixture
def emulated():
    """One for each test: a board that waits its turn costs more than a boot does."""
    with EmulatedBoard({"stats_s": 0}) as board:
        yield board


def test_pull_gives_the_volumes_in_every_format_and_the_board_goes_on_receiving(tisb, emulated):
    assert "no complete volume" in tisb("pull", emulated.url).stderr
    play(emulated, TRIANGLE.frames + CIRCLE.frames)
    table = tisb("pull", emulated.url).stdout.splitlines()
    assert table[0].split() == ["SVID", "State", "Age", "Min", "alt", "Coverage"]
    assert table[1].endswith("2,000 ft  circle of 60 NM around 41.99167,-71.49167")
    play(emulated, SECTORS.frames)

    pulled = records(tisb("pull", emulated.url, "--format", "json").stdout, "coverage")
    assert [found | sent.coverage for found, sent in zip(pulled, VOLUMES, strict=True)] == pulled
    circle, sectors, triangle = csv.DictReader(
        tisb("pull", emulated.url, "--format", "csv").stdout.splitlines()
    )
    assert (circle["site_lat"], circle["min_alt_ft"], sectors["min_alt_ft"]) == ("41.99167", "2000", "")
    assert json.loads(sectors["ranges_nm"]) == [60, 45, 30, 55]
    assert json.loads(triangle["vertices"]) == [[-34, 150.5], [-33.5, 150.5], [-34, 151]]
    features = json.loads(tisb("pull", emulated.url, "--format", "geojson").stdout)["features"]
    assert [feature["properties"]["svid"] for feature in features] == [1, 2, 7]
    assert [151, -34] in features[2]["geometry"]["coordinates"][0]


def test_listen_on_a_serial_device_prints_sentences_and_logs_what_replays(tisb, emulated, tmp_path):
    log = tmp_path / "run.jsonl"
    flags = ("--raw", "--ownship", "42,-71.5,1500", "--log", log)
    with (
        Bridge(emulated.url, tmp_path / "ttyACM0") as device,
        Running("listen", device.path, *flags) as listen,
    ):
        listen.expect("preambles")
        play(emulated, CIRCLE.frames + coarse(1) + AIRLINER)
        listen.expect("Entered the coverage of SVID 1.")
        listen.expect("Own ship, at 1,500 ft, is below the minimum altitude of SVID 1")
        listen.expect("C0FFEE, TIS-B coarse from SVID 1: 42.09")
        listen.expect("A1B2C3, ADS-B: 450 kt, track 090")
        emulated.wait(25)
        listen.expect("SVID 1 .*: nothing heard for")
        listen.stop()
    assert not any(" link " in line for line in listen.lines)

    def answers(text):
        found = records(text, "coverage", "alert", "source", "traffic")
        return [{name: value for name, value in record.items() if name != "n"} for record in found]

    assert answers(tisb("decode", log, "--json").stdout) == answers(log.read_text())
    with Board(emulated.url) as board:
        assert (board.settings()["raw"], board.settings()["ownship"]) == (False, "none")


def test_listen_says_that_the_board_went_and_carries_on_with_its_settings(emulated):
    with Running("listen", emulated.url, "--json", "--cf-codes", "paper") as listen:
        for interrupt, resume in ((emulated.reset, None), (emulated.unplug, emulated.plug)):
            listen.record("stats")
            interrupt()
            listen.record("link", event="lost")
            if resume:
                resume()
            assert listen.record("link", event="reconnected")["gap_s"] > 0
            listen.record("link", event="reset")
            assert listen.record("settings")["values"]["cf_codes"] == "paper"
        play(emulated, CIRCLE.frames)
        listen.record("coverage", svid=1)
        listen.stop()


def test_config_stores_and_unsets(tisb, emulated):
    changed = tisb("config", emulated.url, "ownship=42, -71.5", "--unset", "stats_s").stdout
    assert changed.splitlines()[1:] == ["stats_s  10        default", "ownship  42,-71.5  stored"]
    with Board(emulated.url) as board:
        with pytest.raises(TisbError, match="margin_db must be"):
            board.set("margin_db", 99)
        assert board.settings_record()["stored"] == {"ownship": "42,-71.5"}


def test_board_at_the_repl_is_restarted_only_if_it_has_the_firmware(tisb, emulated):
    def run(code):
        command = [sys.executable, "-m", "mpremote", "connect", emulated.url, "exec", code]
        subprocess.run(command, check=True, timeout=300)

    run("f = open('main.py', 'w'); f.write('raise MemoryError(1090)'); f.close()")
    (line,) = tisb("listen", emulated.url, status=1).stderr.splitlines()
    assert line.endswith("does not start (MemoryError: 1090): run `tisb flash`.")
    run("import os; [os.rename(name, name + '_') for name in os.listdir() if name != 'main.py']")
    (line,) = tisb("listen", emulated.url, status=1).stderr.splitlines()
    assert line.endswith("runs MicroPython without the tisb1090 firmware: run `tisb flash`.")


def doctor(emulated, signal=None, period_ns=0):
    """The findings of `tisb doctor`, with this signal on the pin over and over."""

    def repeated():
        for start_ns in count(0, period_ns):
            if running.process.poll() is not None:
                return
            moved = {name: getattr(signal, name) + start_ns for name in ("edges_ns", "end_ns", "rssi_ns")}
            yield replace(signal, **moved)

    with Running("doctor", emulated.url, "--json", "--seconds", 0, "--no-interference") as running:
        running.expect("watching")
        if signal:
            emulated.play(repeated())
        status = running.finish()
    findings = records("\n".join(running.lines[1:]), "finding")
    assert status == any(finding["level"] == "fault" for finding in findings)
    return {finding["code"]: finding["message"] for finding in findings}


def test_doctor_finds_a_stuck_input_and_a_dead_detector(emulated):
    emulated.hold_input(True)
    emulated.set_rssi_mv(0)
    emulated.wait(4)
    assert list(doctor(emulated)) == ["stuck_high", "rssi_wiring"]


def test_doctor_proves_an_inverted_input_and_passes_the_board_once_that_is_set(emulated):
    (frame,) = from_frames([(0, AIRLINER[0])])
    emulated.machine.inverted = True
    emulated.hold_input(True)
    assert "decoded with the other polarity" in doctor(emulated, frame, 5e6)["inverted"]
    with Board(emulated.url) as board:
        assert board.settings()["invert"] is False
        board.set("invert", True)
    assert list(doctor(emulated, frame, 5e6)) == ["receiving"]


def test_doctor_finds_a_threshold_that_lies_in_the_noise(emulated):
    samples = np.random.default_rng(1).normal(size=(4000, 2)).astype(np.float32).view(np.complex64)[:, 0]
    noise = next(from_iq([samples], 2e6, margin_db=0))
    assert next(iter(doctor(emulated, noise, noise.end_ns + 1000))) == "all_noise"
