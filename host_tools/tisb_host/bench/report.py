"""The benchmark's results as Markdown tables, which also read well on a terminal."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from tisb_host.bench import adsbee, budget
from tisb_host.bench.plan import INTERFERENCE_SNR_DB, Results
from tisb_host.bench.reception import COLUMNS, LOSSES, snr_for_90
from tisb_host.bench.scenes import KINDS, NOISE_DBM
from tisb_host.bench.stages import BUILDS

Cases = dict[str, Any]
Rows = Iterator[Sequence[object]]

NAMES = {"ours": "tisb1090", "peer": "dump1090-mutability"}
_NOTE = (
    f"Figures of the board are emulated. An SNR is over {NOISE_DBM} dBm: the noise in 2.4 MHz behind the "
    "amplifier that every receiver shares."
)


def _columns(values: Cases) -> list[object]:
    return [values.get(column) for column in COLUMNS]


def _wrong(cases: Cases) -> list[object]:
    wrong = Counter[str]()
    for result in cases.values():
        wrong.update(result["wrong"])
    return _columns(wrong)


def _percent_of(ours: Cases, theirs: Cases, kinds: Sequence[str]) -> int | None:
    part, whole = (sum(got.get(kind, 0) for kind in kinds) for got in (ours, theirs))
    return round(100 * part / whole) if whole else None


def _skies(cases: Cases) -> Rows:
    yield ["Sky, Mode A/C a second", *KINDS, "All", "% of peer", "DF17 and CF=4, %", "Wrong (DF11 code)"]
    sent = next(iter(cases.values()))["sent"]
    yield ["Sent", *(sent[kind] for kind in KINDS), sum(sent.values()), None, None, None]
    for case, result in cases.items():
        for column, got in result["got"].items():
            counts = [got.get(kind, 0) for kind in KINDS]
            theirs = {} if column == "peer" else result["got"].get("peer", {})
            wrong = f"{got['wrong']} ({got['wrong_code']})"
            shares = (_percent_of(got, theirs, kinds) for kinds in (KINDS, ("DF17", "CF=4")))
            yield [f"{case}: {NAMES[column]}", *counts, sum(counts), *shares, wrong]


def _sky_loads(cases: Cases) -> Rows:
    yield ["Sky, Mode A/C a second", *LOSSES, "CPU, %"]
    for case, result in cases.items():
        yield [case, *(result[name] for name in LOSSES), result["cpu_percent"]]


def _overlap(cases: Cases) -> Rows:
    yield ["Case", *NAMES.values()]
    for case, result in cases.items():
        yield [case, *_columns(result["percent"])]
    yield ["Wrong frames in all of these", *_wrong(cases)]


def curves(cases: Cases) -> dict[tuple[str, str], dict[int, float]]:
    """By kind of frame and receiver, the percentage received at each SNR."""
    found: dict[tuple[str, str], dict[int, float]] = {}
    for case, result in cases.items():
        kind, db = case.split(", ")
        for column, percent in result["percent"].items():
            found.setdefault((kind, column), {})[int(db)] = percent
    return found


def _snr(cases: Cases) -> Rows:
    levels = sorted({db for points in curves(cases).values() for db in points})
    yield ["SNR, dB", *levels, "Wrong"]
    for (kind, column), points in curves(cases).items():
        wrong = sum(result["wrong"][column] for case, result in cases.items() if case.startswith(kind))
        yield [f"{kind}: {NAMES[column]}", *map(points.get, levels), wrong]


def _budget_row(title: str, dbm: float) -> list[object]:
    return [title, dbm, *(budget.range_nm(watts, dbm) for watts in budget.SENDERS_W)]


def _budget(cases: Cases) -> Rows:
    yield ["For 90%", "dBm", *(f"NM to {watts} W" for watts in budget.SENDERS_W)]
    for (kind, column), points in curves(cases).items():
        if (snr_db := snr_for_90(list(points.items()))) is not None:
            yield _budget_row(f"{kind}: {NAMES[column]}, modelled", round(NOISE_DBM + snr_db, 1))
    for title, dbm in (*budget.EXPECTED, budget.MEASURED):
        yield _budget_row(title, dbm)


def _adsbee_levels(cases: Cases) -> Rows:
    yield ["Board, dBm at the antenna", "Received, %", "Wrong", "Level reported, dBm"]
    for case, result in cases.items():
        if "percent" in result:
            yield [case, result["percent"], result["wrong"], result["level_dbm"]]


def _adsbee_budget(cases: Cases) -> Rows:
    yield ["For 90%", "dBm", *(f"NM to {watts} W" for watts in budget.SENDERS_W)]
    for board, levels in adsbee.LEVELS.items():
        points = [(dbm, cases[case]["percent"]) for dbm in levels if (case := f"{board}, {dbm}") in cases]
        if (dbm := snr_for_90(points)) is not None:
            yield _budget_row(f"The {board} board, modelled", dbm)
    yield _budget_row(*budget.MEASURED)


def _adsbee_skies(cases: Cases) -> Rows:
    yield ["Board", "Sent", "Received", "Wrong", *LOSSES, "CPU, %"]
    for case, result in cases.items():
        if "sent" in result:
            yield [case, *(result[key] for key in ("sent", "got", "wrong", *LOSSES, "cpu_percent"))]


def _captures(cases: Cases) -> Rows:
    yield ["Captures, preamble", "Plays", "Received", "Wrong"]
    for case, result in cases.items():
        yield [case, result["plays"], result["right"], result["wrong"]]


def _recordings(cases: Cases) -> Rows:
    yield ["Recording", *NAMES.values()]
    for name, result in cases.items():
        yield [f"{name}: DF17 frames", *_columns(result["df17"])]
        yield ["from an address that the other did not hear", *_columns(result["unconfirmed"])]


def _loads(cases: Cases) -> Rows:
    keys = {
        "sent": "Sent",
        "lost": "Lost",
        "unexplained": "Not counted",
        "management_lost": "CF=4 lost",
        "fine_sent": "Fine sent",
        "fine_tracked": "Tracked",
        "tracked_per_s": "A second",
        "longest_silence_ms": "Longest silence, ms",
        "misses_per_ms": "Misses a ms",
    }
    yield ["Frames a second", *keys.values(), "Core 0, %", "Core 1, %"]
    for name, result in cases.items():
        yield [name, *map(result.get, keys), *result["core_percent"]]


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
    yield [f"In {len(result['free'])} rounds", "Worst", "First round", "Last round"]
    for title, key in (("Free heap after a collection", "free"), ("Largest free block", "largest_block")):
        yield [f"{title}, bytes", min(result[key]), result[key][0], result[key][-1]]
    totals = {
        f"Core {core}'s stack, bytes used of {stack['size']:,}": stack["deepest"]
        for core, stack in enumerate(result["stacks"])
    }
    totals["Allocations on core 1"] = result["core_1_allocations"]
    totals["Restarts"] = result["restarts"]
    totals["Commands refused"] = result["commands_refused"]
    totals[f"CF=4 records lost, of {result['management_sent']:,}"] = result["management_lost"]
    for title, value in totals.items():
        yield [title, value, None, None]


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


def _web(cases: Cases) -> Rows:
    result = cases["run"]
    yield [f"{result['browsers']} browsers, {result['frames_per_s']:,} frames a second", "Result"]
    yield ["Longest time between GDL90 heartbeats, s", result["gdl90_longest_gap_s"]]
    yield [f"Requests that failed, of {result['requests']:,}", result["failed"]]
    yield ["Time to answer, 99th percentile, ms", result["answer_p99_ms"]]
    yield [f"Frames relayed as Beast, of {result['frames']:,}", result["relayed"]]
    yield ["Targets on the map", result["targets"]]
    yield ["CPU, % of one core", result["cpu_pct"]]
    yield ["Memory, MB", result["memory_mb"]]


# A table's name starts with that of the part that it shows.
_TABLES: dict[str, tuple[str, Callable[[Cases], Rows]]] = {
    "recording": ("Recordings", _recordings),
    "sky": ("Frames received from a crowded sky", _skies),
    "sky load": ("What the board lost for want of time on those skies", _sky_loads),
    "snr": ("Lone frames received, %", _snr),
    "snr budget": ("Link budget", _budget),
    "adsbee": ("Lone DF17 frames behind the two models of an ADSBee 1090U", _adsbee_levels),
    "adsbee budget": ("Their link budget", _adsbee_budget),
    "adsbee sky": ("The near sky behind those models", _adsbee_skies),
    "captures": ("Captures from real ADSBee boards", _captures),
    "overlap": (
        f"DF17 frames received under interference, %, at {INTERFERENCE_SNR_DB} dB SNR unless said",
        _overlap,
    ),
    "load": ("Load, with the flash cache's misses", _loads),
    "latency": ("From the end of a CF=4 frame to its record, at 2,000 frames a second", _latency),
    "timestamps": ("Timestamps, at 3,000 frames a second", _timestamps),
    "stages": ("Cycles for one long frame", _stages),
    "damage": ("Damaged frames through tisb_core", _damage),
    "heap": ("Memory, with every limit reached at once", _heap),
    "decode": ("Decoding a log on this computer", _decode),
    "web": ("`tisb serve` on this computer, with many browsers", _web),
}


def _markdown(rows: Iterable[Sequence[object]]) -> Iterator[str]:
    cells = [["-" if v is None else f"{v:,}" if isinstance(v, int) else str(v) for v in row] for row in rows]
    widths = [max(3, *map(len, column)) for column in zip(*cells, strict=True)]
    cells.insert(1, ["-" * widths[0], *("-" * (width - 1) + ":" for width in widths[1:])])
    for first, *rest in cells:
        yield "| " + " | ".join([first.ljust(widths[0]), *map(str.rjust, rest, widths[1:])]) + " |"


def lines(results: Results) -> Iterator[str]:
    for name, (title, rows) in _TABLES.items():
        if (part := name.split()[0]) in results:
            yield from (title, "", *_markdown(rows(results[part])), "")
    yield _NOTE
