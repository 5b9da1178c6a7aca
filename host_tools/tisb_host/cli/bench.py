"""`tisb bench`: measure reception and speed on the emulated board, beside a software radio."""

import json
import os
import sys
from importlib.util import find_spec
from itertools import count
from pathlib import Path
from typing import Annotated

import typer

from tisb_host.cli import options
from tisb_host.errors import TisbError, UsageError


def _in_test_data(name: str) -> Path | None:
    folder = os.environ.get("TISB_TEST_DATA")
    return Path(folder, name) if folder and Path(folder, name).exists() else None


def command(
    quick: Annotated[
        bool, typer.Option("--quick", help="Small samples, for a run of a few minutes.")
    ] = False,
    only: Annotated[
        list[str] | None,
        typer.Option(
            "--only",
            metavar="PART",
            help="recording, sky, snr, overlap, adsbee, captures, load, latency, timestamps, stages, damage, "
            "heap, decode or web. May be repeated.",
        ),
    ] = None,
    cases: Annotated[
        list[str] | None,
        typer.Option("--case", metavar="NAME", help='Only this row, such as "8333 raw". May be repeated.'),
    ] = None,
    runtime: options.Runtime = None,
    iq: Annotated[
        list[str] | None,
        typer.Option(
            "--iq", metavar="FILE", help="A recording. Default: modes1.cu8 in TISB_TEST_DATA, if there."
        ),
    ] = None,
    rate: options.Rate = None,
    iq_format: options.IqFormat = None,
    pin_captures: Annotated[
        Path | None,
        typer.Option(
            "--captures",
            metavar="FILE",
            help="Captures from real ADSBees. Default: adsbee_captures.tsv in TISB_TEST_DATA, if there.",
        ),
    ] = None,
    seed: Annotated[
        int, typer.Option("--seed", min=0, help="For the scenes and all else that is random.")
    ] = 1,
    plots: Annotated[Path | None, typer.Option("--plots", metavar="FOLDER", help="Write plots here.")] = None,
    workers: Annotated[int | None, typer.Option("--jobs", min=1, help="Default: one for each core.")] = None,
    as_json: options.Json = False,
) -> None:
    """Measure reception, load, latency and speed on the emulated board."""
    from tisb_host.bench import captures, peer, plan, report
    from tisb_host.formats.iq import open_iq

    recordings = [plan.Recording(path, rate, iq_format) for path in iq or ()]
    if pin_captures := pin_captures or _in_test_data(captures.FILE_NAME):
        captures.read(pin_captures)
    if not iq and (usual := _in_test_data("modes1.cu8")):
        recordings = [plan.Recording(str(usual), 2e6, "cu8")]
    for recording in recordings:
        open_iq(*recording)
    for part in only or ():
        if part not in plan.PARTS:
            raise UsageError(f"--only {part}: the parts are {', '.join(sorted(plan.PARTS))}")
        if part == "recording" and not recordings:
            raise UsageError("--only recording needs --iq FILE")
        if part == "captures" and not pin_captures:
            raise UsageError("--only captures needs --captures FILE")
    if plots and not find_spec("matplotlib"):
        raise TisbError("--plots needs Matplotlib: install the `bench` extra")
    if plots:
        plots.mkdir(parents=True, exist_ok=True)
    if not peer.installed():
        print(f"tisb: {peer.PROGRAM} is not installed, so its column stays empty", file=sys.stderr)

    jobs = [job for job in plan.jobs(quick, seed, recordings, pin_captures) if not only or job.part in only]
    for case in cases or ():
        if case not in (names := [job.case for job in jobs]):
            raise UsageError(f"--case {case}: the cases are {'; '.join(dict.fromkeys(names))}")
    jobs = [job for job in jobs if not cases or job.case in cases]
    if runtime:
        os.environ["TISB_RUNTIME"] = str(runtime)  # for the workers too
    numbers = count(1)
    results = plan.run(
        jobs,
        workers or os.cpu_count() or 1,
        lambda job: print(f"[{next(numbers)}/{len(jobs)}] {job.part}: {job.case}", file=sys.stderr),
    )
    if as_json:
        for part, by_case in results.items():
            for case, result in by_case.items():
                print(json.dumps({"part": part, "case": case, **result}))
    else:
        print("\n".join(report.lines(results)))
    if plots:
        from tisb_host.bench.plots import save

        for path in save(results, plots):
            print(f"tisb: wrote {path}", file=sys.stderr)
