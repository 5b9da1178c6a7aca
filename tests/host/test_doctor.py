"""From counters to findings. tests/host/link/test_emulated.py makes the same faults on the emulated board."""

import pytest

from tisb_host.doctor.diagnosis import diagnose
from tisb_host.doctor.watching import COUNTERS, InputSummary
from tisb_rx.config.settings import resolve

HEALTHY = {"noise_mv": 1500, "threshold_mv": 1716, "readback_mv": 1710}


def watch(high_pct=0, edges=(0,), **last):
    first = dict.fromkeys((*COUNTERS, "restarts"), 0) | {"t": 0, "input_high_pct": high_pct}
    samples = [first | {"input_edges": count} for count in (edges * 8)[:8]]
    samples[-1] |= {"t": 5} | last
    return InputSummary.of(samples)


def codes(seen, flipped=None, **settings):
    return [(finding.level, finding.code) for finding in diagnose(resolve(settings), seen, flipped)]


@pytest.mark.parametrize(
    ("seen", "flipped", "code"),
    [
        (watch(), None, "stuck_low"),
        (watch(100), watch(), "stuck_high"),
        (watch(100), watch(good=3), "inverted"),
        (watch(99, (0, 28)), watch(1), "inverted"),
        (watch(45, (2000,), preambles=9000, rejected=9000), None, "all_noise"),
        (watch(90, (900,)), watch(10, (900,)), "inverted"),
        (watch(19, (1240,), preambles=900, rejected=900), None, "no_frames"),
        (watch(1, (0, 0, 0, 3000), preambles=40, rejected=40), None, "no_frames"),
    ],
)
def test_input_faults(seen, flipped, code):
    assert codes(seen, flipped) == [("fault", code)]


def test_stuck_level_is_that_on_the_pin():
    assert codes(watch(100), watch(), invert="on") == [("fault", "stuck_low")]


def test_noise_that_lets_some_frames_through_is_a_warning():
    assert codes(watch(45, (2000,), good=20)) == [("ok", "receiving"), ("warning", "much_noise")]


def test_saturated_channel_is_not_taken_for_noise():
    assert codes(watch(48, (6000,), good=40_000, **HEALTHY)) == [("ok", "receiving")]


@pytest.mark.parametrize(
    ("voltages", "code"),
    [
        ({"readback_mv": 20}, "threshold_wiring"),
        ({"noise_mv": 6}, "rssi_wiring"),
        ({"noise_mv": 3293}, "rssi_wiring"),
        ({"noise_mv": 2700, "threshold_mv": 2916, "readback_mv": 2916}, "noise_floor"),
        ({"noise_mv": 1900}, "threshold_low"),
        ({"noise_mv": 900}, "threshold_high"),
    ],
)
def test_voltage_faults_are_only_warnings_while_frames_arrive(voltages, code):
    assert codes(watch(**HEALTHY | voltages))[1:] == [("fault", code)]
    assert codes(watch(good=9, **HEALTHY | voltages))[1:] == [("warning", code)]


@pytest.mark.parametrize(
    ("settings", "noise_mv", "threshold_mv"),
    [
        ({"profile": "adsbee_1090u"}, 800, 1400),
        ({"rssi_mv_per_db": "-25", "rssi_intercept_dbm": "-20"}, 1800, 1650),
    ],
)
def test_other_front_ends_are_judged_by_their_own_scale(settings, noise_mv, threshold_mv):
    assert codes(watch(good=9, noise_mv=noise_mv, threshold_mv=threshold_mv), **settings) == [
        ("ok", "receiving")
    ]


def test_losses_and_recoveries_are_warnings():
    found = codes(watch(good=9, overruns=1, dropped_lines=2, restarts=1))
    assert found[1:] == [("warning", "overload"), ("warning", "slow_usb"), ("warning", "restarts")]
