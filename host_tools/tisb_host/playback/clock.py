"""The one place that decides a frame's time. docs/files.md has the rules."""

import time
from collections.abc import Iterator
from itertools import chain, islice
from math import inf
from typing import NamedTuple

from tisb_host.formats.events import Stamped
from tisb_host.formats.protocol import TICKS_PER_S
from tisb_host.formats.times import DATED_S, DAY_S, nearest_day
from tisb_host.model import Frame
from tisb_host.playback.stamps import are_gps_coded, gps_seconds, is_gps_pace, is_marker
from tisb_host.playback.stream import EventStream

STEP_S = 0.005  # of made-up times: CPR halves pair within 2,000 frames, and a fine TIS-B burst spans 20
NEW_CLOCK_S = 30  # as in the core, a longer step back starts another clock

_SAME_CLOCK_S = 60  # between two stamps of a second receiver
_PROOF_S = 300  # a new time that lasts this long is the time
_ENOUGH_STAMPS = 3  # to say that a first or last one is wild
_MOST_BORROWED = 50  # more frames on end with the time of the one before, and that time is made up
_MOST_OTHERS = 16
_LATENESS_S = 0.5  # how much later than the one before a timed frame may arrive
_PATIENCE_S, _FIRST_PATIENCE_S = 1.0, 3.0  # with a live source, for the stamps that settle a doubt


class _Slack(NamedTuple):
    """The steps that need no proof."""

    back_s: float
    forward_s: float
    lone_s: float  # after a first stamp or before a last, where there can be none


_COUNTER = _Slack(2, 2, 900)
_LOGGER = _Slack(NEW_CLOCK_S, 10, DAY_S)  # a table's times are less orderly, and may be written by hand


class _Moment(NamedTuple):
    t: float
    arrived_s: float


class _Other(NamedTuple):
    """The last stamp of a clock that is not ours."""

    stamp: float
    t: float  # that it was given
    believed: int  # how many of ours had come by then
    recurs: bool  # if not, it may be one wild stamp


class Clock:
    """A frame's own time is believed if it is in step with those around it, or with its arrival.

    Any other frame gets the time of the one before, or of its arrival, or else a made-up one.
    """

    def __init__(self, start_s: float | None = None) -> None:
        """`start_s` is the time of a first frame that has none, where something else, a track, fixes it."""
        self.now: float | None = None  # of the latest frame
        self.made_up = False  # whether that says nothing of how much time has passed
        self._start_s = start_s
        self._timed = False  # whether any time has been believed
        self._borrowed = 0
        self.follow(EventStream())

    def follow(self, stream: EventStream) -> None:
        """The frames come from this feed from now on."""
        self.stream = stream
        self.by_hand = stream.by_hand
        self.gps_coded: bool | None = None
        self._believed = 0
        self._racing = False  # whether a live feed's stamps have proved to be GPS time after all
        self._stuck: float | None = None  # a stamp that comes again and again, and so is no time
        self._others: list[_Other] = []
        self._sure: _Moment | None = None  # the last time that was believed or made up
        self._first: _Moment | None = None  # that was believed
        self._lead_s = -inf  # the most that one was ahead of its arrival

    @property
    def guessed(self) -> bool:
        """Whether the last frame may have been sent long after the one before, whatever their times say."""
        return self.made_up or not (self._timed or self.stream.real_time)

    def time_of(self, frame: Frame | Stamped) -> float:
        stamp = self._stamp(frame)
        slack = _COUNTER if type(frame) is Stamped else _LOGGER
        if self.now is None:
            self._begin(stamp, slack)
        if stamp is None or stamp == self._stuck:
            has_no_clock = not self._timed if stamp is None else self._believed < _ENOUGH_STAMPS
            if has_no_clock and slack is _COUNTER and self.stream.real_time:
                self.stream.note("its timestamps are not times, so frames are timed by arrival")
            return self._lend_time()
        if slack is _COUNTER:
            self._stuck = stamp  # no counter gives two frames one reading
        if not self.stream.by_hand and (self._racing or not self._believes(stamp, slack)):
            return self._for_stray(stamp)
        self._believed += 1
        self._borrowed, self.made_up = 0, False
        self.set(stamp)
        return stamp

    def set(self, t: float) -> None:
        """A time that needs no judging: from our own log, or from the caller."""
        if not self._timed:
            self._timed, self.made_up = True, False
        self.now, self._sure = t, _Moment(t, self.stream.arrived_s)
        self._first = self._first or self._sure
        if self.stream.live:
            self._lead_s = max(self._lead_s, t - self.stream.arrived_s)

    def replay(self, made_up: bool, by_hand: bool) -> None:
        """Our own log says whether the times that follow were made up, and for what frames."""
        self._timed, self.made_up, self.by_hand = True, made_up, by_hand

    def in_silence(self) -> float | None:
        """The time that a silent live source has surely reached, if that can be told."""
        if self.now is None or not (self._timed or self.stream.real_time or self.stream.is_tcp):
            return None
        self.made_up &= self._timed and not self._borrowed
        return self._by_arrival()

    def _stamp(self, frame: Frame | Stamped) -> float | None:
        """The time that a frame claims."""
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

    def _begin(self, stamp: float | None, slack: _Slack) -> None:
        """Start at the first stamp, unless the next ones agree on quite another time."""
        patience_s = _FIRST_PATIENCE_S if stamp is None and slack is _COUNTER else 0  # after a marker
        stamps = chain([] if stamp is None else [stamp], self._stamps_ahead(patience_s))
        if (first := next(stamps, None)) is None:
            return
        after = list(islice(stamps, _ENOUGH_STAMPS))
        if after == [first] * _ENOUGH_STAMPS and self._never_moves(first):
            self._stuck = self._start_s = first
        else:
            agree = len(after) == _ENOUGH_STAMPS and max(after) - min(after) < _SAME_CLOCK_S
            is_wild = agree and not min(after) - slack.lone_s < first < max(after) + NEW_CLOCK_S
            self.set(after[0] if is_wild else first)

    def _never_moves(self, stamp: float) -> bool:
        later = list(self._stamps_ahead(0))
        return not self.stream.live and len(later) > _MOST_BORROWED and set(later) == {stamp}

    def _believes(self, stamp: float, slack: _Slack) -> bool:
        stream, now = self.stream, self.now or 0.0
        back_s, forward_s, lone_s = slack
        if -back_s <= stamp - now <= forward_s:
            return True
        if stream.real_time and self._sure:  # after a silence, or a hold-up on the way
            earliest = max(self._sure.t, now - NEW_CLOCK_S) - back_s
            if earliest <= stamp <= self._lead_s + stream.arrived_s + forward_s:
                return True
        if self._other_clock(stamp, recurring=True) or (ran_s := self._runs_on(now, stamp, back_s)) is None:
            return False
        if slack is _COUNTER and self._races():
            return False
        by_receiver = slack is _COUNTER or stamp > DATED_S[0]  # other times may be a simulation's
        if by_receiver and self._keeps_pace() and _is_real_pace(ran_s, stream.read_s - stream.arrived_s):
            return False
        if (
            next(self._stamps_ahead(0), None) is not None
            or not stream.ended
            or self._believed < _ENOUGH_STAMPS
        ):
            return True
        return 0 < stamp - now < max(lone_s, now - self._first.t if self._first else 0)

    def _races(self) -> bool:
        """With no status and no aircraft in a live stream, only its pace shows GPS time."""
        if self.stream.real_time and self._first and not self.gps_coded:
            event, arrived_s = self.stream.latest
            if isinstance(event, Stamped) and (stamp := self._stamp(event)) is not None:
                self._racing = is_gps_pace(stamp - self._first.t, arrived_s - self._first.arrived_s)
        return self._racing

    def _keeps_pace(self) -> bool:
        """Whether this is a receiver at work, and not a recording played fast."""
        first, arrived_s = self._first, self.stream.arrived_s
        return self.stream.real_time and (
            not first or _is_real_pace(self._lead_s + arrived_s - first.t, arrived_s - first.arrived_s)
        )

    def _runs_on(self, now: float, stamp: float, slack_s: float) -> float | None:
        """How long the time runs on from this jump; None if our clock is heard again instead.

        Each later stamp is put down to the clock that is nearest to it.
        """
        readings = [now, stamp, *(other.stamp + now - other.t for other in self._others if other.recurs)]
        ran_s = 0.0  # since each clock had that reading
        for later in self._stamps_ahead(_PATIENCE_S):
            apart_s, at = min((abs(later - ran_s - reading), at) for at, reading in enumerate(readings))
            if at == 0 and later >= max(now - slack_s, now + ran_s - abs(stamp - now) / 2):
                return None
            if at and apart_s < _SAME_CLOCK_S:
                ran_s = max(ran_s, later - readings[at])
            else:
                readings.append(later - ran_s)
            if ran_s > _PROOF_S or len(readings) > _MOST_OTHERS:
                break
        return ran_s

    def _other_clock(self, stamp: float, *, recurring: bool = False) -> _Other | None:
        """The one that this stamp fits better than ours."""
        now = self.now or 0.0
        fits = (
            other
            for other in self._others
            if other.recurs >= recurring
            and abs(stamp - other.stamp - (now - other.t)) < min(abs(stamp - now) / 2, _PROOF_S)
        )
        return next(fits, None)

    def _for_stray(self, stamp: float) -> float:
        """A second receiver's counter measures the time only while ours is not heard."""
        now, other = self.now or 0.0, self._other_clock(stamp)
        if self.stream.live:
            self.stream.note("its timestamps are not of one clock; frames out of step are timed by arrival")
        else:
            self.stream.note(
                "its times are not of one clock; frames out of step take that of the frame before"
            )
        if self._racing or self._keeps_pace():
            now = self._by_arrival()
        elif other and other.believed == self._believed:
            now = max(now, other.t + stamp - other.stamp)
        kept = [
            each for each in self._others[-_MOST_OTHERS:] if each is not other and now - each.t < _PROOF_S
        ]
        self._others = [*kept, _Other(stamp, now, self._believed, other is not None)]
        self.now = now if now == self.now else round(now, 7)
        return self.now

    def _lend_time(self) -> float:
        """For a frame that has none."""
        stream = self.stream
        if stream.real_time or (stream.is_tcp and not self._timed):
            self.now, self.made_up = self._by_arrival(), False
        elif self._timed and self.now is not None:
            self._borrowed += 1
            self.made_up |= self._borrowed > _MOST_BORROWED
        else:
            self.now = (self._start_s or 0.0) if self.now is None else round(self.now + STEP_S, 3)
            self.made_up, self._sure = True, _Moment(self.now, stream.arrived_s)
        return self.now

    def _by_arrival(self) -> float:
        if not self._sure:
            start_s = time.time() if self._start_s is None else self._start_s
            self._sure = _Moment(start_s if self.now is None else self.now, self.stream.arrived_s)
        t, arrived_s = self._sure
        reached = round(t + self.stream.arrived_s - arrived_s - _LATENESS_S * self._timed, 3)
        return reached if self.now is None else max(self.now, reached)


def _is_real_pace(stamped_s: float, passed_s: float) -> bool:
    return stamped_s < 1.5 * passed_s + _COUNTER.forward_s
