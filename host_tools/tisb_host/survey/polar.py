"""Range and azimuth from a site on WGS 84, for whole arrays of points at once."""

from typing import Any

import numpy as np
from geographiclib.geodesic import Geodesic

from tisb_host.geometry import METRES_PER_NM

Array = np.ndarray[Any, Any]

_RADIUS_NM = Geodesic.WGS84.a / METRES_PER_NM
_ECCENTRICITY_SQUARED = Geodesic.WGS84.f * (2 - Geodesic.WGS84.f)


def polar(sites: Array, points: Array) -> tuple[Array, Array]:
    """Each point's range in NM from its site, and its azimuth in radians clockwise from true north.

    The last axis of both arrays is latitude and longitude. Out to 250 NM, the range is within 0.002 NM of
    the geodesic's length. geographiclib is exact, but takes one point at a time.
    """
    lat, lon = np.radians(sites[..., 0]), np.radians(sites[..., 1])
    x, y, z = np.moveaxis(_earth_centred(points) - _earth_centred(sites), -1, 0)
    east = y * np.cos(lon) - x * np.sin(lon)
    north = z * np.cos(lat) - (x * np.cos(lon) + y * np.sin(lon)) * np.sin(lat)
    chord = np.sqrt(x * x + y * y + z * z)
    return 2 * _RADIUS_NM * np.arcsin(np.minimum(1, chord / (2 * _RADIUS_NM))), np.arctan2(east, north)


def _earth_centred(points: Array) -> Array:
    lat, lon = np.radians(points[..., 0]), np.radians(points[..., 1])
    normal = _RADIUS_NM / np.sqrt(1 - _ECCENTRICITY_SQUARED * np.sin(lat) ** 2)
    from_axis, z = normal * np.cos(lat), normal * (1 - _ECCENTRICITY_SQUARED) * np.sin(lat)
    return np.stack([from_axis * np.cos(lon), from_axis * np.sin(lon), z], axis=-1)
