"""`tisb flash`: install the firmware on a board."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Annotated

import typer

from tisb_host.cli import options
from tisb_host.cli.build import Debug, Profile, Stored


@contextmanager
def _progress_bar(total_bytes: int) -> Iterator[Callable[[int], None]]:
    from rich.console import Console
    from rich.progress import BarColumn, DownloadColumn, Progress, TaskProgressColumn

    columns = ("Writing", BarColumn(), TaskProgressColumn(), DownloadColumn())
    with Progress(*columns, console=Console(stderr=True), disable=not total_bytes) as bar:
        task = bar.add_task("", total=total_bytes)
        yield lambda count: bar.advance(task, count)


def command(
    target: Annotated[
        str | None,
        typer.Argument(
            metavar="[PORT]",
            help="A device, a pyserial URL or a BOOTSEL drive. Left out, the attached board is found.",
        ),
    ] = None,
    profile: Profile = None,
    overrides: Stored = None,
    runtime: options.Runtime = None,
    yes: Annotated[bool, typer.Option("--yes", "-y", help="Do not ask before writing.")] = False,
    check: Annotated[bool, typer.Option(help="Wait for the firmware to start.")] = True,
    debug: Debug = False,
) -> None:
    """Install the firmware on a board that is in BOOTSEL mode or runs MicroPython."""
    from tisb_host.flashing.build import chosen_settings
    from tisb_host.flashing.flash import flash

    def confirm(summary: list[str]) -> bool:
        print(*summary, sep="\n", file=sys.stderr)
        if not yes:
            print("Go on? [y/N] ", end="", file=sys.stderr, flush=True)
        return yes or sys.stdin.readline().strip().lower() in ("y", "yes")

    settings = chosen_settings(profile, overrides)
    identity = flash(
        target, settings, runtime=runtime, confirm=confirm, progress=_progress_bar, check=check, debug=debug
    )
    if identity:
        print(f"tisb1090 {identity['version']} is running, profile {identity['profile']}. Next: tisb listen")
    else:
        print("Written. Whether the firmware starts was not checked.")
