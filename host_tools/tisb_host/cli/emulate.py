"""`tisb emulate`: play an input into the emulated board, and print what `listen` would."""

from contextlib import ExitStack, suppress
from typing import Annotated

import typer

from tisb_host.cli import options
from tisb_host.cli.build import Debug
from tisb_host.cli.listen import Only
from tisb_host.errors import UsageError


def command(
    frames: Annotated[
        str | None, typer.Option("--frames", metavar="FILE", help="Frames, in any form that decode reads.")
    ] = None,
    iq: Annotated[
        str | None, typer.Option("--iq", metavar="FILE", help="A recording: WAV, SigMF or bare IQ.")
    ] = None,
    rate: options.Rate = None,
    iq_format: options.IqFormat = None,
    pin: Annotated[
        str | None,
        typer.Option(
            "--pin", metavar="FILE", help="A capture of the comparator: VCD, or sigrok's or Saleae's CSV."
        ),
    ] = None,
    channel: Annotated[
        str | None,
        typer.Option("--channel", metavar="NAME", help="With --pin: which of the file's channels."),
    ] = None,
    scenario: Annotated[
        str | None, typer.Option("--scenario", metavar="FILE", help="A scenario file, or an example's name.")
    ] = None,
    serve: Annotated[
        int | None,
        typer.Option("--serve", metavar="N", min=0, max=65535, help="Then keep the board on 127.0.0.1:N."),
    ] = None,
    on_connect: Annotated[
        bool, typer.Option("--on-connect", help="With --serve: play to the first program that connects.")
    ] = False,
    as_json: options.Json = False,
    raw: options.Raw = False,
    only: Only = None,
    cf_codes: options.Codes = None,
    ownship: options.OwnshipSource = None,
    overrides: options.Overrides = None,
    log: options.Log = None,
    runtime: options.Runtime = None,
    debug: Debug = False,
) -> None:
    """Run the firmware in an emulated RP2040, with a signal on its comparator pin."""
    given_count = sum(given is not None for given in (frames, iq, pin, scenario))
    if given_count > 1 or not (given_count or serve is not None):
        raise UsageError("give one of --frames, --iq, --pin and --scenario, or --serve alone")
    if iq is None and (iq_format or (rate is not None and pin is None)):
        raise UsageError("--rate and --iq-format go with --iq, and --rate with --pin too")
    if channel is not None and pin is None:
        raise UsageError("--channel goes with --pin")
    if on_connect and (serve is None or not given_count):
        raise UsageError("--on-connect needs --serve and something to play")

    with suppress(KeyboardInterrupt), ExitStack() as stack:
        from tisb_host.emulator.port import Lobby

        lobby = None if serve is None else stack.enter_context(Lobby(serve))  # before the slow imports

        from tisb_host.emulator import inputs, session
        from tisb_host.emulator.emulated_board import EmulatedBoard
        from tisb_host.emulator.progress import progress_bar
        from tisb_host.flashing.image import explaining_start_failure
        from tisb_host.formats.byte_stream import warn
        from tisb_host.formats.outputs import protect_inputs
        from tisb_host.formats.overrides import run_settings
        from tisb_host.link.adsb import with_adsb
        from tisb_host.link.restarts import failing_on_restart
        from tisb_host.report.printer import logged, print_batches, record_types

        protect_inputs("--log", log, frames, iq, pin, scenario, ownship)
        wanted = record_types(only)
        chosen, own = run_settings(cf_codes, ownship, overrides)
        fixes = own.fixes if own else ()
        played = None
        if frames is not None:
            played = inputs.frame_file(frames, fixes)
        elif iq is not None:
            played = inputs.recording(iq, rate, iq_format, fixes)
        elif pin is not None:
            played = inputs.pin_capture(pin, channel, rate, fixes)
        elif scenario is not None:
            played = inputs.scenario(scenario, fixes if own else None)
        settings = {} if lobby else {"stats_s": "0"}
        settings |= (played.settings if played else {}) | chosen
        if raw or "frame" in wanted:
            settings["raw"] = "on"

        if lobby:
            warn(f"booting the emulated board; a command started now on port {lobby.number} waits for it")
        emulated = stack.enter_context(EmulatedBoard(settings, runtime=runtime, debug=debug))
        stack.enter_context(explaining_start_failure(debug))
        if played and not on_connect:
            with (
                progress_bar() as progress,
                session.listening(emulated, lambda: played.play(emulated), progress) as run,
            ):
                records = with_adsb(failing_on_restart(run.records()), settings)
                print_batches(logged(zip(records), log, settings), as_json=as_json, only=wanted)
        if lobby:
            emulated.serve(lobby)
            warn(f"the emulated board is at {emulated.url}; Ctrl-C ends it")
            if played and on_connect:
                emulated.await_listener()
                played.play(emulated).finished.result()
            emulated.join()
