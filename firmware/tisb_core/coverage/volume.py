"""The geometry of one service volume's outline, as seen from own ship.

Distances are in hundredths of a nautical mile. A direction is a unit vector, east and north, in which 1 is
2**14. Callers give and get points as east and north of own ship. A `Place` is a point on the earth, as
`earth.place` makes it. A shape's `lat`, `lon` and `codes` are those that `Assembly.shape` describes.

All arithmetic is in integers. In Python a shift binds less tightly than a sum, so `a * b + _HALF >> 14` is
the product of a length and a part of a unit vector, rounded. `times` does the same for a factor of 28 bits.

Each kind of outline is worked out in the flat x-y plane that suits it. Sectors use the azimuthal equidistant
projection about their radar site, in which their arcs and radials are exact. A polygon uses latitude and
longitude, scaled to distance at own ship, in which its edges are straight.

To save memory there is one `Sectors` and one `Polygon` for all stations. `load` puts a station's shape into
it, and the other methods then answer for that station.
"""

from array import array

from tisb_core.compat import const, micropython, ptr32
from tisb_core.coverage import earth
from tisb_core.fixed import bearing, length, root, times
from tisb_core.messages import layout

TYPE_CHECKING = False
if TYPE_CHECKING:
    from tisb_core.coverage.earth import Place

_HALF = const(1 << 13)  # added before a shift by 14 bits, to round to the nearest
_SINES = (0, 8192, 14189, 16384, 14189, 8192, 0, -8192, -14189, -16384, -14189, -8192)  # of 0°, 30°, ...
_VERTEX_MILLIONTHS = const((layout.VERTEX_STEP * 25_000 + 1) // 3)  # of a degree, in one step of a code

# A side is a straight piece of an outline: a polygon's edge, or the radial between two sectors of different
# range. This table has x and y of one end and then of the other, for each side of the loaded outline.
_SIDES = array("i", range(4 * 12))
_BOX = array("i", range(4))  # the least x and y and the greatest x and y of the area being searched


def _millionths(half_minutes: int) -> int:
    """Half minutes of arc as millionths of a degree."""
    return (half_minutes * 25_000 + 1) // 3


@micropython.viper
def _next_in_box(sides: ptr32, at: int, end: int, box: ptr32) -> int:
    """The index of the first side from `at` on whose bounding box overlaps `box`, or else `end`."""
    while at < end:
        apart = 0
        axis = 0
        while axis < 2:
            a = sides[at + axis]
            b = sides[at + axis + 2]
            if (a < box[axis] and b < box[axis]) or (a > box[axis + 2] and b > box[axis + 2]):
                apart = 1
            axis += 1
        if not apart:
            break
        at += 4
    return at


class Outline:
    """What sectors and polygons have in common: the search of their straight sides."""

    _end = 0  # how much of _SIDES is in use
    _x = _y = 0  # own ship in the outline's plane
    _sin, _cos = 0, 1 << 14  # which way own ship's north points in that plane

    if TYPE_CHECKING:

        def bounds(self, lat: int, lon: int, codes: bytearray) -> "tuple[Place, int]":
            """The centre of a shape from `Assembly.shape`, and a radius about it that holds it all."""

        def load(self, lat: int, lon: int, codes: bytearray, centre: "Place", own: "Place", far: int) -> None:
            """Take up a shape, with own ship at `own`, which is `far` from the centre."""

        def covers(self, east: int, north: int) -> bool:
            """Whether a point is inside."""

    def _rotated(self, x: int, y: int, sin: int) -> "tuple[int, int]":
        """A vector turned into the outline's plane if `sin` is `_sin`, or back out of it if it is `-_sin`."""
        return x * self._cos + y * sin + _HALF >> 14, y * self._cos - x * sin + _HALF >> 14

    def _sides_in(self, x0: int, y0: int, x1: int, y1: int) -> "list[tuple[int, int, int, int]]":
        """The sides that may touch a box. Both the box and the sides are measured from own ship."""
        x, y, end, sides, box = self._x, self._y, self._end, _SIDES, _BOX
        box[0], box[1], box[2], box[3] = x + x0, y + y0, x + x1, y + y1
        found = []
        at = _next_in_box(sides, 0, end, box)
        while at < end:
            found.append((sides[at] - x, sides[at + 1] - y, sides[at + 2] - x, sides[at + 3] - y))
            at = _next_in_box(sides, at + 4, end, box)
        return found

    def edges(self, reach: int) -> "list[tuple[int, int, int]]":
        """For each piece of the outline within `reach`: the distance, east and north of its nearest point."""
        found = []
        for x, y, far_x, far_y in self._sides_in(-reach, -reach, reach, reach):
            dx, dy = far_x - x, far_y - y
            # The nearest point of the side's line lies at the fraction along / whole of the way along it.
            along, whole = -x * dx - y * dy, dx * dx + dy * dy
            if along >= whole:
                x, y = far_x, far_y
            elif along > 0:
                share = along * 4096 // (whole + 2 >> 2 or 1)  # that fraction, in which 1 is 2**14
                x += dx * share + _HALF >> 14
                y += dy * share + _HALF >> 14
            distance = length(x, y)
            if distance <= reach:
                found.append((distance,) + self._rotated(x, y, -self._sin))
        return found

    def spans(self, east: int, north: int, reach: int) -> "list[tuple[int, int]]":
        """The start and end of each stretch that is inside, along a direction from own ship up to `reach`.

        The line is cut wherever it may cross the outline, and the middle of each cut piece is tested.
        """
        cuts = self._crossings(east, north, reach)
        cuts.append(reach)
        cuts.sort()
        found: list[tuple[int, int]] = []
        start = 0
        for end in cuts:
            if start < end <= reach:
                middle = start + end >> 1
                if self.covers(east * middle >> 14, north * middle >> 14):
                    joins_the_last = found and found[-1][1] == start
                    found.append((found.pop()[0] if joins_the_last else start, end))
                start = end
        return found

    def _crossings(self, east: int, north: int, reach: int) -> "list[int]":
        """Distances along a direction, among which is every crossing of the outline within `reach`."""
        ux, uy = self._rotated(east, north, self._sin)
        # Far from a site the rotation shortens the vector a little, and an arc's radius would magnify that.
        size = length(ux, uy)
        ux, uy = ((ux << 15) // size + 1) >> 1, ((uy << 15) // size + 1) >> 1
        x, y = ux * reach >> 14, uy * reach >> 14
        found = self._arc_crossings(ux, uy)
        for ax, ay, bx, by in self._sides_in(min(x, 0) - 1, min(y, 0) - 1, max(x, 0) + 1, max(y, 0) + 1):
            a, b = ax * uy - ay * ux >> 12, bx * uy - by * ux >> 12  # how far each end is right of the line
            if (a < 0) != (b < 0):  # The ends are on opposite sides, so interpolate between them.
                start = ax * ux + ay * uy >> 14
                found.append(start + ((bx * ux + by * uy >> 14) - start) * a // (a - b))
        return found

    def _arc_crossings(self, ux: int, uy: int) -> "list[int]":
        return []  # Only sectors have arcs.


class Sectors(Outline):
    """One, four or twelve ranges about a radar site, clockwise from true north."""

    def bounds(self, lat: int, lon: int, codes: bytearray) -> "tuple[Place, int]":
        return earth.place(_millionths(lat), _millionths(lon)), 100 * max(codes)

    def load(self, lat: int, lon: int, codes: bytearray, centre: "Place", own: "Place", far: int) -> None:
        self._ranges_nm, self._distance = codes, far
        sides, sines, width = _SIDES, _SINES, 12 // len(codes)
        at, step, before = 0, 0, 100 * codes[-1]  # `step` and `width` are bearings, in units of 30°.
        for range_nm in codes:  # a radial joins this sector's arc to that of the one before
            after = 100 * range_nm
            if after != before:
                sin, cos = sines[step], sines[step - 9]  # A cosine is the sine of 270° less.
                sides[at], sides[at + 1] = before * sin + _HALF >> 14, before * cos + _HALF >> 14
                sides[at + 2], sides[at + 3] = after * sin + _HALF >> 14, after * cos + _HALF >> 14
                at += 4
            before = after
            step += width
        self._end = at
        # Find own ship in the plane that touches the earth at the site. That plane shortens a distance d by
        # the fraction d² / 6R², where R is the earth's radius. `stretch` is that fraction, and restores it.
        x, y = earth.offset(centre, own)
        stretch = (far >> 2) * (far >> 2) * 2 // 331
        self._x = x + times(x, stretch) + 64 >> earth.FINE_BITS
        self._y = y + times(y, stretch) + 64 >> earth.FINE_BITS
        sin, cos = earth.north_of(centre, own)
        self._sin, self._cos = sin >> 14, cos >> 14

    def _range_towards(self, x: int, y: int) -> int:
        """The range of the sector in which this point lies, where the site is the origin."""
        count = len(self._ranges_nm)
        return 100 * self._ranges_nm[bearing(x, y) * count // 36000 if count > 1 else 0]

    def covers(self, east: int, north: int) -> bool:
        x, y = self._rotated(east, north, self._sin)
        x += self._x
        y += self._y
        return x * x + y * y < self._range_towards(x, y) ** 2 if x or y else any(self._ranges_nm)

    def edges(self, reach: int) -> "list[tuple[int, int, int]]":
        # Only own sector's arc is added. The nearest point of any other arc is an end, so lies on a radial.
        found = super().edges(reach)
        x, y, distance = self._x, self._y, self._distance
        limit = self._range_towards(x, y)
        gap = limit - distance
        if limit and abs(gap) <= reach:
            x, y = (x * gap // distance, y * gap // distance) if distance else (0, gap)
            found.append((abs(gap),) + self._rotated(x, y, -self._sin))
        return found

    def _arc_crossings(self, ux: int, uy: int) -> "list[int]":
        """Where the line meets the whole circle of each range."""
        abeam = -self._x * ux - self._y * uy + _HALF >> 14  # how far along the line the site is,
        aside = abs(self._x * uy - self._y * ux + _HALF >> 14)  # and how far to one side of it
        found: list[int] = []
        for range_nm in self._ranges_nm:
            if 100 * range_nm > aside:
                half_chord = root(10_000 * range_nm * range_nm - aside * aside)
                found += abeam - half_chord, abeam + half_chord
        return found


class Polygon(Outline):
    """Three to ten vertices in one cell. Where edges cross, the even-odd rule says what is inside."""

    def bounds(self, lat: int, lon: int, codes: bytearray) -> "tuple[Place, int]":
        """The centre is the centroid. By the shoelace formula, it is `north` and `east` over `weight`."""
        weight = north = east = 0
        lats, lons = [], []
        for at in range(0, len(codes), 2):
            cross = codes[at - 1] * codes[at] - codes[at + 1] * codes[at - 2]
            weight += 3 * cross
            north += cross * (codes[at - 2] + codes[at])
            east += cross * (codes[at - 1] + codes[at + 1])
            lats.append(codes[at])
            lons.append(codes[at + 1])
        if not (
            weight and min(lats) <= north // weight < max(lats) and min(lons) <= east // weight < max(lons)
        ):  # a flat or self-crossing polygon has no true centroid, so take the mean of its vertices
            weight, north, east = len(lats), sum(lats), sum(lons)
        steps = 0  # the distance to the farthest vertex, in steps of a vertex's code
        for y, x in zip(lats, lons):
            steps = max(steps, length(y - north // weight, x - east // weight))
        centre = earth.place(
            _millionths(lat) + north * _VERTEX_MILLIONTHS // weight,
            _millionths(lon) + east * _VERTEX_MILLIONTHS // weight,
        )
        return centre, (steps + 2) * 51 * layout.VERTEX_STEP  # half a minute of arc is under 0.51 NM

    def load(self, lat: int, lon: int, codes: bytearray, centre: "Place", own: "Place", far: int) -> None:
        # Find the cell's south-west corner from own ship, in millionths of a degree and the short way round.
        south = _millionths(lat) - own[earth.LAT]
        west = (_millionths(lon) - own[earth.LON] + 180_000_000) % 360_000_000 - 180_000_000
        east_scale, north_scale = own[earth.EAST_SCALE], own[earth.NORTH_SCALE]
        sides = _SIDES
        self._end = end = 2 * len(codes)
        for at in range(0, len(codes), 2):  # each vertex begins one side, and ends the side before it
            before = (2 * at or end) - 2
            sides[2 * at] = sides[before] = times(west + _VERTEX_MILLIONTHS * codes[at + 1], east_scale)
            sides[2 * at + 1] = sides[before + 1] = times(south + _VERTEX_MILLIONTHS * codes[at], north_scale)

    def covers(self, east: int, north: int) -> bool:
        """Count the sides that a line due east from the point crosses."""
        inside = False
        for ax, ay, bx, by in self._sides_in(east, north, 1 << 24, north):
            if (ay > north) != (by > north) and ax + (bx - ax) * (north - ay) // (by - ay) >= east:
                inside = not inside
        return inside
