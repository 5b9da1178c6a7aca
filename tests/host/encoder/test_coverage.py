"""Volumes to frames, through the public `encode`."""

import pytest
from geographiclib.geodesic import Geodesic
from hypothesis import given
from hypothesis import strategies as st

from support.scenes import CIRCLE, SECTORS, TRIANGLE, grid_volumes, read_vectors
from tisb_host import Decoder, TisbError, encode


def received(frames):
    decoder = Decoder()
    for frame in frames:
        assert not any("error" in record for record in decoder.feed(frame, 0))
    (volume,) = decoder.volumes()
    return {k: v for k, v in volume.items() if k not in ("type", "t", "age_s", "state", "conflict")}


def test_gives_back_the_frames_of_a_separate_encoder(data_dir):
    vectors = read_vectors(data_dir)
    assert {vector["coverage"]["shape"] for vector in vectors} == {"circle", "sectors", "polygon"}
    for vector in vectors:
        frames, coverage, notes = encode(vector["coverage"])
        assert [frame.hex().upper() for frame in frames] == vector["frames"]
        assert (coverage, notes) == (vector["coverage"], [])


@given(grid_volumes(), st.booleans())
def test_any_volume_on_the_grid_is_received_unchanged_in_either_order(volume, backwards):
    frames, coverage, notes = encode(volume)
    assert received(frames[::-1] if backwards else frames) == coverage == volume
    assert not any("rounded" in note for note in notes)


@given(st.floats(-90, 90), st.floats(-180, 180))
def test_any_site_goes_to_its_nearest_point_and_the_error_is_reported(lat, lon):
    frames, coverage, notes = encode(CIRCLE | {"site": [lat, lon]})
    assert received(frames) == coverage
    site = coverage["site"]
    points = [(100 * cell + 1.5 * code) / 60 for cell in range(216) for code in range(64)]
    assert abs(site["lat"] - lat) < min(abs(p - 90 - lat) for p in points[: 108 * 64]) + 1e-5
    turn = (site["lon"] - lon + 180) % 360 - 180
    assert abs(turn) < min(abs(p - 180 - lon) for p in [*points, 360]) + 1e-5
    error_nm = Geodesic.WGS84.Inverse(lat, lon, site["lat"], site["lon"])["s12"] / 1852
    reported_nm = float(notes[0].split()[-3]) if notes else 0
    assert reported_nm == pytest.approx(error_nm, abs=0.006)


def test_a_site_just_short_of_180_degrees_rounds_across_it():
    assert encode(CIRCLE | {"site": [0, 179.99]}).coverage["site"] == {"lat": 0, "lon": -180}


def test_rounding_of_ranges_floor_and_vertices_is_reported():
    _, coverage, notes = encode(SECTORS | {"ranges_nm": [60.4, 0.3, 1, 2], "min_alt_ft": 1740})
    assert (coverage["ranges_nm"], coverage["min_alt_ft"]) == ([60, 0, 1, 2], 1500)
    assert notes == [
        "ranges_nm value 1 is rounded from 60.4 to 60",
        "ranges_nm value 2 is rounded from 0.3 to 0, which means no coverage",
        "min_alt_ft 1740 is rounded to 1500",
    ]
    notes = encode(TRIANGLE | {"vertices": [[45, -95], [46.65, -95], [45, -94]]}).notes
    assert notes == ["vertex 2 is rounded to 46.55000, -95.00000, 6.00 NM away"]


def test_a_pulled_volume_encodes_as_it_is():
    decoder = Decoder()
    for frame in (frames := encode(SECTORS).frames):
        decoder.feed(frame, 0)
    assert encode(decoder.volumes()[0]).frames == frames


def test_a_volume_with_no_floor_is_sent_without_one():
    frames = encode(CIRCLE | {"min_alt_ft": None}).frames
    assert len(frames) == 1
    assert received(frames)["min_alt_ft"] is None


def test_an_outline_that_crosses_itself_is_sent_with_a_note():
    notes = encode(TRIANGLE | {"vertices": [[45, -95], [46, -94], [45, -94], [46, -95]]}).notes
    assert notes == ["the outline crosses or touches itself; check the order of the vertices"]


@pytest.mark.parametrize(
    ("volume", "message"),
    [
        (CIRCLE | {"svid": 16}, "svid is 16; the limit is 0 to 15"),
        (CIRCLE | {"svid": 1.5}, "svid is 1.5; it must be a whole number"),
        (CIRCLE | {"svid": True}, "svid is true; it must be a number"),
        (CIRCLE | {"svid": None}, "svid is missing"),
        (CIRCLE | {"ranges_nm": 128}, "ranges_nm is 128; the limit is 0 to 127"),
        (CIRCLE | {"ranges_nm": float("nan")}, "ranges_nm is nan; it must be a number from 0 to 127"),
        (CIRCLE | {"ranges_nm": [1, 2, 3, 4]}, "ranges_nm has 4 values; shape circle takes 1"),
        (SECTORS | {"ranges_nm": [1, 2, -3, 4]}, "ranges_nm value 3 is -3; the limit is 0 to 127"),
        (SECTORS | {"ranges_nm": [9] * 8}, "ranges_nm has 8 values; shape sectors takes 4 or 12"),
        (CIRCLE | {"min_alt_ft": 16000}, "min_alt_ft is 16000; the limit is 0 to 15500"),
        (CIRCLE | {"min_alt_ft": -1}, "min_alt_ft is -1; the limit is 0 to 15500"),
        (CIRCLE | {"site": [91, 0]}, "site: lat is 91; the limit is -90 to 90"),
        (CIRCLE | {"site": [0, 181]}, "site: lon is 181; the limit is -180 to 180"),
        (CIRCLE | {"lat": 4}, "either site, or lat and lon"),
        (CIRCLE | {"shape": "star"}, "must be one of circle, sectors, polygon"),
        (CIRCLE | {"min_alt": 500}, "no field named 'min_alt'; did you mean min_alt_ft"),
        (CIRCLE | {"version": 2, "novelty": 1}, "this is version 2, and tisb reads version 1"),
        (TRIANGLE | {"ranges_nm": 5}, "a polygon takes vertices, not ranges_nm"),
        (TRIANGLE | {"vertices": [[45, -95], [46, -95]]}, "vertices has 2 points; the limit is 3 to 10"),
        (
            TRIANGLE | {"vertices": [[45, n] for n in range(11)]},
            "vertices has 11 points; the limit is 3 to 10",
        ),
        (TRIANGLE | {"vertices": [[45, -95], [47, -95], [45, -94]]}, "120.0 minutes of latitude.*rho-theta"),
        (TRIANGLE | {"vertices": [[45, -95.3], [46, -94.8], [45, -94.8]]}, "longitude -95.00000.*rho-theta"),
        (TRIANGLE | {"vertices": [[0, 179.5], [1, -179.5], [0, -179.5]]}, "longitude -180.00000.*rho-theta"),
        (TRIANGLE | {"vertices": [[45, -95], [45.01, -95], [45, -94]]}, "no area .* 3 NM"),
    ],
)
def test_what_the_format_cannot_carry_is_refused_by_field_and_limit(volume, message):
    with pytest.raises(TisbError, match=message):
        encode(volume)
