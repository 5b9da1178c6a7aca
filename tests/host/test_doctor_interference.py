"""`tisb doctor`'s search for self-interference, with noise floors that move and that do not."""

import json
import signal

import pytest

from support.running import Running, eventually
from support.scripted_board import ScriptedBoard
from tisb_host import Board, EmulatedBoard
from tisb_host.doctor import examine

FLOOR_MV = 1000


class BoardWithFloor(ScriptedBoard):
    """Its clock gains 0.75 s with each `stats`, which gives the floor that `floor_mv(board)` says."""

    def __init__(self, folder, floor_mv, **stored):
        super().__init__(folder)
        self.floor_mv, self.usb_bytes, self.clocks = floor_mv, 0, set()
        for name, text in ({"cpu_mhz": "200"} | stored).items():
            self.settings.set(name, text)

    @property
    def mhz(self):
        return self.settings.values["cpu_mhz"]

    @property
    def usb_busy(self):
        return self.usb_bytes > 1000 or self.settings.values["raw"]

    def _receive(self, data):
        self.usb_bytes += len(data)
        super()._receive(data)

    def _run(self, word, *words):
        if word == "stats":
            self.t += 0.75
            self.clocks.add(self.mhz)
            if self.floor_mv:
                self.counters["noise_mv"] = self.floor_mv(self)
            self.usb_bytes = 0
        return super()._run(word, *words)


def interference(findings):
    return [finding for finding in findings if finding.code.endswith("interference")]


def examined(scripted):
    """What was found. The settings must be as they were."""
    before = scripted.settings.values, scripted.settings.stored
    with scripted, Board(scripted.path) as board:
        found = interference(examine(board, 0).findings)
    assert (scripted.settings.values, scripted.settings.stored) == before
    assert not [line for line in scripted.commands if line.startswith(("set", "unset"))]
    return found


@pytest.mark.parametrize(
    ("floor_mv", "stored", "clock", "usb", "advice"),
    [
        (lambda b: FLOOR_MV, {}, "ok", "ok", "the same at 200 and 125 MHz"),
        (lambda b: FLOOR_MV + 13 * (b.mhz == 200) + 13 * b.usb_busy, {}, "ok", "ok", "less than 1 dB"),
        (lambda b: FLOOR_MV + 99 * (b.mhz == 200), {}, "warning", "ok", "`tisb config cpu_mhz=125`"),
        (lambda b: FLOOR_MV + 99 * (b.mhz == 125), {}, "warning", "ok", "Stay at 200 MHz"),
        (lambda b: FLOOR_MV + 66 * b.usb_busy, {"raw": "on"}, "ok", "warning", "2.0 dB higher while"),
        (lambda b: 2000 - 50 * b.usb_busy, {"rssi_mv_per_db": "-25"}, "ok", "warning", "2.0 dB higher"),
    ],
    ids=["still", "one step", "own clock", "other clock", "USB with frames on", "falling detector"],
)
def test_floor_that_moves_is_blamed_on_what_moves_it(tmp_path, floor_mv, stored, clock, usb, advice):
    found = examined(BoardWithFloor(tmp_path, floor_mv, **stored))
    assert [finding[:2] for finding in found] == [(clock, "clock_interference"), (usb, "usb_interference")]
    assert advice in " ".join(f"{finding.message} {finding.remedy}" for finding in found)


def test_drift_is_blamed_on_neither(tmp_path):
    (found,) = examined(BoardWithFloor(tmp_path, lambda board: FLOOR_MV + round(20 * board.t)))
    assert found.level == "warning" and "drifted" in found.message


def test_board_that_cannot_measure_its_floor_is_told_so(tmp_path):
    (found,) = examined(BoardWithFloor(tmp_path, None))
    assert "no rssi_pin" in found.message


def test_board_whose_flash_may_be_slow_is_never_clocked_faster(tmp_path):
    scripted = BoardWithFloor(tmp_path, lambda board: FLOOR_MV, cpu_mhz="125")
    assert "not compared at two CPU clocks" in examined(scripted)[0].message
    assert scripted.clocks == {125}


def test_settings_that_were_in_use_but_not_stored_are_put_back(tmp_path):
    scripted = BoardWithFloor(tmp_path, lambda board: FLOOR_MV, cpu_mhz="125")
    scripted.settings.use("cpu_mhz", "200")
    scripted.settings.use("raw", "on")
    examined(scripted)
    assert scripted.clocks == {125, 200}


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_clock_is_put_back_when_the_command_is_stopped(tmp_path, number):
    def floor_mv(board):
        board.t -= 0.75 * (board.mhz == 125)  # so that the measurement at this clock never ends
        return FLOOR_MV

    with (
        BoardWithFloor(tmp_path, floor_mv) as scripted,
        Running("doctor", scripted.path, "--seconds", 0) as run,
    ):
        eventually(lambda: 125 in scripted.clocks)
        run.process.send_signal(number)
        assert run.finish() == 130
    assert scripted.mhz == 200


@pytest.mark.long
def test_real_firmware_shows_a_floor_that_follows_its_clock_and_its_usb(tisb):
    with EmulatedBoard({"cpu_mhz": 200, "stats_s": 0}) as emulated:
        machine = emulated.machine

        def leak():
            added_db = 3 * (machine.chip.clocks.mhz == 200) + 4 * (machine.usb.unsent > 0)
            machine.analog.quiet_rssi_mv = FLOOR_MV + 33 * added_db

        emulated.after_each_step(leak)
        emulated.wait(3)
        done = tisb("doctor", emulated.url, "--json", "--seconds", 0, status=1)  # Its input is stuck low.
        assert machine.chip.clocks.mhz == 200
    found = {record.get("code"): record for record in map(json.loads, done.stdout.splitlines())}
    assert "dB higher at 200 MHz than at 125 MHz" in found["clock_interference"]["message"]
    assert found["usb_interference"]["level"] == "warning"
