"""The picture as GDL90 messages, by Garmin's ICD 560-1058-00 rev. A and ForeFlight's extension.

Section and table numbers are those of the ICD.
"""

import re
import struct
from binascii import crc_hqx

from tisb_host.report.aircraft import RADAR_SOURCES, Aircraft
from tisb_host.report.picture import Air

HEARTBEAT, OWNSHIP, GEOMETRIC_ALTITUDE, TRAFFIC, FOREFLIGHT = 0, 10, 11, 20, 0x65
MOST_TARGETS = 500  # the nearest

_FLAG, _ESCAPE = b"\x7e", b"\x7d"
_UNKNOWN, _UNKNOWN_RATE = 0xFFF, 0x800
_AIRBORNE, _EXTRAPOLATED, _TRUE_TRACK, _MAGNETIC_HEADING = 8, 4, 1, 2  # table 9
_ADSB_ICAO, _SELF_ASSIGNED, _TISB_ICAO, _TRACK_FILE = range(4)  # 3.5.1.2
_CATEGORIES = {  # table 11
    **{f"A{n}": n for n in range(1, 8)},
    **{f"B{n}": 8 + n for n in (1, 2, 3, 4, 6, 7)},
    **{"C1": 17, "C2": 18, "C3": 19, "C4": 20, "C5": 21},
}
_CURRENT_S = 1.5  # an older position is extrapolated
_LEAST_NIC = 1  # within 20 NM. 0 marks a position as invalid, and ForeFlight hides such traffic.


def framed(message: bytes) -> bytes:
    """Add the CRC, byte stuffing and flags (2.2). The CRC is XMODEM's, less the two zero bytes at its end."""
    crc = crc_hqx(message[:-2], 0) ^ int.from_bytes(message[-2:])
    body = message + crc.to_bytes(2, "little")
    return _FLAG + body.replace(_ESCAPE, b"\x7d\x5d").replace(_FLAG, b"\x7d\x5e") + _FLAG


def heartbeat(position_valid: bool, utc_s: float) -> bytes:
    """The heartbeat (3.1). Its time is this computer's, so it is not marked as UTC. It counts no UAT."""
    second = int(utc_s) % 86400
    return struct.pack("<BBBHH", HEARTBEAT, position_valid << 7 | 1, second >> 16 << 7, second & 0xFFFF, 0)


def device_id(above_sea_level: bool = False) -> bytes:
    """ForeFlight's ID: no serial number, two names, and the datum of own ship's geometric altitude."""
    return struct.pack(
        ">BBB8s8s16sI", FOREFLIGHT, 0, 1, b"\xff" * 8, b"tisb1090", b"tisb1090", above_sea_level
    )


def geometric_altitude(alt_ft: float) -> bytes:
    """Own ship's geometric altitude (3.8), with no fault detection and no figure of merit."""
    return struct.pack(">BhH", GEOMETRIC_ALTITUDE, _within(-32768, round(alt_ft / 5), 32767), 0xFFFF)


def report(message_id: int, aircraft: Aircraft) -> bytes:
    """An own-ship or traffic report (3.5.1), for an aircraft that has a position."""
    indicators = 0 if aircraft.on_surface else _AIRBORNE
    if aircraft.age_s > _CURRENT_S:
        aircraft = aircraft.after(aircraft.age_s)
        indicators |= _EXTRAPOLATED
    direction = aircraft.track_deg
    if direction is not None:
        indicators |= _TRUE_TRACK
    elif (direction := aircraft.heading_deg) is not None:
        indicators |= _MAGNETIC_HEADING
    alt_ft = aircraft.pressure_alt_ft
    if alt_ft is None and message_id == TRAFFIC:
        alt_ft = aircraft.alt_ft  # a GNSS height that cannot be corrected is far better than no height
    speed_kt, rate_fpm, nacp = aircraft.speed_kt, aircraft.vertical_rate_fpm, aircraft.nacp or 0
    assert aircraft.lat is not None and aircraft.lon is not None
    fields = (
        (8, message_id),
        (4, aircraft.threat),  # the traffic alert status
        (4, _address_type(aircraft)),
        (24, int(aircraft.address, 16)),
        (24, int(aircraft.lat / 180 * 2**23)),
        (24, int(aircraft.lon / 180 * 2**23)),
        (12, _UNKNOWN if alt_ft is None else _within(0, round((alt_ft + 1000) / 25), 0xFFE)),
        (4, indicators),
        (4, max(aircraft.nic, _LEAST_NIC)),
        (4, nacp if nacp < 12 else 0),
        (12, _UNKNOWN if speed_kt is None else min(round(speed_kt), 0xFFE)),
        (12, _UNKNOWN_RATE if rate_fpm is None else _within(-0x1FE, round(rate_fpm / 64), 0x1FE)),
        (8, round((direction or 0) / 360 * 256)),
        (8, _CATEGORIES.get(aircraft.category or "", 0)),
        (64, int.from_bytes(re.sub("[^0-9A-Z]", " ", aircraft.callsign or "")[:8].ljust(8).encode())),
        (4, aircraft.emergency if aircraft.emergency < 7 else 0),
        (4, 0),
    )
    bits = 0
    for width, value in fields:
        bits = bits << width | value % (1 << width)
    return bits.to_bytes(28)


def messages(air: Air, utc_s: float) -> list[bytes]:
    """One second's framed messages. With no data there are none, so that the app shows its receiver as lost.

    With no position there is no own-ship report, since apps have taken its zeros for a place.
    """
    if not air.has_data:
        return []
    own = air.own
    found = [heartbeat(own is not None, utc_s), *(_own_ship(own) if own else [device_id()])]
    shown = [
        t for t in air.targets if t.lat is not None and (t.selected or t.threat) and not (t.stale or t.shadow)
    ]
    shown.sort(key=lambda target: not target.threat)
    return [framed(each) for each in found + [report(TRAFFIC, target) for target in shown[:MOST_TARGETS]]]


def _own_ship(own: Aircraft) -> list[bytes]:
    """Apps expect a height above the ellipsoid. If only that above sea level is known, the ID says so."""
    above_sea_level = own.geo_alt_ft is None and own.msl_alt_ft is not None
    height_ft = own.msl_alt_ft if above_sea_level else own.geo_alt_ft
    found = [device_id(above_sea_level), report(OWNSHIP, own)]
    return found if height_ft is None else [*found, geometric_altitude(height_ft)]


def _address_type(aircraft: Aircraft) -> int:
    """Apps take another type for another aircraft, so the type goes by the source that was heard first."""
    if aircraft.address_type == "icao":
        relayed = (aircraft.first_source or aircraft.source) in ("adsr", *RADAR_SOURCES)
        return _TISB_ICAO if relayed else _ADSB_ICAO
    return _SELF_ASSIGNED if aircraft.address_type in ("non_icao", "anonymous") else _TRACK_FILE


def _within(least: int, value: int, most: int) -> int:
    return max(least, min(value, most))
