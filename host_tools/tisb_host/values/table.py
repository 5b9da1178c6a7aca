"""One table of a file that a person wrote, read field by field. Every refusal names the field."""

import json
import math
import re
from collections.abc import Collection, Mapping
from contextlib import suppress
from difflib import get_close_matches
from typing import Any

from tisb_host.errors import TisbError, excerpt
from tisb_host.values.numbers import angle, decimal

VERSION = 1
MAX_TEXT_CHARS = 200

# Other spellings of keys. A spelling is accepted only in a table that takes the key it stands for.
SPELLINGS = {
    "latitude": "lat", "longitude": "lon", "lng": "lon", "long": "lon",
    "range_nm": "ranges_nm", "radius_nm": "ranges_nm", "min_altitude_ft": "min_alt_ft",
    "floor_ft": "min_alt_ft", "altitude_ft": "alt_ft", "own_ship": "ownship", "waypoints": "route",
    "volumes": "station", "volume": "station", "stations": "station", "targets": "target",
    "outage": "outages",
}  # fmt: skip


class AmbiguousValue(TisbError):
    """`text` can be read in more than one way. `open_document` adds the number of its line."""

    def __init__(self, message: str, text: str) -> None:
        super().__init__(message)
        self.text = text


def fold(word: object) -> str:
    """A key or a word without its letter case and stray spaces: " Min-Alt FT" and minAltFt are min_alt_ft."""
    return re.sub(r"[\s-]+|(?<=[a-z])(?=[A-Z][a-z])", "_", str(word).strip()).lower()


def shown(value: object) -> str:
    """A user's value, short and safe to print."""
    if isinstance(value, Mapping | list | tuple):
        return "a table" if isinstance(value, Mapping) else f"a list of {len(value)}"
    if isinstance(value, int) and abs(value) >= 10**40:
        return "a number of over 40 digits"
    return excerpt(value) if isinstance(value, str) else str(value).lower()


def spell(key: object, keys: Collection[str]) -> str:
    """The one of `keys` that a key stands for, or else the key folded."""
    name = fold(key)
    return SPELLINGS[name] if name not in keys and SPELLINGS.get(name) in keys else name


def unpacked(value: object) -> object:
    """Turn text back into the list or table that a GIS tool or spreadsheet flattened. Other values stay."""
    if not isinstance(value, str):
        return value
    text = value.strip()
    if text.startswith(("[", "{")):
        with suppress(ValueError, RecursionError):
            return json.loads(text)
    if listed := re.fullmatch(r"\(\d+:(.*)\)", text):  # as GDAL writes a list
        return listed[1].split(",")
    if ";" in text:
        return text.split(";")
    if text.count(",") > 1 or ", " in text or ("," in text and "." in text):
        return text.split(",")
    return text.split() if " " in text else value


class Table:
    """`keys` are the fields that it may have. A null or empty text counts as left out, as in GIS tools."""

    def __init__(self, value: object, where: str, keys: Collection[str]) -> None:
        self.where = where
        if not isinstance(value, Mapping):
            raise self.error(f"expected a table of fields, not {shown(value)}")
        self.values: dict[str, Any] = {}
        for key, item in value.items():
            name = spell(key, keys)
            if name not in keys:
                near = get_close_matches(name[:40], keys, 1)
                hint = f"did you mean {near[0]}?" if near else f"the fields here are {', '.join(keys)}"
                raise self.error(f"there is no field named {shown(key)}; {hint}")
            if name in self.values:
                raise self.error(f"{name} is given twice, the second time as {shown(key)}")
            if item is not None and item != "":
                self.values[name] = item

    def __contains__(self, name: str) -> bool:
        return name in self.values

    def __getitem__(self, name: str) -> Any:
        if name not in self.values:
            raise self.error(f"{name} is missing")
        return self.values[name]

    def inside(self, part: str) -> str:
        return f"{self.where}: {part}" if self.where else part

    def error(self, message: str) -> TisbError:
        return TisbError(self.inside(message))

    def number(self, name: str, least: float, most: float, default: float | None = None) -> float:
        if name not in self and default is not None:
            return default
        return self.checked(name, self[name], least, most)

    def whole(self, name: str, least: int, most: int, default: int | None = None) -> int:
        value = self.number(name, least, most, default)
        if value != int(value):
            raise self.error(f"{name} is {value}; it must be a whole number from {least} to {most}")
        return int(value)

    def checked(self, label: str, value: object, least: float, most: float) -> float:
        """A number within limits. In quotes it may have a decimal comma."""
        if isinstance(value, str):
            if most >= 1000 and re.fullmatch(r"\s*[-+]?[1-9]\d{0,2}[.,]\d{3}\s*", value):
                cause = "which may be thousands or decimals; write it with no separator and no quotes"
                raise AmbiguousValue(self.inside(f"{label} is {shown(value)}, {cause}"), value.strip())
            with suppress(ValueError):
                value = decimal(value.strip())
        limits = f"{least:.10g} to {most:.10g}"
        if isinstance(value, bool) or not isinstance(value, int | float) or value != value:
            raise self.error(f"{label} is {shown(value)}; it must be a number from {limits}")
        if not least <= value <= most:
            raise self.error(f"{label} is {shown(value)}; the limit is {limits}")
        return value

    def word(
        self, name: str, choices: Mapping[str, str] | Collection[str], default: str | None = None
    ) -> str:
        """A field that must be one of `choices`. If those are a mapping, the result is what it maps to."""
        if name not in self and default is not None:
            return default
        meanings = choices if isinstance(choices, Mapping) else {choice: choice for choice in choices}
        if not isinstance(self[name], str) or fold(self[name]) not in meanings:
            listed = ", ".join(dict.fromkeys(meanings.values()))
            raise self.error(f"{name} is {shown(self[name])}; it must be one of {listed}")
        return meanings[fold(self[name])]

    def items(self, name: str, most: float = math.inf) -> list[Any]:
        """A field as a list. A lone value is a list of one, and a missing field is an empty list."""
        value = unpacked(self.values.get(name, []))
        found = list(value) if isinstance(value, list | tuple) else [value]
        if len(found) > most:
            raise self.error(f"{name} has {len(found)} entries; the limit is {most}")
        return found

    def text(self, name: str) -> str:
        """Free text on one line, safe to print, or "" if the field is left out."""
        words = str(self.values.get(name, "")).split()
        return "".join(c if c.isprintable() else "?" for c in " ".join(words))[:MAX_TEXT_CHARS]

    def position(self) -> tuple[float, float]:
        """`lat` and `lon`, in degrees. In quotes they may be written as 71°30'W."""
        return self._angle("lat", "NS", 90), self._angle("lon", "EW", 180)

    def _angle(self, name: str, hemispheres: str, most: int) -> float:
        value = self[name]
        if isinstance(value, str):
            with suppress(ValueError):
                value = angle(value.strip(), hemispheres)
        return self.checked(name, value, -most, most)

    def row(self, label: str, value: object, keys: tuple[str, ...], needed: int = 2) -> "Table":
        """A small table, which may also be written as a list in the order of `keys`."""
        value = unpacked(value)
        if isinstance(value, list | tuple) and needed <= len(value) <= len(keys):
            value = dict(zip(keys, value, strict=False))
        if not isinstance(value, Mapping):
            raise self.error(f"{label} is {shown(value)}; write [{', '.join(keys)}] or a table of those")
        return Table(value, self.inside(label), keys)


def check_version(document: object) -> None:
    """Refuse a newer file. Call this first, or its new fields would be reported as misspellings."""
    if isinstance(document, Mapping):
        table = Table({k: v for k, v in document.items() if fold(k) == "version"}, "", ("version",))
        if (version := table.whole("version", 1, 10**9, VERSION)) > VERSION:
            raise table.error(f"this is version {version}, and tisb reads version {VERSION}; upgrade tisb")
