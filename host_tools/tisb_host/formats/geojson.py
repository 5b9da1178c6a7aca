"""Volumes as GeoJSON (RFC 7946)."""

from collections.abc import Iterable
from typing import Any

import shapely

from tisb_host.geometry import DECIMALS, outline
from tisb_host.model import Record

# All the coverage fields become properties, so that `tisb encode` can give the same frames back.
PROPERTIES = ("svid", "shape", "site", "ranges_nm", "vertices", "min_alt_ft", "age_s", "state", "conflict")


def feature_collection(volumes: Iterable[Record]) -> dict[str, Any]:
    """A Feature for each volume. One that covers no ground has a null geometry."""
    features = [
        {
            "type": "Feature",
            "geometry": _geometry(outline(volume)),
            "properties": {name: volume[name] for name in PROPERTIES if name in volume},
        }
        for volume in volumes
    ]
    return {"type": "FeatureCollection", "features": features}


def rings(polygon: shapely.Polygon) -> list[list[list[float]]]:
    """A polygon's closed rings as [lon, lat] positions, the outer one first."""
    return [
        [[round(lon, DECIMALS), round(lat, DECIMALS)] for lon, lat in ring.coords]
        for ring in (polygon.exterior, *polygon.interiors)
    ]


def _geometry(area: shapely.MultiPolygon) -> dict[str, Any] | None:
    parts = [rings(polygon) for polygon in area.geoms]
    if len(parts) == 1:
        return {"type": "Polygon", "coordinates": parts[0]}
    return {"type": "MultiPolygon", "coordinates": parts} if parts else None
