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
    if kind == "traffic":
        return _traffic_record(t_ms, values)
    return _add_group({"type": kind, "t": t_ms / 1000}, (FORMS[kind], *values))


def json_lines(records: Iterable[Record]) -> list[str]:
    """One line of JSON for each of the core's records, without line ends."""
    return list(map(bytes.decode, map(orjson.dumps, records)))


def _traffic_record(t_ms: int, values: Sequence[Any]) -> Record:
    """Nearly every record is of this kind, so its form is spelt out here, which is three times as fast."""
    (
        data, source, address, address_type, svid, message, lat, lon, alt_ft,
        details, mode_a, ownship, corrected, nacp, selected,
    ) = values  # fmt: skip
    record = {
        "type": "traffic",
        "t": t_ms / 1000,
        "hex": data.hex().upper(),
        "source": source,
        "address": address.to_bytes(3).hex().upper(),
        "address_type": address_type,
        "svid": svid,
        "message": message,
        "lat": None if lat is None else lat / 1e6,
        "lon": None if lon is None else lon / 1e6,
        "alt_ft": alt_ft,
    }
    if details:
        _add_group(record, details)
    if mode_a:
        _add_group(record, mode_a)
    if ownship:
        record["ownship"] = ownship
    if corrected:
        record["corrected"] = corrected
    record["nacp"] = nacp
    record["selected"] = selected
    return record


def _add_group(record: Record, group: Sequence[Any]) -> Record:
    """Add the fields of a group, which is a form followed by its values."""
    fields = _fields_of(group[0])
    for at, name, convert, is_nullable in fields if len(group) > len(fields) else fields[: len(group) - 1]:
        value = group[at]
        if value is None:
            if is_nullable:
                record[name] = None
        elif convert is None:
            record[name] = value
        elif name:
            record[name] = convert(value)
        else:  # the word "+": a group whose fields join the record's own
            _add_group(record, value)
    return record


def _as_word(word: str | bytes) -> str:
    return word if isinstance(word, str) else word.decode()


def _as_object(group: Sequence[Any]) -> Record:
    return _add_group({}, group)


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
def _fields_of(form: bytes) -> list[tuple[int, str, Callable[[Any], Any] | None, bool]]:
    """For each word of a form: its index in the group, its name, its conversion, and if None is null."""
    return [
        (at, "", _as_object, False) if word == "+" else (at, word[:-2], _CONVERSIONS[word[-1]], ":" in word)
        for at, word in enumerate(form.decode().split(), 1)
    ]
