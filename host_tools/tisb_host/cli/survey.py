"""`tisb survey`: does each ground station do what it announces?"""

import sys
from pathlib import Path
from typing import Annotated

import typer

from tisb_host.cli import options
from tisb_host.cli.decode import Inputs, TrackStart
from tisb_host.errors import UsageError


def command(
    inputs: Inputs,
    as_json: options.Json = False,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE.html", help="Also write a report.")
    ] = None,
    expect: Annotated[
        str | None,
        typer.Option("--expect", metavar="FILE", help="Check against this volume file, and its limits."),
    ] = None,
    junit: Annotated[
        Path | None, typer.Option("--junit", metavar="FILE", help="Write those checks as JUnit XML.")
    ] = None,
    seconds: Annotated[
        float | None, typer.Option("--seconds", min=0, metavar="N", help="Read a live source for this long.")
    ] = None,
    cf_codes: options.Codes = None,
    ownship: options.OwnshipSource = None,
    track_start: TrackStart = None,
    overrides: options.Overrides = None,
) -> None:
    """Measure each ground station: its gaps, radar errors and coverage. Exit status 1 if a check fails."""
    from tisb_host.formats.byte_stream import Source
    from tisb_host.formats.frames import named_inputs
    from tisb_host.formats.outputs import protect_inputs
    from tisb_host.formats.text import write_atomically
    from tisb_host.map.document import write_document
    from tisb_host.playback.run import player_for
    from tisb_host.report.printer import print_batches, write_lines
    from tisb_host.survey import checks, page, run, verdict
    from tisb_host.survey.collect import Survey

    if junit and expect is None:
        raise UsageError("--junit writes the checks of --expect FILE, so give that too")
    if junit and output and junit.resolve() == output.resolve():
        raise UsageError("-o and --junit name the same file")
    sources = named_inputs(inputs)
    files = [file for each in sources if isinstance(each, Source) for file in each.files]
    for flag, path in (("-o", output), ("--junit", junit)):
        protect_inputs(flag, path, *files, ownship, expect)
        if path:
            path.parent.mkdir(parents=True, exist_ok=True)
    if junit:
        write_atomically(junit, b"")  # an earlier run's result must not pass for this one's
    expected = None if expect is None else checks.read_expected(expect)
    player = player_for(cf_codes, ownship, overrides, track_start, with_notes=True)
    names = {svid: station.name for svid, station in expected.stations.items()} if expected else {}

    survey = Survey(player.settings, names)
    failure = run.play(survey, player, sources, seconds)
    made = list(checks.checks_of(expected, survey.records, survey.services_record)) if expected else []
    outcome = verdict.verdict(survey, made if expected else None, str(failure) if failure else None)
    try:
        if as_json:
            print_batches([[*survey.records, survey.services_record, *made, outcome]], as_json=True)
        else:
            encoding = sys.stdout.encoding  # which may lack ±, ° or a letter of a station's name
            lines = verdict.lines(survey, made, outcome)
            write_lines([line.encode(encoding, "replace").decode(encoding) for line in lines])
    finally:  # a closed pipe must not cost the files
        if junit:
            write_atomically(junit, checks.junit(made))
        if output:
            first = "standard input" if inputs[0] == "-" else Path(inputs[0]).name or inputs[0]
            title = first + (f" and {len(inputs) - 1} more" if inputs[1:] else "")
            write_document(output, page.page(survey, made, outcome, title))
    if failure:
        raise failure
    if outcome["result"] == checks.FAILED:
        raise typer.Exit(1)
