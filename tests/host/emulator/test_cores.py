"""A thread on core 1 of stock MicroPython: its launch, its sleep, and what core 0 does to it meanwhile."""

import pytest

from tisb_host.bench.rig import BenchRig
from tisb_host.emulator import cores
from tisb_host.emulator.machine import MS
from tisb_host.emulator.memory import MemoryWatch
from tisb_host.emulator.processor import CompiledProcessor, Processor
from tisb_host.errors import TisbError

MAIN = """
import _thread, machine, micropython, time
from array import array

@micropython.asm_thumb
def sleep_us(r0):
    mov(r1, 0xE0)
    lsl(r1, r1, 16)
    add(r1, 0xE0)
    lsl(r1, r1, 8)  # 0xE000E000
    cpsid(i)
    str(r0, [r1, 0x14])  # SYST_RVR
    str(r0, [r1, 0x18])  # SYST_CVR
    mov(r0, 3)
    str(r0, [r1, 0x10])  # SYST_CSR
    wfi()
    mov(r0, 0)
    str(r0, [r1, 0x10])
    mov(r2, 0xD)
    lsl(r2, r2, 8)
    add(r1, r1, r2)
    mov(r0, 1)
    lsl(r0, r0, 25)
    str(r0, [r1, 4])  # ICSR
    cpsie(i)

@micropython.viper
def divide(count: int, divisor: int) -> int:
    wrong = 0
    for n in range(count):
        wrong += int(n * divisor // divisor != n)
    return wrong

@micropython.viper
def loop(words: ptr32):
    words[1] = ptr32(0xD0000000)[0]
    while True:
        words[0] += 1
        if words[2]:
            words[3] += int(divide(100, 7))
        else:
            sleep_us(500)

machine.freq(120_000_000)  # after a soft reset, this must not wait for the core that was stopped
words = array("i", [0] * 4)
_thread.start_new_thread(loop, (words,))
"""


def started(**options):
    return BenchRig(sources={"main.py": MAIN}, **options)


def value(rig, expression):
    rig.output.clear()
    rig.ask(f"print('=' * 2, ({expression}))\r".encode())
    return eval(rig.output.decode().split("== ")[1].splitlines()[0])


def turns_in(rig, span_ns):
    """How often core 1 goes round its loop, with no dead air skipped."""
    address = value(rig, "__import__('uctypes').addressof(words)")
    chip = rig.machine.chip
    before = chip.rp2040.read_uint32(address)
    chip.run_to(chip.now + span_ns)
    return chip.rp2040.read_uint32(address) - before


def test_core_1_sleeps_and_outlives_flash_writes_clock_changes_and_resets():
    rig = started()
    assert value(rig, "words[1]") == 1
    assert turns_in(rig, 20 * MS) in (39, 40)
    assert value(rig, "(f := open('x', 'w')).write('abc'), f.close(), open('x').read()") == (3, None, "abc")
    assert value(rig, "machine.freq(100_000_000), machine.freq()") == (None, 100_000_000)
    assert turns_in(rig, 20 * MS) in (39, 40)
    for reset in (lambda: rig.ask(b"\x04"), rig.machine.reset):
        reset()
        assert value(rig, "machine.freq(100_000_000), words[1]") == (None, 1)
        assert turns_in(rig, 20 * MS) in (39, 40)


def test_dead_air_is_skipped_while_core_1_polls():
    rig = started()
    before = value(rig, "words[0]")
    rig.machine.run_to(rig.machine.now + 60_000 * MS)
    assert 20 < value(rig, "words[0]") - before < 200


def test_each_core_has_its_own_divider():
    rig = started()
    work = "exec('words[2] = 1'), divide(20000, 13), exec('words[2] = 0'), words[3]"
    assert value(rig, work) == (None, 0, None, 0)


def test_systick_with_no_handler_is_a_fault():
    with pytest.raises(TisbError, match="core 1 reached a breakpoint"):
        BenchRig(sources={"main.py": MAIN.replace("cpsid(i)", "nop()")})


def test_numba_changes_no_cycle_or_miss_on_either_core(monkeypatch):
    def run(processor):
        monkeypatch.setattr(cores, "new_processor", processor)
        rig = started(flash_cache=True)
        assert value(rig, "exec('words[2] = 1'), divide(200, 13), exec('words[2] = 0')") == (None, 0, None)
        return [(p.core.cycles, p.misses) for p in rig.machine.chip.cores.processors]

    counts = run(CompiledProcessor)
    assert all(misses for _, misses in counts)
    assert counts == run(Processor)


def test_the_heap_and_the_stacks_are_read_as_micropython_knows_them():
    rig = started()
    memory = MemoryWatch(rig.machine.chip)
    free = value(rig, "(gc := __import__('gc')).collect() or gc.mem_free()")
    (heap,) = memory.collections
    assert heap.free == pytest.approx(free, abs=200)
    first, second = memory.stacks()
    assert (first.size, second.size) == (8192, 4096) and 100 < second.deepest < 1000
    rig.ask(b"f = lambda n: n and f(n - 1)\r")
    assert value(rig, "f(12)") == 0 and memory.stacks()[0].deepest > first.deepest
    assert value(rig, f"len(bytearray({heap.largest_block - 2000}))") and memory.heap().free < free // 2
    assert memory.core_1_allocations == 0


def test_an_allocation_on_core_1_is_seen():
    rig = BenchRig(sources={"main.py": MAIN.replace("sleep_us(500)", "sleep_us(500); bytearray(20)")})
    memory = MemoryWatch(rig.machine.chip)
    rig.machine.chip.run_to(rig.machine.now + 5 * MS)
    assert memory.core_1_allocations >= 9
