"""The traffic frames that scenarios send, against published frames and against pyModeS."""

import pyModeS
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tisb_host.encoder import traffic


def decoded(frame, **context):
    return pyModeS.decode(frame.hex(), **context)


def test_builds_the_textbook_frames():
    """The worked examples of J. Sun, The 1090 Megahertz Riddle."""
    assert traffic.identification(0x4840D6, "KLM1023").hex().upper() == "8D4840D6202CC371C32CE0576098"
    even = traffic.airborne_position(0x40621D, 52.2572021484375, 3.91937255859375, 38000, False)
    assert even.hex().upper() == "8D40621D58C382D690C8AC2863A7"


@given(st.floats(-85, 85), st.floats(-179.9, 179.9), st.integers(-10, 1267), st.booleans())
def test_pymodes_reads_back_any_airborne_position(lat, lon, flight_level, odd):
    found = decoded(
        traffic.airborne_position(0xABCDEF, lat, lon, 100 * flight_level, odd), reference=(lat, lon)
    )
    assert (found["icao"], found["crc_valid"], found["altitude"]) == ("ABCDEF", True, 100 * flight_level)
    assert (found["latitude"], found["longitude"]) == pytest.approx((lat, lon), abs=0.0004)


@given(st.integers(60, 1000), st.integers(2, 358), st.integers(-100, 100))
def test_pymodes_reads_back_any_velocity(speed_kt, track_deg, rate):
    found = decoded(traffic.velocity(0xABCDEF, speed_kt, track_deg, 64 * rate))
    assert (found["groundspeed"], found["track"]) == pytest.approx((speed_kt, track_deg), abs=1.8)
    assert found["vertical_rate"] == 64 * rate


@pytest.mark.parametrize(
    "build",
    [
        lambda: traffic.identification(1 << 24, "A"),
        lambda: traffic.identification(1, "lower"),
        lambda: traffic.airborne_position(1, 91, 0, 0, False),
        lambda: traffic.airborne_position(1, 0, 0, 130_000, False),
        lambda: traffic.coarse_position(1, 0, 0, 0, False, svid=16),
    ],
)
def test_a_value_too_big_for_its_field_never_spills_into_the_next(build):
    with pytest.raises(ValueError):
        build()
