"""The USB serial link: records out, and command lines in. Only core 0 uses it.

MicroPython's write waits up to a second for a host that is not reading, and its poll promises room for one
byte only. So once a write has come up short, bytes go one at a time until the host is seen to keep up.
On a suspended bus that write never returns at all, so nothing is written unless the host's USB frames go on.
"""

import select
import sys
from time import ticks_ms  # type: ignore[attr-defined]

from machine import mem32

from tisb_core.compat import const, micropython, ptr32
from tisb_core.demod.slots import WRAP
from tisb_core.record_json import NO_ROOM, write_line
from tisb_core.words import new_words
from tisb_rx.capture.clock import TICKS_MS_MASK
from tisb_rx.link import frames
from tisb_rx.link.frames import BEAST_ESCAPE, DROPPED, NUMBER, NUMBER_MASK, TEXT_END, TEXT_START
from tisb_rx.registers import USB_SOF_RD, USB_SOF_RD_BITS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from tisb_core.records import Values

MAX_COMMAND_BYTES = const(160)

# How far each rank of line may fill the text. So when the host falls behind, frames are dropped first, then
# traffic, then other records, and answers last. The text is used from its start again once all of it is sent.
_TEXT_BYTES = const(3328)
_TRAFFIC_ROOM = const(1600)
_RECORD_ROOM = const(2200)
_ANSWER_ROOM = const(_TEXT_BYTES - 16)
_SEND_FROM = const(_TRAFFIC_ROOM - 512)  # with more than this waiting, the longest traffic line may not fit

_STALE_STAMPS = const(1000 >> frames.STAMP_BITS)  # a Beast record that is a second old is not sent
_PROOF_BYTES = const(320)  # A host that takes more than MicroPython's own buffer holds is reading again.
_MOST_SINGLY = const(64)  # the most bytes that one call writes one at a time
_MOST_READ = const(64)  # the most bytes of a command that one call reads


class Output:
    """Core 1 is given `state`, through which it may queue `entries` frames. That must be a power of two."""

    def __init__(self, entries: int) -> None:
        self._text = bytearray(_TEXT_BYTES)
        self._queue = bytearray(frames.ENTRY_BYTES * entries)
        self.state = new_words(frames.STATE_WORDS, {frames.TEXT: self._text, frames.QUEUE: self._queue})
        self.state[frames.LAST_ENTRY] = entries - 1
        self._beast = self._answering = False
        self._write: Any = sys.stdout.buffer.write
        self._writable = select.poll()
        self._writable.register(sys.stdout, select.POLLOUT)
        self._unproven = 0  # how many more bytes must be written one at a time
        self._frame = self._frame_ms = 0
        self._awake = False

    def set_beast(self, beast: bool) -> None:
        """Choose between JSON lines and Beast binary, in which records are not sent."""
        if beast != self._beast:
            self.flush()
            if self._beast:
                self._text[self.state[TEXT_END]] = 0x0A  # so that the first line starts afresh
                self.state[TEXT_END] += 1
            else:
                self.state[frames.TEXT_STAMP] = ticks_ms() >> frames.STAMP_BITS
            self._beast = beast

    def dropped(self) -> int:
        """How many lines, or Beast records, have been dropped."""
        self._count_turned_away()
        return self.state[DROPPED]

    @micropython.viper
    def record(self, kind: object, t_ms: object, values: object) -> int:
        """Queue a record. If the host reads, this waits for it to make room; if not, it may be dropped."""
        state = ptr32(self.state)
        if self._beast:
            return 0
        while state[TEXT_END] > _SEND_FROM and self.send_text():
            pass
        room = _TRAFFIC_ROOM if kind == "traffic" else _ANSWER_ROOM if self._answering else _RECORD_ROOM
        end = int(write_line(state[frames.TEXT], state[TEXT_END], room, kind, t_ms, state[NUMBER], values))
        if end == NO_ROOM:
            self._drop(1)
        else:
            state[TEXT_END] = end
            state[NUMBER] = (state[NUMBER] + 1) & NUMBER_MASK
        return 0

    def answer(self, kind: str, t_ms: int, values: "Values") -> None:
        """Queue a record that the host asked for."""
        try:
            self._answering = True
            self.record(kind, t_ms, values)
        finally:
            self._answering = False

    def _drop(self, count: int) -> None:
        """A dropped line uses up its number, so that the host can see the gap."""
        state = self.state
        state[DROPPED] = (state[DROPPED] + count) & WRAP
        if not self._beast:
            state[NUMBER] = (state[NUMBER] + count) & NUMBER_MASK

    def _count_turned_away(self) -> None:
        count = self.state[frames.TURNED_AWAY]
        self._drop((count - self.state[frames.TURNED_AWAY_SEEN]) & WRAP)
        self.state[frames.TURNED_AWAY_SEEN] = count

    def flush(self) -> None:
        """Write the frames and the text that wait now, if the host reads."""
        for _ in range(1 + self.state[frames.LAST_ENTRY] // 16):  # a batch holds sixteen frames or more
            if not self.send():
                break

    def send(self) -> bool:
        """Write the text, with a batch of frames. Returns whether more could be written at once."""
        state = self.state
        if state[frames.TAKEN] != state[frames.PUT]:
            if state[frames.TURNED_AWAY] != state[frames.TURNED_AWAY_SEEN]:
                self._count_turned_away()
            (frames.write_beast if self._beast else frames.write_lines)(state)
        if self._beast and state[TEXT_END] and self._drop_stale():
            return True
        return self.send_text() and (state[TEXT_END] or state[frames.TAKEN] != state[frames.PUT])

    def _drop_stale(self) -> bool:
        """Drop the text's Beast records if the first is too old. One that is partly sent is kept whole."""
        state, text = self.state, self._text
        age = ((ticks_ms() >> frames.STAMP_BITS) - state[frames.TEXT_STAMP] + 1) & 0xFFFF
        if age <= _STALE_STAMPS + 1:
            return False
        at, end, count = 0, state[TEXT_END], 0
        while at < end:
            if text[at] == BEAST_ESCAPE:
                if text[at + 1] != BEAST_ESCAPE and at >= state[TEXT_START]:
                    state[TEXT_END] = min(state[TEXT_END], at)
                    count += 1
                at += 1
            at += 1
        self._drop(count)
        if state[TEXT_START] == state[TEXT_END]:
            state[TEXT_START] = state[TEXT_END] = 0
        return count > 0

    def send_text(self) -> bool:
        """Write the text alone. Returns whether the host took any of it."""
        state = self.state
        if not state[TEXT_END] or not self._bus_awake():
            return False
        start = state[TEXT_START]
        count = state[TEXT_END] - start
        if self._unproven:
            sent = self._trickle(start, min(count, _MOST_SINGLY))
        else:
            sent = self._write(self._text, start, count) or 0
            if sent < count:
                self._unproven = _PROOF_BYTES
        if sent < count:
            state[TEXT_START] = start + sent
        else:
            state[TEXT_START] = state[TEXT_END] = 0
        return sent > 0

    def _bus_awake(self) -> bool:
        """Whether the host has started a USB frame in every millisecond since the last call."""
        frame, now_ms = mem32[USB_SOF_RD], ticks_ms()
        if frame != self._frame:
            self._awake = (now_ms - self._frame_ms - frame + self._frame + 1) & USB_SOF_RD_BITS <= 2
            self._frame, self._frame_ms = frame, now_ms
        elif (now_ms - self._frame_ms) & TICKS_MS_MASK > 1:
            self._awake = False
        return self._awake

    def _trickle(self, start: int, count: int) -> int:
        sent = 0
        while sent < count and _ready(self._writable, 0):
            if not self._write(self._text, start + sent, 1):
                break
            sent += 1
        self._unproven = max(0, self._unproven - sent)
        return sent


def _ready(poller: "select.poll", timeout_ms: int) -> bool:
    for _ in poller.ipoll(timeout_ms):  # type: ignore[attr-defined]
        return True
    return False


class Input:
    def __init__(self) -> None:
        self._readable = select.poll()
        self._readable.register(sys.stdin, select.POLLIN)
        self._byte = bytearray(1)
        self._line = bytearray()
        self._ignore = 0

    def wait(self, timeout_ms: int) -> bool:
        """Sleep until the host sends something, for at most this long. Returns whether it did."""
        return _ready(self._readable, timeout_ms)

    def read_line(self) -> "bytes | None":
        """Take what has arrived, up to the end of a line. Of an overlong line, one byte too many is kept."""
        line = self._line
        for _ in range(_MOST_READ):
            if not _ready(self._readable, 0):
                break
            sys.stdin.buffer.readinto(self._byte)  # type: ignore[union-attr]
            byte = self._byte[0]
            if self._ignore:
                self._ignore -= 1
            elif byte == BEAST_ESCAPE:  # readsb sets a Beast's options with 1A 31 and a letter
                self._ignore = 2
            elif byte in b"\r\n":
                if line:
                    self._line = bytearray()
                    return bytes(line)
            elif len(line) <= MAX_COMMAND_BYTES:
                if byte in b"\x08\x7f":
                    line[-1:] = b""
                elif byte >= 32 or byte == 9:
                    line.append(byte)
        return None
