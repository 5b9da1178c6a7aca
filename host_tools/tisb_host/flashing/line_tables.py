"""Rewrites the line numbers in a compiled .mpy file, which are what a traceback shows.

The format is version 6, as in MicroPython's py/persistentcode.c and py/bc.h: a header, a table of names, a
table of constants, and a tree of functions. A bytecode function starts with a prelude, which holds its name,
its arguments' names and its line table. Viper and assembler functions have no line table, and never appear
in a traceback.
"""

import io
from collections.abc import Callable

from tisb_host.errors import TisbError

LineTable = list[tuple[int, int]]  # the offset into the bytecode at which each line starts, and the line
# Given a function's name and its line table, returns the new table, whose lines may not go down. The name is
# None if it is one that MicroPython knows by a number, such as `__init__`.
Renumber = Callable[[str | None, LineTable], LineTable]

_BYTECODE, _NATIVE, _VIPER, _ASSEMBLER = range(4)
_NUMBERS_AFTER_CODE = {_BYTECODE: 0, _NATIVE: 1, _VIPER: 1, _ASSEMBLER: 3}
_STR, _BYTES, _TUPLE = 5, 6, 10  # kinds of constant; those before _STR carry no data


def rewrite(mpy: bytes, renumber: Renumber) -> bytes:
    if mpy[:2] != b"M\x06":
        raise TisbError("this mpy-cross does not write .mpy version 6: install the one that tisb requires")
    file = io.BytesIO(mpy)
    file.seek(4)
    name_count, constant_count = _read_number(file), _read_number(file)
    names = []
    for _ in range(name_count):
        size, is_static = divmod(_read_number(file), 2)
        names.append(None if is_static else file.read(size + 1)[:-1].decode())
    for _ in range(constant_count):
        _skip_constant(file)
    return mpy[: file.tell()] + _rewrite_function(file, lambda index, table: renumber(names[index], table))


def _read_number(file: io.BytesIO) -> int:
    """Seven bits a byte, most significant first. The top bit says that more follow."""
    value = 0
    while (byte := file.read(1)[0]) & 0x80:
        value = value << 7 | byte & 0x7F
    return value << 7 | byte


def _number(value: int, more: int = 0) -> bytes:
    return (_number(value >> 7, 0x80) if value >> 7 else b"") + bytes([value & 0x7F | more])


def _skip_constant(file: io.BytesIO) -> None:
    kind = file.read(1)[0]
    if kind == _TUPLE:
        for _ in range(_read_number(file)):
            _skip_constant(file)
    elif kind >= _STR:
        file.read(_read_number(file) + (kind in (_STR, _BYTES)))


def _rewrite_function(file: io.BytesIO, renumber: Callable[[int, LineTable], LineTable]) -> bytes:
    size, flags = divmod(_read_number(file), 8)
    has_children, kind = divmod(flags, 4)
    code = file.read(size)
    if kind == _BYTECODE:
        code = _rewrite_prelude(io.BytesIO(code), renumber)
    result = _number(len(code) << 3 | flags) + code
    for _ in range(_NUMBERS_AFTER_CODE[kind]):
        result += _number(_read_number(file))
    if has_children:
        count = _read_number(file)
        result += _number(count) + b"".join(_rewrite_function(file, renumber) for _ in range(count))
    return result


def _read_bytes_of_number(file: io.BytesIO) -> bytes:
    data = file.read(1)
    return data + _read_bytes_of_number(file) if data[0] & 0x80 else data


def _rewrite_prelude(code: io.BytesIO, renumber: Callable[[int, LineTable], LineTable]) -> bytes:
    # The signature's bytes are xSSSSEAA, then xFSSKAED: A counts positional arguments, and K keyword-only.
    signature = _read_bytes_of_number(code)
    arguments = signature[0] & 3
    for index, byte in enumerate(signature[1:]):
        arguments += ((byte & 4) << index) + ((byte >> 3 & 1) << index)
    # The size's bytes are xIIIIIIC: I is the length of the names and the line table, and C that of the cells.
    sizes = _read_bytes_of_number(code)
    info_size = sum((byte >> 1 & 0x3F) << 6 * index for index, byte in enumerate(sizes))
    cell_size = sum((byte & 1) << index for index, byte in enumerate(sizes))

    old = io.BytesIO(code.read(info_size))
    names = [_read_number(old) for _ in range(1 + arguments)]
    info = b"".join(map(_number, names)) + _encode_lines(renumber(names[0], _decode_lines(old)))

    new_sizes, info_size = bytearray(), len(info)
    while info_size or cell_size:
        new_sizes.append(0x80 | (info_size & 0x3F) << 1 | cell_size & 1)
        info_size, cell_size = info_size >> 6, cell_size >> 1
    new_sizes[-1] &= 0x7F
    return signature + new_sizes + info + code.read()


def _decode_lines(data: io.BytesIO) -> LineTable:
    """Each step is 0LLBBBBB or 1LLLBBBB LLLLLLLL: B more bytes of code, and then L more lines."""
    lines, offset, line = {}, 0, 1
    while step := data.read(1):
        if step[0] & 0x80:
            more_bytes, more_lines = step[0] & 0x0F, (step[0] & 0x70) << 4 | data.read(1)[0]
        else:
            more_bytes, more_lines = step[0] & 0x1F, step[0] >> 5
        offset, line = offset + more_bytes, line + more_lines
        if more_lines:
            lines[offset] = line
    return list(lines.items())


def _encode_lines(table: LineTable) -> bytes:
    data, offset, line = bytearray(), 0, 1
    for next_offset, next_line in table:
        while line < next_line:
            more_bytes, more_lines = next_offset - offset, next_line - line
            if more_bytes > 31 or (more_bytes > 15 and more_lines > 3):
                more_bytes, more_lines = min(more_bytes, 31), 0
            more_lines = min(more_lines, 0x7FF)
            if more_lines > 3:
                data += bytes([0x80 | more_lines >> 4 & 0x70 | more_bytes, more_lines & 0xFF])
            else:
                data.append(more_lines << 5 | more_bytes)
            offset, line = offset + more_bytes, line + more_lines
    return bytes(data)
