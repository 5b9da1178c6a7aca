"""listen, pull, config and doctor against the real firmware, on the emulated board."""

import csv
import json
import subprocess
import sys

import numpy as np
import pytest

from support.air import AIRLINER, CIRCLE, SECTORS, TRIANGLE, VOLUMES, coarse
from support.running import Running
from support.serial_line import Bridge
from tisb_host import Board, EmulatedBoard, TisbError
from tisb_host.model import Frame
from tisb_host.signal.frontend import from_iq


def play(emulated, frames):
    emulated.play_frames([Frame(0.01 * index, data) for index, data in enumerate(frames)])


def records(text, *kinds):
    return [record for record in map(json.loads, text.splitlines()) if not kinds or record["type"] in kinds]


@pytest.fixture(scope="module")
def emulated():
    """Shared: a test stores nothing, and plays what it needs."""
    with EmulatedBoard() as board:
        yield board


@pytest.fixture
def own():
    """For a test that writes to flash, after which a reset is slow to emulate."""
    with EmulatedBoard() as board:
        yield board


@pytest.fixture
def fresh(emulated):
    emulated.reset()
    return emulated


def test_pull_gives_the_volumes_in_every_format_and_the_board_goes_on_receiving(tisb, fresh):
    assert "no complete volume" in tisb("pull", fresh.url).stderr
    play(fresh, TRIANGLE.frames + CIRCLE.frames)
    table = tisb("pull", fresh.url).stdout.splitlines()
    assert table[0].split() == ["SVID", "State", "Age", "Min", "alt", "Coverage"]
    assert table[1].endswith("2,000 ft  circle of 60 NM around 41.99167,-71.49167")
    play(fresh, SECTORS.frames)

    pulled = records(tisb("pull", fresh.url, "--format", "json").stdout, "coverage")
    assert [found | sent.coverage for found, sent in zip(pulled, VOLUMES, strict=True)] == pulled
    circle, sectors, triangle = csv.DictReader(tisb("pull", fresh.url, "--format", "csv").stdout.splitlines())
    assert (circle["site_lat"], circle["min_alt_ft"], sectors["min_alt_ft"]) == ("41.99167", "2000", "")
    assert json.loads(sectors["ranges_nm"]) == [60, 45, 30, 55]
    assert json.loads(triangle["vertices"]) == [[-34, 150.5], [-33.5, 150.5], [-34, 151]]
    features = json.loads(tisb("pull", fresh.url, "--format", "geojson").stdout)["features"]
    assert [feature["properties"]["svid"] for feature in features] == [1, 2, 7]
    assert [151, -34] in features[2]["geometry"]["coordinates"][0]


def test_listen_on_a_serial_device_prints_sentences_and_logs_what_replays(tisb, fresh, tmp_path):
    log = tmp_path / "run.jsonl"
    flags = ("--raw", "--ownship", "42,-71.5,1500", "--log", log)
    with Bridge(fresh.url, tmp_path / "ttyACM0") as device, Running("listen", device.path, *flags) as listen:
        listen.expect("preambles")
        play(fresh, CIRCLE.frames + coarse(1) + AIRLINER)
        listen.expect("ALERT +Entered the coverage of SVID 1.")
        listen.expect("ALERT +Own ship, at 1,500 ft, is below the minimum altitude of SVID 1")
        listen.expect("C0FFEE, TIS-B coarse from SVID 1: 42.09")
        listen.expect("A1B2C3, ADS-B: 450 kt, track 090")
        fresh.wait(25)
        listen.expect("ALERT +Service from SVID 1 is lost")
        listen.stop()
    assert not any(" link " in line for line in listen.lines)

    def answers(text):
        found = records(text, "coverage", "alert", "source", "traffic")
        return [{name: value for name, value in record.items() if name != "n"} for record in found]

    assert answers(tisb("decode", log, "--json").stdout) == answers(log.read_text())
    with Board(fresh.url) as board:
        assert (board.settings()["raw"], board.settings()["ownship"]) == (False, "none")


@pytest.mark.parametrize("how", ["reset", "unplug"])
def test_listen_says_that_the_board_went_and_carries_on_with_its_settings(emulated, how):
    with Running("listen", emulated.url, "--json", "--cf-codes", "paper") as listen:
        listen.record("stats")
        if how == "reset":
            emulated.reset()
        else:
            emulated.unplug()
            listen.record("link", event="lost")
            emulated.plug()
        assert listen.record("link", event="reconnected")["gap_s"] > 0
        listen.record("link", event="reset")
        assert listen.record("settings")["values"]["cf_codes"] == "paper"
        play(emulated, CIRCLE.frames)
        listen.record("coverage", svid=1)
        listen.stop()


def test_config_stores_and_unsets(tisb, own):
    changed = tisb("config", own.url, "margin_db=8.5", "ownship=42, -71.5").stdout
    assert changed.splitlines()[1:] == ["margin_db  8.5       stored", "ownship    42,-71.5  stored"]
    (settings,) = records(tisb("config", own.url, "--json").stdout)
    assert settings["stored"] == {"margin_db": 8.5, "ownship": "42,-71.5"}
    tisb("config", own.url, "--unset", "margin_db", "--unset", "ownship")
    assert "stored" not in tisb("config", own.url).stdout


def test_refused_command_raises_and_the_next_one_works(emulated):
    with Board(emulated.url) as board:
        with pytest.raises(TisbError, match="margin_db must be"):
            board.set("margin_db", 99)
        assert board.settings()["margin_db"] == 6


def mpremote(url, *args):
    subprocess.run([sys.executable, "-m", "mpremote", "connect", url, *args], check=True, timeout=300)


def test_firmware_that_mpremote_stopped_is_started_again_and_a_board_without_it_is_told(tisb, own):
    mpremote(own.url, "exec", "pass")
    with Board(own.url, timeout_s=300) as board:
        assert board.just_started
    mpremote(own.url, "exec", "import os; [os.rename(f, f + '_') for f in os.listdir()]")
    (line,) = tisb("listen", own.url, status=1).stderr.splitlines()
    assert line.endswith("runs MicroPython without the tisb1090 firmware: run `tisb flash`.")


def doctor(emulated, signal=None):
    """The exit status and codes of `tisb doctor`, with this signal on the pin whenever it looks."""
    with Running("doctor", emulated.url, "--json", "--seconds", 0) as running:
        running.expect("watching")
        while signal and running.process.poll() is None:
            signal()
        return running.finish(), [r["code"] for r in records("\n".join(running.lines[1:]), "finding")]


def test_doctor_passes_a_board_that_receives(emulated):
    assert doctor(emulated, lambda: play(emulated, AIRLINER)) == (0, ["receiving"])


def test_doctor_finds_a_stuck_input_and_a_dead_detector(own):
    own.hold_input(True)
    own.set_rssi_mv(0)
    own.wait(5)
    assert doctor(own) == (1, ["stuck_high", "rssi_wiring"])


def test_doctor_proves_an_inverted_input_and_leaves_the_setting_alone(own):
    own.machine.inverted = True
    own.hold_input(True)
    assert doctor(own, lambda: play(own, AIRLINER)) == (1, ["inverted"])
    with Board(own.url) as board:
        assert board.settings()["invert"] is False


def test_doctor_finds_a_threshold_that_lies_in_the_noise(emulated):
    noise = np.random.default_rng(1).normal(size=(40_000, 2)).astype(np.float32).view(np.complex64)[:, 0]
    signals = list(from_iq([noise], 2e6, margin_db=0))
    assert doctor(emulated, lambda: emulated.play(signals)) == (1, ["all_noise"])
