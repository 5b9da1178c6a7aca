"""One input played into an emulated board, while the host listens on its serial port."""

import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import chain
from pathlib import Path

from tisb_host.emulator.emulated_board import EmulatedBoard
from tisb_host.emulator.runner import GUARD_NS, Script
from tisb_host.formats.fixes import detailed_position_text
from tisb_host.link.client import Board
from tisb_host.model import Fix, Frame, Record
from tisb_host.signal.frontend import PinSignal, from_frames
from tisb_host.signal.schedule import on_air

Progress = Callable[[float, float | None], object]

_RUN_OUT_NS = 450_000_000  # a fine TIS-B position may wait this long for its velocity


class Playing:
    """The bench's side: the signal on the pin, and own ship's fixes on USB at their times."""

    def __init__(
        self,
        emulated: EmulatedBoard,
        signals: Iterable[PinSignal],
        fixes: Sequence[Fix] = (),
        zero_s: float = 0.0,
        until_s: float | None = None,
    ) -> None:
        """The signals' time 0 is `zero_s` on the clock of the fixes and of `until_s`."""
        self.zero_s = zero_s
        self.total_s = None if until_s is None else until_s - zero_s
        self.board_zero_s: float | None = None  # the board's time for the signals' time 0, once known
        self._emulated = emulated
        self._zero = 0
        self._fixes = deque(fixes)
        self.finished = emulated.start(self._script(signals))

    @property
    def done_s(self) -> float:
        done = max(0.0, (self._emulated.machine.now - self._zero) / 1e9) if self._zero else 0.0
        return min(done, self.total_s or done)

    def _script(self, signals: Iterable[PinSignal]) -> Script[None]:
        machine = self._emulated.machine
        self._zero = self._emulated.next_zero()
        self.board_zero_s = round((self._zero - GUARD_NS - machine.chip.timer_zero) / 1e9, 3)
        for until in self._emulated.playing(signals, self._zero):
            yield from self._run_to(until or 0)
        last_s = max(self._fixes[-1].t - self.zero_s if self._fixes else 0, self.total_s or 0)
        yield from self._run_to(self._zero + math.ceil(last_s * 1e9))
        yield None
        yield machine.now + _RUN_OUT_NS
        yield None

    def _run_to(self, until: int) -> Script[None]:
        while self._fixes and (due := self._zero + int((self._fixes[0].t - self.zero_s) * 1e9)) <= until:
            yield due
            self._emulated.machine.send(f"own {detailed_position_text(self._fixes.popleft())}\n".encode())
        yield until


class Session:
    """The host's side of a run: it reads the board's records while the input plays."""

    def __init__(self, board: Board, playing: Playing, progress: Progress | None) -> None:
        self.board = board
        self._playing, self._progress = playing, progress

    def records(self) -> Iterator[Record]:
        """The board's records with their times on the input's clock, and at the end its `stats`."""
        playing = self._playing
        while not playing.finished.done():
            yield from map(self._retimed, self.board.read(0.1))
            if self._progress:
                self._progress(playing.done_s, playing.total_s)
        stats = self.board.stats()  # its answer follows all that the board had to send
        yield from map(self._retimed, self.board.read())
        playing.finished.result()
        yield self._retimed(stats)

    def _retimed(self, record: Record) -> Record:
        playing = self._playing
        since_s = record["t"] - (playing.board_zero_s or record["t"])
        if record["type"] == "frame":
            return record | {"t": round(playing.zero_s + max(0, since_s - GUARD_NS / 1e9), 7)}
        return record | {"t": round(playing.zero_s + max(0, since_s), 3)}


def frame_signals(
    frames: Iterable[Frame], fixes: Sequence[Fix], margin_db: float
) -> tuple[Iterator[PinSignal], float]:
    """The signal for these frames, and its time 0 on their clock: the earliest frame or fix."""
    following = iter(frames)
    first = next(following, None)
    times = [item.t for item in (first, *fixes[:1]) if item and item.t is not None]
    zero_s = math.floor(min(times, default=0) * 1000 + 0.0005) / 1000
    return from_frames(on_air(chain([first] if first else [], following), zero_s), margin_db), zero_s


@contextmanager
def listening(
    emulated: EmulatedBoard, play: Callable[[], Playing], progress: Progress | None = None
) -> Iterator[Session]:
    """Open the board's port, and then start to play."""
    emulated.machine.watch_blinking, emulated.waits_for_host = False, True
    with Board(emulated.url) as board:
        board.read()
        yield Session(board, play(), progress)


@contextmanager
def run(
    frames: Iterable[Frame],
    *,
    settings: Mapping[str, str] | None = None,
    fixes: Sequence[Fix] = (),
    until_s: float | None = None,
    runtime: Path | None = None,
    progress: Progress | None = None,
) -> Iterator[Session]:
    """Boot a board with these settings, and play frames and fixes into it."""
    with EmulatedBoard({"stats_s": "0", **(settings or {})}, runtime=runtime) as emulated:
        signals, zero_s = frame_signals(frames, fixes, emulated.wiring["margin_db"])
        with listening(
            emulated, lambda: Playing(emulated, signals, fixes, zero_s, until_s), progress
        ) as session:
            yield session
