"""Own ship's service, as the receiver last reported it."""

from tisb_host.model import Record
from tisb_host.report.sentences import is_warning

_SERVED = ("served", "ending")
_CAUSES_OF_NONE = {"below_min_altitude": "floor", "service_lost": "silent"}  # by the kind of the warning


class ServiceState:
    def __init__(self) -> None:
        self._told: Record = {}
        self._noticed: Record = {}  # the last record that counted as a change
        self._warning: Record = {}  # the state and cause that the last warning was about, and its station

    @property
    def record(self) -> Record:
        """The last `service` or `countdown` record, naming the station that the warning of its state named.

        Where several stations serve own ship, the receiver's record may name another of them.
        """
        if self._warning and _same_state(self._told, self._warning):
            return self._told | {"svid": self._warning["svid"]}
        return self._told

    @property
    def needs_position(self) -> bool:
        """Whether the receiver will say that service is unknown if own ship's position is lost."""
        return (
            bool(self._told) and not self._told.get("inferred") and self._told.get("cause") != "old_firmware"
        )

    def add(self, record: Record) -> bool:
        """Take a record. Return whether it tells of a change that no alert and no `link` record tells of."""
        before, state, cause = self._noticed, record["state"], record.get("cause")
        self._told = record | {"type": "service"}
        if self._warning and record["t"] > self._warning["t"] and not _same_state(record, self._warning):
            self._warning = {}
        was = before.get("state", "unknown")
        if _same_state(record, before) or (was == "none" and cause == "incomplete"):
            return False  # with no service, a new station's first frames are no news
        self._noticed = record
        if cause == "no_data":
            return False
        if state == "unknown":
            return was != "unknown" or cause == "position_lost"
        return was == "unknown" or (was == "none" and state in _SERVED)

    def add_alert(self, alert: Record) -> None:
        if not is_warning(alert) or alert.get("svid") is None:
            return
        if alert["kind"] == "terminating":
            self._warning = alert | {"state": "ending"}
        elif alert["kind"] in _CAUSES_OF_NONE:
            self._warning = alert | {"state": "none", "cause": _CAUSES_OF_NONE[alert["kind"]]}

    def shift(self, seconds: float) -> None:
        """The receiver's clock has stepped by so much."""
        self._told, self._warning = (
            record and record | {"t": record["t"] + seconds} for record in (self._told, self._warning)
        )


def _same_state(one: Record, other: Record) -> bool:
    return (one.get("state"), one.get("cause")) == (other.get("state"), other.get("cause"))
