"""Puts each station's service volume together from its management frames. docs/format.md has the rules.

A volume has up to four *parts*: the cell, the floor, a first page and a second page. Each frame carries two
of them: the cell or the floor in its AA field, and one page in its ME field. The cell and the pages make the
volume's *shape*.

Frames have no version number, which raises two dangers. When a station changes its shape, an old page could
be joined to a new one. So a change leaves the other parts *unconfirmed* until they are heard again. And two
stations may send under one SVID. That shows as changes which are undone again and again, and is a *conflict*.
A frame *undoes* a change if it alters a part, and yet was itself heard within the last `conflict_s`.

A part is a few bytes, with one for each field. The first byte of an AA part is its format: 1 for the cell and
2 for the floor. That of a page is its ME subtype: 1 and 2 are the first and second pages of sectors, and 3
and 4 those of a polygon. A set of stations is an integer in which bit n stands for SVID n.
"""

from tisb_core import records
from tisb_core.compat import const
from tisb_core.fixed import LONG_AGO
from tisb_core.messages import layout
from tisb_core.messages.management import PAGE_BYTES, belong_together, needs_second

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from tisb_core.records import Values

SVIDS = const(16)

# A row holds one station's parts, as `management.decode` gives them, at these offsets. A part that is absent
# is all zeros. In a set of parts, each has the bit whose number is its offset.
_FLOOR = const(0)  # the AA format and the altitude code
_CELL = const(2)  # the AA format, and the latitude and longitude cells; the shape begins here
_FIRST = const(5)
_SECOND = const(_FIRST + PAGE_BYTES)
_ROW = const(_SECOND + PAGE_BYTES)

# What `Assembly.add` returns. For the last two a `coverage` record is due. SAME_SHAPE means that only the
# floor has changed, or that a conflict has ended.
NO_NEWS = const(0)
SAME_SHAPE = const(1)
NEW_SHAPE = const(2)


class Assembly:
    """`complete` is the set of stations that have a volume, and `conflict` of those that share their SVID."""

    def __init__(self, rules: "dict[str, Any]") -> None:
        self._rules = rules
        self.complete = self.conflict = 0
        self._report_again = 0  # After a conflict, a station's volume is reported even if it is unchanged.

        # Each of these tables has a row or an item for each SVID.

        self._heard = bytearray(SVIDS * _ROW)  # the latest of each part
        self._volumes = bytearray(SVIDS * _ROW)  # the last complete volume
        self._before = bytearray(SVIDS * _ROW)  # the volume as it was before the latest run of changes
        self._confirmed = [0] * SVIDS  # the set of parts heard since the last change
        self._last_page = bytearray(SVIDS)  # _FIRST or _SECOND, or 0 for none
        self._changed_ms = [LONG_AGO] * SVIDS  # when the shape last changed

        # There are four kinds of frame: either AA format, with a first page or with a second.
        self._undoers = bytearray(SVIDS)  # a bit for each kind that has lately undone a change
        self._undone_ms = [LONG_AGO] * SVIDS  # when one last did

    def forget(self, svid: int) -> None:
        """Drop all but the complete volume, because after a silence the SVID may be another station's."""
        _store(self._heard, svid * _ROW, bytes(_ROW))
        self._confirmed[svid] = self._last_page[svid] = self._undoers[svid] = 0
        self._changed_ms[svid] = LONG_AGO
        self.conflict &= ~(1 << svid)

    def add(self, svid: int, aa: bytes, page: bytes, t_ms: int, age_ms: int) -> int:
        """Take the two parts of a frame. Returns NO_NEWS, SAME_SHAPE or NEW_SHAPE.

        `age_ms` is how long ago the very same frame was last heard. It is huge for a frame that is new.
        """
        window_ms = 1000 * self._rules["conflict_s"]
        if self._undoers[svid] and t_ms - self._undone_ms[svid] >= window_ms:
            self._undoers[svid] = 0  # Nothing has been undone for a long time, so any conflict is over.
            self.conflict &= ~(1 << svid)
        aa_at = _CELL if aa[0] == 1 else _FLOOR
        page_at = _FIRST if page[0] & 1 else _SECOND
        confirms = 1 << aa_at | 1 << page_at  # the set of parts that this frame confirms
        same_page_again = page_at == self._last_page[svid]
        self._last_page[svid] = page_at

        parts = _row(self._heard, svid)
        old_aa, old_page = parts[aa_at : aa_at + len(aa)], parts[page_at : page_at + PAGE_BYTES]
        if old_aa != aa or old_page != page:
            _store(parts, aa_at, aa)
            _store(parts, page_at, page)
            aa_changed = old_aa[0] and old_aa != aa  # A part that was absent until now is no change.
            shape_changed = (old_page[0] and old_page != page) or (aa_changed and aa_at == _CELL)
            if parts[_FIRST] and parts[_SECOND] and not belong_together(parts[_FIRST:], parts[_SECOND:]):
                _store(parts, _FIRST + _SECOND - page_at, bytes(PAGE_BYTES))  # the other page is outdated
                shape_changed = True
            _store(self._heard, svid * _ROW, parts)
            undoes = age_ms < window_ms and (shape_changed or aa_changed)
            if undoes:
                self._note_undoing(svid, 1 << 2 * aa[0] + (page[0] & 1), t_ms)
            if shape_changed:
                self._confirmed[svid] = 0
                if self._changed_ms[svid] <= t_ms - window_ms:  # This is the first of a run of changes.
                    _store(self._before, svid * _ROW, _row(self._volumes, svid))
                self._changed_ms[svid] = t_ms
                # A frame may be a second station's if it undoes a change, or if it comes just when the old
                # shape's other page was due. Then it too must be heard again, unless it is a whole shape.
                other_due = needs_second(old_page) if page_at == _FIRST else not self.complete >> svid & 1
                whole_shape = aa_at == _CELL and page_at == _FIRST and not needs_second(page)
                if (undoes or (same_page_again and other_due)) and not whole_shape:
                    confirms = 0
        elif not confirms & ~self._confirmed[svid] and not self._report_again >> svid & 1:
            return NO_NEWS  # the usual case: a station is repeating itself
        self._confirmed[svid] |= confirms
        return self._fall_back(svid) if self.conflict >> svid & 1 else self._adopt(svid, parts)

    def _note_undoing(self, svid: int, kind: int, t_ms: int) -> None:
        """The sequence A, B, A may be a change that was taken back, but A, B, A, B is two stations.

        One change can show in several kinds of frame, so only a second undoing by the same kind counts.
        """
        if self._undoers[svid] & kind:
            self.conflict |= 1 << svid
            self._report_again |= 1 << svid
        self._undoers[svid] |= kind
        self._undone_ms[svid] = t_ms

    def _fall_back(self, svid: int) -> int:
        """In a conflict, go back to the volume from before the changes, if there was one.

        What passed for a change until the conflict showed may have been one page from each station.
        """
        before = _row(self._before, svid)
        if self._changed_ms[svid] == LONG_AGO or not before[_CELL] or self._has_shape_of(svid, before):
            return NO_NEWS
        _store(self._volumes, svid * _ROW, before)
        return NEW_SHAPE

    def _adopt(self, svid: int, parts: bytearray) -> int:
        """Make the parts the station's volume, if all those that it needs are confirmed."""
        confirmed, needed = self._confirmed[svid], 1 << _CELL | 1 << _FIRST
        if confirmed & needed != needed:
            return NO_NEWS
        if not needs_second(parts[_FIRST:]):
            _store(parts, _SECOND, bytes(PAGE_BYTES))
            if not confirmed & 1 << _SECOND:  # any second page is left over from an earlier shape
                _store(self._heard, svid * _ROW, parts)
        elif not confirmed & 1 << _SECOND:
            return NO_NEWS
        old, same_shape = _row(self._volumes, svid), self._has_shape_of(svid, parts)
        if not confirmed & 1 << _FLOOR:  # the old floor holds only for the old shape
            _store(parts, _FLOOR, old[:_CELL] if same_shape else bytes(_CELL))
        if parts == old and not self._report_again >> svid & 1:
            return NO_NEWS
        _store(self._volumes, svid * _ROW, parts)
        self.complete |= 1 << svid
        self._report_again &= ~(1 << svid)
        return SAME_SHAPE if same_shape else NEW_SHAPE

    def _has_shape_of(self, svid: int, parts: bytearray) -> bool:
        return _row(self._volumes, svid)[_CELL:] == parts[_CELL:]

    def shape(self, svid: int) -> "tuple[bool, int, int, bytearray]":
        """A station's shape, as (polygon, lat, lon, codes). `lat` and `lon` are in half minutes of arc.

        For a polygon they are the cell's south-west corner, and the codes are each vertex's latitude and
        longitude. For sectors they are the radar site, and the codes are the ranges in nautical miles.
        """
        table, cell = self._volumes, svid * _ROW + _CELL
        first, second = cell + (_FIRST - _CELL), cell + (_SECOND - _CELL)
        lat = table[cell + 1] * layout.CELL_STEP - 90 * layout.HALF_MINUTES_PER_DEGREE
        lon = table[cell + 2] * layout.CELL_STEP - 180 * layout.HALF_MINUTES_PER_DEGREE
        polygon, control = table[first] == 3, table[first + 1]
        if polygon:  # both pages are the subtype, the control and ten codes
            count = 2 * (control + layout.MIN_VERTICES)
            codes = table[first + 2 : first + 2 + (count if count < 10 else 10)]
            if count > 10:
                codes += table[second + 2 : second + count - 8]
        else:  # page 1 is the subtype, the control, the site and five ranges; page 2 the subtype and seven
            lat += layout.SITE_STEP * table[first + 2]
            lon += layout.SITE_STEP * table[first + 3]
            count = layout.SECTOR_COUNTS[control]
            codes = table[first + 4 : first + 4 + (count if count < 5 else 5)]
            if count > 5:
                codes += table[second + 1 : second + 8]
        return polygon, lat, lon, codes

    def floor_ft(self, svid: int) -> "int | None":
        """The floor of a station's volume, or None if it has not been heard."""
        at = svid * _ROW + _FLOOR
        return self._volumes[at + 1] * layout.MIN_ALT_STEP_FT if self._volumes[at] else None

    def coverage(self, svid: int) -> "tuple[Any, ...]":
        """The values of a `coverage` record."""
        polygon, lat, lon, codes = self.shape(svid)
        if polygon:
            vertices: list[Any] = [records.OBJECTS]
            for at in range(0, len(codes), 2):
                step = layout.VERTEX_STEP
                vertices.append(_point(lat + step * codes[at], lon + step * codes[at + 1]))
            return svid, "polygon", (records.POLYGON, vertices), self.floor_ft(svid)
        outline = records.SECTORS, _point(lat, lon), (records.NUMBERS,) + tuple(codes)
        return svid, "circle" if len(codes) == 1 else "sectors", outline, self.floor_ft(svid)


def _point(lat: int, lon: int) -> "Values":
    """A point in half minutes of arc as a record's group, to five places of a degree."""
    return records.POINT, (lat * 2500 + 1) // 3, (lon * 2500 + 1) // 3


def _row(table: bytearray, svid: int) -> bytearray:
    """A copy of one station's row."""
    return table[svid * _ROW : (svid + 1) * _ROW]


def _store(table: bytearray, at: int, data: "bytes | bytearray") -> None:
    table[at : at + len(data)] = data
