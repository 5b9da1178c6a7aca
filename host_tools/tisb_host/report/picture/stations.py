"""The ground stations, as the receiver reports them."""

from typing import NamedTuple

from tisb_host.model import Record


class HeardStation(NamedTuple):
    svid: int
    heard_t: float  # on the receiver's clock
    volume: Record | None = None  # the last `coverage` record
    state: str = "no volume"  # or "live", "lost" or "conflict"
    age_s: float = 0.0


def state_word(state: str, conflict: bool) -> str:
    """The one word that displays show for the state in a `station` or `volume` record."""
    if conflict and state != "lost":
        return "conflict"
    return "no volume" if state == "heard" else state


class HeardStations:
    def __init__(self) -> None:
        self.by_svid: dict[int, HeardStation] = {}
        self._told_states = False  # whether this receiver sends `station` records

    def add(self, record: Record) -> None:
        """Take any record that names a station."""
        kind, svid, t = record["type"], record["svid"], record["t"]
        if "error" in record or (kind == "traffic" and svid in self.by_svid and self.by_svid[svid].volume):
            return
        station = self.by_svid.get(svid) or HeardStation(svid, t)
        if kind in ("management", "traffic"):
            station = station._replace(heard_t=t)
        elif kind in ("coverage", "volume"):
            station = station._replace(volume=record, heard_t=t - (record.get("age_s") or 0))
        self._told_states |= kind == "station"
        if "state" in record:
            station = station._replace(state=state_word(record["state"], bool(record.get("conflict"))))
        elif not self._told_states:
            station = station._replace(state=_implied_state(station, record))
        self.by_svid[svid] = station

    def shift(self, seconds: float) -> None:
        """The receiver's clock has stepped by so much, and the receiver keeps its stations."""
        for svid, station in self.by_svid.items():
            self.by_svid[svid] = station._replace(heard_t=station.heard_t + seconds)


def _implied_state(station: HeardStation, record: Record) -> str:
    """Earlier releases send no `station` records, so in their logs and from their boards, the alerts tell."""
    match record.get("kind") or record["type"]:
        case "service_lost":
            return "lost"
        case "svid_conflict":
            return "conflict"
        case "service_restored" | "coverage" if station.state != "conflict":
            return "live" if station.volume else "no volume"
    return station.state
