"""How each station's volume lies from own ship's latest position.

Only this module calls on the geometry, and it catches whatever that raises. So a fault in measuring one
volume stays with its station. Distances are in hundredths of a nautical mile.
"""

from array import array

from tisb_core.compat import const
from tisb_core.coverage import earth
from tisb_core.coverage.assembly import SVIDS
from tisb_core.coverage.volume import Polygon, Sectors

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from tisb_core.coverage.ownship import Ownship
    from tisb_core.coverage.stations import Stations
    from tisb_core.coverage.volume import Outline
    from tisb_core.records import Emit

SEAM = const(10)  # a gap between two volumes that is narrower than this counts as no gap
_NO_EDGE = const(32_767)  # stands for the distance to an edge that is too far away to matter

# A row of `_bounds` is the start of the volume's centre as a place, and then its radius.
_RADIUS = const(earth.LAT)
_ROW = const(_RADIUS + 1)


class Measurements:
    """The plain integers here are sets of stations. They are exact, and `Alerts` adds the hysteresis."""

    def __init__(self, rules: "dict[str, Any]", own: "Ownship", stations: "Stations") -> None:
        self._rules = rules
        self._own = own
        self.stations = stations
        self.measured = 0  # the volumes that have been measured since their shape last changed
        self.near = 0  # those that own ship could reach within the warning time or distance
        self.covering = 0  # those whose outline has own ship inside it
        self.clear = 0  # those of them that have no edge within reach
        self.in_band = 0  # those that have an edge within the hysteresis band about own ship
        self.under_floor = 0  # those whose floor own ship is known to be under
        self.near_floor = 0  # those for which it is under the top of the hysteresis band above the floor
        self.faulty = 0  # those that could not be measured from this position
        self.distance = [0] * SVIDS  # to the radar site, or to a polygon's centroid
        self.edge = [_NO_EDGE] * SVIDS  # to the nearest point of the outline
        self.height_ft: list[int | None] = [None] * SVIDS  # of own ship above the floor, if that is known
        self._horizon = 0  # how far from own ship the rules may look
        self._bounds = array("i", range(SVIDS * _ROW))
        self._outlines = Sectors(), Polygon()
        self._loaded: tuple[int, Outline] | None = None  # which station's shape an outline holds now
        self._faults: list[tuple[str, int]] = []  # the values of `fault` records that are yet to be emitted
        self._blamed = 0  # the stations whose present shape has already given a `fault` record

    def forget(self, svid: int) -> None:
        """Note that a station's shape has changed."""
        self.measured &= ~(1 << svid)
        self._blamed &= ~(1 << svid)

    def hysteresis(self) -> int:
        """The width of the band on each side of an edge within which a second crossing does not count."""
        return self._rules["edge_hysteresis_m"] * 100 // 1852

    def measure(self, stations: int) -> None:
        """Measure the volumes of a set of stations. One that is not near costs only a distance."""
        here, rules, assembly, bounds = self._own.place, self._rules, self.stations.assembly, self._bounds
        if not here:
            return
        band = self.hysteresis()
        ahead = self._own.speed_kt * rules["terminating_s"] * 5 // 144  # flown in 5/4 of the warning time
        self._horizon = horizon = max(100 * rules["terminating_nm"] + band, ahead) + 2 * SEAM
        self.near &= ~stations
        self.covering &= ~stations
        self.clear &= ~stations
        self.in_band &= ~stations
        self.faulty &= ~stations
        self._loaded = None
        for svid in self.stations.among(stations & assembly.complete):
            at = svid * _ROW
            self.edge[svid] = _NO_EDGE
            self.measure_height(svid)
            try:
                if not self.measured >> svid & 1:
                    polygon, lat, lon, codes = assembly.shape(svid)
                    centre, bounds[at + _RADIUS] = self._outlines[polygon].bounds(lat, lon, codes)
                    bounds[at : at + _RADIUS] = centre[:_RADIUS]
                    self.measured |= 1 << svid
                self.distance[svid] = distance = earth.distance(bounds[at : at + 3], here)
                if distance <= bounds[at + _RADIUS] + horizon:
                    outline = self._outline(svid)
                    covers = outline.covers(0, 0)
                    edges = outline.edges(horizon if covers else band)  # from outside, only the band matters
                    if edges:
                        self.edge[svid] = min(edges)[0]
                        self.in_band |= (self.edge[svid] < band) << svid
                    elif covers:
                        self.clear |= 1 << svid
                    self.near |= 1 << svid
                    self.covering |= covers << svid
            except Exception as error:
                self._fail(svid, error)

    def measure_height(self, svid: int) -> None:
        """Measure own ship against a station's floor alone."""
        alt_ft, floor_ft = self._own.alt_ft, self.stations.assembly.floor_ft(svid)
        self.under_floor &= ~(1 << svid)
        self.near_floor &= ~(1 << svid)
        self.height_ft[svid] = None
        if alt_ft is not None and floor_ft is not None:
            self.height_ft[svid] = height_ft = alt_ft - floor_ft
            self.under_floor |= (height_ft < 0) << svid
            self.near_floor |= (height_ft < self._rules["alt_hysteresis_ft"]) << svid

    def _outline(self, svid: int) -> "Outline":
        """The shared outline of the right kind, loaded with a station's shape."""
        if not self._loaded or self._loaded[0] != svid:
            self._loaded = None
            polygon, lat, lon, codes = self.stations.assembly.shape(svid)
            outline, centre = self._outlines[polygon], self._bounds[svid * _ROW : svid * _ROW + _RADIUS]
            assert self._own.place
            outline.load(lat, lon, codes, centre, self._own.place, self.distance[svid])
            self._loaded = svid, outline
        return self._loaded[1]

    def edges(self, svid: int, reach: int) -> "list[tuple[int, int, int]]":
        """As `Outline.edges`, for a station that is near."""
        try:
            return self._outline(svid).edges(reach)
        except Exception as error:
            self._fail(svid, error)
            return []

    def spans(self, svid: int, east: int, north: int, reach: int) -> "list[tuple[int, int]]":
        """As `Outline.spans`, for a station that is near. With no direction, own ship stays where it is."""
        well_inside = self.covering >> svid & 1 and reach < min(self.edge[svid] - SEAM, self._horizon)
        if (east or north) and not well_inside:
            try:
                return self._outline(svid).spans(east, north, reach)
            except Exception as error:
                self._fail(svid, error)
        return [(0, reach)] if self.covering >> svid & 1 else []

    def _fail(self, svid: int, error: Exception) -> None:
        self.faulty |= 1 << svid
        if not self._blamed >> svid & 1:
            self._blamed |= 1 << svid
            self._faults.append(("the volume of SVID %d could not be measured: %r" % (svid, error), svid))

    def report(self, emit: "Emit", t_ms: int) -> None:
        """Emit a `fault` record for each shape that has failed for the first time."""
        while self._faults:
            emit("fault", t_ms, self._faults.pop(0))
