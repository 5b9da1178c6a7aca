"""`tisb listen`: stream a receiver's records."""

from typing import Annotated

import typer

from tisb_host.cli import options

Receiver = Annotated[
    str | None,
    typer.Argument(
        metavar="[PORT]",
        help="A device, a pyserial URL, or tcp://HOST:PORT for a Beast or AVR feed. "
        "Left out, the attached board is found.",
    ),
]
Seconds = Annotated[
    float | None, typer.Option("--seconds", min=0, metavar="N", help="Stop after this long. Default: never.")
]
Only = Annotated[
    list[str] | None,
    typer.Option("--only", metavar="TYPE,...", help="Print only these records, such as service,alert."),
]


def command(
    port: Receiver = None,
    as_json: options.Json = False,
    raw: options.Raw = False,
    plain: Annotated[bool, typer.Option("--plain", help="Print lines on a terminal too.")] = False,
    only: Only = None,
    log: options.Log = None,
    cf_codes: options.Codes = None,
    ownship: options.OwnshipSource = None,
    gps: options.Gps = None,
    overrides: options.Overrides = None,
    seconds: Seconds = None,
) -> None:
    """Show what a board or a feed receives: a live view on a terminal, and lines when piped."""
    from tisb_host.formats.outputs import protect_inputs
    from tisb_host.formats.overrides import run_settings
    from tisb_host.link.receiver import open_receiver, with_gps
    from tisb_host.link.signals import until_stopped
    from tisb_host.report import live
    from tisb_host.report.picture import with_stats
    from tisb_host.report.printer import logged, print_batches, record_types

    with until_stopped():
        protect_inputs("--log", log, ownship)
        wanted = record_types(only)
        settings, own = run_settings(cf_codes, ownship, overrides)
        settings = with_gps(settings, port, gps)
        on_screen = not (as_json or plain or wanted) and live.has_screen()
        if raw or "frame" in wanted:
            settings["raw"] = "on"
        if on_screen:
            settings = with_stats(settings)
        with open_receiver(port, settings, own.fixes if own else (), with_adsb=True, gps=gps) as receiver:
            batches = logged(receiver.batches(seconds), log, settings)
            if on_screen:
                live.show(batches, receiver.port)
            else:
                print_batches(batches, as_json=as_json, only=wanted)
