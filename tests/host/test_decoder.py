import json
import random
from itertools import pairwise

import pytest

from support import flight
from support.flight import alerts, of_type
from support.saved import save
from tisb_host import Decoder, TisbError, decode
from tisb_host.encoder import traffic

CELL, FLOOR = "94453D042036D3C0000000820E01", "948480002036D3C0000000112623"
ADSB = traffic.identification(0xA00001, "N1")


def flipped(data, *bits):
    return (int.from_bytes(data) ^ sum(1 << bit for bit in bits)).to_bytes(len(data))


def test_every_vector_gives_its_coverage(data_dir):
    vectors = [json.loads(line) for line in (data_dir / "management_vectors.jsonl").read_text().splitlines()]
    for vector in vectors:
        coverage = of_type(decode(vector["frames"]), "coverage")[-1]
        assert {name: coverage[name] for name in vector["coverage"]} == vector["coverage"]
    assert len(vectors) > 3


def test_feeding_frame_by_frame_equals_decoding_the_file(tmp_path):
    track = save(tmp_path, flight.track(), "own.csv")
    decoder = Decoder(ownship=track, raw=True)
    fed = [record for t, data in flight.frames() for record in decoder.feed(data, t)] + decoder.finish()
    assert fed == list(decode(save(tmp_path, flight.frame_file()), ownship=track, raw=True))
    assert fed == list(decode(flight.frames(), ownship=str(track), raw=True))
    assert alerts(fed) == flight.ALERTS
    assert all(a["t"] <= b["t"] for a, b in pairwise(fed))


def test_own_address_gives_the_same_alerts_as_the_track():
    assert alerts(decode(flight.frames(), ownship=f"{flight.OWN_ADDRESS:06x}")) == flight.ALERTS


def test_positions_ticks_and_volumes():
    decoder = Decoder({"keepalive_s": 5, "raw": True}, ownship="host")
    assert decoder.volumes() == []
    decoder.feed(CELL, 1)
    assert alerts(decoder.position(2, 42.3, -71, 3000)) == ["entered"]
    assert [(r["kind"], r["t"]) for r in of_type(decoder.tick(9), "alert")] == [("service_lost", 6)]
    (volume,) = decoder.volumes()
    assert (volume["type"], volume["svid"], volume["age_s"], volume["state"]) == ("coverage", 1, 8, "lost")


def test_one_bad_bit_is_repaired_only_for_an_address_heard_clean():
    decoder = Decoder()
    assert decoder.feed(flipped(ADSB, 40), 1) == []
    decoder.feed(ADSB, 2)
    (record,) = decoder.feed(flipped(ADSB, 40), 3)
    assert (record["hex"], record["corrected"]) == (ADSB.hex().upper(), 1)
    assert (decoder.accepted, decoder.rejected) == (2, 1)


def test_repaired_management_frame_counts_when_heard_again():
    decoder, data = Decoder(), bytes.fromhex(CELL)
    assert decoder.feed(flipped(data, 50), 1) == []
    assert len(of_type(decoder.feed(flipped(data, 60), 2), "coverage")) == 1


def test_noise_and_badly_damaged_frames_make_no_aircraft(caplog):
    rng = random.Random(1)
    noise = [rng.choice((b"\x8d", b"\x92", b"\x94")) + rng.randbytes(13) for _ in range(5000)]
    damaged = [flipped(ADSB, *rng.sample(range(112), rng.randint(2, 20))) for _ in range(5000)]
    assert [record["hex"] for record in decode([ADSB, *noise, *damaged])] == [ADSB.hex().upper()]
    assert "10,000 of 10,001 frames failed the parity check" in caplog.text


def test_frames_with_no_times_raise_no_timeouts():
    assert alerts(decode([CELL, *[ADSB] * 6000], ownship="42.3,-71")) == ["entered"]


def test_frames_with_no_time_among_timed_ones_take_a_neighbours(tmp_path):
    records = list(decode(save(tmp_path, f"{CELL}\n1753827785,{FLOOR}\n1753827786,{CELL}\n{FLOOR}\n")))
    assert [r["t"] - 1753827785 for r in of_type(records, "management")] == [0, 0, 1, 1]
    assert alerts(records) == []


def test_clock_that_starts_again_pairs_no_halves_and_loses_no_station():
    even, odd = (traffic.airborne_position(0xA00001, 42, -71, 1000, half) for half in (False, True))
    records = list(decode([(5000, CELL), (5000, even), (1, odd), (2, CELL), (3, even)]))
    assert [(r["t"], r["lat"] is not None) for r in of_type(records, "traffic")] == [
        (5000, False), (1, False), (3, True),
    ]  # fmt: skip
    assert alerts(records) == []


def test_endless_source_is_decoded_as_it_comes():
    assert next(decode(iter(lambda: CELL, None)))["type"] == "management"


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Decoder().feed("8D4840"), "14 or 28 hex digits, not 6"),
        (lambda: Decoder().feed(ADSB[:7]), "a DF17 frame has 28 hex digits"),
        (lambda: Decoder().feed(CELL, float("nan")), "the time nan"),
        (lambda: Decoder().position(0, 42, -71), 'ownship="host"'),
        (lambda: Decoder(ownship="host").position(0, 95, -71), "latitude 95"),
        (lambda: Decoder({"keepalive": 5}), "did you mean keepalive_s"),
        (lambda: decode([CELL], {"cf_codes": "other"}), "standard or paper"),
        (lambda: list(decode([])), "no usable Mode S frames"),
        (lambda: list(decode("absent.csv")), "absent.csv: No such file"),
    ],
)
def test_bad_argument_names_the_cause(call, message):
    with pytest.raises(TisbError, match=message):
        call()
