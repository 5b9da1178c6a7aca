"""The two models of an ADSBee 1090U, against what its makers measured on two real boards."""

import numpy as np
import pytest

from tisb_host.bench.scenes import NOISE_DBM, Conditions, make_scene
from tisb_host.signal.adsbee import BOARDS, DETECTOR_MV_PER_DB
from tisb_host.signal.frontend import sampled


def noise(board):
    return BOARDS[board].chain.receive(np.zeros(200_000, np.complex64), np.random.default_rng(1))


def test_the_noisy_boards_floor():
    assert BOARDS["noisy"].floor_mv == pytest.approx(767, abs=10)


@pytest.mark.parametrize(
    ("board", "offset_mv", "measured_percent"),
    [("noisy", 400, 22), ("noisy", 600, 12), ("noisy", 800, 6), ("quiet", 600, 0.87)],
)
def test_how_long_noise_keeps_the_pin_high(board, offset_mv, measured_percent):
    percent = 100 * sampled(BOARDS[board].pin([noise(board)], offset_mv), 12e6)[600:].mean()
    assert percent == pytest.approx(measured_percent, rel=0.1, abs=0.3)


def test_a_weak_frames_duty_on_the_quiet_board():
    scene = make_scene(Conditions(-86 - NOISE_DBM, slot_us=250), 10, 1, BOARDS["quiet"].chain)
    pin = sampled(BOARDS["quiet"].pin([scene.iq], 300), 12e6)
    data = [pin[round(12 * (sent.at_us + 8)) :][: 12 * 112] for sent in scene.sent if sent.counted]
    assert np.mean(data) == pytest.approx(0.34, abs=0.04)


@pytest.mark.parametrize(
    ("dbm", "measured_mv"), [(-80, 1137), (-60, 1489), (-50, 1680), (-42, 1770), (-20, 1770)]
)
def test_the_detectors_curve(dbm, measured_mv):
    model, iq = BOARDS["noisy"], noise("noisy")
    iq[100_000:] += 10 ** (dbm / 20)
    signal = next(model.pin([iq], 600))
    assert model.floor_mv + DETECTOR_MV_PER_DB * signal.rssi_db[-1] == pytest.approx(measured_mv, abs=20)
