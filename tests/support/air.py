"""A few frames for tests of the commands that talk to a board."""

from tisb_host.encoder import traffic
from tisb_host.encoder.coverage import encode

CIRCLE = encode(
    {"svid": 1, "shape": "circle", "site": {"lat": 42.0, "lon": -71.5}, "ranges_nm": [60], "min_alt_ft": 2000}
)
SECTORS = encode(
    {"svid": 2, "shape": "sectors", "site": {"lat": 40.6, "lon": -73.8}, "ranges_nm": [60, 45, 30, 55]}
)
TRIANGLE = encode(
    {
        "svid": 7,
        "shape": "polygon",
        "vertices": [
            {"lat": -34.0, "lon": 150.5},
            {"lat": -33.5, "lon": 150.5},
            {"lat": -34.0, "lon": 151.0},
        ],
        "min_alt_ft": 500,
    }
)
VOLUMES = (CIRCLE, SECTORS, TRIANGLE)
AIRLINER = [
    traffic.identification(0xA1B2C3, "TEST123"),
    traffic.airborne_position(0xA1B2C3, 42.25, -71.25, 35000, False),
    traffic.airborne_position(0xA1B2C3, 42.25, -71.25, 35000, True),
    traffic.velocity(0xA1B2C3, 450, 90),
]


def coarse(svid, address=0xC0FFEE, lat=42.1):
    return [
        traffic.coarse_position(address, lat, -71.4, 4500, odd, svid=svid, speed_kt=128, track_deg=90)
        for odd in (False, True)
    ]
