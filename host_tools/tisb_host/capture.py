"""Stretches of a board's own samples of its comparator, gathered over its serial port and saved as VCD."""

import io
import json
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from vcd.writer import VCDWriter

from tisb_host.errors import TisbError
from tisb_host.formats.logic import COMPARATOR
from tisb_host.link.client import Board

_SAMPLE_NS = 125
_PITCH_NS = 500_000  # from the start of one stretch in the file to the next
_LEAST_STRETCHES = 8


class SampleStretch(NamedTuple):
    t: float  # the board's time at its first sample, to a millisecond or so
    has_preamble: bool
    samples: bytes  # one bit each, the oldest lowest


def gather(board: Board, count: int, seconds: float, *, any_signal: bool = False) -> list[SampleStretch]:
    """Ask until `count` stretches hold a preamble, the time is up, or Ctrl-C is pressed.

    A few stretches with no preamble are kept too if there is little else, since they show what the pin does.
    """
    wanted: dict[int, SampleStretch] = {}
    others: dict[int, SampleStretch] = {}
    deadline = time.monotonic() + seconds
    with suppress(KeyboardInterrupt):
        while len(wanted) < count and (time.monotonic() < deadline or not (wanted or others)):
            reply = _ask(board)
            stretch = SampleStretch(
                reply["t"] - reply["age_us"] / 1e6, reply["preamble"], bytes.fromhex(reply["hex"])
            )
            if stretch.has_preamble or any_signal:
                wanted[reply["first_us"]] = stretch
            elif len(others) < _LEAST_STRETCHES:
                others[reply["first_us"]] = stretch
    room = max(0, min(count, _LEAST_STRETCHES) - len(wanted))
    return sorted([*wanted.values(), *list(others.values())[:room]])


def _ask(board: Board) -> dict[str, Any]:
    board.read()  # or the board's other records would pile up
    try:
        return board.command("samples")[-1]
    except TisbError as error:
        if "unknown command" in str(error):
            raise TisbError(
                "this board's firmware cannot send its samples: `tisb flash` updates it"
            ) from None
        raise


def as_vcd(stretches: Sequence[SampleStretch], notes: Mapping[str, Any]) -> bytes:
    """The stretches one after another, with a second wire that is high during each.

    Their true times and the `notes` are in the file's comment, as JSON.
    """
    notes = {**notes, "stretch_times_s": [round(stretch.t, 3) for stretch in stretches]}
    comment = "\n".join(f"{name}: {json.dumps(value)}" for name, value in notes.items())
    text = io.StringIO()
    with VCDWriter(
        text, timescale="1 ns", comment=comment.replace("$", "\\u0024"), version="tisb capture"
    ) as vcd:
        pin, captured = (
            vcd.register_var("board", name, "wire", 1, init=0) for name in (COMPARATOR, "captured")
        )
        for number, stretch in enumerate(stretches):
            start = _PITCH_NS // 10 + number * _PITCH_NS
            bits = np.unpackbits(np.frombuffer(stretch.samples, np.uint8), bitorder="little")
            vcd.change(captured, start, 1)
            for index, bit in enumerate([*bits.tolist(), 0]):
                vcd.change(pin, start + _SAMPLE_NS * index, bit)
            vcd.change(captured, start + _SAMPLE_NS * len(bits), 0)
        vcd.flush(len(stretches) * _PITCH_NS)
    return text.getvalue().encode()
