"""`tisb build`: write the firmware as a UF2, and as a package for mip."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from tisb_host.cli import options

Profile = Annotated[
    str | None,
    typer.Option(
        "--profile",
        metavar="NAME",
        help="The board: pico, pico_w, carrier, adsbee_1090, adsbee_1090u, adsbee_m1090 or bare.",
    ),
]
Stored = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="NAME=VALUE", help="Store a setting on the board. May be repeated."),
]
Debug = Annotated[
    bool,
    typer.Option("--debug", help="Give line numbers in faults, and run the firmware's `if __debug__:` code."),
]


def command(
    profile: Profile = None,
    overrides: Stored = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE.uf2", help="Default: build/tisb1090-PROFILE.uf2."),
    ] = None,
    runtime: options.Runtime = None,
    debug: Debug = False,
) -> None:
    """Write one drag-and-drop UF2 with MicroPython, the firmware and a board profile."""
    from tisb_host.flashing.build import build, chosen_settings

    built = build(chosen_settings(profile, overrides), output, runtime, debug=debug)
    print(f"{built.uf2}: MicroPython {built.runtime.version} and the firmware, profile {built.profile}")
    print(f"{built.package}: the firmware alone, for `mpremote mip install`")
    if built.runtime.emulator_only:
        print(
            f"tisb: {built.uf2} is for the emulator only. Do not put it on a board: its MicroPython is an "
            "unverified copy. For a board, build with --runtime and a UF2 from micropython.org.",
            file=sys.stderr,
        )
