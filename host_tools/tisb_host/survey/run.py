"""Plays the inputs into a survey, with a progress bar."""

import logging
import sys
import time
from collections.abc import Sequence
from contextlib import closing, nullcontext

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

from tisb_host.errors import TisbError, UsageError
from tisb_host.formats.byte_stream import Source
from tisb_host.link.signals import until_stopped
from tisb_host.playback.player import Player
from tisb_host.playback.run import Input, run
from tisb_host.survey.collect import Survey

_MOST_WARNINGS = 20


def play(survey: Survey, player: Player, inputs: Sequence[Input], seconds: float | None) -> TisbError | None:
    """Survey the inputs. A live one is read until it ends, until `seconds` have passed, or until Ctrl-C.

    If an input fails part of the way through, what came before is surveyed, and the error is returned.
    """
    sources = [each for each in inputs if isinstance(each, Source)]
    live = [source for source in sources if source.live]
    if seconds is not None and not live:
        raise UsageError("--seconds is for a live source, such as tcp://HOST:PORT or a pipe")
    started = time.monotonic()
    for source in live if seconds is not None else ():
        source.stop_at = started + (seconds or 0)

    def keep_warning(warning: logging.LogRecord) -> bool:
        if len(survey.input_warnings) < _MOST_WARNINGS:
            survey.input_warnings.append(warning.getMessage().removeprefix("tisb: "))
        return True  # so that it is printed too

    logger = logging.getLogger("tisb_host")
    logger.addFilter(keep_warning)
    failure = None
    columns = TextColumn("{task.description}"), BarColumn(), TaskProgressColumn(), TimeRemainingColumn()
    bar = Progress(*columns, console=Console(stderr=True), transient=True, disable=not sys.stderr.isatty())
    task = bar.add_task("Surveying", total=seconds if live else sum(source.size or 0 for source in sources))
    try:
        with bar, until_stopped() if live else nullcontext(), closing(run(player, inputs)) as batches:
            for records in batches:
                survey.add(records)
                if player.accepted and player.receiver.now > float("-inf"):
                    survey.pass_time(player.receiver.now)
                done = time.monotonic() - started if live else sum(source.bytes_read for source in sources)
                bar.update(task, completed=done, description=f"Surveying: {player.accepted:,} frames")
    except TisbError as error:
        if not player.accepted:
            raise
        failure = error
    finally:
        logger.removeFilter(keep_warning)
    if not survey.calendar.runs:
        raise TisbError("there is nothing to survey: the input has no usable Mode S frames")
    survey.finish()
    return failure
