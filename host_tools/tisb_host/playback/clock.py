"""Decides each frame's time. docs/files.md has the rules.

A frame's stamp is the time that its source wrote for it. Real feeds have frames with no stamp, single wild
stamps, the stamps of several receivers mixed, and counters that restart. Taken at face value, each of those
would raise false timeouts or pair CPR halves that were sent far apart.
"""

import time
from collections.abc import Iterator
from itertools import chain, islice
from math import inf
from typing import NamedTuple

from tisb_core.rules import NEW_CLOCK_S
from tisb_host.formats.events import Stamped
from tisb_host.formats.protocol import TICKS_PER_S
from tisb_host.formats.times import DATED_S, DAY_S, nearest_day
from tisb_host.model import Frame
from tisb_host.playback.stamps import are_gps_coded, gps_seconds, is_gps_pace, is_marker
from tisb_host.playback.stream import EventStream

_STEP_S = 0.005  # between made-up times: CPR halves pair within 2,000 frames, and a fine TIS-B burst spans 20
_SAME_CLOCK_S = 60  # stamps closer together than this may be of one clock
_PROOF_S = 300  # a jump is real if the stamps go on from it for this long
_ENOUGH_STAMPS = 3  # this many that agree show that a first or last stamp is wild
_MOST_BORROWED = 50  # when more frames in a row take the time of the one before, that time counts as made up
_MOST_OTHER_CLOCKS = 16
_LATENESS_S = 0.5  # how much longer than the frame before it a stamped frame may take to reach us
_PATIENCE_S, _FIRST_PATIENCE_S = 1.0, 3.0  # how long to wait for the later stamps that check an odd one


class _Tolerance(NamedTuple):
    """The steps from one stamp to the next that are believed without looking ahead."""

    back_s: float
    forward_s: float
    lone_s: float  # after an input's first stamp or before its last, where no other stamp can bear it out


_COUNTER = _Tolerance(2, 2, 900)  # for a receiver's own timestamps
_LOGGER = _Tolerance(NEW_CLOCK_S, 10, DAY_S)  # a table's times are less orderly, and may be written by hand


class _OtherClock(NamedTuple):
    """The latest stamp of a clock that is not ours, such as a second receiver's."""

    stamp: float
    t: float  # the time that we gave its frame
    believed: int  # how many stamps of our own clock had come by then
    recurs: bool  # until its clock is heard again, it may be a single wild stamp


class FrameClock:
    """Believes a stamp that is in step with the stamps around it, or with the frame's arrival.

    Any other frame gets the time of the frame before it, or the time of its arrival, or else a made-up one.
    """

    def __init__(self, start_s: float | None = None) -> None:
        """`start_s` is the time for a first frame that has no stamp, such as that of a track's first fix."""
        self.now: float | None = None  # the time of the latest frame
        self.made_up = False  # whether `now` says nothing of how much time has passed
        self._start_s = start_s
        self._timed = False  # whether any stamp has been believed
        self._borrowed = 0  # how many frames in a row have taken the time of the one before
        self.follow(EventStream())

    def follow(self, stream: EventStream) -> None:
        """Take the frames from this stream from now on."""
        self.stream = stream
        self.by_hand = stream.by_hand
        self.gps_coded: bool | None = None  # whether Beast timestamps are GPS time, once that is known
        self._believed = 0
        self._racing = False  # whether a live feed's stamps, read as a counter, have proved to be GPS time
        self._stuck: float | None = None  # a stamp that comes again and again, and so is not a time
        self._others: list[_OtherClock] = []
        # The first time that was believed, and the latest believed or made up, each with its frame's arrival.
        self._first: tuple[float, float] | None = None
        self._latest: tuple[float, float] | None = None
        self._lead_s = -inf  # the most by which a believed stamp was ahead of its arrival

    @property
    def guessed(self) -> bool:
        """Whether the latest frame may have been sent long after the one before, whatever their times say."""
        return self.made_up or not (self._timed or self.stream.real_time)

    def time_of(self, frame: Frame | Stamped) -> float:
        stamp, tolerance = (frame.t, _LOGGER) if type(frame) is Frame else (self._stamp(frame), _COUNTER)
        if self.now is None:
            self._begin(stamp, tolerance)
        if stamp is None or stamp == self._stuck:
            has_no_clock = not self._timed if stamp is None else self._believed < _ENOUGH_STAMPS
            if has_no_clock and tolerance is _COUNTER and self.stream.real_time:
                self.stream.note("its timestamps are not times, so frames are timed by arrival")
            return self._time_without_stamp()
        if tolerance is _COUNTER:
            self._stuck = stamp  # no counter gives two frames the same reading
        in_step = -tolerance.back_s <= stamp - (self.now or 0.0) <= tolerance.forward_s
        if not self.stream.by_hand and (
            self._racing or not (in_step or self._is_real_jump(stamp, tolerance))
        ):
            return self._time_for_stray(stamp)
        self._believed += 1
        self._borrowed, self.made_up = 0, False
        self.set(stamp)
        return stamp

    def set(self, t: float) -> None:
        """Take a time without judging it, as for one from our own log or from the caller."""
        if not self._timed:
            self._timed, self.made_up = True, False
        self.now, self._latest = t, (t, self.stream.arrived_s)
        self._first = self._first or self._latest
        if self.stream.live:
            self._lead_s = max(self._lead_s, t - self.stream.arrived_s)

    def replay(self, made_up: bool, by_hand: bool) -> None:
        """Take up what our own log says of the frames that follow. See `events.Untimed`."""
        self._timed, self.made_up, self.by_hand = True, made_up, by_hand

    def in_silence(self) -> float | None:
        """The time that a silent live source has surely reached, if that can be told."""
        if self.now is None or not (self._timed or self.stream.real_time or self.stream.is_tcp):
            return None
        self.made_up &= self._timed and not self._borrowed
        return self._time_by_arrival()

    def _stamp(self, frame: Frame | Stamped) -> float | None:
        """The frame's stamp in seconds, if it has one."""
        if isinstance(frame, Frame):
            return frame.t
        if is_marker(frame.ticks):
            return None
        if self.gps_coded is None:
            self.gps_coded = are_gps_coded(chain([frame], self.stream.ahead(_FIRST_PATIENCE_S)))
        if self.gps_coded:
            return nearest_day(gps_seconds(frame.ticks), self.now if self._timed else None)
        return frame.ticks / TICKS_PER_S

    def _stamps_ahead(self, patience_s: float) -> Iterator[float]:
        frames = (event for event in self.stream.ahead(patience_s) if isinstance(event, Frame | Stamped))
        return (stamp for stamp in map(self._stamp, frames) if stamp is not None)

    def _begin(self, stamp: float | None, tolerance: _Tolerance) -> None:
        """Start at the first stamp, unless it never changes or the next ones agree on quite another time."""
        is_marked = stamp is None and tolerance is _COUNTER
        stamps = self._stamps_ahead(_FIRST_PATIENCE_S if is_marked else 0)
        if (first := next(stamps, None) if stamp is None else stamp) is None:
            return
        after = list(islice(stamps, _ENOUGH_STAMPS))
        if after == [first] * _ENOUGH_STAMPS and self._never_changes(first):
            self._stuck = self._start_s = first
        else:
            agree = len(after) == _ENOUGH_STAMPS and max(after) - min(after) < _SAME_CLOCK_S
            is_wild = agree and not min(after) - tolerance.lone_s < first < max(after) + NEW_CLOCK_S
            self.set(after[0] if is_wild else first)

    def _never_changes(self, stamp: float) -> bool:
        later = list(self._stamps_ahead(0))
        return not self.stream.live and len(later) > _MOST_BORROWED and set(later) == {stamp}

    def _is_real_jump(self, stamp: float, tolerance: _Tolerance) -> bool:
        """Whether to believe a stamp that is out of step with the one before."""
        stream, now = self.stream, self.now or 0.0
        if stream.real_time and self._latest:  # it may fit its arrival, after a silence or a delay on the way
            earliest = max(self._latest[0], now - NEW_CLOCK_S) - tolerance.back_s
            if earliest <= stamp <= self._lead_s + stream.arrived_s + tolerance.forward_s:
                return True
        if self._other_clock(stamp, recurring=True):
            return False
        ran_s = self._run_after_jump(now, stamp, tolerance.back_s)
        if ran_s is None or (tolerance is _COUNTER and self._is_racing()):
            return False
        # A receiver at work cannot jump ahead of real time. A simulation, whose times are not dates, may.
        by_receiver = tolerance is _COUNTER or stamp > DATED_S[0]
        if by_receiver and self._keeps_pace() and _is_real_pace(ran_s, stream.read_s - stream.arrived_s):
            return False
        is_last = next(self._stamps_ahead(0), None) is None and stream.ended
        if not is_last or self._believed < _ENOUGH_STAMPS:
            return True
        return 0 < stamp - now < max(tolerance.lone_s, now - self._first[0] if self._first else 0)

    def _is_racing(self) -> bool:
        """In a live feed with no status record and no aircraft, only the pace of stamps shows GPS time."""
        if self.stream.real_time and self._first and not self.gps_coded:
            event, arrived_s = self.stream.latest
            if isinstance(event, Stamped) and (stamp := self._stamp(event)) is not None:
                self._racing = is_gps_pace(stamp - self._first[0], arrived_s - self._first[1])
        return self._racing

    def _keeps_pace(self) -> bool:
        """Whether the source is a receiver at work, and not a recording played fast."""
        if not (self.stream.real_time and self._first):
            return self.stream.real_time
        (first_t, first_arrived_s), arrived_s = self._first, self.stream.arrived_s
        return _is_real_pace(self._lead_s + arrived_s - first_t, arrived_s - first_arrived_s)

    def _run_after_jump(self, now: float, stamp: float, back_s: float) -> float | None:
        """How many seconds the later stamps go on from a jump, or None if our own clock is heard again.

        `readings` has what each known clock read at the jump, with ours first. Each later stamp is put down
        to the clock that is nearest to it, or else it starts a new one.
        """
        readings = [now, stamp, *(other.stamp + now - other.t for other in self._others if other.recurs)]
        ran_s = 0.0
        for later in self._stamps_ahead(_PATIENCE_S):
            apart_s, nearest = min((abs(later - ran_s - reading), at) for at, reading in enumerate(readings))
            if nearest == 0 and later >= max(now - back_s, now + ran_s - abs(stamp - now) / 2):
                return None
            if nearest and apart_s < _SAME_CLOCK_S:
                ran_s = max(ran_s, later - readings[nearest])
            else:
                readings.append(later - ran_s)
            if ran_s > _PROOF_S or len(readings) > _MOST_OTHER_CLOCKS:
                break
        return ran_s

    def _other_clock(self, stamp: float, *, recurring: bool = False) -> _OtherClock | None:
        """The known clock that this stamp fits better than it fits ours."""
        now = self.now or 0.0
        for other in self._others:
            error_s = abs(stamp - other.stamp - (now - other.t))
            if (other.recurs or not recurring) and error_s < min(abs(stamp - now) / 2, _PROOF_S):
                return other
        return None

    def _time_for_stray(self, stamp: float) -> float:
        """The time for a stamp that is not believed. While our clock is silent, another may measure it."""
        now, other = self.now or 0.0, self._other_clock(stamp)
        self.stream.note(
            "its timestamps are not of one clock; frames out of step are timed by arrival"
            if self.stream.live
            else "its times are not of one clock; frames out of step take that of the frame before"
        )
        if self._racing or self._keeps_pace():
            now = self._time_by_arrival()
        elif other and other.believed == self._believed:
            now = max(now, other.t + stamp - other.stamp)
        recent = [each for each in self._others[-_MOST_OTHER_CLOCKS:] if now - each.t < _PROOF_S]
        self._others = [each for each in recent if each is not other]
        self._others.append(_OtherClock(stamp, now, self._believed, other is not None))
        self.now = now if now == self.now else round(now, 7)
        return self.now

    def _time_without_stamp(self) -> float:
        stream = self.stream
        if stream.real_time or (stream.is_tcp and not self._timed):
            self.now, self.made_up = self._time_by_arrival(), False
        elif self._timed and self.now is not None:
            self._borrowed += 1
            self.made_up |= self._borrowed > _MOST_BORROWED
        else:
            self.now = (self._start_s or 0.0) if self.now is None else round(self.now + _STEP_S, 3)
            self.made_up, self._latest = True, (self.now, stream.arrived_s)
        return self.now

    def _time_by_arrival(self) -> float:
        """The latest sure time, plus what has passed on the host since. It never steps back."""
        if not self._latest:
            start_s = time.time() if self._start_s is None else self._start_s
            self._latest = start_s if self.now is None else self.now, self.stream.arrived_s
        t, arrived_s = self._latest
        reached = round(t + self.stream.arrived_s - arrived_s - (_LATENESS_S if self._timed else 0), 3)
        return reached if self.now is None else max(self.now, reached)


def _is_real_pace(stamped_s: float, passed_s: float) -> bool:
    return stamped_s < 1.5 * passed_s + _COUNTER.forward_s
