"""`tisb decode`: the board's receiver on a log, a stream or frames typed in, with no board."""

import gc
from contextlib import closing, suppress
from typing import Annotated

import typer

from tisb_host.cli import options
from tisb_host.cli.listen import Only
from tisb_host.errors import TisbError

_OBJECTS_BETWEEN_COLLECTIONS = 10_000  # more than one batch makes

Inputs = Annotated[
    list[str],
    typer.Argument(
        metavar="INPUT",
        help="A file of hex, AVR, Beast, CSV or a tisb log, gzipped or not; a folder of logs; "
        "- for standard input; tcp://HOST:PORT; or a frame in hex. Several are read in turn.",
        show_default=False,
    ),
]
TrackStart = Annotated[
    str | None,
    typer.Option(
        "--track-start", metavar="TIME", help="When the own-ship track begins, on the clock of the frames."
    ),
]


def command(
    inputs: Inputs,
    as_json: options.Json = False,
    raw: options.Raw = False,
    only: Only = None,
    cf_codes: options.Codes = None,
    ownship: options.OwnshipSource = None,
    track_start: TrackStart = None,
    overrides: options.Overrides = None,
    log: options.Log = None,
) -> None:
    """Decode frames from a file, a pipe or a TCP feed, as the board would."""
    from tisb_host.formats.frames import named_inputs
    from tisb_host.playback.run import player_for, run
    from tisb_host.record_dicts import json_lines
    from tisb_host.report.printer import print_batches, record_types, write_lines
    from tisb_host.report.summary import Summary

    wanted = record_types(only)
    sources = named_inputs(inputs)
    player = player_for(cf_codes, ownship, overrides, track_start, raw=raw or "frame" in wanted)
    summary = Summary()
    # Decoding makes many short-lived objects and few cycles, so the garbage collector may look less often.
    gc.freeze()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    try:
        with suppress(KeyboardInterrupt), closing(run(player, sources, log)) as batches:
            for records in batches:
                summary.add(records)
                shown = [record for record in records if record["type"] in wanted] if wanted else records
                if as_json:
                    write_lines(json_lines(shown))
                else:
                    print_batches([shown], as_json=False)
    except TisbError:
        if player.accepted:
            summary.tell(player.accepted)
        raise
    summary.tell(player.accepted)
