"""`tisb map`: a log as one web page that works offline."""

from pathlib import Path
from typing import Annotated

import typer

from tisb_host.cli import options
from tisb_host.errors import UsageError

Chart = Annotated[
    Path | None,
    typer.Option("--chart", metavar="FILE.mbtiles", help="Draw the map over this chart of raster tiles."),
]
Stations = Annotated[
    Path | None,
    typer.Option(
        "--stations", metavar="FILE", help="Take the stations' names on the map from this volume file."
    ),
]


def command(
    logs: Annotated[
        list[str],
        typer.Argument(
            metavar="LOG",
            help="A tisb log or --json output, several logs or their folder, a file that `decode` reads, "
            "or a volume file.",
        ),
    ],
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE.html", help="Default: the log's name, ending in .html."),
    ] = None,
    start: Annotated[
        str | None,
        typer.Option("--from", metavar="TIME", help="Begin here: HH:MM[:SS] in UTC, ISO 8601, or seconds."),
    ] = None,
    end: Annotated[str | None, typer.Option("--to", metavar="TIME", help="End here.")] = None,
    cf_codes: options.Codes = None,
    ownship: options.OwnshipSource = None,
    overrides: options.Overrides = None,
    chart: Chart = None,
    stations: Stations = None,
) -> None:
    """Draw a log's volumes, own track, alerts and targets as one HTML file that works offline."""
    from tisb_host.formats.byte_stream import warn
    from tisb_host.formats.log import log_source
    from tisb_host.formats.outputs import protect_inputs
    from tisb_host.formats.overrides import run_settings
    from tisb_host.formats.volumes import read_volumes
    from tisb_host.map.background import Background, station_names
    from tisb_host.map.document import protect_other_file
    from tisb_host.map.records import holds_volumes, records_of, with_progress
    from tisb_host.map.saved import write_map, write_preview
    from tisb_host.map.window import Window
    from tisb_host.report.sentences import counted

    source, log = log_source(logs), logs[0]
    if source.is_tcp:
        raise UsageError("a map needs an input that ends; save this one with `tisb decode --log FILE` first")
    title = source.name if source.is_stdin else Path(log).absolute().name or log
    if output is None:
        output = Path("tisb-map.html" if source.is_stdin else f"{Path(title.removesuffix('.gz')).stem}.html")
        protect_other_file(output, "map")
    protect_inputs("-o", output, *source.files, ownship, chart, stations)
    settings, _ = run_settings(cf_codes, None, overrides)
    window, background = Window(start, end), Background(chart, station_names(stations))
    if holds_volumes(source):
        if settings or ownship or not window.is_whole:
            warn(
                f"{log} holds volumes and no frames, so the options for decoding and for times have no effect"
            )
        volumes = read_volumes(log)
        for volume in volumes:
            for note in volume.encoded.notes:
                warn(": ".join(filter(None, (log, volume.label, note))))
        drawn = write_preview(volumes, output, title, background)
    else:
        records = with_progress(records_of(source, settings, ownship))
        drawn = write_map(records, output, title, window=window, background=background)
    if output.is_file():  # and is not standard output
        print(f"{output}: {', '.join(map(counted, drawn, ('volume', 'target', 'alert')))}")
