"""The board's receiver as a Python object: frames go in, and the records of docs/protocol.md come out."""

import os
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

from tisb_host.errors import TisbError
from tisb_host.formats.byte_stream import Source
from tisb_host.formats.events import Tick
from tisb_host.formats.fields import MAX_TIME_S
from tisb_host.formats.fixes import checked_fix
from tisb_host.formats.frame_lines import checked_frame, parse_hex
from tisb_host.formats.log import log_source
from tisb_host.model import Frame, Record
from tisb_host.playback.player import Player
from tisb_host.playback.run import player_for, run

FrameLike = str | bytes | bytearray
"""Hex digits, or the 7 or 14 bytes."""

FilePath = str | os.PathLike[str]


class Decoder:
    """One receiver. Each method that gives it input returns the records which that input caused.

    `settings` are the service rules by name, as values or as text; the board's other settings are accepted
    and have no effect. `ownship` is what `--ownship` takes. With `raw`, every frame also gives a `frame`
    record. Times are seconds, on any one clock.
    """

    def __init__(
        self,
        settings: Mapping[str, object] | None = None,
        *,
        ownship: FilePath | None = None,
        raw: bool = False,
    ) -> None:
        self._player = _player(settings, ownship, raw)

    @property
    def accepted(self) -> int:
        """How many frames passed the parity check, repaired ones included."""
        return self._player.accepted

    @property
    def rejected(self) -> int:
        """How many frames failed the parity check."""
        return self._player.rejected

    def feed(self, frame: FrameLike, t: float | None = None, corrected: int = 0) -> list[Record]:
        """One frame. `corrected` is the number of its bits that have been repaired already."""
        return self._player.play([_frame(t, frame, corrected)])

    def position(self, t: float, lat: float, lon: float, alt_ft: float | None = None) -> list[Record]:
        """An own-ship fix, in degrees and feet. It needs `ownship="host"`."""
        if not self._player.takes_positions:
            raise TisbError('position() needs a Decoder with ownship="host"')
        try:
            fix = checked_fix(_time(t), lat, lon, alt_ft)
        except ValueError as error:
            raise TisbError(str(error)) from None
        return self._player.play([fix])

    def tick(self, t: float) -> list[Record]:
        """Let time pass with no frame. The records are those of the timeouts up to `t`."""
        return self._player.play([Tick(_time(t))])

    def finish(self) -> list[Record]:
        """End the input. This plays the rest of the track, and gives the records that awaited more frames."""
        return self._player.finish()

    def volumes(self) -> list[Record]:
        """The volumes held now, by SVID, as `Board.volumes` gives them."""
        return self._player.receiver.volumes()

    def service(self) -> Record:
        """Whether own ship has service now, as a `service` record."""
        return self._player.receiver.service()


def decode(
    source: FilePath | Iterable[FrameLike | tuple[float | None, FrameLike] | Frame],
    settings: Mapping[str, object] | None = None,
    *,
    ownship: FilePath | None = None,
    raw: bool = False,
    log: FilePath | None = None,
) -> Iterator[Record]:
    """The records of a whole source, as they come.

    `source` is a file, a folder of logs, "-", "tcp://host:port", or frames, each alone or as `(t, frame)`.
    The records are also appended to `log`. The other arguments are those of `Decoder`.
    """
    player = _player(settings, ownship, raw)
    frames = _source(source) if isinstance(source, str | os.PathLike) else map(_item, source)
    batches = run(player, [frames], None if log is None else Path(log))
    return (record for batch in batches for record in batch)


def _player(settings: Mapping[str, object] | None, ownship: FilePath | None, raw: bool) -> Player:
    overrides = [f"{name}={value}" for name, value in (settings or {}).items()]
    named = ownship if ownship is None or isinstance(ownship, str) else Path(ownship)
    return player_for(None, named, overrides, raw=raw)


def _source(source: FilePath) -> Source:
    return log_source([source if isinstance(source, str) else Path(source)])


def _item(item: FrameLike | tuple[float | None, FrameLike] | Frame) -> Frame:
    return _frame(*item) if isinstance(item, tuple | list) else _frame(None, item)


def _frame(t: float | None, frame: FrameLike, corrected: int = 0) -> Frame:
    if not isinstance(frame, FrameLike | memoryview):
        raise TypeError(f"a frame is hex digits or bytes, not {type(frame).__name__}")
    try:
        data = parse_hex(frame) if isinstance(frame, str) else checked_frame(bytes(frame))
    except ValueError as error:
        raise TisbError(str(error)) from None
    return Frame(None if t is None else _time(t), data, corrected)


def _time(t: float) -> float:
    if not abs(t) < MAX_TIME_S:
        raise TisbError(f"the time {t} is not a count of seconds under {MAX_TIME_S:g}")
    return float(t)
