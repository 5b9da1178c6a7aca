"""Reception against SNR and against interference, as pictures."""

import re
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from tisb_host.bench.plan import INTERFERENCE_SNR_DB, Results
from tisb_host.bench.report import NAMES

_STYLES: dict[str, dict[str, Any]] = {
    "ours": {"color": "#0b6fb8", "marker": "o", "linewidth": 2.2},
    "adsbee_style": {"color": "#7fb3d9", "marker": "s", "linestyle": "--"},
    "peer": {"color": "#d9730d", "marker": "^"},
}


def _draw(axes: Any, points: dict[float, Any], label: str) -> None:
    for column, style in _STYLES.items():
        shown = sorted(x for x, result in points.items() if column in result["percent"])
        if shown:
            name = NAMES[column] + ("" if column == "peer" else " (emulated)")
            axes.plot(shown, [points[x]["percent"][column] for x in shown], label=name, markersize=4, **style)
    axes.set(xlabel=label, ylim=(0, 103))
    axes.grid(alpha=0.3)


def _matching(cases: dict[str, Any], pattern: str) -> dict[float, Any]:
    return {
        float(found[1]): result for case, result in cases.items() if (found := re.fullmatch(pattern, case))
    }


def save(results: Results, folder: Path) -> list[Path]:
    """Writes a picture for each of the two parts that was run."""
    panels = {}
    if snr := results.get("snr"):
        points = _matching(snr, r"(\d+)")
        panels["snr"] = [
            ({db: r for db, r in points.items() if db <= 18}, "SNR in 2.4 MHz, dB"),
            ({db: r for db, r in points.items() if db >= 17}, "SNR in 2.4 MHz, dB"),
        ]
    if overlap := results.get("overlap"):
        at = f", at {INTERFERENCE_SNR_DB} dB SNR"
        panels["interference"] = [
            (_matching(overlap, r"1 reply (\S+) dB"), "One Mode A/C reply: dB over the frame" + at),
            (_matching(overlap, r"(\d) repl\w+ \+0 dB"), "Mode A/C replies of equal power" + at),
        ]
    written = []
    folder.mkdir(parents=True, exist_ok=True)
    for name, pair in panels.items():
        figure = Figure(figsize=(9, 3.6), layout="constrained")
        left, right = figure.subplots(1, 2, sharey=True)
        for axes, (points, label) in zip((left, right), pair, strict=True):
            _draw(axes, points, label)
            axes.xaxis.get_major_locator().set_params(integer=True)
        left.set_ylabel("Frames received, %")
        figure.legend(*left.get_legend_handles_labels(), loc="outside upper center", ncols=3, frameon=False)
        written.append(folder / f"reception-{name}.png")
        figure.savefig(written[-1], dpi=90)
    return written
