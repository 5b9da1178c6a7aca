"""One run: events go in, and records come out.

The player only routes events. `FrameClock` gives each frame its time, `PairGuard` guards positions whose
frames have no true times, `HostReceiver` runs the core, and `RunOutput` collects the records and logs them.

Frames go through the clock, the parity check and the core a batch at a time. Three short loops prove to be
a fifth faster than one long one.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from math import inf

from tisb_core import rules
from tisb_host.formats import events
from tisb_host.formats.beast import RELAYS
from tisb_host.model import Fix, Frame, Record
from tisb_host.playback.clock import FrameClock
from tisb_host.playback.host_receiver import Heard, HostReceiver
from tisb_host.playback.output import RunOutput
from tisb_host.playback.own_track import OwnTrack
from tisb_host.playback.pairs import COARSE_FIRST_BYTES, PairGuard

_NEVER_S = 10**8
_NEAR_TRACK_S = rules.NEW_CLOCK_S  # frames further than this from the track are on another clock


class Player:
    """`settings` are the user's, and prevail over those that a log brings with it.

    With `raw`, every frame also gives a `frame` record. With `with_notes`, the records include the notes on
    the run itself: `settings`, `clock`, `utc`, `volume`, and a `restart` whose `cause` is the log's record.
    """

    def __init__(
        self,
        settings: Mapping[str, str],
        track: Sequence[Fix] = (),
        *,
        raw: bool = False,
        with_notes: bool = False,
    ) -> None:
        self._chosen = {
            name: rules.parse(name, settings[name]) for name in settings if name in rules.DEFAULTS
        }
        self.settings = rules.DEFAULTS | self._chosen  # those in force
        self.accepted = self.rejected = 0  # frames, by the parity check
        self.met_track = False  # whether any frame has come while the own-ship track lasted
        self.clock = FrameClock(track[0].t if track else None)
        self.output = RunOutput(with_notes)
        self._raw = raw
        self._waiting: list[Heard] = []  # frames that have their times, and are yet to be received
        self._power_up(OwnTrack(track))

    @property
    def takes_positions(self) -> bool:
        """Whether own ship's position comes from `Fix` events."""
        return self.settings["ownship"] == "host" and not self.receiver.track.fixes

    def play(self, batch: Iterable[events.Event]) -> list[Record]:
        """The records that these events give."""
        for event in batch:
            if type(event) is Frame:
                self._frame(self.clock.time_of(event), event.data, event.corrected, "")
            elif type(event) is events.Stamped:
                self._frame(self.clock.time_of(event), event.data, 0, RELAYS.get(event.ticks, ""))
            elif type(event) is events.Logged and event.frame.t is not None:
                self.clock.set(event.frame.t)
                self._frame(event.frame.t, event.frame.data, event.frame.corrected, event.relay)
            else:
                self._receive()
                self._other(event)
        self._receive()
        return self.output.take()

    def idle(self) -> None:
        """Let time pass while a live source is silent. The next `play` returns the records of timeouts."""
        if (t := self.clock.in_silence()) is not None:
            self._follow_clock()
            self.receiver.advance(max(t, self.receiver.now))

    def finish(self) -> list[Record]:
        """At the end of the input: the rest of the track, and the records that awaited more frames."""
        if self.receiver.now > -inf:
            self.receiver.advance(self.receiver.now)
        self.receiver.follow_track(inf)
        self.receiver.flush()
        return self.output.take()

    def salvage(self) -> list[Record]:
        """After a failure: the records that came before it."""
        with suppress(Exception):  # the failure may be the core's own
            self.receiver.flush()
        return self.output.take()

    def _power_up(self, track: OwnTrack) -> None:
        self.receiver = HostReceiver(self.output.records, self.settings, track, self._raw)
        self._pairs = PairGuard()
        self._made_up = False  # whether the receiver is configured for made-up times

    def _frame(self, t: float, data: bytes, corrected: int, relay: str) -> None:
        guessed = self.clock.guessed
        if guessed or self._made_up:
            self._receive()
            self._follow_clock()
        self._waiting.append((t, data, corrected, relay))
        if guessed:  # `PairGuard` looks ahead from this frame, so it cannot wait
            self._receive(self._may_pair)

    def _receive(self, may_pair: Callable[[bytes], bool] | None = None) -> None:
        """Give the receiver the frames that wait."""
        if not self._waiting:
            return
        frames, self._waiting = self._waiting, []
        times = self.receiver.frames(frames, may_pair)
        self.accepted += len(times)
        self.rejected += len(frames) - len(times)
        if (fixes := self.receiver.track.fixes) and not self.met_track:
            self.met_track = any(
                fixes[0].t - _NEAR_TRACK_S <= t <= fixes[-1].t + _NEAR_TRACK_S for t in times
            )

    def _may_pair(self, data: bytes) -> bool:
        coarse_first_byte = COARSE_FIRST_BYTES[str(self.settings["cf_codes"])]
        return self._pairs.confirmed(data, coarse_first_byte, self.clock.stream, self.clock.by_hand)

    def _other(self, event: events.Event) -> None:
        match event:
            case events.GpsCoded(said):
                self.clock.gps_coded = said
            case events.Tick(t) | Fix(t):
                self.clock.set(t)
                self._follow_clock()
                self.receiver.advance(t)
                if isinstance(event, Fix) and self.takes_positions:
                    self.receiver.position(event)
            case events.Interrupted(t, interrupted):
                self.receiver.interrupt(t, interrupted)
            case events.Confirmed(frame):
                self.receiver.confirm(frame.data, frame.corrected)
            case events.Held(t) if not self.receiver.has_frames:
                self.clock.set(t)
                self._follow_clock()
                self.receiver.follow_track(t)
                self.output.note(event.record)
                self.receiver.hold(event, self.settings)
                self._configure_receiver()
            case events.Configure(values) if (
                settings := self.settings | values | self._chosen
            ) != self.settings:
                self.settings = settings
                self._configure_receiver()
                self.output.note(self._note("settings", values=settings))
            case events.Note(record):
                self.output.note(record)
            case events.Untimed(made_up, by_hand):
                self.clock.replay(made_up, by_hand)
                self._follow_clock()
            case events.Restart(cause):
                self.receiver.flush()
                self.output.start_run(self.settings, self._note("restart", cause=cause))
                self._power_up(self.receiver.track)

    def _follow_clock(self) -> None:
        """Tell the receiver and the log when the clock starts or stops making up times."""
        if self.clock.made_up != self._made_up:
            self._made_up = self.clock.made_up
            self._configure_receiver()
            self.output.note(self._note("clock", made_up=self._made_up, by_hand=self.clock.by_hand))

    def _configure_receiver(self) -> None:
        """Made-up times show neither how long a silence lasted nor how fast own ship's ADS-B moves.

        So while the times are made up, the rules that depend on those are switched off.
        """
        settings = dict(self.settings)
        if self._made_up:
            settings |= {"keepalive_s": _NEVER_S, "status_keepalive_s": _NEVER_S}
            if rules.address_in(str(settings["ownship"])) >= 0:
                settings |= {"ownship_stale_s": _NEVER_S, "terminating_s": 0}
        self.receiver.configure(settings)

    def _note(self, kind: str, **fields: object) -> Record:
        return {"type": kind, "t": self.clock.now or 0, **fields}
