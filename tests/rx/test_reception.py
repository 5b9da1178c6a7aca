"""Pulses on the emulated pin to records on USB."""

import json
import random

import numpy as np
import pytest

from support.pulses import frames_in, square
from tisb_core.demod.crc import with_parity
from tisb_host.bench import load
from tisb_host.bench.rig import BenchRig
from tisb_host.bench.scenes import RATE_HZ, Conditions, make_scene
from tisb_host.emulator.machine import MS
from tisb_host.formats import beast
from tisb_host.signal.frontend import from_frames, from_iq

KLM = bytes.fromhex("8D4840D6202CC371C32CE0576098")
PREAMBLE = [(0, 0.5), (1, 1.5), (3.5, 4), (4.5, 5)]


@pytest.fixture(scope="module")
def rig():
    return BenchRig({"raw": True})


def test_every_reference_vector_gives_its_volume(tisb, data_dir):
    vectors = [json.loads(line) for line in (data_dir / "management_vectors.jsonl").read_text().splitlines()]
    frames = "\n".join(frame for vector in vectors for frame in vector["frames"])
    output = tisb("emulate", "--frames", "-", "--json", stdin=frames).stdout
    volumes = {r["svid"]: r for r in map(json.loads, output.splitlines()) if r["type"] == "coverage"}
    assert len(volumes) == len(vectors)
    for expected in (vector["coverage"] for vector in vectors):
        got = volumes[expected["svid"]]
        for key, value in expected.items():
            wanted = [pytest.approx(v, abs=2e-5) for v in value] if key == "vertices" else value
            assert got[key] == (pytest.approx(value, abs=2e-5) if key == "site" else wanted)


def test_a_real_recording_gives_its_aircraft_and_no_other(tisb, data_dir):
    flags = ("--rate", "2e6", "--iq-format", "cu8", "--raw", "--json")
    records = list(
        map(json.loads, tisb("emulate", "--iq", data_dir / "modes1.cu8", *flags).stdout.splitlines())
    )
    squitters = [frame for frame in frames_in(records) if frame[0] >> 3 in (17, 18)]
    assert len(squitters) >= 185
    assert {frame[1:4].hex() for frame in squitters} == {"4d2023"}
    assert {11, 4, 5, 20, 21} <= {frame[0] >> 3 for frame in frames_in(records)}
    assert records[-1]["overruns"] == records[-1]["dropped_lines"] == 0


def test_one_frame_is_one_record_and_two_with_one_aa_are_two(rig):
    first, second = (with_parity(bytes.fromhex("94406B90") + bytes([0x20, n]) + bytes(5)) for n in (1, 2))
    records = rig.play(from_frames([(0, first), (MS, second)]))
    assert frames_in(records) == [first, second]
    assert [r["type"] for r in records if r["type"] != "frame"] == ["management", "management"]


def test_frames_a_millisecond_apart_under_load_are_12000_ticks_apart(rig):
    others = [
        (MS * (n // 2) + 333_333 * (1 + n % 2), frame) for n, (_, frame) in enumerate(load.air(1, 40, 0))
    ]
    records = rig.play(from_frames(sorted([(MS * n + 17, KLM) for n in range(20)] + others)))
    assert (
        np.diff([r["ticks"] for r in records if r.get("hex") == KLM.hex().upper()]).tolist() == [12000] * 19
    )


@pytest.mark.parametrize("before", [PREAMBLE, with_parity(b"\x5d\x12\x34\x56"), with_parity(b"\x20abc", 77)])
def test_a_false_trigger_or_a_short_reply_does_not_blind_the_receiver(rig, before):
    length_us = 5 if before is PREAMBLE else 64
    parts = [
        part for n in range(8) for part in ((400 * n, before), (400 * n + length_us + 0.6 + 1.3 * n, KLM))
    ]
    assert frames_in(rig.play(square(*parts))).count(KLM) == 8


def test_frames_across_the_end_of_the_sample_ring_are_whole(rig):
    lap_us = 16384
    zero = load.sampler_wrap_ns(rig) % (1000 * lap_us)
    zero += (rig.machine.now - zero) // (1000 * lap_us) * 1000 * lap_us + 2000 * lap_us
    offsets_us = (-125, -110, -60, -9, -3, 0.2)
    records = rig.play(square(*((lap_us * (n + 1) + at, KLM) for n, at in enumerate(offsets_us))), zero)
    assert frames_in(records) == [KLM] * len(offsets_us)


def test_other_replies_come_out_by_parity_or_by_a_known_address(rig):
    all_call = with_parity(b"\x5d\xab\xcd\xef")
    replies = [with_parity(b"\x20abc", 0xABCDEF), with_parity(b"\xa0abcdefghij", 0xABCDEF)]
    sent = [*replies, all_call, *replies]
    assert frames_in(rig.play(square(*((300 * n, frame) for n, frame in enumerate(sent))))) == sent[2:]


@pytest.mark.parametrize(
    ("conditions", "least"),
    [
        (Conditions(15), 28),
        (Conditions(62), 30),
        (Conditions(25, mode_ac=1, mode_ac_db=6), 24),
        (Conditions(25, mode_ac=3), 19),
        (Conditions(25, inside_db=-10, slot_us=1250), 24),
    ],
)
def test_hard_scenes_give_most_of_their_frames_and_no_others(rig, conditions, least):
    scene = make_scene(conditions, 30, 3)
    score = scene.score(frames_in(rig.play(scene.pin("auto"))))
    assert score["DF17"] >= least
    assert score["wrong"] == 0


def test_a_board_that_is_behind_is_not_taken_for_idle(rig):
    for seed in range(3):
        rig.play(from_iq([make_scene(Conditions(10, slot_us=300), 30, seed).iq], RATE_HZ))
        rig.machine.stir()
        rig.machine.settle()
        assert rig.take() == []


def test_dead_air_is_skipped(rig):
    core = rig.machine.chip.rp2040.core
    rig.machine.run_to(rig.machine.now + 2000 * MS)
    cycles = core.cycles
    rig.machine.run_to(rig.machine.now + 20_000 * MS)
    assert core.cycles - cycles < 10_000_000  # a few of the 400 turns of its loop


def test_noise_gives_nothing(rig):
    noise = np.random.default_rng(0).normal(size=(120_000, 2)).astype(np.float32).view(np.complex64).ravel()
    assert rig.play(from_iq([noise], RATE_HZ, margin_db=3)) == []


def test_beast_output_escapes_1a_and_leaves_0a_alone(rig):
    rng = random.Random(0)
    sent = [with_parity(b"\x8d" + bytes(rng.choices(b"\x1a\x0a\x0d\x03", k=10))) for _ in range(12)]
    sent.append(with_parity(b"\x5d\x1a\x0a\x1a"))
    rig.ask("beast")
    rig.output.clear()
    rig.play(square(*((500 * n, frame) for n, frame in enumerate(sent))))
    got = list(beast.Parser().feed(bytes(rig.output)))
    assert [r["type"] for r in rig.ask("json")] == ["ok"]
    assert [data for data, _, _ in got] == sent
    assert np.diff([ticks for _, ticks, _ in got]).tolist() == [6000] * 12
