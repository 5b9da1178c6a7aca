"""The board's receiver, from one power-up to the next, running on the host with its times in seconds."""

from collections.abc import Callable, Mapping, Sequence
from math import floor, inf
from typing import Any

from tisb_core.demod.gate import Gate
from tisb_core.messages import layout, squitter
from tisb_core.receiver import Receiver
from tisb_core.rules import NEW_CLOCK_S
from tisb_host.formats.events import Held
from tisb_host.formats.fixes import detailed_position_text
from tisb_host.model import Fix, Record
from tisb_host.playback.own_track import OwnTrack
from tisb_host.playback.pairs import COARSE_FIRST_BYTES
from tisb_host.record_dicts import as_record

MAX_TARGETS = 10_000  # far more than the board's limit, since the host also tracks DF17

Heard = tuple[float, bytes, int, str]
"""A frame's time, its data, the number of its bits that were corrected, and `events.Logged`'s `relay`."""

_RELAY_CODES = {"": 0, "uat": squitter.UAT, "mlat": squitter.MLAT}
_MAX_VOLUMES = 16  # one for each SVID


def _milliseconds(t: float) -> int:
    """Round down, as the board does. The margin covers the error of a float that counts from 1970."""
    return floor(t * 1000 + 0.0005)


class HostReceiver:
    """Checks each frame's parity, gives the core the frames and fixes in order, and appends to `records`."""

    def __init__(
        self, records: list[Record], settings: Mapping[str, Any], track: OwnTrack, raw: bool
    ) -> None:
        self.now = -inf  # until the first event
        self.track = track
        self.has_frames = False
        self._records, self._raw = records, raw
        self._gate = Gate()
        self.core = Receiver(self._emit, settings, MAX_TARGETS)
        self._unconfirmed: bytes | None = None  # the last corrected CF=4 frame, if it gave no record
        self._held: list[Held] = []
        track.seek(-inf)

    def _emit(self, kind: str, t_ms: int, values: Sequence[Any]) -> None:
        self._records.append(as_record(kind, t_ms, values))

    def configure(self, settings: Mapping[str, Any]) -> None:
        self.core.configure(settings)

    def frames(self, frames: Sequence[Heard], may_pair: Callable[[bytes], bool] | None = None) -> list[float]:
        """Receive these frames, and return the times of those that passed the parity check.

        Where the times cannot be trusted, `may_pair` says whether a frame's CPR half may start a track.
        """
        core, track, passed = self.core, self.track, []
        for t, t_ms, data, corrected, relay in self._checked(frames):
            if t >= track.next_s or t < self.now - NEW_CLOCK_S:
                self._move_to(t)
            self.now = t
            if data is None:
                core.tick(t_ms)
                continue
            passed.append(t)
            if self._raw or corrected:
                core.tick(t_ms)  # so that the records of timeouts come before those of this frame
            if self._raw:
                record = {"type": "frame", "t": t, "hex": data.hex().upper(), "corrected": corrected}
                self._records.append(record | {"source": relay} if relay else record)
            if relay and data[0] in (COARSE_FIRST_BYTES["standard"], layout.FIRST_BYTE):
                continue  # such a frame names an SVID, but no ground station sent this one
            before = len(self._records)
            core.frame(data, t_ms, corrected, _RELAY_CODES[relay], not may_pair or may_pair(data))
            if corrected and data[0] == layout.FIRST_BYTE:
                self._unconfirmed = data if len(self._records) == before else None
        self.has_frames |= bool(passed)
        return passed

    def _checked(self, frames: Sequence[Heard]) -> list[tuple[float, int, bytes | None, int, str]]:
        """Each frame, with its time in milliseconds too. Its data is corrected, or None if it fails."""
        checked, before_s = [], self.now
        for t, data, corrected, relay in frames:
            if t < before_s - NEW_CLOCK_S:
                self._gate = Gate()
            before_s, t_ms, frame = t, _milliseconds(t), bytearray(data)
            if newly_corrected := self._gate.admit(frame, t_ms):
                data, corrected = bytes(frame), corrected + newly_corrected
            checked.append((t, t_ms, data if newly_corrected >= 0 else None, corrected, relay))
        return checked

    def confirm(self, data: bytes, corrected: int) -> None:
        """A corrected CF=4 frame counts only when heard twice, so repeat one that counted in the log."""
        if data == self._unconfirmed:
            self._unconfirmed = None
            self.core.frame(data, _milliseconds(self.now), corrected)

    def hold(self, volume: Held, settings: Mapping[str, Any]) -> None:
        """Take up a volume that a running board held when its log began. Call `configure` afterwards.

        The core's time cannot run back, so a new core hears all such volumes in the order in which the board
        last did. It has no own ship meanwhile, and its records give way to this volume's state.
        """
        self.now = volume.t
        self._held = sorted([*self._held[1 - _MAX_VOLUMES :], volume], key=lambda held: held.heard_s)
        before = len(self._records)
        self.core = Receiver(self._emit, {**settings, "ownship": "none"}, MAX_TARGETS)
        for held in self._held:
            for data in held.frames:
                self.core.frame(data, _milliseconds(held.heard_s))
        t_ms = _milliseconds(self.now)
        state = self.volumes() + [as_record("station", t_ms, values) for values in self.core.stations(t_ms)]
        self._records[before:] = [record for record in state if record["svid"] == volume.record["svid"]]

    def position(self, fix: Fix) -> None:
        self.core.position(_milliseconds(fix.t), detailed_position_text(fix))
        self.now = fix.t

    def follow_track(self, until_s: float) -> None:
        for fix in self.track.until(until_s):
            self.position(fix)

    def advance(self, t: float) -> None:
        """Let time pass until `t`. A long step back is a new clock, on which no address has been heard."""
        if t < self.now - NEW_CLOCK_S:
            self._gate = Gate()
        self._move_to(t)

    def _move_to(self, t: float) -> None:
        if t < self.now - NEW_CLOCK_S:
            self.track.seek(t)
        self.follow_track(t)
        self.now = t
        self.core.tick(_milliseconds(t))

    def interrupt(self, t: float, interrupted: bool) -> None:
        """Say that no frames can arrive from this time on, or that they can again."""
        if self.now > -inf:
            self.advance(max(t, self.now))
            tell = self.core.input_lost if interrupted else self.core.input_restored
            tell(_milliseconds(self.now))

    def flush(self) -> None:
        """Give the records that were waiting for more frames."""
        self.core.flush()

    def volumes(self) -> list[Record]:
        """A `coverage` record for each volume held, with its age and state."""
        if self.now == -inf:
            return []
        t_ms = _milliseconds(self.now)
        return [
            as_record("volume", t_ms, values) | {"type": "coverage"} for values in self.core.volumes(t_ms)
        ]

    def service(self) -> Record:
        """A `service` record, as things stand."""
        if self.now == -inf:  # asking the core would start its clock at 0
            return as_record("service", 0, self.core.outlook.values(0))
        t_ms = _milliseconds(self.now)
        return as_record("service", t_ms, self.core.service(t_ms))
