"""Reading and storing a board's settings, as `tisb config` does."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from tisb_host.errors import TisbError, UsageError
from tisb_host.formats.overrides import setting_name, setting_value
from tisb_host.link.changes import defaults, in_safe_order
from tisb_host.link.client import Board, setting_text
from tisb_host.model import Record
from tisb_rx.config.settings import DEFAULTS

_PORT = re.compile(r"[^=]*[/\\].*|com\d+", re.IGNORECASE)


class Request(NamedTuple):
    port: str | None
    names: list[str]  # the settings to show, or all of them if this is empty
    changes: dict[str, str | None]  # None: back to the default


def parse_request(words: Sequence[str], unset: Sequence[str]) -> Request:
    """Read `[PORT] [NAME | NAME=VALUE]...` and the names to unset. A port has a slash, or is COMn."""
    ports = [word for word in words if _PORT.fullmatch(word)]
    if len(ports) > 1:
        raise UsageError(f"give one port, not {' and '.join(ports)}")
    names: list[str] = []
    changes: list[tuple[str, str | None]] = [(setting_name(name), None) for name in unset]
    for word in words:
        if word.lower() in ("get", "set"):
            raise UsageError("write `tisb config NAME` to read a setting, and NAME=VALUE to change it")
        if word not in ports:
            name, equals, text = word.partition("=")
            names.append(setting_name(name))
            if equals:
                changes.append((names[-1], setting_value(names[-1], text)))
    final = dict(changes)
    for name, value in changes:
        if final[name] != value:
            raise UsageError(f"{name} is given two values; give one of them")
    if final.get("profile", "") is None:
        raise UsageError("profile has no default to go back to: set it")
    return Request(ports[0] if ports else None, list(dict.fromkeys([*names, *final])), final)


def configure(request: Request) -> Record:
    """Make the changes, and return the `settings` record as the board is left, cut to the names asked for."""
    with Board(request.port) as board:
        record = board.settings_record()
        if request.changes:
            for name, text in in_safe_order(record["stored"], request.changes):
                if text is None:
                    board.unset(name)
                else:
                    board.set(name, text)
            record = board.settings_record()
        # We talk to it in JSON, whatever it will do afterwards.
        record["values"]["output"] = "beast" if board.beast_on_close else "json"
    if request.changes.get("output") == "beast" and record["stored"].get("output") != "beast":
        raise TisbError("the board could not store output=beast, which holds only until it restarts")
    if missing := [name for name in request.names if name not in record["values"]]:
        raise TisbError(f"the board's firmware has no setting named {missing[0]}: run `tisb flash`.")
    record["after_reset"] = defaults(record["stored"].get("profile", DEFAULTS["profile"])) | record["stored"]
    if request.names:
        for part in ("values", "stored", "after_reset"):
            record[part] = {name: value for name, value in record[part].items() if name in request.names}
    return record


def rows(record: Record) -> list[list[str]]:
    """Name, value and where the value comes from, in the order of the manual."""
    values, stored = record["values"], record["stored"]
    lasting = record["after_reset"]
    result = []
    for name in [name for name in DEFAULTS if name in values] + sorted(set(values) - set(DEFAULTS)):
        origin = "stored" if name in stored else "default"
        if lasting.get(name, values[name]) != values[name]:
            origin = f"until reset; then {setting_text(lasting[name])}"
        result.append([name, setting_text(values[name]), origin])
    return result
