"""The assembler loops give what the viper ones give, on the emulated board, and both agree with CPython."""

import json

import numpy as np

from tisb_core.demod import loops, slots
from tisb_host.bench.damage import candidates_of
from tisb_host.bench.rig import BenchRig
from tisb_host.bench.scenes import make_sky
from tisb_host.signal.frontend import sampled

EXERCISE = """
from array import array
from tisb_core.demod import addresses, crc, drain, repair, slots

def exercise(module, ring, candidates, first):
    work, rows = bytearray(slots.WORK_BYTES), array("i", bytearray(12 * 24))
    demodulator = drain.Demodulator(candidates, ring, work)
    state = demodulator.state
    state[slots.READ], state[slots.WRITTEN] = first & slots.WRAP, first + len(candidates) & slots.WRAP
    state[slots.NOW], state[slots.SEARCH_FROM] = slots.RING_SAMPLES // 2, slots.WRAP - slots.RING_SAMPLES
    while True:
        grade = module.find_preamble(state, 1056)
        start = state[slots.START]
        yield ["find", grade, start, state[slots.READ]]
        if not grade:
            return
        state[slots.SEARCH_FROM], state[slots.BUSY_UNTIL] = start + 1, start + 300 * (start % 5)
        state[slots.EXTRA_FIT] = (0, 0, 8)[start % 3]
        state[slots.WANTED] = (0, 0, 0, 0, slots.ONLY_MANAGEMENT)[start // 5 % 5]
        yield ["time", module.timing_error(state, 56 << start % 2)]
        outcome = module.slice_cells(state, start)
        length, syndrome = state[slots.SLICED_BYTES], state[slots.SYNDROME]
        soft = crc.syndrome(work[slots.SOFT : slots.NEXT], 112)
        yield ["slice", outcome, length, syndrome, list(work[:14]), soft]
        if outcome == slots.SLICED:
            cost = module.rank(work, state[slots.TABLE], 8 * length, 8 * length - (8 << start % 3))
            flips = module.solve(rows, syndrome, work, repair.BIT_SYNDROMES)
            yield ["repair", flips, cost, list(work[slots.UNSURE :])]
            if max(work[slots.UNSURE : slots.UNSURE + 3]) < 112:  # Make a nearby address known.
                for at in range(start % 3, 3):
                    syndrome ^= repair.BIT_SYNDROMES[work[slots.UNSURE + at]]
                addresses.note(state, syndrome | start % 2 * addresses.DIRECT)
            counted = (112, 24)[start % 7 == 0]
            yield ["known", module.flips_to_known(state, state[slots.SYNDROME], counted, start % 200 - 20)]
            yield ["single", module.single_error(repair.BIT_SYNDROMES, 1 << start % 25, 8 * length)]
"""
MAIN = """
import json, sys
from array import array
from exercise import exercise
from given import CANDIDATES, RING
from tisb_core.demod import loops, thumb

sys.stdin.read(1)
for module in (thumb, loops):
    for row in exercise(module, bytearray(RING), array("H", CANDIDATES), -1000):
        print(json.dumps(row))
"""


def rings():
    """A ring of a crowded sky. The rings' ends, and the wraps of both counts, come in the middle of it."""
    samples = sampled(make_sky(16, 20_000, 0.02, 5).pin(2), 8e6)[-slots.RING_SAMPLES :]
    candidates = candidates_of(samples)
    candidates = candidates[(candidates > 100) & (candidates < slots.RING_SAMPLES // 2 - 700)]
    candidates = np.pad(candidates, (slots.RING_CANDIDATES - len(candidates), 0), "edge")
    shift = slots.RING_SAMPLES // 4  # in candidates, which count pairs of samples
    ring = np.packbits(np.roll(samples, -2 * shift), bitorder="little").tobytes()
    return ring, np.roll((candidates - shift) % 65536, -1000).tolist()


def test_assembler_equals_viper():
    ring, candidates = rings()
    given = f"RING = {ring!r}\nCANDIDATES = {tuple(candidates)}"
    rig = BenchRig(sources={"main.py": MAIN, "exercise.py": EXERCISE, "given.py": given})
    rig.ask(b"x")
    output = rig.output.decode()
    assert "Traceback" not in output, output[-500:]
    on_board = [json.loads(line) for line in output.splitlines() if line.startswith("[")]

    names = {}
    exec(EXERCISE, names)
    plain = list(names["exercise"](loops, bytearray(ring), candidates, -1000))
    assert on_board[len(plain) :] == plain
    assert on_board[: len(plain)] == plain

    results = {
        kind: {row[1] for row in plain if row[0] == kind}
        for kind in ("find", "time", "slice", "repair", "known")
    }
    assert results["find"] == {slots.NO_PREAMBLE, slots.FAIR, slots.CLEAN}
    assert results["time"] == {-1, 0, 1}
    assert results["slice"] == {slots.SLICED, slots.TOO_NOISY, slots.UNWANTED}
    assert {row[2] for row in plain if row[0] == "slice"} >= {1, 7, 14}
    assert len(results["repair"]) > 3
    assert results["known"] >= {0, 4, 6, 7}
    assert any(row[0] == "find" and row[2] > slots.WRAP - 2000 for row in plain)  # a frame across the end
