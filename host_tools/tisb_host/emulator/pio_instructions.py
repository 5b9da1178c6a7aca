"""The PIO instructions that a block needs to listen to a pin, compiled by Numba (RP2040 datasheet, 3.4).

This is only a short cut. The timing is rp2040py's, and a test holds the two equal.
"""

from numba import njit
from numba.extending import register_jitable
from numpy import int64
from numpy.typing import NDArray

Words = NDArray[int64]

# A row for each state machine: what changes, and then its set-up. Times are in 256ths of a cycle.
PC, X, Y, ISR, ISR_BITS, OSR, OSR_BITS, DUE, WAITING = range(9)
DIVIDER, WRAP_TOP, WRAP_BOTTOM, IN_BASE, IN_RIGHT, OUT_RIGHT, AUTOPUSH_BITS, PUSHED = range(9, 17)
ROW_WORDS = 17

_JMP, _WAIT, _IN, _OUT, _PUSH, _MOV, _IRQ = range(7)
_PINS, _X, _Y, _NULL, _ISR, _OSR = 0, 1, 2, 3, 6, 7  # sources and destinations
_ALWAYS, _X_ZERO, _X_DOWN, _Y_ZERO, _Y_DOWN = range(5)
_WAIT_FOR_FLAG = 0b11000  # these two are above a flag's number
_SET_FLAG = 0b00000
_WORD = 0xFFFFFFFF
_NEVER = 1 << 62


def knows(opcode: int) -> bool:
    """Whether `run` can execute this."""
    kind, upper, lower = opcode >> 13, opcode >> 5 & 7, opcode & 31
    sources = (_PINS, _X, _Y, _NULL, _ISR, _OSR)
    return (
        (kind == _JMP and upper <= _Y_DOWN)
        or (kind == _WAIT and opcode >> 3 & 0x3FF == _WAIT_FOR_FLAG)
        or (kind == _IN and upper in sources)
        or (kind == _OUT and upper in (_X, _Y, _NULL))
        or (kind == _PUSH and upper <= 1 and not lower)
        or (kind == _MOV and upper in (_X, _Y, _ISR, _OSR) and lower >> 3 <= 1 and lower & 7 in sources)
        or (kind == _IRQ and opcode >> 3 & 31 == _SET_FLAG)
    )


@register_jitable(_nrt=False, forceinline=True)
def _source(row: Words, source: int, pins: int) -> int:
    if source == _PINS:
        return int64((pins >> row[IN_BASE] | pins << 32 - row[IN_BASE]) & _WORD)  # type: ignore[return-value]
    if source == _NULL:
        return 0
    return row[X if source == _X else Y if source == _Y else ISR if source == _ISR else OSR]


@register_jitable(_nrt=False, forceinline=True)
def _push(row: Words, pushed: Words) -> None:
    pushed[row[PUSHED]] = row[ISR]
    row[PUSHED] += 1
    row[ISR] = row[ISR_BITS] = 0


@register_jitable(_nrt=False, forceinline=True)
def _go_on(row: Words) -> None:
    row[PC] = row[WRAP_BOTTOM] if row[PC] == row[WRAP_TOP] else row[PC] + 1 & 31


@register_jitable(_nrt=False, forceinline=True)
def _execute(row: Words, opcode: int, pins: int, pushed: Words) -> None:
    """Execute any instruction but WAIT and IRQ."""
    kind, upper, lower = opcode >> 13, opcode >> 5 & 7, opcode & 31
    bits = lower or 32
    _go_on(row)
    if kind == _JMP:
        register = X if upper <= _X_DOWN else Y
        counts = upper in (_X_DOWN, _Y_DOWN)
        if upper == _ALWAYS or counts == (row[register] != 0):
            row[PC] = lower
        if counts:
            row[register] = row[register] - 1 & _WORD
    elif kind == _OUT:
        value = row[OSR] & (1 << bits) - 1 if row[OUT_RIGHT] else row[OSR] >> 32 - bits
        if lower:
            row[OSR] = row[OSR] >> bits if row[OUT_RIGHT] else row[OSR] << bits & _WORD
        row[OSR_BITS] = min(row[OSR_BITS] + bits, 32)
        if upper != _NULL:
            row[X if upper == _X else Y] = value
    elif kind == _IN:
        value = _source(row, upper, pins) & (1 << bits) - 1
        row[ISR] = (
            row[ISR] >> bits | value << 32 - bits if row[IN_RIGHT] else row[ISR] << bits | value
        ) & _WORD
        row[ISR_BITS] = min(row[ISR_BITS] + bits, 32)
        if 0 < row[AUTOPUSH_BITS] <= row[ISR_BITS]:
            _push(row, pushed)
    elif kind == _MOV:
        value = _source(row, lower & 7, pins) ^ (_WORD if lower >> 3 else 0)
        row[X if upper == _X else Y if upper == _Y else ISR if upper == _ISR else OSR] = value
        if upper >= _ISR:
            row[ISR_BITS if upper == _ISR else OSR_BITS] = 0
    else:
        _push(row, pushed)


@register_jitable(_nrt=False, forceinline=True)
def _wake(rows: Words, program: Words, flags: int, now: int) -> int:
    """Let machines go that wait for a flag which is up. Returns the flags that are left."""
    for index in range(len(rows)):
        row = rows[index]
        flag = 1 << (program[row[PC]] & 7)
        if row[WAITING] and flags & flag:
            flags ^= flag
            row[WAITING], row[DUE] = 0, now + row[DIVIDER]
            _go_on(row)
    return flags


@njit(cache=True, _nrt=False)  # type: ignore[call-overload]
def run(rows: Words, program: Words, flags: int, now: int, stretches: Words, pushed: Words) -> int:
    """Run through stretches, each a time at which it ends and the pins until then. Returns the IRQ flags.

    What a machine pushes goes to its row of `pushed`, as if DMA took it at once.
    """
    for stretch in range(0, len(stretches), 2):
        end, pins = stretches[stretch], stretches[stretch + 1]
        while True:
            due = _NEVER
            for index in range(len(rows)):
                if not rows[index, WAITING]:
                    due = min(due, rows[index, DUE])
            due = max(due + 255 & ~255, now + 256)
            if due > end:
                break
            now = due
            for index in range(len(rows)):
                row = rows[index]
                if row[WAITING] or row[DUE] > now:
                    continue
                opcode = program[row[PC]]
                row[DUE] += (1 + (opcode >> 8 & 31)) * row[DIVIDER]
                if opcode >> 13 == _WAIT:
                    row[WAITING] = 1
                    flags = _wake(rows, program, flags, now)
                elif opcode >> 13 == _IRQ:
                    _go_on(row)
                    flags = _wake(rows, program, flags | 1 << (opcode & 7), now)
                else:
                    _execute(row, opcode, pins, pushed[index])
        now = end
    return flags
