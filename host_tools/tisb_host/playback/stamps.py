"""Tells the kinds of Beast timestamp apart: a 12 MHz count, GPS time, or a marker that is no time at all."""

from collections.abc import Iterable

from tisb_host.formats.beast import MARKERS
from tisb_host.formats.events import Event, GpsCoded, Stamped
from tisb_host.formats.protocol import TICKS_PER_S
from tisb_host.formats.times import DAY_S
from tisb_host.playback.pairs import Half, half_of

_NANOSECOND_BITS = 30  # GPS time is the second of the day, above this many bits of nanoseconds
_NANOSECONDS = (1 << _NANOSECOND_BITS) - 1
_GPS_PACE = (1 << _NANOSECOND_BITS) / TICKS_PER_S  # GPS time that is read as a count runs this much too fast
_LONGEST_SQUITTER_GAP_S = 30
_SLOWEST_FLIGHT_CODES_PER_S = 2  # 20 kt
_ENOUGH_CRAWLS = 3
# For 6 s in every 89, a counter's low bits are over 10^9, which GPS time never is. A counter misses those
# seconds in 100 different spans of 2^26 ticks (5.6 s) only once in a thousand files.
_SPAN_BITS = 26
_ENOUGH_SPANS = 100


def is_marker(ticks: int) -> bool:
    """Whether this is one of the values that senders write for no time. All of readsb's are near "MLAT"."""
    return ticks in (0, 0xFFFFFFFFFFFF) or ticks >> 8 == MARKERS["mlat"] >> 8


def gps_seconds(ticks: int) -> float:
    """A Radarcape's timestamp, as seconds since midnight."""
    return (ticks >> _NANOSECOND_BITS) + (ticks & _NANOSECONDS) / 1e9


def is_gps_pace(counted_s: float, passed_s: float) -> bool:
    """Whether stamps that were read as a count ran as GPS time would, while so much time really passed."""
    return passed_s > 0.5 and 0.8 < counted_s / _GPS_PACE / passed_s < 1.2


def are_gps_coded(events: Iterable[Event]) -> bool:
    """Whether the timestamps of these events are GPS time, from as few of them as will tell.

    A Radarcape says so in a status record each second, but a relay drops those records. Read as a count, GPS
    time runs 89 times too fast, so every aircraft seems to crawl and to be heard only once a minute.
    """
    heard: dict[object, tuple[int, Half]] = {}
    crawls, spans = 0, set()
    for event in events:
        if isinstance(event, GpsCoded):
            return event.said
        if not isinstance(event, Stamped) or is_marker(ticks := event.ticks):
            continue
        if ticks & _NANOSECONDS >= 10**9 or gps_seconds(ticks) > DAY_S + 1:
            return False
        spans.add(ticks >> _SPAN_BITS)
        if half := half_of(event.data):
            ticks_before, before = heard.get(half[:2], (ticks, half))
            heard[half[:2]] = ticks, half
            gap_s, moved = (ticks - ticks_before) / TICKS_PER_S, half.codes_from(before)
            if moved and gap_s > 0:
                if gap_s > _LONGEST_SQUITTER_GAP_S and moved < _SLOWEST_FLIGHT_CODES_PER_S * gap_s:
                    crawls += 1
                elif event.data[0] >> 3 == 17:  # two stations may report one target at nearly one time
                    return False
        if crawls == _ENOUGH_CRAWLS or len(spans) == _ENOUGH_SPANS:
            return True
    return False
