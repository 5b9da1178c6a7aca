"""What interrupts the pump on core 1: Ctrl-C, soft resets, saves and a new clock."""

import random

import pytest

from support.pulses import frames_in, square
from tisb_host.bench.load import air
from tisb_host.bench.rig import BenchRig
from tisb_host.emulator.machine import MS

BOOT_ROM_BYTES = 0x4000


def thread_runs(rig):
    """Whether core 1 is anywhere but in the boot ROM, where a reset leaves it."""
    return rig.machine.chip.cores.processors[1].core.pc >= BOOT_ROM_BYTES


def burst(count, seed=0):
    """Frames 1 ms apart, and their signal."""
    frames = [frame for _, frame in air(1000, count, seed, management=0)]
    return frames, square(*((1000 * slot, frame) for slot, frame in enumerate(frames)))


def receives_on_core_1(rig):
    frames, signal = burst(5)
    return frames_in(rig.play(signal)) == frames and rig.busy_by_core[1] > 0.02


def test_twenty_soft_resets_in_mid_capture_leave_no_dma_running():
    rig, rng = BenchRig({"raw": True}), random.Random(0)
    machine, mcu = rig.machine, rig.machine.chip.rp2040
    (signal,) = square(*((at_ns / 1000, frame) for at_ns, frame in air(2000, 12, 0, management=0.3)))
    for turn in range(20):
        if turn:
            machine.reset()
        assert rig.take()[-1]["type"] == "identity"
        assert sum(channel.active for channel in mcu.dma.channels) >= 3
        machine.queue(signal, machine.now)
        machine.run_to(machine.now + round(rng.uniform(1, 6) * MS))
        for _ in range(1 + turn % 3):
            machine.send(b"\x03")
            machine.run_to(machine.now + round(rng.uniform(0.1, 2) * MS))
        rig.ask(b"\r\x01")
        assert not any(channel.active for channel in mcu.dma.channels), turn
        assert not any(state.enabled for block in mcu.pio for state in block.machines), turn
        assert thread_runs(rig), turn
        rig.ask(b"\x04")
        assert not thread_runs(rig), turn
        assert rig.output.endswith(b"soft reboot\r\nraw REPL; CTRL-B to exit\r\n>"), turn

    rig.ask(b"b = bytearray(150000)\x04")
    rig.play([signal])
    rig.ask(b"print(b.count(b'\\0'))\x04")
    assert b"OK150000" in rig.output


def test_one_ctrl_c_stops_a_board_whose_writer_has_broken_into_the_loop():
    rig = BenchRig({"raw": True})
    machine, mcu = rig.machine, rig.machine.chip.rp2040
    (signal,) = square(*((125 * slot, frame) for slot, (_, frame) in enumerate(air(8000, 160, 0))))
    for turn in range(4):
        if turn:
            machine.reset()
        machine.queue(signal, machine.now)
        machine.run_to(machine.now + round((9 + 1.3 * turn) * MS))
        machine.send(b"\x03")
        machine.run_to(machine.now + 20 * MS)
        rig.ask(b"")
        assert rig.output.endswith(b">>> ") and b"KeyboardInterrupt" not in rig.output, turn
        assert not any(channel.active for channel in mcu.dma.channels), turn


def test_the_prompt_can_write_flash_beside_the_parked_pump_and_ctrl_d_starts_it_again():
    rig = BenchRig({"raw": True})
    rig.ask(b"\x03")
    rig.ask(b"f = open('note', 'w'); f.write('kept' * 99); f.close(); print(open('note').read(8))\r")
    assert b"keptkept" in rig.output and thread_runs(rig)
    assert rig.ask(b"\x04")[-1]["type"] == "identity"
    assert receives_on_core_1(rig)


@pytest.mark.parametrize("command", ["set keepalive_s 30", "set cpu_mhz 125"])
def test_saving_or_a_new_clock_in_mid_stream_garbles_no_frame_and_reception_goes_on(command):
    rig = BenchRig({"raw": True})
    frames, signal = burst(60, seed=1)
    rig.machine.chip.clocks.create_alarm(lambda: rig.machine.send(command.encode() + b"\n")).schedule(5 * MS)
    records = rig.play(signal)
    assert [record["type"] for record in records if record["type"] != "frame"] == ["ok"]
    heard = frames_in(records)
    assert heard[:3] == frames[:3] and heard == [frame for frame in frames if frame in heard]
    assert receives_on_core_1(rig) and rig.stats()["restarts"] == 0
