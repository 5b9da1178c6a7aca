"""The carrier's circuit around an emulated Pico, with no antenna: what its two self-test pins do.

Once the generator has come to rest, what it put on the test pin goes through the signal model's slicer, with
the chain's noise and the board's own threshold, and is played to the input pin.
"""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from tisb_host.emulator.runner import Runner
from tisb_host.signal import detector
from tisb_host.signal.chain import CHAIN, RATE_HZ, Chain
from tisb_host.signal.circuit import REFERENCE, Circuit, Samples, pin_edges, respond
from tisb_host.signal.frontend import PinSignal
from tisb_host.signal.pulses import Floats
from tisb_rx.config.profiles import PROFILES, TEST_PULSE_MV

_TEST_PIN, _LNA_PIN = PROFILES["carrier"]["test_pin"], PROFILES["carrier"]["lna"]
_STEP_NS = 1e9 / RATE_HZ
_NOISE_NS = 2_000_000  # and then it repeats
_QUIET_NS = 100_000  # the middle of a longer gap between pulses is not modelled
_AT_ONCE_NS = 0.001


@dataclass(frozen=True)
class Parts:
    """The parts of a sound board. Replace one to put a fault in."""

    amplifier_on: Chain = CHAIN
    amplifier_off: Chain = replace(CHAIN, gain_db=21.7, noise_figure_db=3.9)  # noqa: RUF009 (the second's alone)
    test_mv: float = TEST_PULSE_MV
    circuit: Circuit = REFERENCE


@cache
def _noise(chain: Chain) -> tuple[Samples, float]:
    """The video that this chain's noise gives, and its floor."""
    iq = chain.receive(np.zeros(round(_NOISE_NS / _STEP_NS), np.complex64), np.random.default_rng(1090))
    video_mv = detector.behind(chain).video_mv(detector.power_of(iq))
    return video_mv, detector.floor_mv(video_mv, _STEP_NS)


class Carrier:
    def __init__(self, board: Runner) -> None:
        self.parts = Parts()
        self._board, self._machine = board, board.machine
        self._edges: list[int] = []  # on the test pin, from a rise on
        self._added_mv = 0.0  # to the RSSI pin
        board.call(lambda: board.machine.pins.wires.update({_TEST_PIN: self._on_edge, _LNA_PIN: self._rest}))
        board.after_each_step(self._follow)

    @property
    def _chain(self) -> Chain:
        return self.parts.amplifier_off if self._machine.pins.level(_LNA_PIN) else self.parts.amplifier_on

    def _on_edge(self, at: int, level: bool) -> None:
        if level != len(self._edges) % 2:
            self._edges.append(at)

    def _rest(self, *change: object) -> None:
        """Bring the RSSI pin to where the steady levels of the two pins put it."""
        added_mv = _noise(self._chain)[1] - _noise(CHAIN)[1] + self.parts.test_mv * (len(self._edges) % 2)
        self._machine.analog.quiet_rssi_mv += added_mv - self._added_mv
        self._added_mv = added_mv

    def _follow(self) -> None:
        machine = self._machine
        if machine.chip.pios[1].working:
            return
        self._rest()
        if len(self._edges) % 2 == 0:
            edges, self._edges = self._edges, []
            if len(edges) > 2:  # and so not a level that was held
                signal, zero = self._slice(np.array(edges, float) - edges[0]), self._board.next_zero()
                machine.queue(signal, zero)
                machine.run_to(zero + round(signal.end_ns))

    def _slice(self, edges_ns: Floats) -> PinSignal:
        analog, (noise_mv, floor_mv) = self._machine.analog, _noise(self._chain)
        places_ns = np.cumsum([_QUIET_NS, *np.minimum(np.diff(edges_ns), _QUIET_NS)])
        times_ns = np.arange(0, places_ns[-1] + _QUIET_NS / 2, _STEP_NS)
        ideal_mv = np.resize(noise_mv, len(times_ns)) + analog.quiet_rssi_mv - floor_mv
        ideal_mv += self.parts.test_mv * (np.searchsorted(places_ns, times_ns) % 2)
        # The pulses join after the detector, so they do not have its slow fall.
        circuit = replace(self.parts.circuit, detector_rise_ns=_AT_ONCE_NS, detector_fall_ns=_AT_ONCE_NS)
        video, tracker = respond(ideal_mv, _STEP_NS, circuit)
        heard_ns = pin_edges(video, tracker, analog.threshold_mv(), _STEP_NS, circuit)
        heard_ns = np.append(heard_ns, [times_ns[-1] + _QUIET_NS / 2] * (len(heard_ns) % 2))
        rssi_ns, rssi_mv = detector.rssi(video, _STEP_NS)
        rssi_db = (rssi_mv - analog.quiet_rssi_mv) / self._board.wiring["rssi_mv_per_db"]

        def with_gaps(at_ns: Floats) -> Floats:
            nearest = np.maximum(np.searchsorted(places_ns, at_ns + _QUIET_NS / 2) - 1, 0)
            return np.asarray(at_ns + (edges_ns - places_ns)[nearest] + _QUIET_NS)

        return PinSignal(with_gaps(heard_ns), True, edges_ns[-1] + 3 * _QUIET_NS, with_gaps(rssi_ns), rssi_db)
