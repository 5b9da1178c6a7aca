"""Cycles for each stage of a frame, on the emulated board: as shipped, all in viper, and as bytecode."""

import json
import re
from typing import Any

import numpy as np

from tisb_core.demod import slots
from tisb_host.bench.damage import candidates_of, cells_of
from tisb_host.bench.rig import BenchRig
from tisb_host.bench.scenes import squitter
from tisb_host.errors import TisbError
from tisb_host.flashing.compile import firmware_sources
from tisb_host.signal.pulses import PREAMBLE_CHIPS

BUILDS = ("shipped", "viper", "bytecode")

_START = 64  # the frame's first sample
_ERASED_BYTE = 64  # of samples: the frame's bits 49 to 56
_MAIN = """
import json, sys
from array import array
from time import ticks_us
from machine import freq
from tisb_core.demod import addresses, backlog, drain, repair, slots, symbols
from tisb_core.words import pointer

ring = bytearray(slots.SAMPLE_RING_BYTES)
ring[:{length}] = {samples}
candidates, work = array("H", {candidates}), bytearray(slots.WORK_BYTES)
demodulator = drain.Demodulator(candidates, ring, work)
queues = backlog.Backlog(bytearray(backlog.MANAGEMENT_BYTES), bytearray(backlog.TRAFFIC_BYTES))
state = demodulator.state

def rewind():
    demodulator.rewind()
    drain.catch_up(state, len(candidates), 4000)

def erase():
    ring[{erased}:{erased} + 8] = bytes(8)
    symbols.slice_cells(state, {start})

def cycles(before, stage):
    least = 1 << 29
    for _ in range(3):
        before()
        start = ticks_us()
        result = stage()
        least = min(least, ticks_us() - start)
    return freq() // 1000000 * least, result

def measure(S, Q):
    find, cut, validate = symbols.find_preamble, symbols.slice_cells, addresses.validate
    dispatch, next_frame, correct_errors = backlog.dispatch, drain.next_frame, repair.correct_errors
    def whole():
        corrected = next_frame(S, slots.ANY_FORMAT)
        find(S, 0)  # passes over the candidates that the frame's own data left
        return corrected
    return cycles(rewind, lambda: S)[0], {{
        "find the preamble": cycles(rewind, lambda: find(S, 0)),
        "slice 112 cells, with CRC-24": cycles(rewind, lambda: cut(S, {start})),
        "validate the address": cycles(rewind, lambda: validate(S, 112, 0)),
        "rings to frame: all of those": cycles(rewind, lambda: next_frame(S, slots.ANY_FORMAT)),
        "the same, and pass its false candidates": cycles(rewind, whole),
        "dispatch": cycles(rewind, lambda: dispatch(Q, S, 0, 0)),
        "correct 8 erased bits": cycles(erase, lambda: correct_errors(S, 112) > 0),
    }}

sys.stdin.read(1)
empty, found = measure(pointer(state), pointer(queues.state))  # as the pump gives them
print(json.dumps({{name: (spent - empty, result) for name, (spent, result) in found.items()}}))
"""
_RIGHT_RESULTS = {
    "find the preamble": slots.CLEAN,
    "slice 112 cells, with CRC-24": slots.SLICED,
    "validate the address": 1,
    "rings to frame: all of those": 0,
    "correct 8 erased bits": True,
}


def _sources(build: str) -> dict[str, str]:
    sources = {name: text for name, text in firmware_sources().items() if name.startswith("tisb_core/")}
    if build != "shipped":
        name = "tisb_core/demod/symbols.py"
        sources[name] = sources[name].replace("demod.thumb import", "demod.loops import")
    if build == "bytecode":  # with CPython's pointers, which are the buffers themselves
        sources = {name: re.sub(r" *@micropython.viper\n", "", text) for name, text in sources.items()}
        name = "tisb_core/words.py"
        sources[name] = sources[name].replace('== "micropython"', '== ""')
    cells = cells_of(squitter(np.random.default_rng(0), 0xABCDEF)).reshape(-1)
    samples = np.concatenate(
        [np.zeros(_START, int), np.repeat(PREAMBLE_CHIPS, 4), cells, np.zeros(_START, int)]
    )
    packed = np.packbits(samples, bitorder="little").tobytes()
    sources["main.py"] = _MAIN.format(
        length=len(packed),
        samples=packed,
        candidates=candidates_of(samples).tolist(),
        start=_START,
        erased=_ERASED_BYTE,
    )
    return sources


def measure(build: str) -> dict[str, Any]:
    """Cycles by stage. Each is timed from bytecode, less the time of a call that does next to nothing."""
    rig = BenchRig(sources=_sources(build), flash_cache=True)
    rig.ask(b"x")
    lines = rig.output.decode(errors="replace").splitlines()
    found = next((json.loads(line) for line in lines if line.startswith("{")), None)
    if not found or any(found[stage][1] != right for stage, right in _RIGHT_RESULTS.items()):
        raise TisbError(f"the {build} build did not decode its frame: {' '.join(lines)[-400:]}")
    return {stage: found[stage][0] for stage in sorted(found, key=lambda stage: _MAIN.index(f'"{stage}"'))}
