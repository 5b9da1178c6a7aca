"""A board that still runs an earlier release, which sends no `countdown` or `station` records.

Such a board says nothing when a turn changes the time that is left of service, or when a conflict of SVIDs
ends. So it is asked, and its answers are handed on as the records that today's firmware would send.
"""

import time
from collections.abc import Iterable

from tisb_host.link.client import Board
from tisb_host.model import Record

_ASK_S = 1.0

NO_SERVICE_COMMAND: Record = {
    "type": "service", "t": 0, "state": "unknown", "svid": None, "cause": "old_firmware", "seconds": None,
    "distance_nm": None,
}  # fmt: skip
"""Stands for the answer of firmware that is too old to know its service."""


class OldFirmware:
    def __init__(self, board: Board) -> None:
        self._board = board
        self._ending = False
        self._conflicts: set[int] = set()
        self._due = 0.0

    def follow(self, records: Iterable[Record]) -> None:
        for record in records:
            if record["type"] == "service":
                self._ending = record.get("state") == "ending"
            elif record.get("kind") == "svid_conflict" or record.get("conflict"):
                self._conflicts.add(record["svid"])

    def ask(self) -> list[Record]:
        """If it is time to ask: the board's answers, after all that it said before them."""
        if not (self._ending or self._conflicts) or time.monotonic() < self._due:
            return []
        self._due = time.monotonic() + _ASK_S
        answers: list[Record] = []
        for volume in self._board.volumes() if self._conflicts else ():
            if volume["svid"] in self._conflicts and not volume.get("conflict"):
                self._conflicts.remove(volume["svid"])
                answers.append(volume | {"type": "volume"})
        for service in self._board.command("service")[:-1] if self._ending else ():
            if service.get("state") == "ending":
                answers.append(service | {"type": "countdown"})
        return [*self._board.unread(), *answers]
