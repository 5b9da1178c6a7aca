"""Opens a volume or scenario file, in TOML or JSON.

It forgives what people add by habit: a title, decimal commas, and the spaces and fences of a web page.
"""

import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from tisb_host.errors import TisbError, excerpt
from tisb_host.formats.byte_stream import Source, warn
from tisb_host.formats.kinds import DOCUMENT, other_kind, refusal
from tisb_host.formats.text import content, parse_json, parse_toml, read_text
from tisb_host.values.table import AmbiguousValue, check_version, spell

_JSON_START = re.compile(r"\s*(\{|\[\s*[{\]])")
_LONE_DECIMAL_COMMA = re.compile(r"(?m)^([ \t]*[\w-]+[ \t]*=[ \t]*)([-+]?\d+,\d+)(?=[ \t]*(#|$))")
_GROUPED_FEET = re.compile(r"(?i)(_ft[ \t]*=[ \t]*)([1-9]\d{0,2}\.\d{3})(?=[ \t]*([#,}]|$))", re.MULTILINE)
_SEMICOLON_LIST = re.compile(r"\[([-+\d., \t]+(?:;[-+\d., \t]+)+)\]")


@contextmanager
def open_document(path: str | Path, keys: Collection[str]) -> Iterator[Any]:
    """The file's content. An error raised while it is being read gets the file's name in front.

    `keys` are the fields that the file may start with, so that a mistyped one is not taken for a title.
    """
    name = Source(path).name
    saved = read_text(path)
    pasted = saved.replace("\xa0", " ").split("\n")
    lines = [line if content(line) and not line.startswith("```") else "" for line in pasted]
    _drop_title(lines, name, keys)
    text = "\n".join(lines)
    if not text.strip():
        raise TisbError(f"{name}: the file has nothing but comments")
    try:
        document = _json(lines, name) if _JSON_START.match(text) else _toml(text, name)
    except TisbError as error:
        raise TisbError(f"{error}{_seems(saved)}") from None
    try:
        check_version(document)
        yield document
    except AmbiguousValue as error:
        where = next((f", line {n}" for n, line in enumerate(lines, 1) if error.text in line), "")
        raise TisbError(f"{name}{where}: {error}") from None
    except TisbError as error:
        is_other_json = _JSON_START.match(text) and "svid" not in text.lower()
        raise TisbError(f"{name}: {error}{_seems(saved) if is_other_json else ''}") from None


def _seems(text: str) -> str:
    """What to add to a refusal, if this is some other kind of file."""
    head = text[:8192].encode("cp1252", "replace")
    return f". {refusal(head, DOCUMENT)}" if other_kind(head, DOCUMENT) else ""


def _drop_title(lines: list[str], name: str, keys: Collection[str]) -> None:
    """Blank the first line if it is prose and the second is TOML or JSON. A mistyped field is not prose."""
    filled = (at for at, line in enumerate(lines) if line)
    first, second = next(filled, None), next(filled, None)
    if first is None or second is None or re.search(r"[=\[{]", lines[first]):
        return
    word, *rest = re.split(r"[\s:]+", lines[first].strip(), maxsplit=1)
    if spell(word, keys) in keys and not re.match(r"[^\W\d]", "".join(rest)):
        return
    if re.search(r"[=\[{]", lines[second]):
        warn(f"{name}, line {first + 1}: {excerpt(lines[first].strip())} is taken as a title")
        lines[first] = ""


def _json(lines: list[str], name: str) -> Any:
    """One document or, from JSON Lines, a list of them."""
    filled = [(at, line) for at, line in enumerate(lines) if line]
    if len(filled) > 1 and all(line.lstrip().startswith("{") for _, line in filled):
        documents = []
        for at, line in filled:
            try:
                documents.append(parse_json(line, name))
            except TisbError:
                parse_json("\n" * at + line, name)  # fails again, with the right line number
        return documents
    return parse_json("\n".join(lines), name)


def _toml(text: str, name: str) -> dict[str, Any]:
    """TOML. Decimal commas, as in `lat = 42,5` or `site = [42,5; -71]`, are quoted so that they parse."""
    text = _GROUPED_FEET.sub(r"\1'\2'", text)  # 2.000 ft may mean 2,000; quoted, it is refused as ambiguous
    with suppress(TisbError):
        return parse_toml(text, name)
    text = _LONE_DECIMAL_COMMA.sub(r'\1"\2"', text)
    return parse_toml(_SEMICOLON_LIST.sub(lambda found: str(found[1].split(";")), text), name)
