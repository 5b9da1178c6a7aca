"""Airports, which give a map with no chart a sense of place. They come from the `airportsdata` package."""

from functools import cache
from typing import NamedTuple

import airportsdata


class Airport(NamedTuple):
    code: str
    name: str
    lat: float
    lon: float
    elevation_ft: int
    rank: int  # 0 has an IATA code, 1 has an ICAO location indicator, and 2 has only a local code


def airports_within(west: float, south: float, east: float, north: float) -> list[Airport]:
    """The airports in a box, the most important first. `east` may be beyond 180°."""
    return [
        airport
        for airport in all_airports()
        if south <= airport.lat <= north and (airport.lon - west) % 360 <= east - west
    ]


@cache
def all_airports() -> list[Airport]:
    """Every airport in the world, the most important first."""
    airports = (
        Airport(
            code=code if code.isalpha() else row["lid"] or row["iata"] or code,
            name=row["name"],
            lat=round(row["lat"], 4),
            lon=round(row["lon"], 4),
            elevation_ft=round(row["elevation"]),
            rank=0 if row["iata"] else 1 if code.isalpha() else 2,
        )
        for code, row in airportsdata.load().items()
    )
    return sorted(airports, key=lambda airport: (airport.rank, "International" not in airport.name))
