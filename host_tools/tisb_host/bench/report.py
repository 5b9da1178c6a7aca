"""The benchmark's results as Markdown tables, which also read well on a terminal."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from tisb_host.bench.plan import INTERFERENCE_SNR_DB, Results
from tisb_host.bench.reception import COLUMNS, snr_for_90
from tisb_host.bench.stages import BUILDS

Cases = dict[str, Any]
Rows = Iterator[Sequence[object]]

NAMES = {"ours": "tisb1090", "adsbee_style": "with ADSBee-style slicer", "peer": "dump1090-mutability"}
_NOTE = (
    "Figures of the board are emulated. Every receiver gets the same signal, so noise figure and antenna "
    "are outside the comparison."
)


def _columns(values: Cases) -> list[object]:
    return [values.get(column) for column in COLUMNS]


def _scenes(cases: Cases, heading: str) -> Rows:
    yield [heading, "Frames", *NAMES.values()]
    for case, result in cases.items():
        yield [case, result["frames"], *_columns(result["percent"])]
    wrong = Counter[str]()
    for result in cases.values():
        wrong.update(result["wrong"])
    yield ["Wrong frames in all of these", "", *_columns(wrong)]


def _snr(cases: Cases) -> Rows:
    yield from _scenes(cases, "SNR, dB")
    points = {float(case): result["percent"] for case, result in cases.items() if case.isdigit()}
    curves = [[(db, percent[c]) for db, percent in points.items() if c in percent] for c in COLUMNS]
    yield ["SNR for 90%, dB", "", *map(snr_for_90, curves)]


def _recordings(cases: Cases) -> Rows:
    yield ["Recording", *NAMES.values()]
    for name, result in cases.items():
        yield [f"{name}: DF17 frames", *_columns(result["df17"])]
        yield ["from an address that neither other heard", *_columns(result["unconfirmed"])]


def _loads(cases: Cases) -> Rows:
    keys = {"sent": "Sent", "lost": "Lost", "unexplained": "Lost and not counted"}
    keys |= {"management_sent": "CF=4 sent", "management_lost": "CF=4 lost", "cpu_percent": "CPU, %"}
    yield ["Frames a second", *keys.values()]
    for name, result in cases.items():
        yield [name, *(result[key] for key in keys)]


def _latency(cases: Cases) -> Rows:
    delays = np.concatenate([result["delays_ms"] for result in cases.values()])
    sent = sum(result["sent"] for result in cases.values())
    yield ["CF=4 frames", "Within 20 ms, %", "Median, ms", "Longest, ms"]
    spread = [round(float(np.median(delays)), 1), float(delays.max())] if len(delays) else [None, None]
    yield [sent, round(100 * int((delays <= 20).sum()) / sent, 1), *spread]


def _timestamps(cases: Cases) -> Rows:
    yield ["Across the wrap of", "Frames", "Constant offset, ticks", "Worst error, ticks"]
    for name, result in cases.items():
        yield [name, result["frames"], result["offset"], result["worst"]]


def _stages(cases: Cases) -> Rows:
    yield ["Stage", *BUILDS, "bytecode / shipped", "bytecode / viper"]
    for stage in cases["shipped"]:
        shipped, viper, bytecode = (cases[build][stage] for build in BUILDS)
        yield [
            stage,
            shipped,
            viper,
            bytecode,
            round(bytecode / max(shipped, 1)),
            round(bytecode / max(viper, 1)),
        ]


def _damage(cases: Cases) -> Rows:
    yield ["Given as", "Frames", "Right", "Wrong", "Wrong and not marked", "False coverage"]
    for path in ("samples", "bits"):
        total = Counter[str]()
        for result in cases.values():
            total.update(result[path])
        yield [
            path,
            *(total[key] for key in ("frames", "right", "wrong", "wrong_unmarked", "false_coverage")),
        ]


def _heap(cases: Cases) -> Rows:
    result = cases["run"]
    yield ["After this many more frames", "Free bytes, least", "Most"]
    for times, key in ((1, "free"), (10, "free_10x")):
        yield [times * result["frames"], min(result[key]), max(result[key])]


def _decode(cases: Cases) -> Rows:
    result = cases["log"]
    yield [f"{result['frames']:,} frames", "Frames a CPU second", "Peak MB", "Peak MB at ten times the size"]
    yield ["tisb decode --json", result["ours_fps"], result["peak_mb"], result["peak_mb_10x"]]
    yield ["tisb decode", result["ours_text_fps"], None, None]
    yield [
        f"pyModeS {result['pymodes_version'] or ''}",
        result["pymodes_fps"],
        result["pymodes_peak_mb"],
        None,
    ]


_TABLES: dict[str, tuple[str, Callable[[Cases], Rows]]] = {
    "recording": ("Recordings", _recordings),
    "snr": ("Reception against SNR, %", _snr),
    "overlap": (
        f"Reception under overlap at {INTERFERENCE_SNR_DB} dB SNR, %",
        lambda c: _scenes(c, "Overlap"),
    ),
    "load": ("Load", _loads),
    "latency": ("From the end of a CF=4 frame to its record, at 2,000 frames a second", _latency),
    "timestamps": ("Timestamps, at 3,000 frames a second", _timestamps),
    "stages": ("Cycles for one long frame", _stages),
    "damage": ("Damaged frames through tisb_core", _damage),
    "heap": ("Heap", _heap),
    "decode": ("Decoding a log on this computer", _decode),
}


def _markdown(rows: Iterable[Sequence[object]]) -> Iterator[str]:
    cells = [["-" if v is None else f"{v:,}" if isinstance(v, int) else str(v) for v in row] for row in rows]
    widths = [max(3, *map(len, column)) for column in zip(*cells, strict=True)]
    cells.insert(1, ["-" * widths[0], *("-" * (width - 1) + ":" for width in widths[1:])])
    for first, *rest in cells:
        yield "| " + " | ".join([first.ljust(widths[0]), *map(str.rjust, rest, widths[1:])]) + " |"


def lines(results: Results) -> Iterator[str]:
    for part, (title, rows) in _TABLES.items():
        if part in results:
            yield from (title, "", *_markdown(rows(results[part])), "")
    yield _NOTE
