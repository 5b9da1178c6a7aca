"""`tisb hil`: prove that a board receives."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from tisb_host.cli import options
from tisb_host.errors import UsageError


class RigName(StrEnum):
    emulated = "emulated"
    loopback = "loopback"
    carrier = "carrier"
    pair = "pair"


def command(
    port: options.Port = None,
    rig: Annotated[
        RigName,
        typer.Option(
            "--rig",
            help="emulated: no board. loopback: one board, with no wire. carrier: the same, through the "
            "carrier's slicer. pair: a second board plays.",
        ),
    ] = RigName.emulated,
    generator: Annotated[
        str | None, typer.Option("--generator", metavar="PORT", help="The board that plays, in a pair.")
    ] = None,
    pin: Annotated[
        int | None,
        typer.Option("--pin", min=0, max=29, metavar="N", help="The spare GP pin for the pulses, if not 4."),
    ] = None,
    emulate: Annotated[bool, typer.Option("--emulate", help="Run the rig on emulated boards.")] = False,
    only: Annotated[
        str | None, typer.Option("-k", metavar="WORDS", help="Run only the checks that match, as in pytest.")
    ] = None,
    tests: Annotated[
        list[Path] | None,
        typer.Option("--tests", metavar="PATH", help="Run your own pytest file or folder. May be repeated."),
    ] = None,
    junit: Annotated[
        Path | None, typer.Option("--junit", metavar="FILE", help="Also write JUnit XML.")
    ] = None,
    runtime: options.Runtime = None,
) -> None:
    """Play test pulses into a receiver and check what it reports. Exit status 1 if a check fails."""
    from tisb_host.hil.rigs import Plan
    from tisb_host.hil.run_suite import run

    if port and port.endswith(".py"):
        raise UsageError(f"to run your own tests, write --tests {port}")
    plan = Plan(rig.value, port, generator, pin, emulate, runtime)
    if not run(plan, only=only, junit=junit, tests=tests or ()):
        raise typer.Exit(1)
