"""The host's share of the decoding."""

import csv

from support.air import AIRLINER, coarse
from tisb_host import Decoder
from tisb_host.encoder import traffic
from tisb_host.link.adsb import with_adsb


def frames(datas, t=1.0):
    return [{"type": "frame", "t": t, "hex": data.hex().upper(), "corrected": 0} for data in datas]


def added(records, settings=None):
    return [record for record in with_adsb(records, settings) if record["type"] == "traffic"]


def test_recorded_flights_give_what_decode_gives(data_dir):
    with (data_dir / "short_flights.csv").open() as file:
        rows = [(float(t), bytes.fromhex(digits)) for t, digits in csv.reader(file)]
    decoder = Decoder()
    expected = [record for t, data in rows for record in decoder.feed(data, t)]
    assert len(expected) == 486
    assert added([frames([data], t)[0] for t, data in rows]) == expected


def test_what_the_board_decodes_is_not_decoded_twice():
    assert added(frames(coarse(1))) == []
    assert added(frames(AIRLINER), {"ownship": "A1B2C3"}) == []
    assert added([{"type": "settings", "t": 0, "values": {"own_address": "A1B2C3"}}, *frames(AIRLINER)]) == []


def test_halves_do_not_pair_across_a_restart():
    reset = {"type": "link", "t": 1.0, "event": "reset"}
    even, odd = frames(AIRLINER[1:3])
    assert added([even, odd])[-1]["lat"] is not None
    assert added([even, reset, odd])[-1]["lat"] is None


def test_own_position_from_the_gps_places_a_surface_target():
    own = {"type": "ownship", "t": 0.5, "state": "ok", "source": "gps", "lat": -33.9, "lon": 151.2}
    pair = frames(traffic.surface_position(0x7C1234, -33.95, 151.18, odd) for odd in (False, True))
    target = added([own, *pair], {"ownship": "gps"})[-1]
    assert (round(target["lat"], 3), round(target["lon"], 3)) == (-33.95, 151.18)
