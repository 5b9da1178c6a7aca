"""Whether `serve` is doing its job, and the counts behind its metrics. docs/raspberry-pi.md lists both."""

import threading
import time
from collections import Counter
from collections.abc import Sequence

from tisb_host.model import Record
from tisb_host.report.aircraft import Aircraft
from tisb_host.report.picture import Picture
from tisb_host.report.sentences import sentence
from tisb_host.serve.log_thread import LogThread

SILENT_S = 60
RANGE_MINUTES = 5

FRAME_KINDS = ("adsb", "tisb_fine", "tisb_coarse", "tisb_management", "adsr", "mode_s", "relayed", "other")
# The counters of a `stats` record that count losses, and what the metrics call them
LOSSES = {
    "overruns": "overrun",
    "shed": "shed",
    "dropped_frames": "frame_queue",
    "dropped_lines": "usb_queue",
}

_DF18_KINDS = ("adsb", "adsb", "tisb_fine", "tisb_coarse", "tisb_management", "tisb_fine", "adsr", "other")
_PAPER_CF = {2: 3, 3: 2}
_TROUBLES, _RECOVERIES = ("lost", "waiting", "behind"), ("reconnected", "caught_up")


def frame_kind(frame: Record, cf_codes: str) -> str:
    df, cf = divmod(int(frame["hex"][:2], 16), 8)
    if "source" in frame:
        return "relayed"
    if df == 18:
        return _DF18_KINDS[_PAPER_CF.get(cf, cf) if cf_codes == "paper" else cf]
    return "adsb" if df == 17 else "mode_s"


class Health:
    """One thread adds each batch, after the picture has had it. Others read it while they hold `lock`.

    Its counts go on through the board's restarts, which set the board's own counters back to zero.
    """

    def __init__(self, picture: Picture, log: LogThread | None = None) -> None:
        self.picture, self.log = picture, log
        self.lock = threading.RLock()
        self.frames: Counter[str] = Counter()
        self.counts: Counter[str] = Counter()  # of the `stats` record's counters, and of `link` events
        self.is_connected = False
        self.stats: Record = {}  # the last record
        self.greatest_nm: dict[str, float] = {}  # by the traffic's source
        self._greatest_by_minute: dict[int, float] = {}
        self._cf_codes = "standard"
        self._is_counting = False  # whether the board's counters have started since we did
        self._link_trouble: str | None = "The source has not answered yet."
        self._frame_at = time.monotonic()

    @property
    def silent_s(self) -> float:
        """The time since the last frame or, if that is less, since the source was connected."""
        return time.monotonic() - self._frame_at

    @property
    def recent_greatest_nm(self) -> float | None:
        since = int(time.monotonic() / 60) - RANGE_MINUTES
        return max((nm for minute, nm in self._greatest_by_minute.items() if minute >= since), default=None)

    def problems(self) -> list[str]:
        """Why `serve` is not healthy, in sentences. The list is empty if it is."""
        silence = f"The source is silent: no frame for {self.silent_s:.0f} s." * (self.silent_s >= SILENT_S)
        return list(filter(None, (self._link_trouble or silence, self.log.problem if self.log else None)))

    def add(self, batch: Sequence[Record]) -> None:
        own = self.picture.own() if batch else None
        with self.lock:
            for record in batch:
                match record["type"]:
                    case "frame":
                        self.frames[frame_kind(record, self._cf_codes)] += 1
                        self.counts["corrected"] += bool(record["corrected"])
                        self._frame_at = time.monotonic()
                    case "traffic" if own and record.get("lat") is not None and not record.get("ownship"):
                        self._add_range(record, own)
                    case "stats":
                        self._add_stats(record)
                    case "link":
                        self._add_link(record)
                    case "settings":  # every source begins with one
                        self._cf_codes = record["values"].get("cf_codes", "standard")
                        if not self.is_connected:
                            self.is_connected, self._link_trouble = True, None
                            self._frame_at = time.monotonic()

    def _add_range(self, record: Record, own: Aircraft) -> None:
        range_nm = abs(Aircraft(lat=record["lat"], lon=record["lon"]).offset_from(own) or 0)
        self.greatest_nm[record["source"]] = max(range_nm, self.greatest_nm.get(record["source"], 0))
        minutes, minute = self._greatest_by_minute, int(time.monotonic() / 60)
        minutes[minute] = max(range_nm, minutes.get(minute, 0))
        if len(minutes) > RANGE_MINUTES + 1:
            del minutes[min(minutes)]

    def _add_stats(self, record: Record) -> None:
        """What a board had counted before we came is left out. Only a board numbers its lines."""
        self._is_counting |= "n" not in record
        for name in (*LOSSES, "rejected", "restarts") if self.stats or self._is_counting else ():
            now, before = record.get(name) or 0, self.stats.get(name) or 0
            self.counts[name] += now - before if now >= before else now  # a counter may wrap
        self.stats = record

    def _add_link(self, record: Record) -> None:
        event = record["event"]
        self.counts["lines"] += record.get("lines") or 0
        self.counts[event] += 1
        if event == "reset":
            self.stats, self._is_counting = {}, True
        elif event in _TROUBLES:
            self.is_connected, self._link_trouble = event == "behind", sentence(record)
        elif event in _RECOVERIES:
            self.is_connected, self._link_trouble = True, None
            self._frame_at = time.monotonic()
