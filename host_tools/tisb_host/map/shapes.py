"""A service volume's outline, as a page draws it."""

import shapely
from shapely.affinity import translate

from tisb_host.formats.geojson import rings
from tisb_host.geometry import GRID_DEG, outline, polygons
from tisb_host.model import Record


def outline_fields(volume: Record) -> Record:
    return {name: volume[name] for name in ("shape", "site", "ranges_nm", "vertices") if name in volume}


def anchor(volume: Record) -> Record:
    """A point that belongs to the volume: its radar's site, or a polygon's first vertex."""
    return volume.get("site") or volume["vertices"][0]


def shape(volume: Record) -> Record:
    """The outline as rings of [longitude, latitude], with its kind in words and a point to label.

    GeoJSON cuts an outline at 180°. Here the parts are joined again, by moving each a whole turn if that
    brings it nearer to the volume's own longitude.
    """
    lon = anchor(volume)["lon"]
    parts = [translate(part, 360 * round((lon - part.centroid.x) / 360)) for part in outline(volume).geoms]
    area = shapely.union_all(parts, grid_size=GRID_DEG)
    point = [lon, anchor(volume)["lat"]]
    if volume["shape"] == "polygon":
        kind = f"polygon, {len(volume['vertices'])} vertices"
        point = list(area.representative_point().coords[0]) if parts else point
    elif len(ranges := volume["ranges_nm"]) == 1:
        kind = f"circle, {ranges[0]} NM"
    else:
        kind = f"{len(ranges)} sectors, {min(ranges)}–{max(ranges)} NM"
    return {
        "kind": kind,
        "rings": [ring for polygon in polygons(area) for ring in rings(polygon)],
        "point": point,
        "radar": "site" in volume,
    } | {name: volume[name] for name in ("site", "ranges_nm", "vertices") if name in volume}
