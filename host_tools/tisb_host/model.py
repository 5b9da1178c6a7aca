"""The few values that the host's parts pass to one another."""

from typing import Any, NamedTuple

Record = dict[str, Any]
"""One record, as docs/protocol.md lists them."""


class Frame(NamedTuple):
    """One Mode S frame of 7 or 14 bytes."""

    t: float | None  # seconds; None where the source gives no time
    data: bytes
    corrected: int = 0


class GpsDetail(NamedTuple):
    """What a GPS says of a fix besides its position. The names are those of the `ownship` record."""

    geo_alt_ft: float | None = None  # above the WGS 84 ellipsoid
    fix_quality: int | None = None  # as in NMEA's GGA sentence
    satellites: int | None = None
    hdop: float | None = None


class Fix(NamedTuple):
    """One own-ship position."""

    t: float
    lat: float
    lon: float
    alt_ft: float | None = None  # above sea level
    gps: GpsDetail | None = None


class OwnshipChoice(NamedTuple):
    """What `--ownship` names: a value for the `ownship` setting and, if that is "host", the track."""

    setting: str
    fixes: tuple[Fix, ...] = ()
