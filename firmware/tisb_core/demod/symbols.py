"""The tables that turn the comparator's samples into soft bits (ICAO Annex 10 Vol IV, 3.1.2.2).

Mode S uses pulse-position modulation (PPM): a pulse in the first half of a 1 µs bit cell is a 1, and in the
second half a 0. A cell is eight samples, so one look-up by byte weighs them all. `slots` names the tables.

This module also picks the inner loops that use them: assembler on the board, and `loops` under CPython.
"""

import sys

from tisb_core.demod import slots

if sys.implementation.name == "micropython":
    from tisb_core.demod.thumb import (
        find_preamble,
        flips_to_known,
        rank,
        single_error,
        slice_cells,
        solve,
        timing_error,
    )
else:
    from tisb_core.demod.loops import (
        find_preamble,
        flips_to_known,
        rank,
        single_error,
        slice_cells,
        solve,
        timing_error,
    )

__all__ = (
    "TABLE",
    "find_preamble",
    "flips_to_known",
    "rank",
    "single_error",
    "slice_cells",
    "solve",
    "timing_error",
)


def _sums(base: int, *weights: int) -> bytearray:
    """For each byte, `base` plus the weights of its set bits."""
    sums = [base]
    for weight in weights:
        sums += [value + weight for value in sums]
    return bytearray(sums)


def _table() -> bytearray:
    table = bytearray(slots.TABLE_BYTES)
    # A hard decision is right with a probability of 1 / (1 + 2 ** (-llr / 4)). These are the costs of that.
    zero = slots.DECISION_COSTS + slots.SOFT_ZERO
    for llr, cost in enumerate((16, 14, 12, 11, 9, 8, 7, 6, 5, 4, 4, 3, 3, 2, 2, 2, 1, 1, 1, 1, 1, 1, 1)):
        table[zero + llr] = table[zero - llr] = cost
    # An LLR is a weighted sum of 16 samples: the cell's own, and half a cell on either side. The weights are
    # fitted to modelled scenes. Those outside the cell discount a pulse that may have spilt over from there.
    to_later = _sums(slots.SOFT_ZERO // 2, 1, -1, -3, 1, 10, 12, 13, 8)
    to_earlier = _sums(slots.SOFT_ZERO // 2 + 1, -9, -12, -14, -10, 0, 2, 1, -1)
    for byte in range(256):
        table[slots.LLR_SHARES + 2 * byte + slots.TO_LATER] = to_later[byte]
        table[slots.LLR_SHARES + 2 * byte + slots.TO_EARLIER] = to_earlier[byte]
    table[slots.HIGHS : slots.PULSE_FITS] = _sums(0, 1, 1, 1, 1, 1, 1, 1, 1)
    table[slots.PULSE_FITS : slots.CELL_FITS] = _sums(3, 0, 1, 1, 0, 3, 2, 0, -2)
    table[slots.CELL_FITS :] = bytes([abs(value - 6) for value in _sums(6, 1, 2, 2, 1, -1, -2, -2, -1)])
    return table


TABLE = _table()
