"""Writes a record as a line of JSON, by its form in `records`, straight into the board's output buffer."""

import json

from tisb_core.compat import const, micropython, ptr8
from tisb_core.records import FORMS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


# Characters of the JSON.
_NEWLINE = const(0x0A)
_QUOTE = const(0x22)
_COMMA = const(0x2C)
_MINUS = const(0x2D)
_POINT = const(0x2E)
_ZERO = const(0x30)
_TO_CLOSING = const(2)  # from either opening bracket

# Characters of a form.
_PLUS = const(0x2B)
_COLON = const(0x3A)
_OPTIONAL = const(0x3F)
_MOST_PLACES = const(0x36)
_LIST = const(0x5B)
_OBJECT = const(0x7B)
_BARE = const(0x61)  # text with no quotes, which only the writer itself asks for
_BOOLEAN = const(0x62)
_HEX = const(0x68)
_JSON = const(0x6A)
_OCTAL = const(0x6F)
_TIME = const(0x74)
_ADDRESS = const(0x78)

NO_ROOM = const(1 << 20)  # beyond the end of any buffer
# The processor divides only through a call, so a small number is multiplied by a tenth.
_TENTH_BITS = const(18)
_TENTH = const((1 << _TENTH_BITS) // 10 + 1)
_TENTH_EXACT_UNDER = const(43_690)

_GROUP = const(-1)
_FIELD_BYTES = const(64)  # more than any name with a number, or with a frame in hex, takes
_DIGITS = b"0123456789ABCDEF"
_NULL = None  # viper compares objects only with objects

_HEAD_FORM = b"type:w t:3 n:0"
_LATE_HEAD_FORM = b"type:w t:t n:0"  # from when the milliseconds are a long integer, after twelve days
_LATE_MS = (1 << 30) - 1
_head: "list[Any]" = ["", 0, 0]


@micropython.viper
def write_line(
    text: ptr8, at: int, room: int, kind: object, t_ms: object, number: object, values: object
) -> int:
    """Write a record, with its line number, at index `at`. Returns where the line ends.

    If it does not fit before index `room`, the result is NO_ROOM.
    """
    head = _head
    head[0] = kind
    head[1] = t_ms
    head[2] = number
    room -= _FIELD_BYTES
    end = int(_write(at + 1, text, room, _HEAD_FORM if t_ms < _LATE_MS else _LATE_HEAD_FORM, head, 0))  # type: ignore[operator]
    end = int(_write(end, text, room, FORMS[kind], values, 0))  # type: ignore[index]
    if end == NO_ROOM:
        return NO_ROOM
    text[at] = _OBJECT
    text[end - 1] = _OBJECT + _TO_CLOSING
    text[end] = _NEWLINE
    return end + 1


@micropython.viper
def _write(at: int, text: ptr8, room: int, form: ptr8, values: object, word: int) -> int:
    """Write values, each with a comma after it, and return where the text then ends.

    `word` is the index in the form of the next value's word, or _GROUP if the first value is the form. The
    result is NO_ROOM if a field would begin after `room`. It leaves no garbage. It is one function, since
    a call costs as much as forty characters.
    """
    null = _NULL
    value: Any
    for value in values:  # type: ignore[attr-defined]
        if word == _GROUP:
            form = ptr8(value)
            word = 0
            continue
        if at > room:
            return NO_ROOM
        start = at
        code = form[word]
        if code == _PLUS:
            word += 2
            if value:
                at = int(_write(at, text, room, form, value, _GROUP))
            continue
        cursor = word
        if code != _COLON:  # the word has a name
            text[at] = _QUOTE
            while True:
                at += 1
                text[at] = code
                cursor += 1
                code = form[cursor]
                if code > _OPTIONAL:  # a letter or an underscore, as most are
                    continue
                if code >= _COLON:  # ":" or "?" ends the name, but a digit does not
                    break
            text[at + 1] = _QUOTE
            text[at + 2] = _COLON
            at += 3
            word = cursor + 3
        if value or value is not null:
            code = form[cursor + 1]
        elif code == _OPTIONAL:
            at = start
            continue
        else:
            value = b"null"
            code = _BARE

        if code <= _MOST_PLACES:
            number = int(value)
            if number < 0:
                text[at] = _MINUS
                at += 1
                number = 0 - number
            places = code - _ZERO
            digits = 1  # there is at least one before any point
            power = 10
            while digits <= places or (number >= power and digits < 10):
                digits += 1
                power *= 10
            at += digits + (1 if places else 0)
            cursor = at
            while digits:  # from the last digit to the first
                tens = number * _TENTH >> _TENTH_BITS if number < _TENTH_EXACT_UNDER else number // 10
                cursor -= 1
                text[cursor] = _ZERO + number - 10 * tens
                number = tens
                digits -= 1
                places -= 1
                if not places:
                    cursor -= 1
                    text[cursor] = _POINT
        elif code == _LIST or code == _OBJECT:  # noqa: SIM109
            text[at] = code
            at = int(_write(at + 1, text, room, form, value, _GROUP))
            if at == NO_ROOM:
                return NO_ROOM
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
            if code == _ADDRESS or code == _OCTAL:  # noqa: SIM109
                number = int(value)
                hex_digits = ptr8(_DIGITS)
                width = 3 if code == _OCTAL else 4  # of a digit, in bits
                cursor = 12 if code == _OCTAL else 24
                while cursor:
                    cursor -= width
                    text[at] = hex_digits[number >> cursor & ((1 << width) - 1)]
                    at += 1
            else:
                source = ptr8(value)
                number = int(len(value))
                if at + number > room:
                    return NO_ROOM
                cursor = 0
                if code == _HEX:
                    hex_digits = ptr8(_DIGITS)
                    while cursor < number:
                        text[at] = hex_digits[source[cursor] >> 4]
                        text[at + 1] = hex_digits[source[cursor] & 15]
                        at += 2
                        cursor += 1
                while cursor < number:
                    text[at] = source[cursor]
                    at += 1
                    cursor += 1
            text[at] = _QUOTE
            at += quoted
        text[at] = _COMMA
        at += 1
    return at
