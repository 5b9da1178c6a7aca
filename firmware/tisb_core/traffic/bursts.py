"""Holds fine TIS-B positions until the velocity of their burst comes, since only that states an NACp.

A ground station sends a target's even position, odd position and velocity within milliseconds. The positions
wait in a ring, oldest first. One that has been released keeps its place, with a KEY of -1, until all the
older ones have gone.
"""

from tisb_core.compat import const, micropython, ptr8, ptr32
from tisb_core.fixed import NEVER
from tisb_core.messages import squitter
from tisb_core.traffic import slots
from tisb_core.traffic.targets import find
from tisb_core.words import new_rows, pointer

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from tisb_core.traffic.reports import Reports

_MOST_HELD = const(32)  # a power of two
_FRAME_BYTES = const(14)


class Bursts:
    def __init__(self, reports: "Reports", state: "Any") -> None:
        self._reports = reports
        self._state = state
        self._messages, self._rows = new_rows(_MOST_HELD, squitter.REPORT_WORDS)
        self._frames = bytearray(_FRAME_BYTES * _MOST_HELD)
        self._times_ms = [0] * _MOST_HELD
        self._frame = bytearray(_FRAME_BYTES)  # the one being released
        state[slots.HELD], state[slots.HELD_FRAMES] = pointer(self._rows), pointer(self._frames)

    @micropython.viper
    def hold(self, message: ptr32, data: ptr8, t_ms: object) -> int:
        """Keep a fine position until its burst's velocity comes."""
        state = ptr32(self._state)
        rows = ptr32(state[slots.HELD])
        index = state[slots.HELD_COUNT]
        if index == _MOST_HELD:
            self._release_oldest()
        while index:
            index -= 1
            held = ptr32(rows[(state[slots.HELD_FIRST] + index) & (_MOST_HELD - 1)])
            if held[squitter.KEY] == message[squitter.KEY] and held[squitter.ODD] == message[squitter.ODD]:
                self.release(message[squitter.KEY], -1)  # the same format again begins another burst
        index = (state[slots.HELD_FIRST] + state[slots.HELD_COUNT]) & (_MOST_HELD - 1)
        state[slots.HELD_COUNT] += 1
        self._times_ms[index] = t_ms  # type: ignore[call-overload]
        held = ptr32(rows[index])
        frames = ptr8(state[slots.HELD_FRAMES])
        at = _FRAME_BYTES
        while at:
            at -= 1
            frames[_FRAME_BYTES * index + at] = data[at]
            if at < squitter.REPORT_WORDS:
                held[at] = message[at]
        return 0

    @micropython.viper
    def release(self, key: int, nacp: int) -> int:
        """Emit a target's waiting positions with this NACp. Returns a bit for each of their CPR formats."""
        state = ptr32(self._state)
        rows = ptr32(state[slots.HELD])
        index = state[slots.HELD_FIRST]
        left = state[slots.HELD_COUNT]
        formats = 0
        while left:
            held = ptr32(rows[index])
            if held[squitter.KEY] == key:
                frame = ptr8(self._frame)
                at = _FRAME_BYTES
                while at:
                    at -= 1
                    frame[at] = ptr8(state[slots.HELD_FRAMES])[_FRAME_BYTES * index + at]
                held[squitter.NACP] = nacp
                formats |= 1 << held[squitter.ODD]
                target = find(state, key)
                self._reports.report(held, target, self._frame, self._times_ms[index], squitter.FINE, 1)
                held[squitter.KEY] = -1
            if held[squitter.KEY] < 0 and index == state[slots.HELD_FIRST]:
                state[slots.HELD_FIRST] = (index + 1) & (_MOST_HELD - 1)
                state[slots.HELD_COUNT] -= 1
            index = (index + 1) & (_MOST_HELD - 1)
            left -= 1
        return formats

    @micropython.viper
    def _release_oldest(self) -> int:
        state = ptr32(self._state)
        return int(self.release(ptr32(ptr32(state[slots.HELD])[state[slots.HELD_FIRST]])[squitter.KEY], -1))

    def due_ms(self) -> int:
        """When the oldest position will have waited too long."""
        state = self._state
        if not state[slots.HELD_COUNT]:
            return NEVER
        return self._times_ms[state[slots.HELD_FIRST]] + state[slots.BURST_MS] + 1

    def expire(self, t_ms: int) -> None:
        """Emit, with no NACp, the positions that are overdue at `t_ms`."""
        while self.due_ms() <= t_ms:
            self._release_oldest()
