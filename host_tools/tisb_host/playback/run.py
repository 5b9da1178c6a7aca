"""Plays whole inputs: it reads them, waits for live ones, and says at the end what was wrong with them."""

from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import ExitStack
from itertools import pairwise
from pathlib import Path
from statistics import median

from tisb_host.errors import TisbError, UsageError
from tisb_host.formats.beast import RELAYS
from tisb_host.formats.byte_stream import Source, warn
from tisb_host.formats.events import GpsCoded, Logged, Stamped
from tisb_host.formats.frames import read_events
from tisb_host.formats.log import LogWriter, log_source
from tisb_host.formats.outputs import protect_inputs
from tisb_host.formats.overrides import run_settings
from tisb_host.formats.times import parse_time
from tisb_host.model import Frame, Record
from tisb_host.playback.clock import FrameClock
from tisb_host.playback.own_track import moved_to
from tisb_host.playback.player import Player
from tisb_host.playback.stream import EventStream

Input = Source | Iterable[Frame | Stamped]

_LEFT_OUT = "multilateration results and converted UAT were never on 1090 MHz, and are left out"


def player_for(
    cf_codes: str | None,
    ownship: str | Path | None,
    overrides: list[str] | None,
    track_start: str | None = None,
    **options: bool,
) -> Player:
    """A player as `--cf-codes`, `--ownship`, `--set` and `--track-start` ask. `options` are `Player`'s."""
    settings, own = run_settings(cf_codes, ownship, overrides)
    track = own.fixes if own else ()
    if track_start is not None:
        if not track:
            raise UsageError("--track-start needs a track file in --ownship")
        try:
            track = moved_to(parse_time(track_start), track)
        except ValueError as error:
            raise UsageError(f"--track-start: {error}") from None
    return Player(settings, track, **options)


def run(player: Player, inputs: Sequence[Input], log: Path | None = None) -> Generator[list[Record]]:
    """Play each input in turn, and yield the records in batches. Each is in the log before it is yielded.

    A batch may be empty: a silent live source gives one four times a second. A failure is raised after the
    records that came before it.
    """
    sources = [source for source in inputs if isinstance(source, Source)]
    protect_inputs("--log", log, *(file for source in sources for file in source.files))
    streams = [
        EventStream(read_events(each), each) if isinstance(each, Source) else EventStream(zip(each))
        for each in inputs
    ]
    name = sources[0].name if sources and len(inputs) == 1 else "the input"
    with ExitStack() as stack:
        player.output.log = stack.enter_context(LogWriter(log, player.settings)) if log else None
        try:
            for stream in streams:
                player.clock.follow(stack.enter_context(stream))
                for events, is_silence in stream:
                    if is_silence:
                        player.idle()
                    yield player.play(events)
            if not player.accepted and (player.rejected or not player.output.count):
                cause = f"; {_rejections(player)}" if player.rejected else ""
                raise TisbError(f"{name}: no usable Mode S frames{cause}")
            yield player.finish()
        except Exception:
            yield player.salvage()
            raise
    if player.rejected:
        warn(f"{name}: {_rejections(player)}")
    if not player.output.count:
        warn(f"{name}: no DF17 or DF18 frame gave a record; --raw shows every frame")
    _warn_of_unused_track(player)


def read_frames(source: str | Path) -> Iterator[Frame]:
    """The frames of a file, of "-" or of "tcp://host:port" that were on the air. Parity is not checked.

    Each has the time that `run` would give it, or None where `run` would make one up.
    """
    opened = log_source([source])
    clock, found = FrameClock(), False
    with EventStream(read_events(opened), opened) as stream:
        clock.follow(stream)
        for event in (event for events, _ in stream for event in events):
            match event:
                case GpsCoded(said):
                    clock.gps_coded = said
                case Logged(frame, relay=""):
                    found = True
                    yield frame
                case Frame() | Stamped() if isinstance(event, Frame) or event.ticks not in RELAYS:
                    found, t = True, clock.time_of(event)
                    yield Frame(None if clock.guessed else t, event.data)
                case Logged() | Stamped():
                    stream.note(_LEFT_OUT)
    if not found:
        raise TisbError(f"{opened.name}: no Mode S frames found among its records")


def _rejections(player: Player) -> str:
    count = f"{player.rejected:,} of {player.accepted + player.rejected:,} frames failed the parity check"
    if player.accepted:
        return count
    return f"{count}. A reply such as DF20 passes it only after a DF11 or DF17 frame from its address"


def _warn_of_unused_track(player: Player) -> None:
    """A track is of little use if it is on another clock than the frames, or its fixes are far apart."""
    fixes = player.receiver.track.fixes
    if fixes and player.accepted and not player.met_track:
        span = f"{fixes[0].t:.0f} s to {fixes[-1].t:.0f} s"
        warn(f"no frame falls within the own-ship track ({span}); --track-start moves it to their clock")
    elif len(fixes) > 2:
        step_s = median(after.t - before.t for before, after in pairwise(fixes))
        if step_s > int(player.settings["ownship_stale_s"]):
            warn(
                f"own ship's fixes are {step_s:.0f} s apart, so each went stale; "
                "give a longer time with --set ownship_stale_s=SECONDS"
            )
