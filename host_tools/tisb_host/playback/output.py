"""The records of a run, on their way to the caller and to the log."""

from collections.abc import Mapping
from typing import Any

from tisb_host.formats.log import LogWriter
from tisb_host.model import Record
from tisb_host.record_dicts import json_lines


class RunOutput:
    """Collects records, and writes each to the log, if there is one, before it is handed out.

    A note is a record that describes the run itself, such as a change of settings. A replay of the log
    needs the notes. The caller gets them only `with_notes`.
    """

    def __init__(self, with_notes: bool) -> None:
        self.records: list[Record] = []
        self.count = 0  # of the records so far, without the notes
        self.log: LogWriter | None = None
        self._with_notes = with_notes
        self._ready: list[Record] = []  # the records that are in the log already

    def note(self, record: Record) -> None:
        self._write_log()
        if self.log:
            self.log.write(record)
        if self._with_notes:
            self._ready.append(record)

    def start_run(self, settings: Mapping[str, Any], note: Record) -> None:
        """The receiver has restarted. The log shows that with a new header, in place of the note."""
        self._write_log()
        if self.log:
            self.log.start_run(settings)
        if self._with_notes:
            self._ready.append(note)

    def take(self) -> list[Record]:
        """The records since the last call."""
        self._write_log()
        ready, self._ready = self._ready, []
        return ready

    def _write_log(self) -> None:
        if self.log:
            self.log.write_lines(json_lines(self.records))
        self.count += len(self.records)
        self._ready += self.records
        self.records.clear()
