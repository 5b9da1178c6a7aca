"""CF=4 frames, one at a time."""

import json
import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from support.receiving import Run, altitude_aa, bits, cell_aa, cf4, only, polygon_pages, sector_pages, sectors
from tisb_core.demod.crc import with_parity

CIRCLE = sectors(1, (42.35, -71.0), 60)


def status(services, payload=0):
    data = bits(80, (services, 5), (payload, 75))
    return cf4(data[:24], data[24:])


def test_every_reference_vector_gives_its_coverage(data_dir):
    lines = (data_dir / "management_vectors.jsonl").read_text().splitlines()
    assert len(lines) == 6
    for vector in map(json.loads, lines):
        for frames in (vector["frames"], vector["frames"][::-1]):
            run = Run()
            run.hear(0, *map(bytes.fromhex, frames))
            assert [record["hex"] for record in run.of("management")] == frames
            assert run.of("coverage")[-1] == {"type": "coverage", "t": 0} | vector["coverage"]


@pytest.mark.parametrize(
    ("aa", "me", "fields"),
    [
        (
            cell_aa(15, 107, 215),
            sector_pages(63, 1, [127, 0, 64, 1])[0],
            {"aa_format": 1, "svid": 15, "lat_cell": 107, "lon_cell": 215, "me_subtype": 1, "control": 1}
            | {"site_lat_code": 63, "site_lon_code": 1, "ranges_nm": [127, 0, 64, 1, 0]},
        ),
        (
            altitude_aa(0, 15500),
            sector_pages(0, 0, range(1, 13))[1],
            {"aa_format": 2, "svid": 0, "min_alt_code": 31, "min_alt_ft": 15500, "me_subtype": 2}
            | {"ranges_nm": [6, 7, 8, 9, 10, 11, 12]},
        ),
        (
            cell_aa(6, 0, 0),
            polygon_pages([(n, 31 - n) for n in range(7)])[1],
            {"aa_format": 1, "svid": 6, "lat_cell": 0, "lon_cell": 0, "me_subtype": 4, "control": 4}
            | {"vertex_codes": [5, 26, 6, 25, 0, 0, 0, 0, 0, 0]},
        ),
    ],
)
def test_a_management_record_gives_the_raw_fields(aa, me, fields):
    frame = cf4(aa, me)
    assert Run().hear(1.5, frame)[0] == {"type": "management", "t": 1.5, "hex": frame.hex().upper()} | fields


@pytest.mark.parametrize(
    ("aa", "me", "error"),
    [
        (bits(24, (3, 2), (1, 4)), CIRCLE.pages[0], "unassigned AA format"),
        (cell_aa(1, 108, 0), CIRCLE.pages[0], "latitude cell beyond 107"),
        (cell_aa(1, 0, 216), CIRCLE.pages[0], "longitude cell beyond 215"),
        (CIRCLE.cell_aa, bits(56, (1, 3), (3, 2)), "reserved rho-theta control"),
        *[(altitude_aa(1, 9000), bits(56, (n, 3), (5, 8)), "reserved ME subtype") for n in (0, 5, 6, 7)],
    ],
)
def test_a_reserved_or_impossible_value_is_an_error_and_changes_no_volume(aa, me, error):
    run = Run()
    run.hear(0, *CIRCLE.frames)
    before = run.volumes(0)
    assert [(r["type"], r["error"]) for r in run.hear(0, cf4(aa, me))] == [("management", error)]
    assert [record["type"] for record in run.hear(0, *CIRCLE.frames)] == ["management"] * 2
    assert run.volumes(0) == before


def test_the_unassigned_format_is_given_raw():
    (record,) = Run().hear(0, with_parity(bytes.fromhex("94C0000100112233445566")))
    assert (record["aa"], record["me"], record["svid"]) == ("C00001", "00112233445566", None)


def test_reserved_bits_and_unused_ranges_are_ignored():
    page = CIRCLE.pages[0]
    run = Run()
    run.hear(0, *CIRCLE.frames)
    noisy = page[:5] + "1111" + page[9:28] + "1" * 28
    records = run.hear(
        1, cf4(CIRCLE.cell_aa[:22] + "11", noisy), cf4(CIRCLE.altitude_aa[:11] + "1" * 13, page)
    )
    assert [(record["type"], record.get("error")) for record in records] == [("management", None)] * 2


def test_a_frame_that_other_decoders_take_for_an_aircraft_is_management():
    records = Run().hear(0, bytes.fromhex("94406B902015A678D4D2204976C6"))
    assert (records[0]["type"], records[0]["svid"], records[0]["me_subtype"]) == ("management", 0, 1)
    assert not only("traffic", records)


@pytest.mark.parametrize("cf_codes", ["standard", "paper"])
def test_each_cf4_frame_gives_one_record_and_never_an_aircraft(cf_codes):
    rng = random.Random(4)
    frames = [with_parity(b"\x94" + rng.randbytes(10)) for _ in range(1000)]
    run = Run(cf_codes=cf_codes)
    for number, frame in enumerate(frames):
        run.hear(number / 1000, frame)
    run.flush()
    assert [bytes.fromhex(record["hex"]) for record in run.records if "hex" in record] == frames
    assert len(run.of("service_status")) == sum(frame[1] < 64 for frame in frames)
    assert not run.of("traffic") and run.stats()["targets"] == 0


def test_two_frames_with_one_aa_a_millisecond_apart_give_two_records():
    run = Run()
    for t, page in zip((0, 0.001), sector_pages(0, 0, range(12)), strict=True):
        run.hear(t, cf4(CIRCLE.cell_aa, page))
    assert [record["me_subtype"] for record in run.of("management")] == [1, 2]


@pytest.mark.parametrize("frame", [CIRCLE.frames[0], status(1)])
def test_a_repaired_frame_counts_only_when_its_bits_are_heard_twice(frame):
    assert Run().hear(0, frame, corrected=1) == []
    for first, second in ((0, 2), (1, 2), (1, 0)):
        run = Run()
        run.hear(0, frame, corrected=first)
        record = run.hear(5, frame, corrected=second)[0]
        assert (record["hex"], record.get("corrected", 0)) == (frame.hex().upper(), second)


def test_a_lone_repaired_frame_neither_changes_a_volume_nor_keeps_it_alive():
    run = Run()
    run.hear(0, *CIRCLE.frames)
    assert run.hear(20, sectors(1, CIRCLE.site, 61).frames[0], corrected=1) == []
    assert [(v["ranges_nm"], v["state"]) for v in run.volumes(24)] == [([60], "lost")]


def test_repaired_frames_of_all_sixteen_stations_find_their_earlier_copies():
    stations = [sectors(svid, (40, svid), *range(12)) for svid in range(16)]
    frames = [cf4(aa, page) for s in stations for aa in (s.cell_aa, s.altitude_aa) for page in s.pages]
    run = Run()
    assert run.hear(0, *frames, corrected=1) == []
    assert len(only("management", run.hear(10, *frames, corrected=1))) == 64


@pytest.mark.parametrize(
    ("field", "services"),
    [(0, []), (1, ["tisb"]), (2, ["adsr"]), (4, ["adsslr"]), (7, ["tisb", "adsr", "adsslr"])],
)
def test_service_status_gives_the_services_and_the_raw_payload(field, services):
    (record,) = Run().hear(0, status(field, 0x5000123456789ABCDEF))
    assert (record["type"], record["services"]) == ("service_status", services)
    assert (record["payload"], record["ownship_listed"]) == ("5000123456789ABCDEF", None)


@pytest.mark.parametrize("setting", ["own_address", "ownship"])
def test_own_ship_is_listed_wherever_its_address_stands_in_the_payload(setting):
    run = Run(**{setting: "a1b2c3"})
    assert all(run.hear(0, status(1, 0xA1B2C3 << shift))[0]["ownship_listed"] for shift in range(52))
    assert run.hear(0, status(1, 0xA1B2C2))[0]["ownship_listed"] is False
    assert run.hear(0, status(1, 0x21B2C3 << 52))[0]["ownship_listed"] is False  # begins in the services


@given(st.integers(0, 2**75 - 1), st.integers(0, 2**24 - 1))
def test_ownship_listed_is_a_search_of_the_payloads_bits(payload, address):
    record = Run(own_address=f"{address:06X}").hear(0, status(3, payload))[0]
    assert record["ownship_listed"] == (f"{address:024b}" in f"{payload:075b}")
    assert int(record["payload"], 16) == payload
