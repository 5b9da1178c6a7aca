"""A worked example of your own tests. Copy it anywhere: installing tisb1090 gives pytest the `rig` fixture.

pytest test_my_receiver.py                          # on an emulated board
pytest test_my_receiver.py --tisb-rig loopback      # on the attached board
tisb hil --tests test_my_receiver.py --rig loopback # the same, with a line for each test
"""

import pytest

import tisb_host
from tisb_host.testing import coarse_position, flipped

BOSTON = tisb_host.encode({"svid": 1, "site": [42.35, -71.0], "ranges_nm": 60, "min_alt_ft": 2000})


def test_volume(rig):
    """The receiver puts a station's volume together from its frames."""
    rig.play(BOSTON.frames)
    coverage = rig.wait_for("coverage", svid=1, min_alt_ft=2000)
    assert coverage["ranges_nm"] == [60]


def test_target(rig):
    """An even and an odd coarse report place a target."""
    rig.play([coarse_position(0xA4C2F1, 42.5, -71.2, 6500, odd, svid=1) for odd in (False, True)])
    _, report = rig.expect("traffic", 2, address="A4C2F1")
    assert (report["lat"], report["lon"]) == pytest.approx((42.5, -71.2), abs=0.002)


def test_damage(rig):
    """A frame with many bad bits gives nothing, while the sound one after it is received."""
    frame = bytes.fromhex("8D4840D6202CC371C32CE0576098")
    rig.play([flipped(frame, *range(40, 60)), frame], width=450)
    assert [record["hex"] for record in rig.frames()] == [frame.hex().upper()]


def test_silence(rig):
    """A station that falls silent is reported lost."""
    with rig.using("keepalive_s", 1):
        rig.play(BOSTON.frames)
        rig.wait_for("alert", kind="service_lost", svid=1, within_s=2)
