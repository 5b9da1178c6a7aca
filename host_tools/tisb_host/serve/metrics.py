"""/metrics, in Prometheus's format. Its conventions ask for base units, so ranges are in metres."""

from collections.abc import Iterator, Mapping

from prometheus_client import CollectorRegistry, ProcessCollector
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from tisb_core import __version__
from tisb_host.report.banner import TITLES
from tisb_host.serve.health import FRAME_KINDS, LOSSES, RANGE_MINUTES, Health

_METRES_PER_NM = 1852
_STATION_STATES = ("live", "lost", "conflict", "no volume")
_RESTARTS = {"board": "reset", "firmware": "restarts", "connection": "lost"}


def registry(health: Health) -> CollectorRegistry:
    """Ours, and the library's own metrics of this process, such as its memory."""
    found = CollectorRegistry()
    found.register(_Collector(health))
    ProcessCollector(registry=found)
    return found


def _metric(name: str, help_text: str, values: float | Mapping[str, float] | None, label: str = "") -> Metric:
    """A counter if its name ends in _total, and otherwise a gauge. An unknown value gives no sample."""
    family = CounterMetricFamily if name.endswith("_total") else GaugeMetricFamily
    metric = family(f"tisb_{name}", help_text, labels=[label] if label else [])
    if isinstance(values, Mapping):
        for key, value in values.items():
            metric.add_metric([key], value)
    elif values is not None:
        metric.add_metric([], values)
    return metric


def _scaled(value: float | None, factor: float) -> float | None:
    return None if value is None else round(value * factor, 6)


class _Collector(Collector):
    def __init__(self, health: Health) -> None:
        self._health = health

    def collect(self) -> list[Metric]:
        with self._health.lock:
            reception = list(self._reception())
        return [*reception, *self._service()]

    def _reception(self) -> Iterator[Metric]:
        health, counts, log = self._health, self._health.counts, self._health.log
        stats = health.stats if health.is_connected else {}
        yield _metric("build_info", "The version of tisb.", {__version__: 1}, "version")
        yield _metric("healthy", "1 if /health answers 200.", not health.problems())
        yield _metric("source_up", "1 if the board or the feed is connected.", health.is_connected)
        yield _metric("source_silence_seconds", "Time since the last frame.", round(health.silent_s, 3))
        yield _metric("log_up", "1 if the log is being written.", not log.problem if log else None)

        frames = {kind: health.frames[kind] for kind in FRAME_KINDS}
        yield _metric("frames_total", "Frames accepted.", frames, "kind")
        yield _metric(
            "frames_corrected_total", "Accepted frames that needed correction.", counts["corrected"]
        )
        yield _metric("frames_rejected_total", "Frames that failed the parity check.", counts["rejected"])
        losses = {where: counts[name] for name, where in LOSSES.items()}
        losses |= {"link": counts["lines"], "log": log.lost_records if log else 0}
        yield _metric("losses_total", "Preambles, frames or records that were lost.", losses, "where")
        restarts = {what: counts[name] for what, name in _RESTARTS.items()}
        yield _metric(
            "restarts_total", "Board resets, firmware faults and lost connections.", restarts, "what"
        )

        yield _metric(
            "noise_floor_volts", "The detector's output on noise.", _scaled(stats.get("noise_mv"), 1e-3)
        )
        yield _metric("free_heap_bytes", "The board's free heap.", stats.get("free_heap"))
        yield _metric("targets", "Targets that the receiver is tracking.", stats.get("targets"))
        ranges = {source: round(nm * _METRES_PER_NM) for source, nm in health.greatest_nm.items()}
        yield _metric("range_max_meters", "The greatest range from own ship so far.", ranges, "source")
        recent = _scaled(health.recent_greatest_nm, _METRES_PER_NM)
        yield _metric("range_recent_max_meters", f"The greatest range in {RANGE_MINUTES} minutes.", recent)

    def _service(self) -> Iterator[Metric]:
        air = self._health.picture.look(targets=False)
        states = {state: state == air.banner.state for state in TITLES}
        yield _metric("service_state", "1 for the state of own ship's TIS-B service.", states, "state")
        ages = {str(station.svid): round(station.age_s, 3) for station in air.stations}
        yield _metric("station_age_seconds", "Time since the ground station was heard.", ages, "svid")
        metric = GaugeMetricFamily(
            "tisb_station_state", "1 for the station's state.", labels=["svid", "state"]
        )
        for station in air.stations:
            for state in _STATION_STATES:
                metric.add_metric([str(station.svid), state.replace(" ", "_")], state == station.state)
        yield metric
