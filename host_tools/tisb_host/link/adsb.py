"""Other aircraft's ADS-B, which the board does not track: its DF17 frames go through a core on the host."""

import gc
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

from tisb_core import rules
from tisb_core.messages import layout
from tisb_core.receiver import Receiver
from tisb_core.records import field
from tisb_host.model import Record
from tisb_host.playback.host_receiver import MAX_TARGETS
from tisb_host.record_dicts import as_record


class Adsb:
    """Give it all of a board's records, since it takes the settings and the restarts from them."""

    def __init__(self, settings: Mapping[str, Any] | None = None) -> None:
        self._rules: dict[str, int | str] = {}
        self._found: list[Record] = []
        self._receiver = Receiver(self._emit, None, MAX_TARGETS)
        self._configure(settings or {})

    def extend(self, records: Iterable[Record]) -> list[Record]:
        """These records, with a `traffic` record after each DF17 frame that is not own ship's."""
        self._found = []
        for record in records:
            self._found.append(record)
            with suppress(KeyError, TypeError, ValueError):  # a damaged record adds nothing
                self._follow(record)
        return self._found

    def _follow(self, record: Record) -> None:
        kind, t_ms = record["type"], int(record["t"] * 1000 + 0.0005)
        if kind == "frame":
            data = bytes.fromhex(record["hex"])
            # DF18 traffic goes in too: any position nearby settles where a surface position is.
            if len(data) == 14 and data[0] != layout.FIRST_BYTE:
                self._receiver.frame(data, t_ms, record["corrected"])
        elif kind == "ownship" and record["state"] == "ok" and self._rules.get("ownship") == "host":
            self._receiver.position(t_ms, f"{record['lat']:.6f},{record['lon']:.6f}")
        elif kind == "settings":
            self._configure(record["values"])
        elif kind == "link" and record["event"] == "reset":
            self._receiver = Receiver(self._emit, self._rules, MAX_TARGETS)
            gc.collect()  # the old tables take megabytes, and Python could keep them through many restarts

    def _configure(self, settings: Mapping[str, Any]) -> None:
        self._rules = {
            name: rules.parse(name, str(settings[name])) for name in rules.DEFAULTS if name in settings
        }
        if self._rules.get("ownship") == "gps":
            self._rules["ownship"] = "host"  # its fixes come here as `ownship` records
        self._receiver.configure(self._rules)

    def _emit(self, kind: str, t_ms: int, values: Sequence[Any]) -> None:
        if (
            kind == "traffic"
            and field(kind, values, b"hex")[0] >> 3 == 17
            and not field(kind, values, b"ownship")
        ):
            self._found.append(as_record(kind, t_ms, values))


def with_adsb(records: Iterable[Record], settings: Mapping[str, Any] | None = None) -> Iterator[Record]:
    """A board's records and the host's ADS-B `traffic`. `settings` are the board's, as text or as values."""
    adsb = Adsb(settings)
    for record in records:
        yield from adsb.extend([record])
