"""`tisb capture`: save what a board sees on its comparator pin."""

from pathlib import Path
from typing import Annotated

import typer

from tisb_host.cli import options
from tisb_host.errors import UsageError


def command(
    port: options.Port = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="Default: capture.vcd, if that is new."),
    ] = None,
    count: Annotated[
        int, typer.Option("--count", metavar="N", min=1, max=10_000, help="How many stretches of 192 µs.")
    ] = 100,
    seconds: Annotated[
        float, typer.Option("--seconds", metavar="S", min=0, help="Stop after this long at the latest.")
    ] = 10,
    any_signal: Annotated[
        bool, typer.Option("--any", help="Keep every stretch, and not only those with a preamble.")
    ] = False,
) -> None:
    """Save a board's samples of its comparator as VCD, for PulseView or `tisb emulate --pin`."""
    from tisb_host import capture
    from tisb_host.formats.byte_stream import warn
    from tisb_host.formats.text import write_atomically
    from tisb_host.link.client import Board

    path = output or Path("capture.vcd")
    if not output and path.exists():
        raise UsageError(f"{path} exists: name a file with -o, which may be that one")
    if path.is_dir() or not path.parent.is_dir():
        raise UsageError(f"cannot write {path}: give -o a file's name in a folder that exists")
    with Board(port) as board:
        settings = board.settings()
        settings["ownship"] = settings["ownship"] if settings["ownship"].isalpha() else "a fixed position"
        notes = {"identity": board.identity, "settings": settings, "stats": board.stats()}
        stretches = capture.gather(board, count, seconds, any_signal=any_signal)
    write_atomically(path, capture.as_vcd(stretches, notes))
    with_preamble = sum(stretch.has_preamble for stretch in stretches)
    warn(f"wrote {path}: {len(stretches)} stretches, {with_preamble} with a preamble")
    if not with_preamble:
        warn("the board found no preamble; `tisb doctor` checks its front end")
