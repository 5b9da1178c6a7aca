"""What puts pulses on the receiver's pin: the generator firmware, or the signal model."""

from collections.abc import Callable, Sequence
from itertools import groupby
from typing import TYPE_CHECKING, NamedTuple, Protocol

import numpy as np

from tisb_host.errors import TisbError
from tisb_host.hil.connection import POLL_S, Connection
from tisb_host.signal.pulses import envelope
from tisb_rx.generator import waveform

if TYPE_CHECKING:
    from tisb_host.emulator.emulated_board import EmulatedBoard

MOST_LOADED = 8  # frames that the generator holds at one time
MOST_PLAYED = 64  # frames that one `gen play` may send

_LINE_BYTES = 150
_LATEST_END_S = 1.0  # on the generator's clock; the longest that it can play is half of this
_CPU_MHZ = 200
_LEVEL_DB = 30  # over the noise floor
_RISE_US, _DECAY_US = 0.075, 0.1
_QUIET_SHARE = 0.25  # the signal model takes its noise floor from the quietest tenth


class ShapedFrame(NamedTuple):
    """A frame, and the options of `gen load` that shape its pulses."""

    frame: bytes
    options: tuple[str, ...] = ()


def shaped(*frames: bytes, **options: int) -> list[ShapedFrame]:
    return [
        ShapedFrame(frame, tuple(f"{name}={value}" for name, value in options.items())) for frame in frames
    ]


class PulseSource(Protocol):
    def connect(self) -> None:
        """Get ready to play. This is called once the receiver has been set to read its pin."""

    def hold(self, level: bool) -> None:
        """Hold the pin high or low."""

    def load(self, loaded: Sequence[ShapedFrame]) -> None:
        """Hold these frames, up to MOST_LOADED of them, in place of any that were held before."""

    def play(self, times: int) -> None:
        """Start to play the loaded frames, this many times over."""

    def launch(self, times: int) -> None:
        """Do as `play` does, but read nothing from the receiver, as the check of a stalled host needs."""

    def played(self) -> int:
        """Wait until playing has ended, and return how many frames have been played in all."""


class BoardGenerator:
    """The firmware's pulse generator. `board` is a function, since a reset replaces the connection."""

    def __init__(self, board: Callable[[], Connection], pin: int, *, on_receiver: bool) -> None:
        self._board, self._pin, self._on_receiver = board, pin, on_receiver

    def connect(self) -> None:
        self._board().command(f"gen pin {self._pin}")

    def hold(self, level: bool) -> None:
        self._board().command(f"gen level {level:d}")

    def load(self, loaded: Sequence[ShapedFrame]) -> None:
        action = "load"
        for options, group in groupby(loaded, lambda each: each.options):
            texts = [each.frame.hex() for each in group]
            room = (_LINE_BYTES - len(" ".join(("gen load", *options)))) // 29
            for at in range(0, len(texts), room):
                self._when_free(" ".join(("gen", action, *texts[at : at + room], *options)))
                action = "add"

    def play(self, times: int) -> None:
        self._when_free(f"gen play {times}")

    def launch(self, times: int) -> None:
        if self._on_receiver:
            self._board().post(f"gen play {times}")
        else:
            self.play(times)
            self.played()

    def played(self) -> int:
        first = None
        while True:
            status = self._board().command("gen status")[-1]
            if not status["busy"]:
                return int(status["played"])
            first = first or status
            if status["t"] - first["t"] > _LATEST_END_S:
                raise TisbError("the pulse generator does not finish: its PIO or DMA has stopped")
            self._board().host.sleep(POLL_S)

    def _when_free(self, line: str) -> None:
        try:
            self._board().command(line)
        except TisbError as error:
            if "still playing" not in str(error):
                raise
            self.played()
            self._board().command(line)


class SignalModel:
    """Shapes pulses as the generator does, and passes them through the model of the front end's circuit."""

    def __init__(self, board: "EmulatedBoard") -> None:
        self._board = board
        self._words: list[int] = []
        self._loaded = self._played = 0

    def connect(self) -> None:
        pass

    def hold(self, level: bool) -> None:
        self._board.hold_input(level)

    def load(self, loaded: Sequence[ShapedFrame]) -> None:
        self._words, self._loaded, words = [], len(loaded), waveform.new_words()
        for frame, options in loaded:
            self._words += words[
                : waveform.shape(frame.hex(), waveform.parse_options([*options]), words, _CPU_MHZ)
            ]

    def play(self, times: int) -> None:
        from tisb_host.signal.frontend import MODEL_RATE_HZ, from_iq  # SciPy, which real rigs do without

        silences, highs = np.divmod(self._words * times, 1 << waveform.PULSE_BITS)
        cycles = np.column_stack([highs + waveform.LEAST_PULSE, silences + waveform.LEAST_SILENCE])
        edges_us = 10 + np.cumsum([0, *cycles.ravel()[:-1]]) / _CPU_MHZ
        times_us = np.arange(0, (edges_us[-1] + 200) * (1 + _QUIET_SHARE), 1e6 / MODEL_RATE_HZ)
        power = envelope(edges_us.reshape(-1, 2), times_us, _RISE_US, _DECAY_US) ** 2 * 10 ** (_LEVEL_DB / 10)
        iq = np.sqrt(1 + power).astype(np.complex64)
        self._board.play(from_iq([iq], MODEL_RATE_HZ, self._board.wiring["margin_db"]))
        self._played += times * self._loaded

    launch = play

    def played(self) -> int:
        return self._played
