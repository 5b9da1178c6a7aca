"""The benchmark's plots: reception from a crowded sky, against signal level, and against interference."""

import re
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from tisb_host.bench import budget
from tisb_host.bench.plan import SKIES, USUAL_MODE_AC, Results
from tisb_host.bench.report import NAMES, Cases, curves
from tisb_host.bench.scenes import KINDS, NOISE_DBM

_STYLES: dict[str, dict[str, Any]] = {
    "ours": {"color": "#0b6fb8", "marker": "o", "linewidth": 2.2},
    "peer": {"color": "#d9730d", "marker": "^"},
}
_HIGHEST_SNR_DB = 20  # all curves are flat beyond it


def _label(column: str) -> str:
    return NAMES[column] + ("" if column == "peer" else " (emulated)")


def _line(axes: Any, column: str, points: dict[float, float]) -> None:
    if points:
        axes.plot(*zip(*sorted(points.items()), strict=True), label=_label(column), ms=4, **_STYLES[column])
    axes.xaxis.get_major_locator().set_params(integer=True, nbins=6)


def _skies(figure: Figure, cases: Cases) -> None:
    for axes, name in zip(figure.subplots(1, len(SKIES), sharey=True), SKIES, strict=True):
        result = cases[f"{name}, {USUAL_MODE_AC}"]
        width = 0.8 / len(result["got"])
        for place, (column, got) in enumerate(result["got"].items()):
            middles = [at - 0.4 + (place + 0.5) * width for at in range(len(KINDS))]
            shares = [100 * got.get(kind, 0) / result["sent"][kind] for kind in KINDS]
            axes.bar(middles, shares, width, label=_label(column), color=_STYLES[column]["color"])
        axes.set_xticks(range(len(KINDS)), KINDS)
        axes.set_title(f"The {name} sky, with {USUAL_MODE_AC:,} Mode A/C replies a second", size=10)


def _levels(figure: Figure, cases: Cases) -> None:
    kinds = list(dict.fromkeys(kind for kind, _ in curves(cases)))
    panels = dict(zip(kinds, figure.subplots(1, len(kinds), sharey=True, squeeze=False)[0], strict=True))
    for (kind, column), points in curves(cases).items():
        _line(
            panels[kind], column, {NOISE_DBM + db: got for db, got in points.items() if db <= _HIGHEST_SNR_DB}
        )
        panels[kind].set_xlabel(f"Lone {kind}: dBm at the antenna")
    (_, best), (_, worst) = budget.EXPECTED
    figure.supxlabel(
        f"These are models. Expect a built board to need {best} to {worst} dBm. "
        f"A real ADSBee 1090U measures {budget.MEASURED[1]} dBm.",
        size=9,
    )


def _interference(figure: Figure, cases: Cases) -> None:
    panels = {
        r"1 reply (\S+) dB": "One Mode A/C reply: dB over the frame",
        r"(\d) repl\w+ \+0 dB": "Mode A/C replies of equal power",
    }
    for axes, (pattern, label) in zip(figure.subplots(1, 2, sharey=True), panels.items(), strict=True):
        shown = {float(m[1]): cases[case]["percent"] for case in cases if (m := re.fullmatch(pattern, case))}
        for column in _STYLES:
            _line(axes, column, {x: percent[column] for x, percent in shown.items() if column in percent})
        axes.set_xlabel(label)


_PICTURES = {"sky": ("sky", _skies), "snr": ("snr", _levels), "overlap": ("interference", _interference)}


def save(results: Results, folder: Path) -> list[Path]:
    """Writes a picture for each of the three parts that was run."""
    written = []
    for part, (name, draw) in _PICTURES.items():
        if part in results:
            figure = Figure(figsize=(9, 3.4), layout="constrained")
            draw(figure, results[part])
            for axes in figure.axes:
                axes.set(ylim=(0, 103), axisbelow=True)
                axes.grid(alpha=0.3)
            first = figure.axes[0]
            first.set_ylabel("Frames received, %")
            figure.legend(
                *first.get_legend_handles_labels(), loc="outside upper center", ncols=3, frameon=False
            )
            written.append(folder / f"reception-{name}.png")
            figure.savefig(written[-1], dpi=90)
    return written
