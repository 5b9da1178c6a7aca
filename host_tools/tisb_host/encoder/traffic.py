"""Builders for DF17 and DF18 traffic frames and service status (ICAO Doc 9871 edition 2, C.2 to C.4).

Each returns the 14 bytes of a frame. `cf=None` makes it DF17, and a number DF18 with that control field.
`imf` marks an address that is not an ICAO one, in TIS-B and ADS-R. A value that its field cannot hold
raises ValueError, except for speeds and rates, whose top code means "this or more".
"""

import math
from collections.abc import Iterable
from typing import Any

from tisb_core.messages import layout
from tisb_core.messages.details import CHARACTERS, MOVEMENT
from tisb_host.encoder.bits import fit, long_frame, packed
from tisb_host.encoder.cpr import encode_position

CF_FINE, CF_COARSE, CF_ADSR = 2, 3, 6
CALLSIGN_CHARACTERS = CHARACTERS.decode()
PAYLOAD_BITS = layout.PAYLOAD_BITS
LOWEST_ALT_FT, HIGHEST_FINE_ALT_FT, HIGHEST_ALT_FT = -1000, 50175, 126700


def squitter(address: int, me: int, cf: int | None = None) -> bytes:
    """Any extended squitter, from its 24-bit AA and 56-bit ME fields."""
    first_byte = 17 << 3 | 5 if cf is None else 18 << 3 | fit(cf, 3)
    return long_frame(first_byte, packed(layout.HEAD, {"address": address}, layout.AA_OFFSET) | fit(me, 56))


def _message(address: int, cf: int | None, type_code: int, fields: "layout.Fields", **values: Any) -> bytes:
    me = packed(layout.HEAD, {"type_code": type_code}, layout.AA_OFFSET) | packed(fields, values)
    return squitter(address, me, cf)


def _half(lat: float, lon: float, odd: bool, bits: int) -> dict[str, int]:
    yz, xz = encode_position(lat, lon, odd, bits)
    return {"odd": odd, "yz": yz, "xz": xz}


def airborne_position(
    address: int,
    lat: float,
    lon: float,
    alt_ft: float | None,
    odd: bool,
    *,
    cf: int | None = None,
    imf: bool = False,
    type_code: int = 11,
) -> bytes:
    half = _half(lat, lon, odd, 17)
    return _message(address, cf, type_code, layout.AIRBORNE, imf=imf, altitude=altitude_code(alt_ft), **half)


def surface_position(
    address: int,
    lat: float,
    lon: float,
    odd: bool,
    *,
    speed_kt: float | None = None,
    track_deg: float | None = None,
    cf: int | None = None,
    imf: bool = False,
    type_code: int = 7,
) -> bytes:
    values = _half(lat, lon, odd, 19) | _track(track_deg, 7)
    return _message(address, cf, type_code, layout.SURFACE, movement=_movement(speed_kt), imf=imf, **values)


def coarse_position(
    address: int,
    lat: float,
    lon: float,
    alt_ft: float | None,
    odd: bool,
    *,
    svid: int,
    speed_kt: float | None = None,
    track_deg: float | None = None,
    status: int = 0,
    cf: int = CF_COARSE,
    imf: bool = False,
) -> bytes:
    values = {"imf": imf, "status": status, "svid": svid, "altitude": altitude_code(alt_ft)}
    values |= {"speed": _magnitude(speed_kt, 32, 6)} | _track(track_deg, 5) | _half(lat, lon, odd, 12)
    return squitter(address, packed(layout.COARSE, values), cf)


def velocity(
    address: int,
    speed_kt: float,
    track_deg: float,
    vertical_rate_fpm: float | None = None,
    *,
    nacp: int = 0,
    cf: int | None = None,
    imf: bool = False,
) -> bytes:
    """Velocity over the ground. Only fine TIS-B has its NACp here; the others send it in status messages."""
    east = speed_kt * math.sin(math.radians(track_deg))
    north = speed_kt * math.cos(math.radians(track_deg))
    supersonic = max(abs(east), abs(north)) > 1021.5
    step_kt = 4 if supersonic else 1
    values = {"subtype": 1 + supersonic, "imf": imf, "nacp": nacp}
    values["west"], values["east_west"] = _signed(east, step_kt, 10)
    values["south"], values["north_south"] = _signed(north, step_kt, 10)
    values["down"], values["rate"] = _signed(vertical_rate_fpm, 64, 9)
    return _message(address, cf, 19, layout.VELOCITY, **values)


def identification(
    address: int, callsign: str, *, cf: int | None = None, type_code: int = 4, category: int = 0
) -> bytes:
    if len(callsign) > 8 or "#" in callsign or set(callsign) - set(CALLSIGN_CHARACTERS):
        raise ValueError(f"{callsign!r} is not up to 8 of A-Z, 0-9 and space")
    codes = [CALLSIGN_CHARACTERS.index(character) for character in callsign.ljust(8)]
    return _message(address, cf, type_code, layout.IDENTIFICATION, category=category, characters=codes)


def operational_status(
    address: int, nacp: int, *, version: int = 2, cf: int | None = None, imf: bool = False
) -> bytes:
    return _message(address, cf, 31, layout.OPERATIONAL_STATUS, version=version, nacp=nacp, imf=imf)


def target_state(address: int, nacp: int, *, cf: int | None = None, imf: bool = False) -> bytes:
    """A target state and status message, with no selected altitude or heading."""
    return _message(address, cf, 29, layout.TARGET_STATE, subtype=1, nacp=nacp, imf=imf)


def aircraft_status(address: int, emergency: int = 0, *, cf: int | None = None, imf: bool = False) -> bytes:
    return _message(address, cf, 28, layout.AIRCRAFT_STATUS, subtype=1, emergency=emergency, imf=imf)


def service_status(services: Iterable[str] = ("tisb", "adsr"), payload: int = 0) -> bytes:
    """CF=4: the active services, and an opaque payload."""
    active = packed(layout.SERVICE_STATUS, dict.fromkeys(services, 1), layout.AA_OFFSET)
    return long_frame(layout.FIRST_BYTE, active | fit(payload, PAYLOAD_BITS))


def mode_a_address(squawk: int, track_number: int) -> int:
    """The address of a TIS-B target with IMF set: a Mode A code (write it in octal) and a track number."""
    return fit(squawk, 12) << 12 | fit(track_number, 12)


def altitude_code(alt_ft: float | None) -> int:
    """The 12-bit altitude field: 25 ft steps as far as they reach, Gillham code above, 0 for none."""
    if alt_ft is None:
        return 0
    if not LOWEST_ALT_FT <= alt_ft <= HIGHEST_ALT_FT:
        raise ValueError(f"{alt_ft} ft is outside {LOWEST_ALT_FT} to {HIGHEST_ALT_FT} ft")
    if alt_ft > HIGHEST_FINE_ALT_FT:
        return gillham_code(alt_ft)
    steps = round((alt_ft - LOWEST_ALT_FT) / 25)
    return steps >> 4 << 5 | 0x10 | steps & 0xF


def gillham_code(alt_ft: float) -> int:
    """The 12-bit altitude field in 100 ft steps: C1 A1 C2 A2 C4 A4 B1 Q=0 B2 D2 B4 D4."""
    five_hundreds, hundreds = divmod(round(alt_ft / 100) + 12, 5)
    c1, c2, c4 = list(("001", "011", "010", "110", "100")[4 - hundreds if five_hundreds % 2 else hundreds])
    d2, d4, a1, a2, a4, b1, b2, b4 = list(f"{five_hundreds ^ five_hundreds >> 1:08b}")
    return int(c1 + a1 + c2 + a2 + c4 + a4 + b1 + "0" + b2 + d2 + b4 + d4, 2)


def _magnitude(value: float | None, step: float, bits: int) -> int:
    """0 for no data, and otherwise one more than the number of steps."""
    return 0 if value is None else min(math.floor(abs(value) / step + 0.5) + 1, (1 << bits) - 1)


def _signed(value: float | None, step: float, bits: int) -> tuple[bool, int]:
    code = _magnitude(value, step, bits)
    return value is not None and value < 0 and code > 1, code


def _track(track_deg: float | None, bits: int) -> dict[str, int]:
    if track_deg is None:
        return {}
    return {"track_valid": 1, "track": round(track_deg / 360 * (1 << bits)) % (1 << bits)}


def _movement(speed_kt: float | None) -> int:
    if speed_kt is None:
        return 0
    code, eighths, step = next(band for band in MOVEMENT if band[1] <= 8 * abs(speed_kt))
    return code + int((8 * abs(speed_kt) - eighths) / step) if step else code
