"""Scenarios written out as frames, and `tisb survey` run on them in this process, which is quicker."""

import io
import json
from contextlib import redirect_stdout, suppress

import typer

from support.scenes import scenario_of
from tisb_host.cli.survey import command

STATION = "[[station]]\nsvid = 1\nsite = [45.5, -94.5]\nranges_nm = 40\nmin_alt_ft = 2000\n"


def target(number, lat, lon, track_deg, speed_kt=240, source='["adsb", "tisb"]', alt_ft=5000):
    return (
        f'[[target]]\naddress = "A0000{number}"\nsource = {source}\ninterval_s = 2\nalt_ft = {alt_ft}\n'
        f"lat = {lat}\nlon = {lon}\ntrack_deg = {track_deg}\nspeed_kt = {speed_kt}\n"
    )


CROSSING = target(1, 45.7, -94.8, 100) + target(2, 45.3, -94.7, 20) + target(3, 45.5, -94.1, 250)


def write_frames(folder, text, extra=(), name="frames.csv"):
    """The scenario's frames, with these others, each a time and bytes. Any own track goes to own.csv."""
    scenario = scenario_of(folder, text)
    frames = sorted([*(frame[:2] for frame in scenario.frames()), *extra])
    (folder / name).write_text("".join(f"{scenario.start_utc + t:.6f},{data.hex()}\n" for t, data in frames))
    if fixes := scenario.fixes():
        rows = (f"{scenario.start_utc + fix.t},{fix.lat:.7f},{fix.lon:.7f},{fix.alt_ft}\n" for fix in fixes)
        (folder / "own.csv").write_text("t,lat,lon,alt_ft\n" + "".join(rows))
    return folder / name


class Results:
    def __init__(self, lines):
        records = [json.loads(line) for line in lines.splitlines()]
        self.stations = {record["svid"]: record for record in records if record["type"] == "survey"}
        self.checks = {(r["svid"], r["check"]): r for r in records if r["type"] == "check"}
        (self.services,) = [record for record in records if record["type"] == "survey_services"]
        self.verdict = records[-1]
        self.findings = " ".join(finding["message"] for finding in self.verdict["findings"])


def survey(*inputs, **options):
    with redirect_stdout(io.TextIOWrapper(io.BytesIO(), "utf-8")) as out, suppress(typer.Exit):
        command([str(each) for each in inputs], as_json=True, **options)
    out.seek(0)
    return Results(out.read())
