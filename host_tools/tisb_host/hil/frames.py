"""Test frames, built from docs/format.md without the firmware's layout or parity code.

If both ends of a check shared that code, a fault in it would cancel out and the check would pass.
"""

from collections.abc import Sequence
from typing import NamedTuple

from tisb_host.model import Record

GENERATOR = 0x1FFF409
SVID = 0  # checks share one SVID where they can, since each station heard takes some of the board's heap
CELL = (79, 65)  # 41° 40′ N, 71° 40′ W


class Announcement(NamedTuple):
    """A service volume, as a station sends it."""

    frames: list[bytes]
    coverage: Record  # the fields of the `coverage` record that the frames must give


def with_parity(frame: bytes) -> bytes:
    """The frame with its last 24 bits replaced by its parity (ICAO Annex 10 Vol IV, 3.1.2.3.3)."""
    remainder = int.from_bytes(frame[:-3]) << 24
    while remainder >> 24:
        remainder ^= GENERATOR << remainder.bit_length() - 25
    return frame[:-3] + remainder.to_bytes(3)


def packed(*fields: tuple[int, int]) -> bytes:
    """A long frame from (width, value) pairs, with zeros after them."""
    bits = "".join(f"{value:0{width}b}" for width, value in fields)
    return with_parity(int(bits.ljust(112, "0"), 2).to_bytes(14))


def flipped(frame: bytes, *bits: int) -> bytes:
    """The frame with these bits inverted. Bits count from 1."""
    return (int.from_bytes(frame) ^ sum(1 << 8 * len(frame) - bit for bit in bits)).to_bytes(len(frame))


def squitter(number: int, address: int = 0xF00001) -> bytes:
    """A DF17 test message (type code 23). Each number gives another mix of bits."""
    return packed((8, 0x8D), (24, address), (8, 23 << 3), (48, (number + 1) * 0x9E3779B97F4B % (1 << 48)))


def all_call_reply(address: int) -> bytes:
    return with_parity(b"\x5d" + address.to_bytes(3) + bytes(3))


def management(aa: Sequence[tuple[int, int]], *me: tuple[int, int]) -> bytes:
    return packed((5, 18), (3, 4), *aa, *me)


def cell_aa(svid: int, cell: tuple[int, int] = CELL) -> list[tuple[int, int]]:
    return [(2, 1), (4, svid), (8, cell[0]), (8, cell[1]), (2, 0)]


def altitude_aa(svid: int, min_alt_ft: int) -> list[tuple[int, int]]:
    return [(2, 2), (4, svid), (5, min_alt_ft // 500), (13, 0)]


def service_status(services: int, payload: int) -> bytes:
    return management([], (5, services), (75, payload))


def point(cell: tuple[int, int], step_minutes: float, codes: tuple[int, int]) -> Record:
    lat, lon = ((100 * cell[axis] + step_minutes * codes[axis]) / 60 for axis in (0, 1))
    return {"lat": round(lat - 90, 5), "lon": round(lon - 180, 5)}


def rho_theta(
    svid: int,
    ranges_nm: list[int],
    min_alt_ft: int | None = None,
    *,
    cell: tuple[int, int] = CELL,
    site: tuple[int, int] = (27, 26),
) -> Announcement:
    ranges = [(7, range_nm) for range_nm in ranges_nm]
    control = (1, 4, 12).index(len(ranges))
    pages = [[(3, 1), (2, control), (4, 0), (6, site[0]), (6, site[1]), *ranges[:5]]]
    pages += [[(3, 2), (4, 0), *ranges[5:]]] if ranges[5:] else []
    shape = {
        "shape": "sectors" if control else "circle",
        "site": point(cell, 1.5, site),
        "ranges_nm": ranges_nm,
    }
    return _station(svid, cell, min_alt_ft, pages, shape)


def circle(range_nm: int) -> Announcement:
    """A volume that fits in one frame. It replaces the last volume under the shared SVID."""
    return rho_theta(SVID, [range_nm])


def polygon(
    svid: int, corners: list[tuple[int, int]], min_alt_ft: int | None = None, *, cell: tuple[int, int] = CELL
) -> Announcement:
    codes = [(5, code) for corner in corners for code in corner]
    pages = [[(3, 3), (3, len(corners) - 3), *codes[:10]]]
    pages += [[(3, 4), (3, len(corners) - 3), *codes[10:]]] if codes[10:] else []
    shape = {"shape": "polygon", "vertices": [point(cell, 3, corner) for corner in corners]}
    return _station(svid, cell, min_alt_ft, pages, shape)


def _station(
    svid: int,
    cell: tuple[int, int],
    min_alt_ft: int | None,
    pages: list[list[tuple[int, int]]],
    shape: Record,
) -> Announcement:
    addresses = [cell_aa(svid, cell)] + ([] if min_alt_ft is None else [altitude_aa(svid, min_alt_ft)])
    frames = [
        management(addresses[turn % len(addresses)], *pages[turn % len(pages)])
        for turn in range(max(len(addresses), len(pages)))
    ]
    return Announcement(frames, {"svid": svid, **shape, "min_alt_ft": min_alt_ft})
