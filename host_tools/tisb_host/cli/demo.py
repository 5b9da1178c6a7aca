"""`tisb demo`: a flight on the emulated board, with its alerts, its volumes and a map."""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import Annotated

import typer

from tisb_host.cli import options
from tisb_host.errors import TisbError, UsageError


def command(
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="FILE.html", help="Where to write the map. Default: tisb-demo.html."
        ),
    ] = None,
    runtime: options.Runtime = None,
) -> None:
    """Fly through four stations' coverage on the emulated board, and draw the map. Needs no hardware."""
    from tisb_host import demo
    from tisb_host.emulator.progress import progress_bar
    from tisb_host.formats.outputs import protect_inputs
    from tisb_host.map.document import protect_other_file
    from tisb_host.scenario.reader import load_scenario

    if output is None:
        output = Path("tisb-demo.html")
        protect_other_file(output, "map")
    if output.is_dir() or not output.parent.is_dir():
        raise UsageError(f"{output}: give -o the name of a file, in a folder that exists")
    protect_inputs("-o", output, runtime)
    scenario = load_scenario(demo.SCENARIO_FILE)
    print(*demo.introduction(scenario), "", sep="\n", flush=True)
    with progress_bar() as bar:
        progress = bar if sys.stderr.isatty() else _fifths()
        flight = demo.fly(scenario, lambda line: print(line, flush=True), progress, runtime)
    print("", *demo.summary(scenario, flight), "", sep="\n")
    demo.draw(scenario, flight.records, output)
    print(f"The map is in {output}. Open it in a browser; it works offline.")
    if missing := demo.missing_volumes(scenario, flight.volumes):
        raise TisbError(f"the board does not hold what was sent for {', '.join(missing)}")


def _fifths() -> Callable[[float, float | None], None]:
    """Without a terminal there is no progress bar, so this prints a line for each fifth of the flight."""
    told = 0

    def tell(done_s: float, total_s: float | None) -> None:
        nonlocal told
        if total_s and (fifths := int(5 * done_s / total_s)) > told:
            told = fifths
            print(f"tisb: {20 * fifths}% flown", file=sys.stderr, flush=True)

    return tell
