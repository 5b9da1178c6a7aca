"""Service status messages: whether they keep coming, and whether they list own ship's address.

Real ground stations send these and no coverage. A station lists each aircraft that it serves about every
20 s, so the listing stands in for a volume while none is known. That is an inference: see docs/format.md.
"""

from tisb_core import records
from tisb_core.coverage.keepalive import KeepAlive
from tisb_core.fixed import LONG_AGO, NEVER

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from tisb_core.coverage.alerts import Alerts


class Status:
    """`listed` is True while own ship is listed, False once it evidently is not, and None until then."""

    def __init__(self, rules: "dict[str, Any]", alerts: "Alerts") -> None:
        self._rules = rules
        self._alerts = alerts
        self.messages = KeepAlive(rules, "status_keepalive_s", 1)
        self.forget_listing()

    def forget_listing(self) -> None:
        """Start afresh, for a new own address."""
        self.listing = KeepAlive(self._rules, "listing_s", 1)
        self.listed: bool | None = None
        self._first_ms = NEVER  # when the present run of messages began

    def hear(self, t_ms: int, listed: "bool | None", inferring: bool) -> bool:
        """Take one message, in which `listed` is None if there is no own address. Returns True if it is news.

        `inferring` says that no volume is known, so that the listing decides, and may give alerts.
        """
        messages, listing = self.messages, self.listing
        if not messages.alive and messages.last_ms[0] != LONG_AGO:
            self._alerts.restored(t_ms, None, messages.last_ms[0])
        news = messages.hear(0, t_ms)
        self._first_ms = t_ms if news else min(self._first_ms, t_ms)
        if listed:
            if inferring and not listing.alive and listing.last_ms[0] != LONG_AGO:
                self._alerts.restored(t_ms, None, listing.last_ms[0], True)
            self.listed = True
            return listing.hear(0, t_ms) or news
        if (
            listed is False
            and self.listed is None
            and t_ms - self._first_ms >= 1000 * self._rules["listing_s"]
        ):
            self.listed = False  # stations are heard, and own ship would have had its turn by now
            return True
        return news

    def expire(self, t_ms: int, inferring: bool, unknown: bool) -> None:
        """Act on the timeouts up to `t_ms`. `unknown` says that nothing else tells of service."""
        if self.listing.expire(t_ms):
            self.listed = False
            if inferring:
                more = records.SILENCE, "not_listed", self._rules["listing_s"]
                self._alerts.send(t_ms, None, "service_lost", more, True, True)
        if self.messages.expire(t_ms):
            more = records.SILENCE, "unknown", self._rules["status_keepalive_s"]
            self._alerts.send(t_ms, None, "service_lost", more, unknown)
