"""A short flight through one station's coverage, as a frame file and an own-ship track."""

from tisb_host import encode
from tisb_host.encoder import traffic

VOLUME = {"svid": 3, "site": {"lat": 42.0, "lon": -71.0}, "ranges_nm": [10], "min_alt_ft": 2000}
OWN_ADDRESS = 0xA1B2C3
DURATION_S = 300
ALERTS = ["entered", "below_min_altitude", "service_lost", "service_restored", "terminating", "left"]


def own_ship(t):
    """North at 360 kt, from 15 NM south of the site, with a dip under the floor."""
    return 41.75 + t / 600, -71.0, 1500 if 70 <= t < 80 else 3000


def track(start_s=0):
    rows = ("{},{:.6f},{},{}\n".format(start_s + t, *own_ship(t)) for t in range(DURATION_S))
    return "t,lat,lon,alt_ft\n" + "".join(rows)


def frames(start_s=0):
    """(t, frame): own ship's ADS-B, a coarse target, and the station, which is silent from 100 s to 140 s."""
    pages = encode(VOLUME).frames
    for t in range(DURATION_S):
        yield start_s + t + 0.125, traffic.airborne_position(OWN_ADDRESS, *own_ship(t), t % 2 == 1)
        if not 100 <= t < 140:
            yield start_s + t + 0.25, pages[t % 2]
            yield start_s + t + 0.5, traffic.coarse_position(0xABCDEF, 42.1, -71.1, 5000, t % 2 == 1, svid=3)


def frame_file(start_s=0):
    return "".join(f"{t},{data.hex().upper()}\n" for t, data in frames(start_s))


def of_type(records, *kinds):
    return [record for record in records if record["type"] in kinds]


def alerts(records):
    return [record["kind"] for record in of_type(records, "alert")]
