"""Mode S parity: CRC-24 with generator 0x1FFF409 (ICAO Annex 10 Vol IV, 3.1.2.3.3)."""

from array import array

from tisb_core.compat import CPYTHON, const, micropython, ptr8, ptr32

GENERATOR = const(0x1FFF409)


def times_x(remainder: int) -> int:
    """Shift a remainder up by one bit, modulo the generator."""
    remainder <<= 1
    return remainder ^ GENERATOR if remainder >> 24 else remainder


def _table() -> "array[int]":
    """The remainder of each byte followed by three of zeros."""
    remainders = [0]
    bit = GENERATOR & 0xFFFFFF
    for _ in range(8):
        remainders += [remainder ^ bit for remainder in remainders]
        bit = times_x(bit)
    return array("i", remainders)


TABLE = _table()


@micropython.viper
def syndrome(frame: ptr8, length: int) -> int:
    """The remainder on dividing by the generator: 0 for an undamaged squitter, and a reply's address."""
    remainder = 0
    table = ptr32(TABLE)
    at = 0
    while at < length:
        remainder = ((remainder & 0xFFFF) << 8) ^ table[remainder >> 16] ^ frame[at]
        at += 1
    return remainder


def with_parity(data: bytes, overlay: int = 0) -> bytes:
    """`data` followed by its 24 parity bits, with an address or interrogator code XORed into them."""
    return data + (syndrome(data + bytes(3), len(data) + 3) ^ overlay).to_bytes(3, "big")


if CPYTHON:
    from functools import cache, reduce
    from operator import getitem, xor

    @cache
    def _byte_syndromes(length: int) -> "list[list[int]]":
        """For each byte of a frame of this length, the syndrome of each of its values."""
        tables = [list(range(256))]
        while len(tables) < length:
            tables.insert(0, [(later & 0xFFFF) << 8 ^ TABLE[later >> 16] for later in tables[0]])
        return tables[:length]

    def syndrome(frame: "bytes | bytearray", length: int) -> int:
        return reduce(xor, map(getitem, _byte_syndromes(length), frame), 0)
