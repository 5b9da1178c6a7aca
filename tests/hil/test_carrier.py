"""The carrier's self-test, on an emulated Pico in the circuit's model, sound and with faults put in."""

import json
from dataclasses import replace

import numpy as np
import pytest

from tisb_host import Board, EmulatedBoard
from tisb_host.doctor import examine
from tisb_host.emulator.carrier import Parts
from tisb_host.errors import UsageError
from tisb_host.hil.hosts import EmulatedHost
from tisb_host.hil.rigs import Plan, open_rig
from tisb_host.hil.run_suite import run
from tisb_host.signal.chain import CHAIN, RATE_HZ
from tisb_host.signal.frontend import from_chain

SOUND = Parts()
OPEN_OHM = 1e12


@pytest.fixture
def emulated():
    with EmulatedBoard({"profile": "carrier", "stats_s": 0}) as emulated:
        yield emulated


def fit(**faults):
    return lambda emulated: setattr(emulated.carrier, "parts", replace(SOUND, **faults))


def in_slicer(**values):
    return fit(circuit=replace(SOUND.circuit, **values))


def open_pwm_filter(emulated):
    emulated.machine.analog.threshold_mv = lambda: 0.0


@pytest.mark.long
def test_whole_suite_passes_through_the_slicer(green_report):
    topics = "detector video threshold tracker volume phase damaged busy keepalive stalled reset"
    assert green_report("--rig", "carrier", "--emulate", topics=topics).startswith(
        "Rig       carrier, reading GP19"
    )


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.long)


FAULTS = {
    "no supply": slow(lambda emulated: emulated.set_rssi_mv(0), "detector_rests_at_its_floor", "3V3A"),
    "no pulses": (fit(test_mv=0), "test_pin_reaches_the_video", "R15 and R16"),
    "no gain": slow(fit(test_mv=SOUND.test_mv / 2), "test_pin_reaches_the_video", "U4"),
    "no PWM": slow(open_pwm_filter, "threshold_reads_back", "R8, R9"),
    "gate stuck": slow(lambda emulated: emulated.hold_input(True), "pin_rests_low", "U6"),
    "tracker high": slow(in_slicer(leak_ohm=1000, leak_to_mv=3300), "slicer_passes_frames", "No pulse"),
    "slow video": slow(in_slicer(video_ns=4 * SOUND.circuit.video_ns), "video_is_fast_enough", "C7"),
    "B stuck": slow(in_slicer(has_threshold=False), "threshold_keeps_weaker_pulses_out", "threshold half"),
    "fast tracker": slow(in_slicer(tracker_nf=0.01), "tracker_slices_alone", "C8"),
    "no tracker": slow(in_slicer(follow_ohm=OPEN_OHM, attack_ohm=OPEN_OHM), "tracker_slices_alone", "(A)"),
}


@pytest.mark.parametrize(("fault", "check", "advice"), FAULTS.values(), ids=FAULTS)
def test_fault_fails_the_check_of_its_stage_and_none_before(
    emulated, junit_cases, tmp_path, fault, check, advice
):
    fault(emulated)
    plan = Plan("carrier", emulated.url, host=EmulatedHost(emulated, 4096))
    assert not run(plan, junit=tmp_path / "hil.xml")
    ((name, message),) = [
        (name, text)
        for name, (outcome, text) in junit_cases(tmp_path / "hil.xml").items()
        if outcome == "failure"
    ]
    assert name == f"test_{check}" and advice in message
    assert [emulated.pin(4), emulated.pin(17)] == [False, False]  # no pulse, and the amplifier on again


def test_another_board_is_not_taken_for_a_carrier():
    with pytest.raises(UsageError, match="profile is pico"), EmulatedBoard() as pico:
        open_rig(Plan("carrier", pico.url)).__enter__()


def amplifier_finding(emulated):
    with Board(emulated.url) as board:
        found = examine(board, 0, interference=False).findings[-1]
    assert emulated.pin(17) is False
    return found


@pytest.mark.parametrize(
    "fault",
    [
        fit(amplifier_on=SOUND.amplifier_off),
        slow(fit(amplifier_off=SOUND.amplifier_on)),
        slow(fit(amplifier_on=replace(CHAIN, gain_db=CHAIN.gain_db - 15))),
    ],
    ids=["dead amplifier", "switch open", "bad joint at a filter"],
)
def test_doctor_finds_an_amplifier_that_does_not_lift_the_floor(emulated, fault):
    assert amplifier_finding(emulated)[:2] == ("ok", "amplifier")
    fault(emulated)
    assert amplifier_finding(emulated)[:2] == ("fault", "amplifier")


@pytest.mark.long
def test_doctor_names_an_amplifier_that_was_left_off(emulated):
    with Board(emulated.url) as board:
        board.use("lna", False)
        assert examine(board, 0, interference=False).findings[-1][:2] == ("warning", "amplifier_off")


@pytest.mark.long
def test_doctor_passes_a_sound_board_with_no_antenna(emulated, tisb):
    noise = CHAIN.receive(np.zeros(round(0.005 * RATE_HZ), np.complex64), np.random.default_rng(1))
    signals = list(from_chain([noise]))

    def hiss():
        """The emulated input rests unless it is played to. Doctor has watched it when GP17 first rises."""
        while not emulated.machine.pins.level(17):
            zero = emulated.machine.now
            for signal in signals:
                emulated.machine.queue(signal, zero)
            yield zero + round(signals[-1].end_ns)

    emulated.start(hiss())
    done = tisb("doctor", emulated.url, "--no-antenna", "--no-interference", "--json", "--seconds", 0)
    findings = [record for record in map(json.loads, done.stdout.splitlines()) if record["type"] == "finding"]
    assert [(found["level"], found["code"]) for found in findings] == [("ok", "noise"), ("ok", "amplifier")]
