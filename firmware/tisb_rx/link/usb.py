"""The USB serial link: records out, command lines in. Neither direction may hold up reception.

MicroPython's write waits up to a second for a host that is not reading, and its poll promises room for one
byte only. So once a write has come up short, bytes go one at a time until the host is seen to keep up.
On a suspended bus that write never returns at all, so nothing is written unless the host's frames go on.
"""

import select
import sys
from time import ticks_ms  # type: ignore[attr-defined]

from machine import mem32

from tisb_core import record_json
from tisb_core.compat import const
from tisb_core.demod.drain import new_words
from tisb_rx.capture.clock import TICKS_MS_MASK
from tisb_rx.link import lines, ring
from tisb_rx.link.ring import COUNT_MASK, PUT, RING_BYTES, TAKEN
from tisb_rx.registers import USB_SOF_RD, USB_SOF_RD_BITS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from tisb_core.records import Values

MAX_COMMAND_BYTES = const(160)

_MOST_AT_ONCE = const(1536)
_PROOF_BYTES = const(320)  # more than MicroPython's own buffer holds
_MOST_FLUSH_MS = const(8)
_BREATH_MS = const(2)  # after a flush that long, so that a flood of lines cannot starve the receiver
_MOST_SINGLY = const(64)
_MOST_READ = const(64)


class Output:
    def __init__(self) -> None:
        self._ring = bytearray(RING_BYTES)
        self._taken_at = 0
        self.state = new_words(ring.STATE_WORDS, {ring.RING: self._ring})
        self.beast = False
        self._write: Any = sys.stdout.buffer.write
        self._writable = select.poll()
        self._writable.register(sys.stdout, select.POLLOUT)
        self._unproven = 0  # bytes still to go singly
        self._frame = self._frame_ms = 0
        self._awake = self._sending = False
        self._tired_ms = 0
        self.interrupted = False  # by a Ctrl-C that the main loop has yet to raise

    def set_beast(self, beast: bool) -> None:
        """In Beast mode records are not sent. Call it while the pump queues no frames."""
        if self.beast and not beast:
            ring.append(self.state, b"\n", 1, ring.TEXT)  # so that the first line starts afresh
        self.beast = beast

    def record(self, kind: str, t_ms: int, values: "Values", room: int = 0) -> None:
        """Queue one record. Unless it is traffic, it waits its turn if the host reads."""
        if self.beast:
            return
        if kind == "traffic" and not room:
            room = lines.TRAFFIC_ROOM
        else:
            self._make_room()
        body = record_json.body(kind, values)
        lines.put_line(self.state, kind, t_ms // 1000, t_ms % 1000, body, room or lines.RECORD_ROOM)

    def answer(self, kind: str, t_ms: int, values: "Values") -> None:
        """A record that the host asked for."""
        self.record(kind, t_ms, values, lines.ANSWER_ROOM)

    def _make_room(self) -> None:
        while (self.state[PUT] - self.state[TAKEN]) & COUNT_MASK > lines.FRAMES_FULL and self.send():
            pass

    def hurry(self, _: int) -> None:
        """The pump schedules this, so that it runs between the bytecodes of any long job."""
        try:
            if not self._sending and (ticks_ms() - self._tired_ms) & TICKS_MS_MASK > _BREATH_MS:
                self.flush()
        except KeyboardInterrupt:  # which MicroPython would print and forget
            self.interrupted = True
        finally:
            self.state[ring.HURRIED] = 0

    def flush(self) -> None:
        """Write until little is queued, or for as long as other work can wait."""
        state, start_ms = self.state, ticks_ms()
        while (state[PUT] - state[TAKEN]) & COUNT_MASK > ring.FILLING_BYTES and self.send():
            if (ticks_ms() - start_ms) & TICKS_MS_MASK > _MOST_FLUSH_MS:
                self._tired_ms = ticks_ms()
                state[ring.OUTRUN] = 1
                return
        state[ring.OUTRUN] = 0

    def send(self) -> bool:
        """Write some of what is queued. Returns whether more could be written at once."""
        if self.state[PUT] == self.state[TAKEN]:
            return False
        try:
            self._sending = True  # `hurry` may break into a write
            return self._send()
        finally:
            self._sending = False

    def _send(self) -> bool:
        state, start = self.state, self._taken_at
        count = min((state[PUT] - state[TAKEN]) & COUNT_MASK, RING_BYTES - start, _MOST_AT_ONCE)
        if not self._bus_awake():
            return False
        if self._unproven:
            sent = self._trickle(start, min(count, _MOST_SINGLY))
        else:
            sent = self._write(self._ring, start, count) or 0
            if sent < count:
                self._unproven = _PROOF_BYTES
        self._taken_at = (start + sent) % RING_BYTES
        state[TAKEN] = (state[TAKEN] + sent) & COUNT_MASK
        return sent > 0 and state[TAKEN] != state[PUT]

    def _bus_awake(self) -> bool:
        """Whether the host has started a frame in every millisecond since the last look."""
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
            if not self._write(self._ring, start + sent, 1):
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
            elif byte == ring.BEAST_ESCAPE:  # readsb sets a Beast's options with 1A 31 and a letter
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
