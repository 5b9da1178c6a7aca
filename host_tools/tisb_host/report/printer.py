"""Records to stdout, as sentences or as JSON Lines, and to the log."""

import errno
import json
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from tisb_host.formats.log import LogWriter
from tisb_host.model import Record
from tisb_host.report.sentences import line

to_json = json.JSONEncoder(separators=(",", ":")).encode

Batches = Iterable[Sequence[Record]]


def print_records(
    records: Iterable[Record],
    *,
    as_json: bool,
    log: Path | None = None,
    settings: Mapping[str, Any] | None = None,
) -> None:
    """Print each record as it comes. `settings` are those of the run, for the log's header."""
    print_batches(logged(([record] for record in records), log, settings), as_json=as_json)


def print_batches(batches: Batches, *, as_json: bool) -> None:
    """The same with one write for each batch, which is much faster."""
    form = to_json if as_json else line
    for batch in batches:
        write_lines([text for text in map(form, batch) if text is not None])


def logged(batches: Batches, log: Path | None, settings: Mapping[str, Any] | None = None) -> Batches:
    """The same batches, each in the log before it is handed on."""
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
