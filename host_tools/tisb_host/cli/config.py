"""`tisb config`: read and store a board's settings."""

import sys
from typing import Annotated

import typer

from tisb_host.cli import options


def command(
    words: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[PORT] [NAME[=VALUE]]...",
            help="NAME shows a setting and NAME=VALUE stores it. With none, all are shown.",
        ),
    ] = None,
    unset: Annotated[
        list[str] | None,
        typer.Option("--unset", metavar="NAME", help="Return a setting to its default. May be repeated."),
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Show a board's settings, or change them. Changes take effect at once and are kept in its flash."""
    from tisb_host.link import config
    from tisb_host.report.columns import columns
    from tisb_host.report.printer import to_json, write_lines

    record = config.configure(config.parse_request(words or (), unset or ()))
    write_lines([to_json(record)] if as_json else columns(("Setting", "Value", "From"), config.rows(record)))
    if record.get("problem"):
        print(f"tisb: {record['problem']}. Storing any setting writes a new file.", file=sys.stderr)
