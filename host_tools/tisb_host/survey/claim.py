"""A volume that a station has announced, ready to have places tested against it."""

import math
from functools import cached_property

import shapely
from shapely.affinity import scale

from tisb_host.geometry import outline
from tisb_host.map.shapes import anchor, outline_fields
from tisb_host.model import Record

MARGIN_NM = 0.1  # coarse CPR has a step of 0.09 NM, so a report just inside the edge may be rounded out


class Claim:
    def __init__(self, volume: Record, at: float) -> None:
        self.at = at  # when it was first heard
        self.volume = outline_fields(volume) | {"min_alt_ft": volume["min_alt_ft"]}

    @cached_property
    def _area(self) -> shapely.Geometry:
        area = outline(self.volume)
        shapely.prepare(area)
        return area

    @cached_property
    def _wider_area(self) -> shapely.Geometry:
        narrowing = max(0.01, math.cos(math.radians(anchor(self.volume)["lat"])))  # of a degree of longitude
        wider = scale(self._area, narrowing, origin=(0, 0)).buffer(MARGIN_NM / 60)
        area = scale(wider, 1 / narrowing, origin=(0, 0))
        shapely.prepare(area)
        return area

    @cached_property
    def site(self) -> tuple[float, float]:
        """Where the radar is. A polygon does not say, so its centroid stands in, as in the service rules."""
        if "site" in self.volume or self._area.is_empty:
            return anchor(self.volume)["lat"], anchor(self.volume)["lon"]
        return self._area.centroid.y, self._area.centroid.x

    def is_outside(self, lat: float, lon: float) -> bool:
        return not shapely.intersects_xy(self._wider_area, lon, lat)

    def is_below(self, alt_ft: float | None) -> bool:
        floor_ft = self.volume["min_alt_ft"]
        return alt_ft is not None and floor_ft is not None and alt_ft < floor_ft

    def promises_service(self, lat: float, lon: float, alt_ft: float | None) -> bool:
        return not self.is_below(alt_ft) and bool(shapely.intersects_xy(self._area, lon, lat))
