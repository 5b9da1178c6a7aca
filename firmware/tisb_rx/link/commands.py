"""The commands of docs/protocol.md. Each ends in exactly one `ok` or `error` record."""

import os

import machine

from tisb_core import __version__, records
from tisb_core.compat import const
from tisb_rx.link.usb import MAX_COMMAND_BYTES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterable

    from tisb_core.records import Values
    from tisb_rx.app import App

PROTOCOL = const(1)


def identity(app: "App", boot: "bool | None" = None) -> "Values":
    profile = app.settings.values["profile"]
    return "tisb1090", __version__, PROTOCOL, os.uname().release, profile, machine.unique_id().hex(), boot


# A handler may return a group of further fields for its `ok`, or raise ValueError.


def _id(app: "App", words: "list[str]") -> None:
    app.answer("identity", identity(app))


def _answer_each(app: "App", kind: str, each: "Iterable[Values]") -> "Values":
    count = 0
    for values in each:
        app.answer(kind, values)
        count += 1
    return records.COUNT, count


def _volumes(app: "App", words: "list[str]") -> "Values":
    return _answer_each(app, "volume", app.receiver.volumes(app.settled_ms()))


def _stations(app: "App", words: "list[str]") -> "Values":
    return _answer_each(app, "station", app.receiver.stations(app.settled_ms()))


def _service(app: "App", words: "list[str]") -> None:
    app.answer("service", app.receiver.service(app.settled_ms()))


def _stats(app: "App", words: "list[str]") -> None:
    app.answer("stats", app.stats())


def _samples(app: "App", words: "list[str]") -> "Values":
    return app.samples()


def _get(app: "App", words: "list[str]") -> None:
    settings = app.settings
    values, stored = settings.values, settings.stored
    if words:
        name = words[0].lower()
        if name not in values:
            raise ValueError("there is no setting named " + name)
        values, stored = {name: values[name]}, {name: stored[name]} if name in stored else {}
    app.answer("settings", (_group(values), _group(stored), settings.problem))


def _group(settings: "dict[str, object]") -> "Values":
    """The settings as a group of small groups, since the heap may have no block for them all as JSON."""
    fields: list[object] = [b"+ " * len(settings)]
    for name, value in settings.items():
        kind = type(value)
        code = b":0" if kind is int else b":w" if kind is str else b":b" if kind is bool else b":j"
        fields.append((name.encode() + code, value))  # in bytes, since a new str is slow to make
    return fields


def _set(app: "App", words: "list[str]") -> None:
    with app.reserve:
        app.settings.set(words[0].lower(), " ".join(words[1:]) or None)
        app.apply_settings()


def _use(app: "App", words: "list[str]") -> None:
    with app.reserve:
        app.settings.use(words[0].lower(), " ".join(words[1:]) or None)
        app.apply_settings()


def _own(app: "App", words: "list[str]") -> None:
    app.receiver.position(app.settled_ms(), "".join(words))


def _beast(app: "App", words: "list[str]") -> None:
    _use(app, ["output", "beast"])


def _json(app: "App", words: "list[str]") -> None:
    _use(app, ["output", "json"])


def _reset(app: "App", words: "list[str]") -> None:
    app.reset_wanted = True


def _gen(app: "App", words: "list[str]") -> "Values | None":
    return app.generator().command(words)


# name: (handler, fewest words after it, most, usage)
_COMMANDS: "dict[str, tuple[Callable[[App, list[str]], Values | None], int, int, str]]" = {
    "id": (_id, 0, 0, ""),
    "volumes": (_volumes, 0, 0, ""),
    "stations": (_stations, 0, 0, ""),
    "service": (_service, 0, 0, ""),
    "stats": (_stats, 0, 0, ""),
    "samples": (_samples, 0, 0, ""),
    "get": (_get, 0, 1, " [NAME]"),
    "set": (_set, 2, 6, " NAME VALUE"),
    "unset": (_set, 1, 1, " NAME"),
    "use": (_use, 1, 6, " NAME [VALUE]"),
    "own": (_own, 1, 5, " LAT,LON[,ALT_FT]"),
    "beast": (_beast, 0, 0, ""),
    "json": (_json, 0, 0, ""),
    "reset": (_reset, 0, 0, ""),
    "gen": (_gen, 1, MAX_COMMAND_BYTES, " ACTION ..."),
}


def execute(app: "App", line: bytes) -> None:
    if line[0] in b"{^":  # our own output, echoed by a terminal that is not yet raw; an error would echo too
        return
    if max(line) > 126:
        line = bytes(byte if byte < 127 else 63 for byte in line)
    words = line.decode().split()
    overlong = len(line) > MAX_COMMAND_BYTES
    tag = words.pop()[1:] if words and words[-1][0] == "#" and not overlong else None
    if not words and tag is None and not overlong:
        return
    name = words[0].lower()[:20] if words else ""
    try:
        if overlong:
            raise ValueError("a command is at most %d bytes long" % MAX_COMMAND_BYTES)
        if name not in _COMMANDS:
            raise ValueError("unknown command; there are: " + " ".join(sorted(_COMMANDS)))
        handler, fewest, most, usage = _COMMANDS[name]
        if not fewest < len(words) <= most + 1:
            raise ValueError("usage: " + name + usage)
        app.answer("ok", (name, tag, handler(app, words[1:])))
    except Exception as error:
        app.answer("error", (name, tag, str(error)))
        if not isinstance(error, ValueError):
            raise
