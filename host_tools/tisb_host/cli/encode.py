"""`tisb encode`: volumes, or a whole scenario, as frames."""

import json
import sys
from pathlib import Path
from typing import Annotated

import typer

from tisb_host.cli import options
from tisb_host.errors import UsageError
from tisb_host.model import Fix


def command(
    file: Annotated[
        str | None,
        typer.Argument(metavar="[FILE]", help="Volumes, as TOML or GeoJSON; - for standard input."),
    ] = None,
    as_json: options.Json = False,
    scenario: Annotated[
        str | None,
        typer.Option(
            "--scenario", metavar="FILE", help="Instead: every frame of a scenario or an example, timed."
        ),
    ] = None,
    track: Annotated[
        Path | None,
        typer.Option("--track", metavar="FILE.csv", help="With --scenario: write own ship's track here."),
    ] = None,
) -> None:
    """Turn service volumes into CF=4 frames, one a line. What had to be rounded goes to stderr."""
    if file is not None and scenario is None and track is None:
        _print_volumes(file, as_json)
    elif file is None and scenario is not None:
        _print_scenario(scenario, as_json, track)
    else:
        raise UsageError("give either a FILE of volumes, or --scenario FILE and perhaps --track")


def _print_volumes(file: str, as_json: bool) -> None:
    from tisb_host.formats.volumes import read_volumes

    for label, name, (frames, coverage, notes) in read_volumes(file):
        for note in notes:
            print("tisb:", *filter(None, [label and f"{label}:", note]), file=sys.stderr)
        digits = [frame.hex().upper() for frame in frames]
        if as_json:
            print(json.dumps({"name": name or None, "frames": digits, "coverage": coverage, "notes": notes}))
        else:
            print(*digits, sep="\n")


def _track_cells(fix: Fix) -> str:
    return f"{fix.lat:.7f},{fix.lon:.7f},{'' if fix.alt_ft is None else round(fix.alt_ft)}"


def _print_scenario(source: str, as_json: bool, track: Path | None) -> None:
    from tisb_host.formats.outputs import protect_inputs
    from tisb_host.formats.text import write_atomically
    from tisb_host.scenario import load_scenario

    protect_inputs("--track", track, source)
    scenario = load_scenario(source)
    settings = dict(scenario.settings)
    if track:
        if not (fixes := scenario.fixes()):
            raise UsageError("--track needs a scenario with an [ownship] that has no address")
        rows = (f"{round(scenario.start_utc + fix.t, 6)},{_track_cells(fix)}\n" for fix in fixes)
        write_atomically(track, ("t,lat,lon,alt_ft\n" + "".join(rows)).encode())
    if settings.get("ownship") == "host":
        del settings["ownship"]
    if settings:
        flags = " ".join(f"--set {name}={value}" for name, value in settings.items())
        print(f"tisb: decode these frames with {flags}", file=sys.stderr)
    for frame in scenario.frames():
        t, digits = round(scenario.start_utc + (frame.t or 0), 6), frame.data.hex().upper()
        print(
            json.dumps({"type": "frame", "t": t, "hex": digits, "corrected": 0})
            if as_json
            else f"{t:.6f},{digits}"
        )
