"""Traffic frames: their fields, whose they are, and where that target is."""

import csv

import pyModeS
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from support.receiving import Run, apart_nm, away, bits
from tisb_host.encoder import traffic as build
from tisb_host.encoder.cpr import longitude_zones

HERE = (42.35, -71.0)
ADDRESS = 0xA1B2C3


def heard(*frames, **settings):
    run = Run(**settings)
    run.hear(0, *frames)
    run.flush()
    return run.of("traffic")


def raw(cf, *fields):
    return build.squitter(ADDRESS, int(bits(56, *fields), 2), cf)


def has(record, **fields):
    assert {name: record.get(name, "absent") for name in fields} == fields


def position(record):
    return None if record["lat"] is None else (record["lat"], record["lon"])


def test_an_off_air_log_agrees_with_pymodes(data_dir):
    run, placed = Run(), 0
    with (data_dir / "short_flights.csv").open() as log:
        rows = list(csv.reader(log))
    for t, text in rows:
        (record,) = run.hear(float(t), bytes.fromhex(text))
        theirs = pyModeS.decode(text, reference=position(record), surface_ref=position(record))
        has(record, source="adsb", address=theirs["icao"], address_type="icao", selected=True)
        assert_same_fields(record, theirs)
        if position(record):
            placed += 1
            assert position(record) == pytest.approx((theirs["latitude"], theirs["longitude"]), abs=1e-6)
    assert len(rows) == 486 and placed > 100


def test_pairs_in_an_off_air_log_give_the_positions_that_pymodes_tracks(data_dir):
    run, tracker, results = Run(), pyModeS.PipeDecoder(), []
    for line in (data_dir / "short_flights.csv").read_text().split():
        t, text = line.split(",")
        theirs = dict(tracker.decode(text, timestamp=float(t)))  # it goes back later to fill earlier results
        results.append((run.hear(float(t), bytes.fromhex(text))[0], theirs))
    both = [(ours, theirs) for ours, theirs in results if position(ours) and theirs.get("latitude")]
    assert len(both) > 100
    for ours, theirs in both:
        assert position(ours) == pytest.approx((theirs["latitude"], theirs["longitude"]), abs=1e-6)


def assert_same_fields(record, theirs):
    exact = {"alt_ft": "altitude", "callsign": "callsign", "vertical_rate_fpm": "vertical_rate"}
    exact |= {"geo_minus_baro_ft": "geo_minus_baro", "nacv": "nac_v", "nacp": "nac_p", "squawk": "squawk"}
    exact |= {"airspeed_kt": "airspeed", "emergency": "emergency_state"}
    has(record, **{name: theirs[key] for name, key in exact.items() if key in theirs})
    for name, key, within in (("speed_kt", "groundspeed", 1), ("track_deg", "track", 0.02)):
        if key in theirs:
            assert record[name] == pytest.approx(theirs[key], abs=within)


def test_published_df18_frames(data_dir):
    lines = (data_dir / "df18_frames.tsv").read_text().splitlines()[1:]
    records = {r["hex"]: r for r in heard(*(bytes.fromhex(line[:28]) for line in lines), ownship="43.6,1.4")}
    kinds = {"0": ("adsb", "icao"), "1": ("adsb", "non_icao"), "2": ("tisb_fine", "icao")}
    kinds |= {"5": ("tisb_fine", "track_number"), "6": ("adsr", "icao")}
    assert len(records) == 9
    for text, cf, _ in (line.split("\t") for line in lines):
        has(records[text], source=kinds[cf][0], address_type=kinds[cf][1], address=text[2:8])
        assert_same_fields(records[text], pyModeS.decode(text))  # these types have ADS-B's layout
    at_toulouse = next(record for record in records.values() if position(record))
    assert position(at_toulouse) == pytest.approx((43.62646, 1.37476), abs=1e-5)


def test_every_altitude_code_agrees_with_pymodes():
    for code in range(4096):
        frame = raw(None, (11, 5), (0, 3), (code, 12))
        assert heard(frame)[0]["alt_ft"] == pyModeS.decode(frame.hex())["altitude"], code


def test_every_surface_movement_code_agrees_with_pymodes():
    for code in range(128):
        frame = raw(None, (7, 5), (code, 7))
        assert heard(frame)[0]["speed_kt"] == pyModeS.decode(frame.hex())["groundspeed"], code


def test_a_coarse_report_gives_every_field():
    fields = (1, 1), (2, 2), (13, 4), (build.altitude_code(12325), 12), (1, 1), (31, 5), (5, 6)
    (record,) = heard(raw(3, *fields))
    has(record, source="tisb_coarse", svid=13, surveillance_status=2, alt_ft=12325, nacp=None, lat=None)
    has(
        record, track_deg=348.75, speed_kt=128, address_type="mode_a_track", mode_a="5033", track_number=0x2C3
    )


@pytest.mark.parametrize(("code", "speed_kt"), [(0, None), (1, 0), (2, 32), (63, 1984)])
def test_coarse_speed_and_a_track_that_is_not_valid(code, speed_kt):
    (record,) = heard(raw(3, (0, 7), (build.gillham_code(61300), 12), (0, 1), (9, 5), (code, 6)))
    has(record, speed_kt=speed_kt, track_deg=None, alt_ft=61300)


@pytest.mark.parametrize(
    ("cf", "geo", "fields"),
    [
        (2, 0, {"nacp": 9, "nacv": 6, "sil": 1, "geo_minus_baro_ft": "absent"}),
        (5, 1, {"nacp": 9, "nacv": "absent", "sil": "absent", "geo_minus_baro_ft": -425}),
        (6, 0, {"nacp": None, "nacv": 1, "sil": "absent", "geo_minus_baro_ft": -425}),
    ],
)
def test_fine_velocity_has_its_own_layout(cf, geo, fields):
    motion = (1, 1), (301, 10), (0, 1), (401, 10), (geo, 1), (1, 1), (11, 9)
    (record,) = heard(raw(cf, (19, 5), (1, 3), (0, 1), (9, 4), *motion, (0, 1), (0b110010010, 9)))
    has(record, message="velocity", speed_kt=500, track_deg=323.13, vertical_rate_fpm=-640, **fields)


@pytest.mark.parametrize(
    ("subtype", "first", "second", "fields"),
    [
        (2, 301, 401, {"speed_kt": 2000, "track_deg": 36.87}),
        (1, 1, 1, {"speed_kt": 0, "track_deg": None}),
        (1, 0, 9, {"speed_kt": None, "track_deg": None}),
        (3, 1024 + 256, 1024 + 201, {"heading_deg": 90, "airspeed_kt": 200, "airspeed_type": "true"}),
        (4, 256, 201, {"heading_deg": None, "airspeed_kt": 800, "airspeed_type": "indicated"}),
        (7, 5, 5, {"speed_kt": "absent", "airspeed_kt": "absent"}),
    ],
)
def test_velocity_subtypes(subtype, first, second, fields):
    has(heard(raw(None, (19, 5), (subtype, 3), (0, 5), (first, 11), (second, 11)))[0], **fields)


@pytest.mark.parametrize("cf", [None, 2, 5, 6])
@pytest.mark.parametrize("callsign", ["N12 AB9Z", "A", ""])
def test_identification(cf, callsign):
    frame = build.identification(ADDRESS, callsign, cf=cf, type_code=3, category=6)
    has(heard(frame)[0], message="identification", callsign=callsign or None, category="B6")


def test_a_height_from_gnss_is_marked():
    has(heard(build.airborne_position(ADDRESS, *HERE, 900, 0, type_code=20))[0], alt_ft=900, alt_type="gnss")


BUILDERS = {
    "airborne": lambda **how: build.airborne_position(ADDRESS, *HERE, 5000, 0, **how),
    "surface": lambda **how: build.surface_position(ADDRESS, *HERE, 0, **how),
    "velocity": lambda **how: build.velocity(ADDRESS, 100, 10, **how),
    "aircraft status": lambda **how: build.aircraft_status(ADDRESS, **how),
    "target state": lambda **how: build.target_state(ADDRESS, 9, **how),
    "operational status": lambda **how: build.operational_status(ADDRESS, 9, **how),
}


@pytest.mark.parametrize("message", BUILDERS)
def test_the_control_field_and_imf_give_the_source_and_the_address_type(message):
    for cf, source, types in (
        (None, "adsb", ("icao", "icao")),
        (0, "adsb", ("icao", "icao")),
        (1, "adsb", ("non_icao", "non_icao")),
        (2, "tisb_fine", ("icao", "mode_a_track")),
        (5, "tisb_fine", ("track_number", "track_number")),
        (6, "adsr", ("icao", "anonymous")),
    ):
        for imf in (0, 1):
            has(heard(BUILDERS[message](cf=cf, imf=imf))[0], source=source, address_type=types[imf])
    assert heard(BUILDERS[message](cf=7)) == []


def test_identification_has_no_imf_and_so_goes_to_the_known_target():
    name = build.identification(ADDRESS, "VFR", cf=6)
    has(heard(BUILDERS["airborne"](cf=6, imf=True), name)[1], address_type="anonymous")
    has(heard(name)[0], address_type="icao")


def test_one_address_with_imf_0_and_1_and_in_cf_5_is_separate_targets():
    run = Run()
    kinds = [{"cf": 2}, {"cf": 2, "imf": True}, {"cf": 5}, {"cf": 1}, {"cf": 6, "imf": True}]
    places = [away(HERE, 70 * n, 40) for n in range(5)]
    for odd in (0, 1):
        for how, place in zip(kinds, places, strict=True):
            run.hear(odd, build.airborne_position(ADDRESS, *place, 5000, odd, **how))
    run.flush()
    placed = {record["hex"]: record for record in run.of("traffic") if position(record)}
    for how, place in zip(kinds, places, strict=True):
        record = placed[build.airborne_position(ADDRESS, *place, 5000, 1, **how).hex().upper()]
        assert record["selected"] and apart_nm(position(record), place) < 0.003
    assert run.stats()["targets"] == 5


def test_the_papers_codes_swap_coarse_and_fine_and_nothing_else():
    def frames(coarse_cf, fine_cf):
        for odd in (0, 1):
            yield build.coarse_position(1, *HERE, 5000, odd, svid=4, cf=coarse_cf)
            for address, cf in ((2, fine_cf), (3, 5), (4, 6)):
                yield build.airborne_position(address, *HERE, 5000, odd, cf=cf)

    standard, paper = heard(*frames(3, 2)), heard(*frames(2, 3), cf_codes="paper")
    assert [record | {"hex": ""} for record in paper] == [record | {"hex": ""} for record in standard]
    assert {r["source"] for r in paper if position(r)} == {"tisb_coarse", "tisb_fine", "adsr"}


ENCODINGS = {
    "airborne": (lambda place, odd: build.airborne_position(ADDRESS, *place, 100, odd, cf=2), 0.006),
    "coarse": (lambda place, odd: build.coarse_position(ADDRESS, *place, 100, odd, svid=1), 0.18),
    "surface": (lambda place, odd: build.surface_position(ADDRESS, *place, odd, cf=2), 0.0015),
}


@pytest.mark.parametrize("encoding", ENCODINGS)
@given(st.integers(-89_900, 89_900), st.integers(-180_000, 180_000), st.booleans(), st.integers(0, 359))
def test_a_target_anywhere_is_placed_by_a_pair_and_then_by_single_halves(
    encoding, lat, lon, odd, bearing_deg
):
    place = lat / 1000, lon / 1000
    assume(longitude_zones(place[0] - 0.001) == longitude_zones(place[0] + 0.001))
    encode, within_nm = ENCODINGS[encoding]
    later = away(place, bearing_deg, 2)
    run = Run(ownship="{:.6f},{:.6f}".format(*away(place, bearing_deg, 3)))
    run.hear(0, encode(place, odd), encode(place, not odd))
    run.hear(60, encode(later, odd))
    run.flush()
    first, second, third = map(position, run.of("traffic"))
    assert first is None
    assert apart_nm(second, place) < within_nm and apart_nm(third, later) < within_nm


@pytest.mark.parametrize(("encoding", "limit_s"), [("airborne", 10), ("coarse", 10), ("surface", 25)])
def test_halves_pair_only_within_their_time_limit(encoding, limit_s):
    for gap_s in (limit_s, limit_s + 0.001):
        run = Run(ownship="42,-71")
        run.hear(0, ENCODINGS[encoding][0](HERE, 0))
        run.hear(gap_s, ENCODINGS[encoding][0](HERE, 1))
        run.flush()
        assert bool(position(run.of("traffic")[1])) == (gap_s == limit_s)


def test_a_surface_pair_needs_a_reference():
    assert not any(map(position, heard(*(ENCODINGS["surface"][0](HERE, odd) for odd in (0, 1)))))


def test_halves_from_two_svids_or_two_sources_never_pair():
    coarse = [build.coarse_position(ADDRESS, *HERE, 100, odd, svid=odd) for odd in (0, 1)]
    others = [build.airborne_position(ADDRESS, *HERE, 100, odd, cf=cf) for odd, cf in ((0, 2), (1, 6))]
    assert not any(map(position, heard(*coarse, *others)))


def test_a_target_that_many_stations_report_in_turn_is_still_placed():
    frames = [build.coarse_position(ADDRESS, *HERE, 100, odd, svid=n) for odd in (0, 1) for n in range(6)]
    assert all(apart_nm(position(record), HERE) < 0.1 for record in heard(*frames)[6:])


def test_a_wrong_repair_is_marked_and_does_not_move_the_target():
    run = Run()
    run.hear(0, *(build.airborne_position(ADDRESS, *HERE, 100, odd) for odd in (0, 1)))
    (wrong,) = run.hear(1, build.airborne_position(ADDRESS, 43, -70, 100, 0), corrected=2)
    (after,) = run.hear(2, build.airborne_position(ADDRESS, *HERE, 100, 1))
    has(wrong, corrected=2, lat=None)
    assert apart_nm(position(after), HERE) < 0.01


def test_a_track_number_given_to_another_aircraft_is_placed_afresh():
    run, there = Run(), away(HERE, 20, 250)
    for t in range(8):
        run.hear(t, build.airborne_position(ADDRESS, *(HERE if t < 3 else there), 100, t & 1, cf=5))
    run.flush()
    places = [position(record) for record in run.of("traffic")[3:]]
    assert places[-1] and all(apart_nm(place, there) < 0.01 for place in places if place)
