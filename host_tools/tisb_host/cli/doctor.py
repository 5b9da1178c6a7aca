"""`tisb doctor`: name the likely fault."""

import sys
from typing import Annotated

import typer

from tisb_host.cli import options


def command(
    port: options.Port = None,
    seconds: Annotated[
        float, typer.Option("--seconds", min=0, max=3600, metavar="N", help="How long to watch.")
    ] = 5,
    antenna: Annotated[
        bool, typer.Option(help="With --no-antenna, an input that has only noise on it is no fault.")
    ] = True,
    interference: Annotated[
        bool, typer.Option(help="Compare the noise floor at two CPU clocks, and with USB busy and idle.")
    ] = True,
    as_json: options.Json = False,
) -> None:
    """Watch a board's input and counters, and name the likely fault. Exit status 1 if there is one."""
    from tisb_host.doctor import examine
    from tisb_host.link.client import Board
    from tisb_host.link.signals import until_stopped
    from tisb_host.report.printer import to_json, write_lines
    from tisb_host.report.sentences import printable, sentence

    examination = None
    with until_stopped(), Board(port) as board:
        print(f"tisb: watching {board.port} for {seconds:g} s", file=sys.stderr)
        examination = examine(board, seconds, antenna=antenna, interference=interference)
    if examination is None:  # It was stopped, and the board's settings have been put back.
        raise KeyboardInterrupt
    identity, watch, findings = examination
    if as_json:
        found = [{"type": "finding", "t": watch.last["t"], **finding._asdict()} for finding in findings]
        write_lines([to_json(record) for record in (identity, watch.last, *found)])
    else:
        counts = ", ".join(
            f"{watch.counts[name]:,} {name}" for name in ("preambles", "good", "repaired", "rejected")
        )
        names = [name for name in ("noise", "threshold", "readback") if f"{name}_mv" in watch.last]
        lines = [
            f"Board     {sentence(identity)}",
            f"Input     active {watch.high_pct:.0f}% of the time, {watch.edges / 4:,.1f} edges a millisecond",
            f"Frames    {counts} in {watch.seconds:.1f} s",
        ]
        if names:
            lines.append("Voltages  " + ", ".join(f"{name} {watch.last[f'{name}_mv']} mV" for name in names))
        for finding in findings:
            lines += ["", f"{finding.level.upper():<10}{printable(finding.message)}"]
            lines += [f"{'':10}{finding.remedy}"] if finding.remedy else []
        write_lines(lines)
    if any(finding.level == "fault" for finding in findings):
        raise typer.Exit(1)
