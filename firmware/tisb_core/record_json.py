"""Writes a record's fields as JSON, by its form in `records`."""

import json
from array import array

from tisb_core.compat import const, micropython, ptr8, ptr32
from tisb_core.records import FORMS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from tisb_core.records import Values

_QUOTE = const(0x22)
_PLUS = const(0x2B)
_COMMA = const(0x2C)
_MINUS = const(0x2D)
_POINT = const(0x2E)
_ZERO = const(0x30)
_MOST_PLACES = const(0x36)
_COLON = const(0x3A)
_OPTIONAL = const(0x3F)
_LIST = const(0x5B)
_OBJECT = const(0x7B)
_TO_CLOSING = const(2)  # from either bracket
_FIRST_IN_NAMES = const(0x5F)  # the underscore; letters come after it
_BARE = const(0x61)  # text with no quotes
_BOOLEAN = const(0x62)
_HEX = const(0x68)
_JSON = const(0x6A)
_OCTAL = const(0x6F)
_TIME = const(0x74)
_ADDRESS = const(0x78)

_DIGITS = b"0123456789ABCDEF"
_POWERS = array("i", [10**power for power in range(10)])
_FIELD_BYTES = const(64)  # more than any name with a number, or a frame in hex, takes
_NULL = None  # viper compares objects only with objects
_TEXT = memoryview(bytearray(896))  # enough for `settings`, when the heap may have no such block


def body(kind: str, values: "Values") -> memoryview:
    """A record's fields as JSON, without the braces. It is good until the next call."""
    text = _TEXT
    while True:
        try:
            return text[: _write(0, text, len(text) - _FIELD_BYTES, FORMS[kind], values, 0) - 1]
        except OverflowError:
            text = memoryview(bytearray(len(text) + 256))


@micropython.viper
def _write(at: int, text: ptr8, room: int, form: ptr8, values: object, index: int) -> int:
    """Write the values from `index` on, each with a comma after it. Returns where the text then ends.

    It leaves no garbage, and is one function, since a call costs as much as forty characters.
    """
    length_of = len
    count = int(length_of(values))  # type: ignore[arg-type]
    null = _NULL
    digits = ptr8(_DIGITS)
    powers = ptr32(_POWERS)
    word = 0
    while index < count:
        value: Any = values[index]  # type: ignore[index]
        index += 1
        if at > room:
            raise OverflowError
        start = at
        cursor = word
        code = form[cursor]
        if code == _PLUS:
            word += 2
            if value is not null:
                at = int(_write(at, text, room, value[0], value, 1))
            continue
        if code >= _FIRST_IN_NAMES:
            text[at] = _QUOTE
            while code >= _FIRST_IN_NAMES:
                at += 1
                text[at] = code
                cursor += 1
                code = form[cursor]
            text[at + 1] = _QUOTE
            text[at + 2] = _COLON
            at += 3
            word = cursor + 3
        if value is null:
            if code == _OPTIONAL:
                at = start
                continue
            value = b"null"
            code = _BARE
        else:
            code = form[cursor + 1]

        if code <= _MOST_PLACES:
            number = int(value)
            if number < 0:
                text[at] = _MINUS
                at += 1
                number = 0 - number
            units = cursor = code - _ZERO
            while cursor < 9 and number >= powers[cursor + 1]:
                cursor += 1
            while cursor >= 0:
                power = powers[cursor]
                text[at] = _ZERO
                while number >= power:
                    number -= power
                    text[at] += 1
                at += 1
                if cursor == units and units > 0:
                    text[at] = _POINT
                    at += 1
                cursor -= 1
        elif code == _LIST or code == _OBJECT:  # noqa: SIM109
            text[at] = code
            at = int(_write(at + 1, text, room, value[0], value, 1))
            at += int(text[at - 1] != _COMMA)
            text[at - 1] = code + _TO_CLOSING
        else:
            quoted = 0
            if code == _BOOLEAN:
                value = b"true" if value else b"false"
            elif code == _JSON:
                value = json.dumps(value, separators=(",", ":")).encode()
            elif code == _TIME:
                value = "%d.%03d" % divmod(value, 1000)
            elif code != _BARE:
                quoted = 1
                text[at] = _QUOTE
                at += 1
                if code == _OCTAL:
                    value = "%04o" % value
            if code == _ADDRESS:
                number = int(value)
                cursor = 24
                while cursor:
                    cursor -= 4
                    text[at] = digits[number >> cursor & 15]
                    at += 1
            else:
                source = ptr8(value)
                number = int(length_of(value))
                if at + number > room:
                    raise OverflowError
                cursor = 0
                while cursor < number:
                    text[at] = source[cursor]
                    if code == _HEX:
                        text[at + 1] = digits[text[at] & 15]
                        text[at] = digits[text[at] >> 4]
                        at += 1
                    at += 1
                    cursor += 1
            text[at] = _QUOTE
            at += quoted
        text[at] = _COMMA
        at += 1
    return at
