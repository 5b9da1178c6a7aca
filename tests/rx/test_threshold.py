"""The threshold's loop, closed through the emulated PWM and comparator."""

import numpy as np
import pytest
from scipy.signal import resample_poly

from support.pulses import frames_in
from tisb_host.bench.rig import BenchRig
from tisb_host.bench.scenes import Conditions, make_scene
from tisb_host.signal.frontend import from_iq


def hear(rig, scene, signal):
    """The scene's score, and the margin at which the board ended the signal."""
    margins = []

    def margin_db():
        margins.append(rig.machine.analog.margin_db())
        return margins[-1]

    return scene.score(frames_in(rig.play(signal(margin_db)))), margins[-1]


def test_behind_a_saw_filter_the_margin_comes_down_to_hear_weak_frames():
    scene = make_scene(Conditions(14, "CF=4"), 20, 1)
    score, margin_db = hear(BenchRig({"raw": True}), scene, scene.pin)
    assert 1.2 < margin_db < 2
    assert score["CF=4"] >= 18


@pytest.mark.long
@pytest.mark.parametrize(
    ("rate_mhz", "steps_rms", "least_db", "most_db"),
    [(24, 30, 1.2, 2.1), (2, 30, 3.4, 4.6), (2, 0.535, 2.2, 3.4)],
    ids=["24 MS/s", "2 MS/s", "38% of samples zero"],
)
def test_a_recording_needs_no_setting(rate_mhz, steps_rms, least_db, most_db):
    scene = make_scene(Conditions(20), 20, 2)
    iq = resample_poly(scene.iq, 1, 48 // rate_mhz)
    iq = (np.round(iq * steps_rms / iq[: 100 * rate_mhz].real.std()) / 2048).astype(np.complex64)
    rig = BenchRig({"raw": True})
    score, margin_db = hear(rig, scene, lambda margin: from_iq([iq], rate_mhz * 1e6, margin))
    assert least_db < margin_db < most_db
    assert score["DF17"] >= 18
    assert (score["wrong"], rig.stats()["overruns"]) == (0, 0)


def test_a_stored_margin_holds_and_makes_the_board_deaf_to_what_lies_under_it():
    scene = make_scene(Conditions(14, "CF=4"), 20, 1)
    rig = BenchRig({"raw": True, "margin_db": 12})
    score, margin_db = hear(rig, scene, scene.pin)
    assert margin_db == pytest.approx(12, abs=0.4)
    assert score["CF=4"] == 0
    assert rig.stats()["good"] == 8  # the strong frames that open every scene
