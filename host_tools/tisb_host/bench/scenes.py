"""Seeded scenes: the signal at the antenna from imperfect transmitters, and a list of what they sent."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tisb_core.demod.crc import with_parity
from tisb_core.messages import layout
from tisb_host.bench.load import station_frames
from tisb_host.signal.chain import CHAIN, RATE_HZ, Chain, Iq
from tisb_host.signal.circuit import REFERENCE, Circuit
from tisb_host.signal.frontend import Margin, PinSignal, from_chain, in_chunks
from tisb_host.signal.pulses import MODE_AC_LENGTH_US, Floats, envelope, mode_ac_pulses, mode_s_pulses

SNR_BANDWIDTH_HZ = 2.4e6
NOISE_DBM = round(CHAIN.noise_dbm(SNR_BANDWIDTH_HZ), 1)
"""An SNR is pulse power over this: the noise that a software radio hears behind the reference amplifier."""

FAINT_DB, NEAR_DB = 10, 16  # the SNR of a sender at the edge of each sky
FRAMES_A_SECOND = {"DF17": 1000, "CF=4": 200, "DF11": 600, "DF0/4": 1000, "DF20": 400}
KINDS = tuple(FRAMES_A_SECOND)

_LONE_FLEET, _SKY_FLEET = 8, 40
_INTRODUCTION_DB, _INTRODUCTION_US = 30, 625
_LEAD_US = 120
_TAIL_US = 300
_NEAREST = 1e-4  # of the disc's area: no sender is more than 40 dB over those at its edge
_CARRIER_SIGMA_MHZ = 0.25
_SPUR_MHZ = 2  # the 91st harmonic of a 12 MHz crystal


@dataclass(frozen=True)
class Conditions:
    """What happens to each counted frame of a scene that has one at a time."""

    snr_db: float
    kind: str = "DF17"
    mode_ac: int = 0  # replies that overlap the frame
    mode_ac_db: float = 0  # their power over the frame's
    inside_db: float | None = None  # the frame starts inside another of this relative power
    echo: tuple[float, float] | None = None  # its power over the frame's, and its delay in µs
    spur_dbm: float | None = None  # a carrier inside the SAW filters' band
    slot_us: int = 625  # for each counted frame, so that 1,600 arrive a second
    strangers: bool = False  # no sender was ever heard before


class Sent(NamedTuple):
    at_us: float  # when its first pulse rises at the antenna
    frame: bytes
    dbm: float
    counted: bool


@dataclass(frozen=True)
class Scene:
    iq: Iq  # behind the amplifier and the filters, which every receiver shares
    sent: list[Sent]
    chain: Chain

    def pin(self, margin_db: Margin, circuit: Circuit = REFERENCE) -> Iterator[PinSignal]:
        return from_chain(in_chunks(self.iq, RATE_HZ), margin_db, circuit, self.chain)

    def counted(self) -> Counter[str]:
        """How many counted frames of each kind were sent."""
        return Counter(kind_of(sent.frame) for sent in self.sent if sent.counted)

    def score(self, frames: Iterable[bytes]) -> Counter[str]:
        """Count received frames by kind. One that was never sent, or is given too often, is "wrong"."""
        got = Counter(frames)
        right = got & Counter(sent.frame for sent in self.sent if sent.counted)
        score = Counter(map(kind_of, right.elements()))
        score["wrong"] = (got - Counter(sent.frame for sent in self.sent)).total()
        return score

    def wrong_codes(self, frames: Iterable[bytes]) -> int:
        """How many are DF11 with only the interrogator code wrong, which no parity guards."""
        all_calls = {sent.frame[:4]: sent.frame for sent in self.sent if kind_of(sent.frame) == "DF11"}
        return sum(all_calls.get(frame[:4], frame) != frame for frame in frames)


def kind_of(frame: bytes) -> str:
    df = frame[0] >> 3
    return "CF=4" if frame[0] == layout.FIRST_BYTE else "DF0/4" if df in (0, 4) else f"DF{df}"


def squitter(rng: np.random.Generator, address: int) -> bytes:
    """A DF17 frame with random content."""
    return with_parity(b"\x8d" + address.to_bytes(3, "big") + rng.bytes(7))


class _Air:
    """Builds a scene. Each aircraft first sends one strong frame, not counted, to make its address known."""

    def __init__(self, seed: int, fleet: int, length_us: float) -> None:
        self.rng = np.random.default_rng(seed)
        self.start_us = fleet * _INTRODUCTION_US + _LEAD_US
        self.iq = np.zeros(round((self.start_us + length_us + _TAIL_US) * RATE_HZ / 1e6), np.complex64)
        self.sent: list[Sent] = []
        self._fleet = self.rng.integers(1, 1 << 24, fleet).tolist()
        self._stations = station_frames()
        for slot, address in enumerate(self._fleet):
            frame = squitter(self.rng, address)
            self.send(frame, slot * _INTRODUCTION_US + _LEAD_US, _INTRODUCTION_DB, counted=False)

    def frame(self, kind: str, stranger: bool = False) -> bytes:
        """A frame from one of the aircraft or stations, or with `stranger` from one that was never heard."""
        rng = self.rng
        address = int(rng.integers(1, 1 << 24) if stranger else rng.choice(self._fleet))
        match kind:
            case "DF17":
                return squitter(rng, address)
            case "CF=4" if stranger:
                return with_parity(bytes([layout.FIRST_BYTE]) + rng.bytes(10))
            case "CF=4":
                return self._stations[rng.integers(len(self._stations))]
            case "DF11":
                return with_parity(b"\x5d" + address.to_bytes(3))
            case "DF0/4":
                return with_parity(bytes([rng.choice((0x02, 0x20))]) + rng.bytes(3), address)
            case "DF20":
                return with_parity(b"\xa0" + rng.bytes(10), address)
        raise ValueError(f"no such kind of frame: {kind}")

    def send(
        self,
        frame: bytes,
        at_us: float,
        snr_db: float,
        counted: bool = True,
        echo: tuple[float, float] | None = None,
    ) -> None:
        self.sent.append(Sent(at_us, frame, NOISE_DBM + snr_db, counted))
        first, wave = self._transmit(mode_s_pulses(frame), at_us, snr_db)
        if echo:
            late = first + round(echo[1] * RATE_HZ / 1e6)
            turn = np.exp(2j * np.pi * self.rng.random())
            self.iq[late : late + len(wave)] += wave * 10 ** (echo[0] / 20) * turn

    def send_mode_ac(self, at_us: float, snr_db: float) -> None:
        self._transmit(mode_ac_pulses(int(self.rng.integers(1 << 12))), at_us, snr_db)

    def _transmit(self, pulses: Floats, at_us: float, snr_db: float) -> tuple[int, Iq]:
        """Add one reply, from a transmitter drawn from within the tolerances of Annex 10."""
        rng, per_us = self.rng, RATE_HZ / 1e6
        first = int((at_us - 1) * per_us)
        pulses = pulses + at_us - first / per_us + rng.uniform(-0.025, 0.025, (len(pulses), 1))
        pulses[:, 1] += rng.uniform(-0.05, 0.05)
        times_us = np.arange(int((pulses[-1, 1] + 1) * per_us)) / per_us
        heights = 10 ** ((NOISE_DBM + snr_db + rng.uniform(-1, 1) * np.linspace(-1, 1, len(pulses))) / 20)
        shape = envelope(pulses, times_us, rng.uniform(0.05, 0.1), rng.uniform(0.05, 0.2), heights)
        offset_mhz = np.clip(rng.normal(0, _CARRIER_SIGMA_MHZ), -1, 1)
        wave = (shape * np.exp(2j * np.pi * (offset_mhz * times_us + rng.random()))).astype(np.complex64)
        self.iq[first : first + len(wave)] += wave
        return first, wave

    def add_spur(self, dbm: float) -> None:
        period = round(RATE_HZ / 1e6 / _SPUR_MHZ)
        turn = (10 ** (dbm / 20) * np.exp(2j * np.pi * np.arange(period) / period)).astype(np.complex64)
        self.iq += np.resize(turn, len(self.iq))

    def scene(self, chain: Chain) -> Scene:
        return Scene(chain.receive(self.iq, self.rng), sorted(self.sent), chain)


def make_scene(conditions: Conditions, frames: int, seed: int, chain: Chain = CHAIN) -> Scene:
    """A scene of lone frames: this many counted ones, each in a time slot of its own."""
    air = _Air(seed, _LONE_FLEET, frames * conditions.slot_us)
    rng, snr_db = air.rng, conditions.snr_db
    for slot in range(frames):
        at_us = air.start_us + slot * conditions.slot_us + rng.uniform(0, 20)
        air.send(air.frame(conditions.kind, conditions.strangers), at_us, snr_db, echo=conditions.echo)
        for _ in range(conditions.mode_ac):
            air.send_mode_ac(at_us + rng.uniform(-MODE_AC_LENGTH_US, 120), snr_db + conditions.mode_ac_db)
        if conditions.inside_db is not None:
            air.send(air.frame("DF17"), at_us - rng.uniform(8, 112), snr_db + conditions.inside_db, False)
    if conditions.spur_dbm is not None:
        air.add_spur(conditions.spur_dbm)
    return air.scene(chain)


def make_sky(edge_db: float, mode_ac_per_s: int, seconds: float, seed: int, chain: Chain = CHAIN) -> Scene:
    """A crowded sky: frames and Mode A/C replies at random times, from senders spread evenly over a disc."""
    air = _Air(seed, _SKY_FLEET, seconds * 1e6)

    def draw(per_s: int) -> Iterator[tuple[float, float]]:
        for _ in range(round(per_s * seconds)):
            at_us = air.start_us + air.rng.uniform(0, seconds * 1e6)
            yield at_us, edge_db - 10 * np.log10(air.rng.uniform(_NEAREST, 1))

    for kind, per_s in FRAMES_A_SECOND.items():
        for at_us, snr_db in draw(per_s):
            air.send(air.frame(kind), at_us, snr_db)
    for at_us, snr_db in draw(mode_ac_per_s):
        air.send_mode_ac(at_us, snr_db)
    return air.scene(chain)
