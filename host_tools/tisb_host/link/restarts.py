"""Whether the firmware restarted during a run that has an end."""

from collections.abc import Iterable, Iterator

from tisb_host.errors import TisbError
from tisb_host.model import Record


def failing_on_restart(records: Iterable[Record]) -> Iterator[Record]:
    """Yield the records, and then raise TisbError if the firmware restarted while they were made.

    The records must end with `stats`, which counts recoveries. A `fault` record does not prove a restart,
    since it may concern only the settings, or one volume's geometry.
    """
    restarted = False
    for record in records:
        restarted |= bool(record.get("restarts")) or record.get("event") == "reset"
        yield record
    if restarted:
        raise TisbError("the firmware restarted during the run, so records may be missing")
