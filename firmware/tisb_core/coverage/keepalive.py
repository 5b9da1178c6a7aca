"""Keep-alive timers: which of several senders have been heard within a timeout."""

from tisb_core.fixed import LONG_AGO, NEVER

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


class KeepAlive:
    """A timer for each of `count` senders. `setting` names the rule that gives the timeout in seconds.

    `alive` and `fresh` are sets of senders, with one bit for each. They differ only after the receiver's
    input was interrupted: a sender whose time ran out meanwhile is not to blame, so it stays alive for one
    more timeout, but it is not fresh until it is heard again.
    """

    def __init__(self, rules: "dict[str, Any]", setting: str, count: int) -> None:
        self._rules = rules
        self._setting = setting
        self._resumed_ms = LONG_AGO
        self.last_ms = [LONG_AGO] * count
        self.alive = self.fresh = 0
        self.due_ms = NEVER  # the next timeout, as of the last call of `expire`

    def hear(self, sender: int, t_ms: int) -> bool:
        """Restart a sender's timer. Returns True if the sender was not fresh until now."""
        self.last_ms[sender] = t_ms
        if self.fresh >> sender & 1:
            return False
        self.alive |= 1 << sender
        self.fresh |= 1 << sender
        return True

    def expire(self, t_ms: int) -> int:
        """Return the set of senders that have newly timed out, and find when the next one will."""
        timeout_ms = 1000 * self._rules[self._setting]
        expired, oldest_ms = 0, NEVER
        for sender, last_ms in enumerate(self.last_ms):
            if self.alive >> sender & 1:
                start_ms = max(last_ms, self._resumed_ms)
                if start_ms + timeout_ms <= t_ms:
                    expired |= 1 << sender
                else:
                    oldest_ms = min(oldest_ms, start_ms)
        self.alive &= ~expired
        self.fresh &= ~expired
        self.due_ms = oldest_ms + timeout_ms if self.alive else NEVER
        return expired

    def resume(self, t_ms: int) -> None:
        """Give every sender a whole timeout from now, because the input has been interrupted."""
        self._resumed_ms = t_ms
        for sender, last_ms in enumerate(self.last_ms):
            if last_ms <= t_ms - 1000 * self._rules[self._setting]:
                self.fresh &= ~(1 << sender)
