"""The log: JSON Lines, with a `log` header in front of each run's records. docs/files.md has the format.

`writer` adds the headers, `file` and `folder` put the lines on disk, and `reader` reads one log or several.
"""

from tisb_host.formats.log.reader import log_source, parse_record, read_records
from tisb_host.formats.log.writer import LogWriter

__all__ = ["LogWriter", "log_source", "parse_record", "read_records"]
