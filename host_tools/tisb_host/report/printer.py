"""Records to stdout, as sentences or as JSON Lines, and to the log."""

import errno
import json
import re
import sys
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from tisb_host.errors import UsageError
from tisb_host.formats.log import LogWriter
from tisb_host.model import Record
from tisb_host.report.sentences import LABELS, RECORD_TYPES, line

to_json = json.JSONEncoder(separators=(",", ":")).encode

Batches = Iterable[Sequence[Record]]


def print_batches(batches: Batches, *, as_json: bool, only: Collection[str] = ()) -> None:
    """Print records as they come, with one write for each batch. `only` picks types of record."""
    form = to_json if as_json else line
    for batch in batches:
        shown = [record for record in batch if record["type"] in only] if only else batch
        write_lines([text for text in map(form, shown) if text is not None])


def record_types(arguments: Sequence[str] | None, flag: str = "--only") -> set[str]:
    """The types that `--only` names, by their own names or by the labels of their lines."""
    known = {label.lower(): kind for kind, label in LABELS.items()} | {kind: kind for kind in RECORD_TYPES}
    names = re.split(r"[,\s]+", ",".join(arguments).strip(", ").lower()) if arguments else []
    for name in names:
        if name not in known:
            raise UsageError(f"{flag}: there is no record {name!r}; choose from {', '.join(RECORD_TYPES)}")
    return {known[name] for name in names}


def logged(batches: Batches, log: Path | None, settings: Mapping[str, Any] | None = None) -> Batches:
    """The same batches. Each is written to the log, if there is one, before it is handed on."""
    return batches if log is None else _logged(batches, log, settings)


def _logged(batches: Batches, log: Path, settings: Mapping[str, Any] | None) -> Iterator[Sequence[Record]]:
    with LogWriter(log, settings) as writer:
        for batch in batches:
            writer.write_lines([to_json(record) for record in batch])
            yield batch


def write_lines(lines: Sequence[str]) -> None:
    """Write and flush, so that a pipe gets each line when it happens."""
    if not lines:
        return
    try:
        sys.stdout.write("\n".join(lines) + "\n")
        sys.stdout.flush()
    except OSError as error:
        if error.errno in (errno.EPIPE, errno.EINVAL):  # the second is how Windows reports a closed pipe
            raise BrokenPipeError from error  # with no errno, or Typer would make it exit status 1
        raise
