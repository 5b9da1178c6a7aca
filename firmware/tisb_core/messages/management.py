"""Decodes one DF=18 CF=4 frame, of the coverage format or of service status. docs/format.md has both."""

from tisb_core import records
from tisb_core.compat import const
from tisb_core.messages import layout
from tisb_core.messages.layout import AA_OFFSET, ME_OFFSET, PAYLOAD_BITS, reader, unpack

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from tisb_core.messages.layout import Fields, Reader

    Page = bytes | bytearray

PAGE_BYTES = const(12)  # the most that a decoded page takes: its subtype, its control and ten codes


def _group(fields: "Fields", offset: int) -> "Reader":
    """A reader that gives these fields as a record's group. It leaves a repeated field for `_page` to add."""
    form = " ".join([field[0] + (":[" if field[3:] else ":0") for field in fields])
    return reader(tuple([field for field in fields if not field[3:]]), offset, form.encode())


def _page(fields: "Fields") -> "tuple[Reader, Reader]":
    """Two readers for a page: one of its single values, and one of the list of ranges or codes after them."""
    singles, items = (
        _group((layout.ME_SUBTYPE,) + fields, ME_OFFSET),
        reader(fields[-1:], ME_OFFSET, records.NUMBERS),
    )
    singles[1].append(items[1])
    return singles, items


_AA_FORMAT = reader((layout.AA_FORMAT,), AA_OFFSET)
_ME_SUBTYPE = reader((layout.ME_SUBTYPE,))
_AA = {code: _group((layout.AA_FORMAT,) + fields, AA_OFFSET) for code, fields in layout.AA_FIELDS.items()}
_ME = {code: _page(layout.ME_FIELDS[code]) for code in (1, 2, 3)}
_ME[4] = _ME[3]  # the pages of a polygon are alike
_SERVICES = reader(layout.SERVICE_STATUS, AA_OFFSET)


def is_status(data: bytes) -> bool:
    """Whether a CF=4 frame is service status rather than coverage."""
    return not unpack(data, _AA_FORMAT)[0]


def status(data: bytes, own_address: int, corrected: "int | None") -> "tuple[list[Any], bool | None]":
    """The values of a `service_status` record, and whether the frame lists own address as served by TIS-B.

    An `own_address` of -1 stands for none, and then the second result is None.
    """
    services = [field[0] for field, active in zip(layout.SERVICE_STATUS, unpack(data, _SERVICES)) if active]
    payload = int.from_bytes(data[1:11], "big") & (1 << PAYLOAD_BITS) - 1
    listed = None
    if own_address >= 0:  # the search is in binary digits; a 1 set above each number keeps its leading zeros
        listed = bin(own_address | 1 << 24)[3:] in bin(payload | 1 << PAYLOAD_BITS)[3:]
    values = [data, [records.WORDS] + services, b"%019X" % payload, listed, corrected]
    return values, listed and "tisb" in services


def decode(data: bytes, corrected: "int | None") -> "tuple[list[Any], int, bytes, bytes]":
    """Decode a coverage frame into its `management` record's values, its SVID, its AA part and its page.

    The last two have a byte for each value. The AA part is the AA format, and then the two cell numbers or
    the altitude code. The page is the ME subtype and then its fields in order, padded to PAGE_BYTES, with 0
    for each range or code that is not in use. After an error both are empty, and the SVID is -1 if unknown.
    """
    aa_format, subtype = unpack(data, _AA_FORMAT)[0], unpack(data, _ME_SUBTYPE)[0]
    if aa_format not in _AA:
        raw = records.UNASSIGNED_AA, None, aa_format, None, data[1:4], data[4:11]
        return [data, None, raw, None, "unassigned AA format", corrected], -1, b"", b""
    aa = unpack(data, _AA[aa_format])  # the form, the format, the SVID, and then the cell or the altitude
    error = min_alt_ft = None
    if aa_format == 2:
        min_alt_ft = aa[3] * layout.MIN_ALT_STEP_FT
    elif aa[3] >= layout.LAT_CELLS:
        error = "latitude cell beyond %d" % (layout.LAT_CELLS - 1)
    elif aa[4] >= layout.LON_CELLS:
        error = "longitude cell beyond %d" % (layout.LON_CELLS - 1)

    if subtype in _ME:
        singles, items = _ME[subtype]
        me, listed = unpack(data, singles), unpack(data, items)  # the form, the subtype, any control, ...
        if subtype == 1 and me[2] >= len(layout.SECTOR_COUNTS):
            error = "reserved rho-theta control"
    else:
        me, error = [records.RESERVED_ME, subtype, data[4:11]], "reserved ME subtype"
    values = [data, min_alt_ft, aa, me, error, corrected]
    if error:
        return values, aa[2], b"", b""
    used = len(listed)
    if subtype == 1:
        used = layout.SECTOR_COUNTS[me[2]]
    elif subtype > 2:
        used = max(0, 2 * (me[2] + layout.MIN_VERTICES) - 10 * (subtype - 3))
    page = bytes(me[1:-1]) + bytes(listed[1 : 1 + used])
    return values, aa[2], bytes(aa[1:2] + aa[3:]), page + bytes(PAGE_BYTES - len(page))


def needs_second(first: "Page") -> bool:
    """Whether the shape that a page 1 or 3 begins goes on in a page 2 or 4."""
    count = layout.SECTOR_COUNTS[first[1]] if first[0] == 1 else first[1] + layout.MIN_VERTICES
    return count > 5


def belong_together(first: "Page", second: "Page") -> bool:
    """Whether one station could be sending both of these pages."""
    return second[0] == first[0] + 1 and (first[0] == 1 or first[1] == second[1])
