"""`tisb serve`: what a receiver hears, for flight apps, a browser and other Mode S programs."""

from contextlib import ExitStack
from typing import Annotated, Any

import typer

from tisb_host.cli import options
from tisb_host.cli.listen import LogDir, LogMax, LogOnly, Receiver, Seconds, Wait
from tisb_host.cli.map import Chart, Stations
from tisb_host.errors import UsageError

BEAST_PORT, AVR_PORT = 30005, 30002  # as dump1090 has them


def _port_option(flag: str, what: str) -> Any:
    return typer.Option(flag, min=0, max=65535, metavar="N", help=f"Serve {what} on this TCP port.")


def command(
    port: Receiver = None,
    gdl90: Annotated[
        list[str] | None,
        typer.Option("--gdl90", metavar="HOST[:PORT]", help="Send traffic to a flight app. May be repeated."),
    ] = None,
    broadcast: Annotated[
        list[str] | None,
        typer.Option("--broadcast", metavar="ADDRESS[:PORT]", help="Broadcast GDL90, as to 192.168.1.255."),
    ] = None,
    discover: Annotated[
        str | None,
        typer.Option(
            "--discover",
            metavar="ADDRESS[:PORT]",
            help="Listen here for ForeFlight, and send it GDL90. 0.0.0.0 hears every network.",
        ),
    ] = None,
    web: Annotated[int | None, _port_option("--web", "the live map, /health and /metrics")] = None,
    beast: Annotated[int | None, _port_option("--beast", "Beast")] = None,
    avr: Annotated[int | None, _port_option("--avr", "AVR")] = None,
    feeds: Annotated[
        list[str] | None,
        typer.Option("--feed", metavar="HOST:PORT", help="Connect to a Beast input. May be repeated."),
    ] = None,
    bind: Annotated[
        str, typer.Option("--bind", metavar="ADDRESS", help="Where to listen; 0.0.0.0 lets anybody in.")
    ] = "127.0.0.1",
    ownship: options.OwnshipSource = None,
    gps: options.Gps = None,
    cf_codes: options.Codes = None,
    log: options.Log = None,
    log_dir: LogDir = None,
    log_max: LogMax = None,
    log_only: LogOnly = None,
    overrides: options.Overrides = None,
    seconds: Seconds = None,
    wait: Wait = False,
    chart: Chart = None,
    stations: Stations = None,
) -> None:
    """Offer what a receiver hears to flight apps, to a browser, and to other Mode S programs.

    With no output named: Beast binary on port 30005 and AVR on port 30002.
    """
    from tisb_host.formats.byte_stream import warn
    from tisb_host.formats.log.folder import chosen_log
    from tisb_host.formats.outputs import protect_inputs
    from tisb_host.formats.overrides import run_settings
    from tisb_host.link.receiver import is_feed, open_receiver, with_gps
    from tisb_host.link.signals import until_stopped
    from tisb_host.map.background import Background, station_names
    from tisb_host.report.picture import Picture, with_stats
    from tisb_host.report.printer import record_types
    from tisb_host.report.recorder import Recorder, without_frames
    from tisb_host.report.sentences import sentence
    from tisb_host.serve import apps
    from tisb_host.serve.addresses import address_text, host_and_port
    from tisb_host.serve.health import Health
    from tisb_host.serve.hub import Hub
    from tisb_host.serve.log_thread import LogThread
    from tisb_host.serve.streams import AVR, BEAST, is_served
    from tisb_host.serve.web import WebServer

    protect_inputs("--log", log, ownship, chart, stations)
    kept = record_types(log_only, "--log-only")
    where = chosen_log(log, log_dir, log_max, bool(kept))
    if (chart or stations) and web is None:
        raise UsageError("--chart and --stations are for the live map; give --web N too")
    background = Background(chart, station_names(stations))
    settings, own = run_settings(cf_codes, ownship, overrides)
    settings = with_gps(settings, port, gps)
    shown = bool(gdl90 or broadcast or discover) or web is not None
    relayed = bool(feeds) or beast is not None or avr is not None
    if not (shown or relayed):
        if is_feed(port):
            raise UsageError("say where the feed is to go: --gdl90 HOST, --web N, or both")
        beast, avr = BEAST_PORT, AVR_PORT
    logs_frames = relayed or not is_feed(port) or "frame" in kept or settings.get("raw") == "on"
    if logs_frames or web is not None:  # the metrics count frames
        settings["raw"] = "on"
    if shown:
        settings = with_stats(settings)
    app_hosts = [host_and_port("--gdl90", text, apps.PORT) for text in gdl90 or ()]
    broadcasts = [host_and_port("--broadcast", text, apps.PORT) for text in broadcast or ()]
    discovery = host_and_port("--discover", discover, apps.DISCOVERY_PORT) if discover else None

    with until_stopped(), ExitStack() as stack:
        picture = Picture(port or "the board")
        health = Health(picture)
        hub = stack.enter_context(Hub(warn))
        for text in feeds or ():
            hub.feed(BEAST, *host_and_port("--feed", text))
        offers = [
            f"serving {stream.name} on {address_text(hub.listen(stream, bind, number))}"
            for stream, number in ((BEAST, beast), (AVR, avr))
            if number is not None
        ]
        flight_apps = stack.enter_context(
            apps.FlightApps(app_hosts, picture, warn, broadcasts=broadcasts, discover=discovery)
        )
        offers += flight_apps.offers
        if web is not None:
            server = stack.enter_context(WebServer(bind, web, picture, background, health))
            offers.append(f"the live map is at {server.url}")
        track = own.fixes if own else ()
        receiver = open_receiver(port, settings, track, with_adsb=shown, gps=gps, wait=wait)
        stack.enter_context(receiver)
        if where:
            recorder = Recorder(where, settings, kept, say=warn, patient=wait)
            health.log = stack.enter_context(LogThread(recorder, warn))
        for batch in receiver.batches(seconds):
            if health.log:
                health.log.add(batch if logs_frames else without_frames(batch))
            while offers:  # only now, so that a client that is told of a port gets frames from it
                warn(offers.pop(0))
            hub.send([record for record in batch if is_served(record)])
            if shown:
                picture.add(batch)
                flight_apps.send()
            if web is not None:
                health.add(batch)
            for record in batch:
                if record["type"] in ("link", "fault") or (shown and record["type"] == "service"):
                    warn(f"{sentence(record)}")
