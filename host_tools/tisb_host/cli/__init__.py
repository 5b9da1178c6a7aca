"""The `tisb` command. Each module here parses one command, calls the library and prints.

A command module imports the library inside its function, so that `tisb --help` loads none of it.
"""

import os
import sys
from collections.abc import Callable
from functools import wraps
from importlib import import_module
from typing import Annotated

import typer

from tisb_core import __version__
from tisb_host.errors import TisbError

COMMANDS = (
    "demo", "listen", "pull", "decode", "encode", "emulate", "map", "survey", "serve",
    "build", "flash", "config", "doctor", "capture", "hil", "bench",
)  # fmt: skip


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"tisb1090 {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """A TIS-B receiver on an RP2040: flash it, listen to it, test it, or run it with no board at all."""


def _quiet_on_closed_pipe(command: Callable[..., None]) -> Callable[..., None]:
    """Typer would make a closed pipe exit status 1. Without its errno, the error gets through to `main`."""

    @wraps(command)
    def run(**arguments: object) -> None:
        try:
            command(**arguments)
        except BrokenPipeError:
            raise BrokenPipeError from None

    return run


def _app() -> typer.Typer:
    app = typer.Typer(
        callback=_root,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    for name in COMMANDS:
        app.command(name)(_quiet_on_closed_pipe(import_module(f"{__name__}.{name}").command))
    return app


def main() -> None:
    """Run the command line. Exit status: 0 fine, 1 failed, 2 bad usage."""
    try:
        try:
            _app()(prog_name="tisb")
        finally:
            sys.stdout.flush()
    except BrokenPipeError:
        # Python flushes stdout again on the way out; give that somewhere to go.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except TisbError as error:
        print(f"tisb: {error}", file=sys.stderr)
        sys.exit(error.exit_status)
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        print(f"tisb: {where}{error.strerror or error}", file=sys.stderr)
        sys.exit(1)
