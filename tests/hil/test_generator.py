"""The generator firmware on an emulated board, watched at its pin."""

import pytest

from tisb_host import Board, EmulatedBoard, TisbError
from tisb_host.signal.pulses import mode_s_pulses

FRAME = "8D4840D6202CC371C32CE0576098"


@pytest.fixture(scope="module")
def bench():
    with EmulatedBoard({"input_pin": "5", "stats_s": "0"}) as emulated:
        board = Board(emulated.url)
        yield emulated, board
        board.abandon()


def test_pin_shows_the_pulses_asked_for_to_the_cycle(bench):
    emulated, board = bench
    edges = []
    board.command("gen pin 6")
    emulated.call(lambda: emulated.machine.pins.wires.update({6: lambda at, level: edges.append(at)}))
    board.command(f"gen load {FRAME} width=452 spacing=150000")
    board.command("gen play 3")
    emulated.wait(0.001)
    once = (mode_s_pulses(bytes.fromhex(FRAME)) * 1000 + [0, -48]).ravel()
    wanted = [150_000 * turn + at for turn in range(3) for at in once]
    assert [at - edges[0] for at in edges] == pytest.approx(wanted, abs=4)
    assert board.command("gen status")[-1].items() >= {"busy": False, "played": 3}.items()


def test_off_stops_it_in_mid_play_and_frees_pin_and_dma(bench):
    emulated, board = bench
    board.command("gen pin 6")
    board.command(f"gen load {FRAME} spacing=8000000")
    board.command("gen play 64")
    with pytest.raises(TisbError, match="still playing"):
        board.command(f"gen load {FRAME}")
    board.command("gen off")
    assert emulated.pin(6) is None
    chip = emulated.machine.chip
    assert not chip.pios[1].working
    assert not [channel for channel in chip.rp2040.dma.channels if channel.active and channel.treq == 8]
    with pytest.raises(TisbError, match="has no pin"):
        board.command("gen level 1")


def test_comparator_is_never_driven_wherever_input_pin_points(bench):
    emulated, board = bench
    board.use("input_pin", 7)
    for pin in (5, 19, 22):
        with pytest.raises(TisbError, match="comparator"):
            board.command(f"gen pin {pin}")
    for level in (False, True):  # one that no stored setting tells of
        emulated.call(lambda level=level: emulated.machine.chip.rp2040.gpio[7].set_input_value(level))
        with pytest.raises(TisbError, match="something else drives GP7"):
            board.command("gen pin 7")
    assert [emulated.pin_changes(pin) for pin in (5, 7, 19, 22)] == [[]] * 4


@pytest.mark.parametrize(
    ("line", "cause"),
    [("gen dance", "usage"), ("gen pin four", "0 to 29"), ("gen load 8D48", "14 or 28 hex digits")],
)
def test_bad_command_gets_its_cause(bench, line, cause):
    with pytest.raises(TisbError, match=cause):
        bench[1].command(line)


def test_reset_button_lets_a_held_pin_go(bench):
    emulated, board = bench
    board.command("gen pin 6")
    board.command("gen level 1")
    emulated.reset()
    assert emulated.pin_changes(6)[-1][1] is None
    assert not emulated.call(lambda: emulated.machine.chip.rp2040.gpio[6].input_value)
