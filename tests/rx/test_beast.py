"""Beast output for a reader that goes away, on the emulated board."""

import pytest

from tisb_host.bench import load
from tisb_host.bench.rig import BenchRig
from tisb_host.emulator.machine import MS
from tisb_host.formats import beast
from tisb_host.signal.frontend import from_frames

IN_MICROPYTHON = 15  # records in its own 320 bytes of buffers, from which nothing can be taken back


def wait(rig, seconds):
    rig.machine.stir()
    rig.machine.run_to(rig.machine.now + round(seconds * 1000 * MS))


def frames_read(rig):
    return [frame for frame, _, _ in beast.Parser().feed(bytes(rig.output))]


def away(rig, how, is_away):
    usb = rig.machine.usb
    if how == "asleep":
        usb.set_suspended(is_away)
    (usb.set_open if how == "closed" else usb.set_reading)(not is_away)


@pytest.mark.parametrize("how", ["not reading", "asleep", "closed"])
def test_a_reader_that_comes_back_gets_no_old_frames_and_they_are_counted(how):
    rig = BenchRig({"output": "beast"})
    old, new = load.air(2000, 200, 0, management=0), load.air(2000, 20, 1, management=0)
    away(rig, how, True)
    wait(rig, 0.1)
    rig.output.clear()
    rig.play(from_frames(old))
    wait(rig, 600)
    away(rig, how, False)
    wait(rig, 0.1)
    rig.play(from_frames(new))
    got = frames_read(rig)
    stale = len(got) - len(new)
    assert got[stale:] == [frame for _, frame in new] and stale <= IN_MICROPYTHON
    assert set(got[:stale]) <= {frame for _, frame in old}
    rig.ask("json")
    if how != "closed":  # MicroPython itself discards what is written to a closed port
        assert rig.stats()["dropped_lines"] == len(old) - stale


def test_a_reader_that_pauses_for_half_a_second_loses_nothing():
    rig, sent = BenchRig({"output": "beast"}), load.air(2000, 100, 0, management=0)
    away(rig, "asleep", True)
    wait(rig, 0.1)
    (signal,) = from_frames(sent)
    rig.machine.queue(signal, rig.machine.now)
    for _ in range(10):
        wait(rig, 0.05)
    away(rig, "asleep", False)
    wait(rig, 0.1)
    assert frames_read(rig) == [frame for _, frame in sent]
