"""`tisb listen`: stream a receiver's records."""

from pathlib import Path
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
Wait = Annotated[bool, typer.Option("--wait", help="If the board or feed is not there yet, wait for it.")]
LogDir = Annotated[
    Path | None, typer.Option("--log-dir", metavar="FOLDER", help="Keep a compressed log for each day here.")
]
LogMax = Annotated[
    str | None,
    typer.Option("--log-max", metavar="SIZE", help="Delete --log-dir's oldest logs past this. Default: 2GB."),
]
LogOnly = Annotated[
    list[str] | None, typer.Option("--log-only", metavar="TYPE,...", help="Log only these records.")
]


def command(
    port: Receiver = None,
    as_json: options.Json = False,
    raw: options.Raw = False,
    plain: Annotated[bool, typer.Option("--plain", help="Print lines on a terminal too.")] = False,
    only: Only = None,
    log: options.Log = None,
    log_dir: LogDir = None,
    log_max: LogMax = None,
    log_only: LogOnly = None,
    cf_codes: options.Codes = None,
    ownship: options.OwnshipSource = None,
    gps: options.Gps = None,
    overrides: options.Overrides = None,
    seconds: Seconds = None,
    wait: Wait = False,
) -> None:
    """Show what a board or a feed receives: a live view on a terminal, and lines when piped."""
    from tisb_host.formats.byte_stream import warn
    from tisb_host.formats.log.folder import chosen_log
    from tisb_host.formats.outputs import protect_inputs
    from tisb_host.formats.overrides import run_settings
    from tisb_host.link.receiver import open_receiver, with_gps
    from tisb_host.link.signals import until_stopped
    from tisb_host.report import live
    from tisb_host.report.picture import with_stats
    from tisb_host.report.printer import Batches, print_batches, record_types
    from tisb_host.report.recorder import Recorder, without_frames

    with until_stopped():
        protect_inputs("--log", log, ownship)
        wanted, kept = record_types(only), record_types(log_only, "--log-only")
        where = chosen_log(log, log_dir, log_max, bool(kept))
        settings, own = run_settings(cf_codes, ownship, overrides)
        settings = with_gps(settings, port, gps)
        on_screen = not (as_json or plain or wanted) and live.has_screen()
        shows_frames = raw or "frame" in wanted or settings.get("raw") == "on"
        if shows_frames or "frame" in kept:
            settings["raw"] = "on"
        if on_screen:
            settings = with_stats(settings)
        track = own.fixes if own else ()
        with open_receiver(port, settings, track, with_adsb=True, gps=gps, wait=wait) as receiver:
            batches: Batches = receiver.batches(seconds)
            if where:
                say = warn if wait or log_dir else None  # then nobody may be watching, so it has to go on
                batches = Recorder(where, settings, kept, say=say, patient=wait).passing(batches)
            if "frame" in kept and not shows_frames:
                batches = map(without_frames, batches)
            if on_screen:
                live.show(batches, receiver.port)
            else:
                print_batches(batches, as_json=as_json, only=wanted)
