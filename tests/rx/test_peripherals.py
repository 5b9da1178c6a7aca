"""The board's parts one at a time, at the emulated board's REPL, where a test can reach inside them."""

import re
from pathlib import Path

import pytest

from support.power_cuts import cut_states, start_journal
from support.runtimes import files_in
from tisb_host.emulator.emulated_board import EmulatedBoard
from tisb_host.flashing import image
from tisb_host.flashing.repl import Repl
from tisb_host.flashing.runtime import get_runtime
from tisb_rx.config.storage import PROFILE_FILE, SETTINGS_FILE, read_contents

TOOLS = """
from machine import Pin, mem32
from tisb_rx.peripherals import Peripherals
from tisb_rx.config.settings import resolve
from tisb_rx.config.active import Settings
def start(**texts):
    global board, t_ms
    board, t_ms = Peripherals(resolve(texts)), 0
def turns(count, receiver=None):
    global t_ms
    for _ in range(count):
        t_ms += 250
        board.service(t_ms, receiver)
def pwm_mv():
    return round((mem32[0x40050034] & 0xFFFF) * 3300 / (mem32[0x40050038] + 1))
def dma_running():
    return [mem32[0x50000010 + 64 * channel] >> 24 & 1 for channel in range(12)].count(1)
"""
ADSBEE_SAFE = {8: True, 9: True, 14: False, 18: True}


@pytest.fixture(scope="module")
def runtime():
    return get_runtime(for_emulator=True)


@pytest.fixture(scope="module")
def bench(runtime):
    files = image.firmware_files(sources={"main.py": ""})
    with EmulatedBoard(uf2=image.build_uf2(runtime, files)) as bench, Repl(bench.url) as bench.repl:
        bench.repl.run(TOOLS)
        yield bench


def driven(bench):
    return {pin: level for pin in range(30) if (level := bench.pin(pin)) is not None}


@pytest.mark.parametrize(
    ("profile", "held", "used"),
    [
        ("bare", {}, []),
        ("pico", {}, [20, 25]),
        ("pico_w", {}, [20]),
        ("carrier", {4: False, 17: False}, [15, 16, 20]),
        ("adsbee_1090", ADSBEE_SAFE, [15, 25]),
        ("adsbee_1090u", ADSBEE_SAFE | {6: False, 25: False}, [15, 26]),
        ("adsbee_m1090", ADSBEE_SAFE | {6: False, 25: False}, [15, 26]),
    ],
)
def test_profile_drives_its_own_pins_and_leaves_them_safe(bench, profile, held, used):
    bench.repl.run("for pin in range(23): Pin(pin, Pin.IN)\nPin(25, Pin.IN)")  # as after a reset
    before = {pin: len(bench.pin_changes(pin)) for pin in range(30)}
    bench.repl.run(f"start(profile={profile!r})")
    assert sorted(driven(bench)) == sorted([*held, *used])
    bench.repl.run("board.close(); board.close()")
    assert driven(bench) == held and bench.repl.value("dma_running()") == 0
    for pin in set(range(30)) - set(used):  # not even for a moment
        levels = [level for _, level in bench.pin_changes(pin)[before[pin] :]]
        assert levels == ([held[pin]] if pin in held else []), pin


def test_bias_tee_and_gps_have_power_only_when_asked(bench):
    bench.repl.run("start(profile='adsbee_1090u', bias_tee='on', gps_pin='1', ownship='gps')")
    assert (bench.pin(18), bench.pin(3), bench.pin(0)) == (False, False, None)
    bench.repl.run("board.close()")
    assert (bench.pin(18), bench.pin(3)) == (True, None)


def test_threshold_starts_at_the_floor_and_moves_a_quarter_of_the_way_each_turn(bench):
    bench.set_rssi_mv(2000)  # a pulse, just as the board starts
    bench.repl.run("start(margin_db='10')")
    seen = []
    for noise_mv, turns in ((1000, 2), (1400, 1), (1400, 15)):
        bench.set_rssi_mv(noise_mv)
        bench.wait(0.04)
        seen.append(bench.repl.value(f"turns({turns}) or pwm_mv()"))
    bench.repl.run("board.close()")
    assert seen == pytest.approx([1330, 1430, 1730], abs=15)


def test_detector_that_falls_with_signal_has_its_threshold_below_the_floor(bench):
    bench.set_rssi_mv(2000)
    bench.repl.run("start(margin_db='4', rssi_mv_per_db='-25', rssi_intercept_dbm='-20')")
    assert bench.repl.value("pwm_mv()") == pytest.approx(1900, abs=15)
    level_dbm = -bench.repl.value("board.levels.half_db[100]") / 2
    assert level_dbm == pytest.approx(-51, abs=1)  # a sample of 1.3 V means pulses of 0.775 V
    bench.repl.run("board.close()")


@pytest.mark.parametrize(("read_back_mv", "drive_mv"), [(1460, 1520), (0, 1500)], ids=["loss", "broken wire"])
def test_read_back_trims_the_pwm_unless_it_is_far_off(bench, read_back_mv, drive_mv):
    bench.set_rssi_mv(read_back_mv)  # the one analog input that the bench can set
    bench.repl.run("start(threshold_mv='1500', rssi_pin='none', readback_pin='28'); turns(2)")
    assert bench.repl.value("pwm_mv()") == pytest.approx(drive_mv, abs=2)
    bench.repl.run("board.close()")


def test_level_dma_is_renewed_before_its_count_runs_out(bench):
    bench.repl.run("start(); dma = board.levels._dma; dma.active(0); dma.count = 5000; dma.active(1)")
    bench.repl.run("dma.count = 0x3FFFFFFF; turns(1)")  # that is the count for the next start
    assert bench.repl.value("dma.count") > 0x3FFF0000 and bench.repl.value("dma_running()") == 1
    bench.repl.run("board.close()")


def test_led_and_buzzer_play_their_documented_patterns(bench):
    page = (Path(__file__).parents[2] / "docs/service-rules.md").read_text(encoding="utf-8")
    documented = dict(re.findall(r"^\| `(\w+)` \|.* `([#.]+)` \|$", page, re.MULTILINE))
    bench.repl.run("""
from tisb_rx.indicator import Indicator, LIGHTS
def play(pin, state, *record):
    indicator, seen = Indicator(25, 15), ''
    if record: indicator.hear(*record)
    for step in range(32):
        indicator.show(125 * step, state)
        seen += '.#'[mem32[0xD0000010] >> pin & 1]
    return seen
def sound(*record):
    return play(15, 'served', *record).rstrip('.')
""")
    for state in ("served", "ending", "none", "unknown"):
        assert bench.repl.value(f"play(25, {state!r})") == (documented.pop(state) * 32)[:32]
    lost = "sound('service', ('unknown', None, {!r}, None, None))".format
    assert bench.repl.value(f"({lost('position_lost')}, {lost('no_position')})") == (
        documented.pop("position_lost"),
        "",
    )
    assert len(documented) == 4
    for kind, steps in documented.items():
        heard = f"[sound('alert', (1, {kind!r}, None, level)) for level in ('warning', 'advisory')]"
        assert bench.repl.value(heard) == [steps, ""]


def test_whatever_is_on_the_gps_wire_reaches_the_core_in_small_pieces(bench):
    """The core's own tests show that it finds the sentences in any such stream."""
    bench.repl.run("""
start(ownship='gps', gps_baud='115200')
class Pieces(list):
    def nmea(self, t_ms, data): self.append(data)
pieces = Pieces()
""")
    sent = b"3,N*11\r\n\xb5b\x01$\x00\xff$GPA*1\r\n$GP", b"B*2\n$" + b"x" * 200, b"\n$GPC*3\r\n"
    for data in sent:
        bench.uart(data)
        bench.repl.run("turns(1, pieces)")
    pieces = bench.repl.value("list(pieces)")
    assert b"".join(pieces) == b"".join(sent) and max(map(len, pieces)) <= 64
    bench.repl.run("board.close()")


def test_power_cut_at_any_moment_of_a_write_leaves_the_old_settings_or_the_new(bench, runtime):
    """Enough writes for littlefs to fill its log and erase a sector."""
    before = bench.flash()
    start_journal(bench.repl)
    bench.repl.run("s = Settings(); s.set('profile', 'adsbee_1090')\nfor n in '1234': s.set('stats_s', n)")
    assert bench.repl.value("any(data is None for _, data in journal)")
    seen = []
    for state in cut_states(bench.repl, before, runtime):
        files = files_in(state, runtime)
        texts, problem = read_contents(files[PROFILE_FILE], files[SETTINGS_FILE])
        assert problem is None
        seen += [texts] * (texts not in seen[-1:])
    adsbee = {"profile": "adsbee_1090"}
    assert seen == [{"profile": "pico"}, adsbee, *(adsbee | {"stats_s": n} for n in "1234")]
