"""Text as people save it. This is the one place where bytes become lines and documents."""

import codecs
import io
import json
import os
import re
import tomllib
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

from tisb_host.errors import TisbError, excerpt
from tisb_host.formats.byte_stream import Chunks, Source, peek, warn
from tisb_host.formats.kinds import DOCUMENT, other_kind, refusal

MAX_LINE_CHARS = 1_000_000
MAX_DOCUMENT_BYTES = 16_000_000
MAX_KEY_PARTS = 16  # tomllib's memory grows with the square of the number of a key's parts
MAX_TOML_TABLES = 250_000  # each costs tomllib up to 1 kB, however few characters it takes in the file

COMMENT_MARKS = ("#", "//")
PADDING = " \t\0\x1a\xa0\ufeff"  # spaces, and what a power cut, DOS or joining two files leaves behind

_BOMS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_KEY_PART = r"""(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')"""
_OUTSIZE_KEY = re.compile(rf"(?:\.[ \t]*+{_KEY_PART}[ \t]*+){{{MAX_KEY_PARTS}}}")
# What makes a table or a named list: a header, a part of a dotted key, a brace, or a bracket after "=".
_NEW_TABLE = re.compile(rf"(?m)^[ \t]*+\[(?![-+\d. ]*+,)|\.[ \t]*+{_KEY_PART}[ \t]*+(?=[.=])|\{{|=[ \t]*+\[")
# Python will not read a decimal integer of over 4,300 digits. It reads one in hex, but will not print it.
_OUTSIZE_DECIMAL = re.compile(r"(?<![\w.])\d[\d_]{4300}")
_OUTSIZE_HEX = re.compile(r"(?<![\w.])0[xob]\w{3000}")
_TOO_MANY_DIGITS = "a number has thousands of digits, which no field takes"


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("tisb-windows-1252", _as_windows_1252)


def _encoding(head: bytes) -> str:
    for bom, encoding in _BOMS:
        if head.startswith(bom):
            return encoding
    if re.match(rb"([^\0]\0){2}", head):
        return "utf-16-le"
    return "utf-16-be" if re.match(rb"(\0[^\0]){2}", head) else "utf-8-sig"


def decode_text(chunks: Chunks) -> Iterator[str]:
    """The text of each chunk, with every kind of line end as "\\n". What is not UTF-8 is Windows-1252."""
    head, chunks = peek(chunks, 4)
    encoding = _encoding(head)
    errors = "tisb-windows-1252" if encoding == "utf-8-sig" else "replace"
    characters = codecs.getincrementaldecoder(encoding)(errors)
    decoder = io.IncrementalNewlineDecoder(characters, translate=True)
    for chunk in chunks:
        if (text := decoder.decode(chunk)) or not chunk:
            yield text
    if text := decoder.decode(b"", final=True):
        yield text


def split_lines(texts: Iterable[str], name: str) -> Iterator[tuple[int, list[str]]]:
    """Batches of whole lines, each with its first line's number. A silent live source gives empty ones."""
    number, rest = 1, ""
    for text in texts:
        lines = (rest + text).split("\n")
        if len(lines[0]) > MAX_LINE_CHARS:  # the others lie within one chunk, which is shorter
            raise TisbError(f"{name}, line {number}: longer than the limit of {MAX_LINE_CHARS:,} characters")
        rest = lines.pop()
        if lines or not text:
            yield number, lines
        number += len(lines)
    if rest:
        yield number, [rest]


def content(line: str) -> str:
    """A line without its padding, or "" for a comment."""
    line = line.strip(PADDING)
    return "" if line.startswith(COMMENT_MARKS) else line


def without_remark(row: str) -> str:
    """A row without the comment at its end. The spaces around # tell it from a cell such as "Flight #3"."""
    return row if '"' in row else row.partition(" # ")[0].partition(" // ")[0].rstrip(" ")


def read_text(path: str | Path) -> str:
    """A whole document, such as a volume or scenario file."""
    source = Source(path)
    data = bytearray()
    for chunk in source.chunks(whole=True):
        data += chunk
        if len(data) > MAX_DOCUMENT_BYTES:
            raise TisbError(f"{source.name}: larger than the limit of {MAX_DOCUMENT_BYTES // 10**6} MB")
    if other_kind(source.head, DOCUMENT, certain=True):
        raise TisbError(f"{source.name}: this is not text. {refusal(source.head, DOCUMENT)}")
    text = "".join(decode_text(iter([bytes(data)]))).lstrip("\ufeff").rstrip(PADDING)
    if not text.strip():
        raise TisbError(f"{source.name}: the file is empty")
    if _encoding(bytes(data[:4])) == "utf-8-sig" and not other_kind(source.head, DOCUMENT):
        _point_out_code_page(data, source.name)
    return text


def _point_out_code_page(data: bytearray, name: str) -> None:
    """Warn of the first line outside comments that is not UTF-8, since its code page is only a guess."""
    for number, line in enumerate(data.splitlines(), 1):
        if not line.isascii() and "\ufffd" in content(line.decode(errors="replace")).partition(" #")[0]:
            shown = excerpt(line.decode("cp1252", "replace").strip())
            warn(f"{name}, line {number}: this is not UTF-8, and is read as Windows-1252: {shown}")
            return


def read_json(path: str | Path) -> Any:
    """The content of a JSON file."""
    return parse_json(read_text(path), Source(path).name)


def parse_toml(text: str, name: str) -> dict[str, Any]:
    """A TOML document. What would cost tomllib minutes or gigabytes is refused before it is parsed."""
    text = text.rstrip()
    one_too_many = next(islice(_NEW_TABLE.finditer(text), MAX_TOML_TABLES, None), None)
    _refuse(one_too_many, name, f"there are more than the limit of {MAX_TOML_TABLES:,} tables and lists")
    _refuse(_OUTSIZE_KEY.search(text), name, f"a key has more than the limit of {MAX_KEY_PARTS} parts")
    _refuse(_OUTSIZE_HEX.search(text), name, _TOO_MANY_DIGITS)
    return _parse(tomllib.loads, text, name)


def parse_json(text: str, name: str) -> Any:
    """A JSON document, in which whole lines may be comments."""
    bare = re.sub(r"(?m)^[ \t]*(#|//).*", "", text)
    return _parse(partial(json.loads, object_pairs_hook=_without_repeats), bare, name)


def _without_repeats(members: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in members:
        if found.setdefault(key, value) is not value:
            raise ValueError(f"{excerpt(key)} is given twice in one object")
    return found


def _parse(load: Callable[[str], Any], text: str, name: str) -> Any:
    """Run a library's parser, and turn its errors into ours, which name the file and the line."""
    try:
        return load(text)
    except json.JSONDecodeError as error:
        raise _syntax_error(text, name, error.lineno, f"not valid JSON: {error.msg}") from None
    except tomllib.TOMLDecodeError as error:
        cause, _, where = str(error).rpartition(" (at ")
        number = int(found[1]) if (found := re.match(r"line (\d+)", where)) else text.count("\n") + 1
        raise _syntax_error(text, name, number, f"not valid TOML: {cause[:100]}") from None
    except RecursionError:
        raise TisbError(f"{name}: the brackets are nested too deeply") from None
    except ValueError as error:
        _refuse(_OUTSIZE_DECIMAL.search(text), name, _TOO_MANY_DIGITS)
        raise TisbError(f"{name}: {error}") from None


def _refuse(found: re.Match[str] | None, name: str, cause: str) -> None:
    """If a search found something, raise an error that names its line."""
    if found:
        number = found.string.count("\n", 0, found.start()) + 1
        raise TisbError(f"{name}, line {number}: {cause}") from None


def _syntax_error(text: str, name: str, number: int, cause: str) -> TisbError:
    line = text.split("\n")[number - 1].strip()
    hint = ""
    if re.search(r"[=:]\s*-?\d+,\d+\s*(#|,?$)", line):
        hint = "; write numbers with a decimal point and no commas"
    elif re.search("[“”‘’]", line):
        hint = "; use straight quotes"
    return TisbError(f"{name}, line {number}: {cause}, in {excerpt(line)}{hint}")


def write_atomically(path: str | Path, data: bytes) -> None:
    """Replace a file whole, or leave it as it was."""
    try:
        if Path(path).exists() and not Path(path).is_file():  # /dev/stdout, a pipe
            Path(path).write_bytes(data)
            return
        target = Path(path).resolve()
        draft = target.with_name(f".tisb-{os.urandom(6).hex()}.part")
        try:
            with draft.open("xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                draft.chmod(target.stat().st_mode)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise TisbError(f"{path}: cannot write: {error.strerror or error}") from None
