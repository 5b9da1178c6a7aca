"""The core's records as dictionaries, and dictionaries as JSON Lines.

The core reports a record as a kind and a sequence of values. The forms in `tisb_core.records` give each
value its name and its unit. The board writes JSON from the same forms, and the core's tests check that both
ways give the same record.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import cache
from itertools import islice
from typing import Any

import orjson

from tisb_core.records import FORMS
from tisb_host.model import Record


def as_record(kind: str, t_ms: int, values: Sequence[Any]) -> Record:
    """The record that the core means by one call of its `emit`."""
    return _add_fields({"type": kind, "t": t_ms / 1000}, FORMS[kind], values)


def json_lines(records: Iterable[Record]) -> list[str]:
    """One line of JSON for each of the core's records, without line ends."""
    return list(map(bytes.decode, map(orjson.dumps, records)))


def _add_fields(record: Record, form: bytes, values: Iterable[Any]) -> Record:
    for (name, convert, is_nullable), value in zip(_fields_of(form), values):  # noqa: B905 (it is slow)
        if value is None:
            if is_nullable:
                record[name] = None
        elif convert is None or (convert is _as_word and type(value) is str):
            record[name] = value
        elif name:
            record[name] = convert(value)
        else:  # the word "+": a group whose fields join the record's own
            _add_fields(record, value[0], value[1:])
    return record


def _as_word(word: str | bytes) -> str:
    return word if isinstance(word, str) else word.decode()


def _as_object(group: Sequence[Any]) -> Record:
    return _add_fields({}, group[0], group[1:])


def _as_list(group: Sequence[Any]) -> list[Any]:
    convert = _CONVERSIONS[group[0].decode()[-1]]
    return [convert(item) if convert and item is not None else item for item in islice(group, 1, None)]


def _in_units_of(scale: int) -> Callable[[int], float]:
    return lambda count: count / scale


# How each code of a form turns the core's value into the record's. None leaves the value as it is.
_CONVERSIONS: dict[str, Callable[[Any], Any] | None] = {
    "0": None,
    **{str(places): _in_units_of(10**places) for places in range(1, 7)},
    "t": _in_units_of(1000),
    "x": "%06X".__mod__,
    "o": "%04o".__mod__,
    "h": lambda data: data.hex().upper(),
    "w": _as_word,
    "b": bool,
    "j": None,
    "{": _as_object,
    "[": _as_list,
}


@cache
def _fields_of(form: bytes) -> list[tuple[str, Callable[[Any], Any] | None, bool]]:
    """For each word of a form: the field's name, its conversion, and whether None is kept as null."""
    return [
        ("", _as_object, False) if word == "+" else (word[:-2], _CONVERSIONS[word[-1]], word[-2] == ":")
        for word in form.decode().split()
    ]
