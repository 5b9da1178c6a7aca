"""A scenario's stations and aircraft, and the frames that a receiver on own ship would hear from them."""

import heapq
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count, takewhile
from random import Random

from tisb_host.encoder import traffic
from tisb_host.model import Fix, Frame
from tisb_host.scenario.flight_path import FlightPath, State
from tisb_host.scenario.station import GroundStation

SPACING_S = 0.0002  # the least time from the start of one frame to the next; a frame lasts 120 µs
IDENTIFY_EVERY = 10  # reports, as in ADS-B, whose positions are 0.5 s apart and its identifications 5 s
ADSR_NACP = 9

# Senders are staggered by a phase, which is a share of their interval. Multiples of the golden ratio spread
# any number of them evenly.
_GOLDEN_RATIO = 0.618034

Burst = tuple[float, list[bytes]]
"""A time, and the frames that one sender starts to send then, one after another."""


@dataclass(frozen=True)
class ScenarioAircraft:
    route: FlightPath
    address: int | None  # None only for an own ship that sends nothing
    sources: frozenset[str]  # any of "adsb", "tisb" and "adsr"
    interval_s: float
    callsign: str = ""
    imf: bool = False  # whether the address is a Mode A code and a track number


@dataclass(frozen=True)
class Scenario:
    """Times are seconds from the start. The same scenario always gives the same frames."""

    description: str
    duration_s: float
    settings: dict[str, str]  # for the receiver, as `--set` takes them
    stations: Sequence[GroundStation]
    targets: Sequence[ScenarioAircraft]
    ownship: ScenarioAircraft | None
    seed: int = 0
    frame_loss: float = 0  # the share of the ADS-B frames that is lost; each station has its own figure
    start_utc: float = 0  # what `tisb encode` adds to each time: seconds since 1970, or 0

    def fixes(self) -> tuple[Fix, ...]:
        """Own ship's positions, for the host to give the receiver. There are none if it sends ADS-B."""
        own = self.ownship
        if not own or own.sources:
            return ()
        return tuple(Fix(t, *own.route.at(t)[:3]) for t in self._times(own.interval_s, 0, own.route))

    def frames(self) -> Iterator[Frame]:
        """Every frame that is heard, in order. One that would overlap another waits for clear air."""
        clear_s = 0.0
        for t, burst in heapq.merge(*self._senders(), key=lambda burst: burst[0]):
            for data in burst:
                start_s = round(max(t, clear_s), 6)
                if start_s > self.duration_s:
                    return
                yield Frame(start_s, data)
                clear_s = start_s + SPACING_S

    def _senders(self) -> Iterator[Iterator[Burst]]:
        aircraft = [*self.targets, *filter(None, [self.ownship])]
        for number, station in enumerate(self.stations):
            phase = (number + 0.5) / len(self.stations)
            senders = [self._management(station, phase)]
            if station.status_s:
                senders.append(self._service_status(station, station.status_s, phase))
            noise, loss = self._random(f"radar {number}"), self._random(f"radio {number}")
            for index, target in enumerate(aircraft):
                if target.sources & {"tisb", "adsr"}:
                    phase = number * _GOLDEN_RATIO + index / len(aircraft)
                    senders.append(self._reports(station, target, phase, noise))
            yield from (_with_losses(sender, station.frame_loss, loss) for sender in senders)
        loss = self._random("adsb")
        for index, target in enumerate(aircraft):
            if "adsb" in target.sources:
                yield _with_losses(self._adsb(target, index * _GOLDEN_RATIO), self.frame_loss, loss)

    def _random(self, purpose: str) -> Random:
        """Each purpose has its own random numbers, so that a change to one station leaves the others be."""
        return Random(f"{self.seed} {purpose}")

    def _times(self, interval_s: float, phase: float, route: FlightPath | None = None) -> Iterator[float]:
        """When a sender sends: throughout the scenario, or while an aircraft flies its route."""
        start_s, end_s = (route.start_s, min(route.end_s, self.duration_s)) if route else (0, self.duration_s)
        times = (round(start_s + (turn + phase % 1) * interval_s, 3) for turn in count())
        return takewhile(lambda t: t <= end_s, times)

    def _is_heard(self, station: GroundStation, t: float) -> bool:
        return station.is_heard(t, self.ownship.route if self.ownship else None)

    def _management(self, station: GroundStation, phase: float) -> Iterator[Burst]:
        """The volume's frames take turns. All go at once in the first second, and after each silence."""
        frames = station.volume.frames
        turn = 0
        for t in self._times(station.interval_s, phase * min(1, 1 / station.interval_s)):
            turn = turn + 1 if self._is_heard(station, t) else 0
            if turn:
                yield t, frames if turn == 1 else [frames[turn % len(frames)]]

    def _service_status(self, station: GroundStation, interval_s: float, phase: float) -> Iterator[Burst]:
        for t in self._times(interval_s, phase):
            if self._is_heard(station, t):
                yield t, [traffic.service_status()]

    def _adsb(self, aircraft: ScenarioAircraft, phase: float) -> Iterator[Burst]:
        for turn, t in enumerate(self._times(aircraft.interval_s, phase, aircraft.route)):
            yield t, _squitters(aircraft, aircraft.route.at(t), _cpr_formats(turn), turn, None, 0)

    def _reports(
        self, station: GroundStation, target: ScenarioAircraft, phase: float, noise: Random
    ) -> Iterator[Burst]:
        """A station's TIS-B and ADS-R reports of one target, once in each scan of its radar."""
        swap = self.settings.get("cf_codes") == "paper"
        assert target.address is not None
        turn = 0
        for t in self._times(station.scan_s, phase, target.route):
            measured_s = t - station.delay_s
            seen = None
            if measured_s >= target.route.start_s - 0.001 and self._is_heard(station, t):
                seen = station.measure(target.route.at(measured_s), noise)
            if not seen:
                turn = 0
                continue
            burst = []
            if "adsr" in target.sources:
                burst += _squitters(target, target.route.at(t), [False, True], turn, traffic.CF_ADSR, 0)
                burst.append(traffic.operational_status(target.address, ADSR_NACP, cf=traffic.CF_ADSR))
            if "tisb" in target.sources and station.fine:
                burst += _squitters(target, seen, [False, True], turn, traffic.CF_FINE ^ swap, station.nacp)
            elif "tisb" in target.sources:
                burst += [
                    traffic.coarse_position(
                        target.address,
                        *seen[:3],
                        odd,
                        svid=station.volume.coverage["svid"],
                        speed_kt=seen.speed_kt,
                        track_deg=seen.track_deg,
                        cf=traffic.CF_COARSE ^ swap,
                        imf=target.imf,
                    )
                    for odd in _cpr_formats(turn)
                ]
            yield t, burst
            turn += 1


def _with_losses(sender: Iterator[Burst], share: float, chance: Random) -> Iterator[Burst]:
    """The same bursts, with each frame lost at random, whatever became of the others."""
    for t, burst in sender:
        yield t, [data for data in burst if chance.random() >= share]


def _cpr_formats(turn: int) -> list[bool]:
    """Odd (True) and even alternate. A track's first report has both, so that it can be placed at once."""
    return [bool(turn % 2)] if turn else [True, False]


def _squitters(
    aircraft: ScenarioAircraft, state: State, formats: list[bool], turn: int, cf: int | None, nacp: int
) -> list[bytes]:
    """A position in each of these CPR formats, the velocity and, now and then, the callsign."""
    address, imf = aircraft.address, aircraft.imf
    assert address is not None
    frames = [traffic.airborne_position(address, *state[:3], odd, cf=cf, imf=imf) for odd in formats]
    frames.append(traffic.velocity(address, *state[3:], nacp=nacp, cf=cf, imf=imf))
    if aircraft.callsign and not turn % IDENTIFY_EVERY:
        frames.append(traffic.identification(address, aircraft.callsign, cf=cf))
    return frames
