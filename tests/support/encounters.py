"""Seeded random encounters, to measure how often a shadow or a twin is shown and a real aircraft is hidden.

    PYTHONPATH=tests python -m support.encounters

prints the table of docs/interop.md. Frames go through the real encoder, core and picture. Places are complex
numbers of nautical miles, as north + east * 1j.
"""

import cmath
import math
import random
from collections import Counter
from typing import NamedTuple

from support.watching import Watch
from tisb_host.encoder import traffic

KINDS = ("alone", "formation", "parting", "overtaking", "crossing", "parallel")
SECONDS = 120
LIMIT_NM = 0.3

LEADER, COPY, OTHER = 0xA00001, 0x280001, 0x280002


class Radar(NamedTuple):
    """Each encounter draws its radar's errors evenly, up to these."""

    bias_nm: float
    noise_nm: float  # the standard deviation of each report, along each axis
    delay_s: float  # that the ground station has not made up for
    scans_s: tuple[float, ...]


USUAL = Radar(0.1, 0.04, 2, (3, 4.8, 4.8, 12))
POOR = Radar(0.2, 0.08, 4, (4.8, 12))


def polar(length, degrees):
    return cmath.rect(length, math.radians(degrees))


def degrees_of(place):
    return 42 + place.real / 60.04, -71 + place.imag / 60.04 / math.cos(math.radians(42 + place.real / 60.04))


class Path:
    """A flight that may turn at the standard rate for a while. It is known from before the first second."""

    def __init__(self, place, speed_kt, track_deg, alt_ft, climb_fpm=0, turn=(0, 0)):
        self.place, self.speed, self.track_deg = place, speed_kt / 3600, track_deg
        self.alt_ft, self.climb_fpm = alt_ft, climb_fpm
        self.turn_at, self.turn_deg = turn

    def at(self, t):
        """Place, velocity and pressure altitude."""
        turning_s = min(max(t - self.turn_at, 0), abs(self.turn_deg) / 3)
        rate = math.radians(math.copysign(3, self.turn_deg))
        first = polar(self.speed, self.track_deg)
        last = first * cmath.exp(1j * rate * turning_s)
        place = self.place + first * min(t, self.turn_at) + (last - first) / (1j * rate)
        place += last * max(t - self.turn_at - turning_s, 0)
        return place, last, self.alt_ft + self.climb_fpm * t / 60


def paths(kind, rng):
    """The leader, and the real aircraft near it."""
    uniform, side = rng.uniform, rng.choice((-1, 1))
    speed, track, alt = uniform(70, 250), uniform(0, 360), uniform(3000, 9000)
    climb = -700 if kind == "parallel" else rng.choice((0, 0, uniform(-800, 800)))
    turn = (uniform(10, 90), uniform(-120, 120) * (kind in ("alone", "formation") and rng.random() < 0.5))
    leader, level = Path(0, speed, track, alt, climb, turn), alt + uniform(-300, 300)
    if kind == "formation":
        return leader, Path(polar(uniform(0.05, 0.8), uniform(0, 360)), speed, track, level, climb, turn)
    if kind == "parting":
        start, away = polar(uniform(0.03, 0.25), uniform(0, 360)), (uniform(20, 80), side * uniform(5, 90))
        return leader, Path(start, speed, track, level, climb, away)
    if kind == "parallel":
        start = polar(uniform(0.12, 0.8), track + 90 * side) + polar(uniform(-0.4, 0.4), track)
        return leader, Path(start, speed + uniform(-10, 10), track, level, climb)
    if kind == "alone":
        return leader, None
    other_speed = speed + side * uniform(5, 50) if kind == "overtaking" else uniform(70, 250)
    other_track = track + (uniform(-3, 3) if kind == "overtaking" else side * uniform(10, 180))
    meet_s = uniform(0, 100)
    meeting = leader.at(meet_s)[0] + polar(uniform(0, 0.4), uniform(0, 360))
    return leader, Path(
        meeting - polar(other_speed / 3600 * meet_s, other_track), other_speed, other_track, level, climb
    )


def frames_of(address, place, velocity, alt_ft, coarse=False, **kind):
    where = (address, *degrees_of(place), alt_ft)
    speed_kt, track_deg = abs(velocity) * 3600, math.degrees(cmath.phase(velocity)) % 360
    if coarse:
        motion = {"speed_kt": speed_kt, "track_deg": track_deg}
        return [traffic.coarse_position(*where, odd, svid=1, imf=1, **motion) for odd in (False, True)]
    halves = [traffic.airborne_position(*where, odd, **kind) for odd in (False, True)]
    return [*halves, traffic.velocity(address, speed_kt, track_deg, **kind)]


def encounter(kind, seed, errors):
    """Counts of one encounter's seconds. The leader is own ship or, in a third of them, another's ADS-B."""
    rng = random.Random(f"{kind} {seed}")
    leader, other = paths(kind, rng)
    role = ("gps", "adsb", "twin")[seed % 3]
    watch = Watch(ownship={"gps": "host", "adsb": f"{LEADER:06X}", "twin": "none"}[role])
    bias, noise_nm = (
        polar(rng.uniform(0, errors.bias_nm), rng.uniform(0, 360)),
        rng.uniform(0, errors.noise_nm),
    )
    delay_s, scan_s, coarse = rng.uniform(0, errors.delay_s), rng.choice(errors.scans_s), rng.random() < 0.3
    weather_ft = rng.uniform(-700, 700)
    # A ground station that knows the leader sends no copy of it. Then only the real aircraft can be mistaken.
    seen = {COPY: leader} if other is None or rng.random() < 0.5 else {}
    seen |= {OTHER: other} if other else {}
    has_altitude = {address: rng.random() < 0.85 for address in seen}
    counts, next_scan, heard = Counter(), rng.uniform(1, 1 + scan_s), set()
    for t in range(SECONDS):
        place, velocity, alt_ft = leader.at(t)
        if role == "gps":
            watch.fly(
                t, *degrees_of(place + polar(rng.gauss(0, 0.002), rng.uniform(0, 360))), alt_ft + weather_ft
            )
        else:
            watch.hear(frames_of(LEADER, place, velocity, alt_ft), t)
        if next_scan < t + 1:
            for address, path in seen.items():
                if rng.random() < 0.05:
                    continue  # the radar missed it
                at, moving, level_ft = path.at(next_scan - delay_s)
                at += bias + complex(rng.gauss(0, noise_nm), rng.gauss(0, noise_nm))
                moving += complex(rng.gauss(0, 4), rng.gauss(0, 4)) / 3600
                level_ft = round(level_ft, -2) if has_altitude[address] else None
                watch.hear(frames_of(address, at, moving, level_ft, coarse, cf=2, imf=1), next_scan)
                heard.add(address)
            next_scan += scan_s
        now = t + 0.999
        shown = {int(each.address, 16) for each in watch.look(now).targets if not each.shadow}
        if COPY in heard:
            counts.update(copy=1, copy_shown=COPY in shown)
        if OTHER in heard:
            apart_nm = abs(other.at(now)[0] - leader.at(now)[0])
            reach = "far" if apart_nm > LIMIT_NM else "near"
            counts.update({reach: 1, f"{reach}_hidden": OTHER not in shown})
            counts["farthest"] = max(counts["farthest"], apart_nm * (OTHER not in shown))
    return counts


def measure(kinds, seeds, errors=USUAL):
    total, farthest = Counter(), 0
    for counts in (encounter(kind, seed, errors) for kind in kinds for seed in seeds):
        total.update(counts)
        farthest = max(farthest, counts["farthest"])
    total["farthest"] = farthest
    return total


if __name__ == "__main__":
    for name, radar, count in (("usual", USUAL, 300), ("poor", POOR, 100)):
        for kind in KINDS:
            c = measure([kind], range(3000, 3000 + count), radar)
            shown, near = c["copy_shown"] / c["copy"], c["near_hidden"] / max(c["near"], 1)
            far = f"{c['far_hidden']:,} of {c['far']:,} s"
            print(
                f"| {name} | {kind} | {shown:.0%} | {near:.0%} | {far} | {c['farthest']:.2f} NM |", flush=True
            )
