"""The assembler loops give what the viper ones give, on the emulated board, and both agree with CPython."""

import json

import numpy as np

from tisb_core.demod import loops, slots
from tisb_host.bench.damage import candidates_of
from tisb_host.bench.rig import Rig
from tisb_host.bench.scenes import make_sky
from tisb_host.signal.frontend import sampled

EXERCISE = """
from array import array
from tisb_core.demod import crc, drain, repair, slots

def exercise(module, ring, candidates, first):
    found, work, rows = [], bytearray(slots.WORK_BYTES), array("i", bytearray(12 * 24))
    demodulator = drain.Demodulator(candidates, ring, work)
    state = demodulator.state
    state[slots.READ], state[slots.WRITTEN] = first & slots.WRAP, first + len(candidates) & slots.WRAP
    state[slots.NOW], state[slots.FROM] = 65000, slots.WRAP - 70000
    while True:
        grade = module.find_preamble(state, 1056)
        start = state[slots.START]
        found.append(["find", grade, start, state[slots.READ]])
        if not grade:
            return found
        state[slots.FROM], state[slots.TAKEN] = start + 1, start + 300 * (start % 5)
        state[slots.WANTED] = (0, 0, 0, slots.SQUITTERS, slots.ONLY_MANAGEMENT)[start // 5 % 5]
        length = module.slice_cells(state, start)
        remainder, soft = state[slots.SYNDROME], crc.syndrome(work[slots.SOFT : slots.NEXT], 112)
        found.append(["slice", length, remainder, state[slots.DOUBT], list(work[:14]), soft])
        if length > 0:
            doubt = module.rank(work, state[slots.TABLE], 8 * length, 8 * length - (8 << start % 3))
            flips = module.solve(rows, remainder, work, repair._COLUMNS)
            found.append(["repair", flips, doubt, list(work[slots.UNSURE :])])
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
    """16 ms of a crowded sky. The rings' ends, and the wraps of both counts, come in the middle of it."""
    samples = sampled(make_sky(16, 20_000, 0.02, 5).pin(2), 8e6)[-slots.RING_SAMPLES :]
    candidates = candidates_of(samples)
    candidates = candidates[(candidates > 100) & (candidates < 65000)][-slots.RING_CANDIDATES :]
    candidates = np.pad(candidates, (slots.RING_CANDIDATES - len(candidates), 0), "edge")
    shift = slots.RING_SAMPLES // 4  # in candidates, which count pairs of samples
    ring = np.packbits(np.roll(samples, -2 * shift), bitorder="little").tobytes()
    return ring, np.roll((candidates - shift) % 65536, -1000).tolist()


def test_assembler_equals_viper():
    ring, candidates = rings()
    given = f"RING = {ring!r}\nCANDIDATES = {tuple(candidates)}"
    rig = Rig(sources={"main.py": MAIN, "exercise.py": EXERCISE, "given.py": given})
    rig.ask(b"x")
    output = rig.output.decode()
    assert "Traceback" not in output, output[-500:]
    on_board = [json.loads(line) for line in output.splitlines() if line.startswith("[")]

    names = {}
    exec(EXERCISE, names)
    plain = names["exercise"](loops, bytearray(ring), candidates, -1000)
    assert on_board[len(plain) :] == plain
    assert on_board[: len(plain)] == plain

    results = {kind: {row[1] for row in plain if row[0] == kind} for kind in ("find", "slice", "repair")}
    assert results["find"] == {slots.NO_PREAMBLE, slots.FAIR, slots.CLEAN}
    assert results["slice"] >= {14, 7, 0, -1, -2}
    assert len(results["repair"]) > 3
    assert any(row[0] == "find" and row[2] > slots.WRAP - 900 for row in plain)  # a frame across the end
