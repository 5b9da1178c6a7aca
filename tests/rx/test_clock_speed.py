"""All that counts the CPU's cycles keeps true time at each of its speeds."""

import pytest

from tisb_host.emulator.chip import Chip
from tisb_host.emulator.emulated_board import EmulatedBoard
from tisb_host.errors import TisbError
from tisb_host.flashing import uf2
from tisb_host.link.client import Board
from tisb_host.model import Frame
from tisb_rx import registers
from tisb_rx.config.profiles import PROFILES
from tisb_rx.config.settings import defaults_of, parse

ADS_B = bytes.fromhex("8D4840D6202CC371C32CE0576098")
CLK_PERI_AUXSRC, FROM_USB_PLL = 0xE0, 0x40
VSEL = {125: registers.VREG_VSEL_1_10, 192: registers.VREG_VSEL_1_15, 200: registers.VREG_VSEL_1_15}


@pytest.fixture(scope="module")
def bench():
    with EmulatedBoard({"raw": True, "stats_s": 0, "ownship": "gps"}) as bench:
        yield bench


@pytest.fixture(scope="module", params=[200, 192, 125])
def board(request, bench):
    with Board(bench.url) as board:
        board.use("cpu_mhz", request.param)
        yield board


def frames_heard(board):
    board.command("id")
    return [record for record in board.read() if record["type"] == "frame"]


def test_clock_and_core_voltage_follow_the_setting(bench, board):
    chip, mhz = bench.machine.chip, board.settings()["cpu_mhz"]
    assert chip.clocks.mhz == mhz
    assert chip.rp2040.vreg_and_chip_reset.vreg == VSEL[mhz] | 1  # and still enabled
    assert mhz / chip.rp2040.ssi.read_uint32(registers.SSI_BAUDR & 0xFF) <= 133


def test_timestamps_are_true(bench, board):
    times = [0.0, 0.001, 0.0503]
    zero_s = bench.play_frames([Frame(t, ADS_B) for t in times])
    assert [frame["t"] - zero_s for frame in frames_heard(board)] == pytest.approx(times, abs=4e-7)


def test_gps_uart_and_threshold_pwm_keep_their_rates(bench, board):
    mcu, mhz = bench.machine.chip.rp2040, board.settings()["cpu_mhz"]
    assert mcu.clocks.peri_ctrl & CLK_PERI_AUXSRC == FROM_USB_PLL
    assert 48e6 / 16 / mcu.uart[0].baud_divider == pytest.approx(9600, rel=0.001)
    pwm = mcu.pwm.channels[2]  # GP20's
    assert mhz * 1e6 / (pwm.div / 16) / (pwm.top + 1) == pytest.approx(25_000, rel=0.001)


def test_generator_keeps_its_spacing(bench, board):
    board.use("input_pin", 4)
    for line in ("gen pin 4", f"gen load {ADS_B.hex()} spacing=7000000", "gen play 2"):
        board.command(line)
    bench.wait(0.02)
    first, second = frames_heard(board)
    board.use("input_pin")
    assert second["t"] - first["t"] == pytest.approx(0.007, abs=2e-7)


def test_only_boards_whose_flash_is_known_run_fast():
    assert {name for name in PROFILES if defaults_of(name)["cpu_mhz"] > 125} == {"pico", "pico_w", "carrier"}
    with pytest.raises(ValueError, match="cpu_mhz must be 125 or 192 or 200"):
        parse("cpu_mhz", "250")


def test_emulator_refuses_200_mhz_on_the_usual_core_voltage():
    mcu = Chip(uf2.pack([(uf2.FLASH_START, bytes(256))])).rp2040
    mcu.write_uint32(0x40028000, 1)
    mcu.write_uint32(0x40028008, 100)
    with pytest.raises(TisbError, match=r"200 MHz needs a core at 1\.15 V"):
        mcu.write_uint32(0x4002800C, 6 << 16 | 1 << 12)
