"""The carrier's rig: its test pin plays into the video amplifier, and the receiver reads its own slicer."""

from collections.abc import Iterator
from contextlib import contextmanager

from tisb_host.errors import UsageError
from tisb_host.hil.connection import Connection
from tisb_host.hil.pulse_sources import BoardGenerator
from tisb_host.hil.rig import Rig
from tisb_rx.config.profiles import PROFILES, TEST_PULSE_MV
from tisb_rx.config.settings import defaults_of

TEST_PIN = PROFILES["carrier"]["test_pin"]

_WIRING = ("input_pin", "threshold_pin", "rssi_pin", "readback_pin")
_MARGIN_MV = TEST_PULSE_MV // 3
_FILTER_S = 0.03  # the time that the threshold's PWM filter takes to settle
# The noise floor is read this often, at most this many times, until it moves by no more than this.
_READING_S, _MOST_READINGS, _STEADY_MV = 0.6, 30, 6


class CarrierRig(Rig):
    """The first amplifier is off throughout, which keeps out whatever an antenna hears."""

    def __init__(self, board: Connection) -> None:
        if (profile := board.identity["profile"]) != "carrier":
            raise UsageError(
                f"this board's profile is {profile}. If it is a carrier, run `tisb config profile=carrier`; "
                "if not, use --rig loopback."
            )
        defaults = defaults_of("carrier")
        super().__init__(board, defaults["input_pin"], "Check U5, U6 and R10, and their supply, 3V3D.")
        self._settings |= {name: defaults[name] for name in _WIRING} | {"lna": False}
        self.source = BoardGenerator(lambda: self.board, TEST_PIN, on_receiver=True)
        self.rest_mv = 0  # the video's level with no pulse

    def prepare(self) -> None:
        super().prepare()
        self.rest_mv = self.floor_mv()
        self._set_threshold(self.rest_mv + _MARGIN_MV)

    def floor_mv(self) -> int:
        """The receiver's noise floor, once that has stopped moving."""
        last_mv = now_mv = self.board.stats()["noise_mv"]
        for _ in range(_MOST_READINGS):
            self.wait(_READING_S)
            last_mv, now_mv = now_mv, self.board.stats()["noise_mv"]
            if abs(now_mv - last_mv) <= _STEADY_MV:
                break
        return int(now_mv)

    @contextmanager
    def threshold(self, mv: int) -> Iterator[None]:
        """Use another threshold within a `with` block."""
        self._set_threshold(mv)
        try:
            yield
        finally:
            self._set_threshold(self.rest_mv + _MARGIN_MV)

    def _set_threshold(self, mv: int) -> None:
        self.use("threshold_mv", min(mv, 3300))
        self.source.connect()  # a change of the hardware's settings stops the generator
        self.wait(_FILTER_S)
