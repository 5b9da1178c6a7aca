"""The compiled instructions do what rp2040py's do, in as many cycles."""

import random

import pytest

from tisb_host.emulator import chip, cores, instructions
from tisb_host.emulator.image import make_image
from tisb_host.emulator.machine import MS, Machine
from tisb_host.emulator.processor import CompiledProcessor, Processor
from tisb_host.flashing import uf2
from tisb_host.signal.frontend import from_frames

RAM, RAM_USED, SIO = 0x20000000, 0x1000, 0xD0000000
VALUES = (0, 1, 4, 31, 32, 33, 0x7FFFFFFF, 0x80000000, 0xFFFFFFFE, RAM + 0x400, RAM + 0x800, SIO + 0x60)
BOSTON = bytes.fromhex("94453D042036D3C0000000820E01")


def state(mcu):
    core, sio = mcu.core, mcu.sio
    divider = [int(value) & 0xFFFFFFFF for value in (sio.div_quotient, sio.div_remainder, sio.div_csr)]
    return [core.c, core.n, core.z, core.v, core.pm, *core.registers, core.cycles, sio.spin_lock, *divider]


def overflows(op, registers, carry):
    """Whether the signed result of ADCS or SBCS does not fit 32 bits."""
    first, second = ((registers[at] ^ 1 << 31) - (1 << 31) for at in (op & 7, op >> 3 & 7))
    result = first + second + carry if op >> 6 == 0x105 else first - second - (not carry)
    return not -(1 << 31) <= result < 1 << 31


def test_each_instruction_agrees_from_random_states():
    rng = random.Random(1090)
    chips = [chip.Chip(uf2.pack([(uf2.FLASH_START, bytes(256))])) for _ in range(2)]
    ours, theirs = (each.rp2040 for each in chips)
    processor, ran = chips[0].cores.processors[0], 0
    alarm = ours.clock.create_alarm(lambda: None)
    for op in range(0, 0xF800, 3):
        registers = [rng.choice(VALUES) if rng.random() < 0.8 else rng.getrandbits(32) for _ in range(15)]
        registers[instructions.SP] = RAM + 0x600
        flags, ram = rng.getrandbits(4) << 28, op.to_bytes(2, "little") + rng.randbytes(RAM_USED)
        for mcu in (ours, theirs):
            mcu.sram[: len(ram)], mcu.core.apsr = ram, flags
            for index, value in enumerate([*registers, RAM]):
                mcu.core.registers[index] = value
        before = state(ours)
        alarm.schedule(0)
        if not processor._reach_alarm():
            assert state(ours) == before, hex(op)
            continue
        theirs.core.execute_instruction()
        if op >> 6 in (0x103, 0x104, 0x107) and not registers[op >> 3 & 7] & 255:
            theirs.core.c = before[0]  # a shift by 0 keeps the carry, which rp2040py forgets
        if op >> 6 in (0x105, 0x106):
            theirs.core.v = overflows(op, registers, before[0])  # rp2040py can miss this
        if op >> 8 == 0x45 and 15 in (op >> 3 & 15, op >> 4 & 8 | op & 7):
            continue  # comparing with PC is not defined
        assert state(ours) == state(theirs) and ours.sram[:RAM_USED] == theirs.sram[:RAM_USED], hex(op)
        ran += 1
    assert ran > 13_000


@pytest.mark.long
def test_firmware_sends_the_same_bytes_after_as_many_cycles(monkeypatch):
    def run(processor):
        monkeypatch.setattr(cores, "new_processor", processor)
        output = bytearray()
        machine = Machine(make_image({"raw": True}), output.extend)
        machine.usb.set_open(True)
        machine.boot()
        (signal,) = from_frames([(0, BOSTON)])
        machine.queue(signal, machine.now + MS)
        machine.send(b"stats\n")
        machine.run_to(machine.now + 100 * MS)
        return output, state(machine.chip.rp2040)[1:]

    run(CompiledProcessor)  # a first boot ends a little later than those that find it cached
    output, end = run(CompiledProcessor)
    assert b'"coverage"' in output
    assert (output, end) == run(Processor)
