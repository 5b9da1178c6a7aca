"""From samples to frames, under CPython."""

from array import array

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tisb_core.demod import drain, slots
from tisb_core.demod.crc import with_parity
from tisb_host.bench import damage
from tisb_host.bench.damage import SampleDecoder, candidates_of, cells_of
from tisb_host.signal.pulses import PREAMBLE_CHIPS

KLM = bytes.fromhex("8D4840D6202CC371C32CE0576098")
ALL_CALL = with_parity(b"\x5d" + KLM[1:4])
ALTITUDE = with_parity(b"\x20abc", int.from_bytes(KLM[1:4]))


def knowing_klm():
    decoder = SampleDecoder()
    assert decoder.decode(cells_of(KLM)) == (KLM, 0)
    return decoder


@given(st.sets(st.integers(32, 111), min_size=1, max_size=5), st.booleans())
def test_cells_that_are_filled_or_emptied_are_solved_from_the_parity(bits, level):
    cells = cells_of(KLM)
    cells[list(bits)] = level
    frame, corrected = knowing_klm().decode(cells)
    assert frame == KLM
    assert corrected <= len(bits)


def samples_of(frame):
    return np.concatenate([np.repeat(PREAMBLE_CHIPS, 4), cells_of(frame).ravel()]).astype(np.uint8)


def erased(frame, *bits):
    samples = samples_of(frame)
    samples[64:].reshape(-1, 8)[list(bits)] = 1
    return samples


def heard(*parts):
    """The frames, and the bits repaired in each, that these stretches of samples give with quiet between."""
    samples = np.concatenate([np.pad(part, 200) for part in parts])
    ring = bytearray(np.packbits(samples, bitorder="little")).ljust(slots.SAMPLE_RING_BYTES, b"\0")
    candidates, work = array("H", candidates_of(samples).tolist()), bytearray(slots.WORK_BYTES)
    state, found = drain.Demodulator(candidates, ring, work).state, []
    drain.catch_up(state, len(candidates), len(samples) + 2000)
    while (corrected := drain.next_frame(state, slots.ANY_FORMAT)) != drain.DRAINED:
        if corrected >= 0:
            found.append((bytes(work[: 7 << (work[0] >> 7)]), corrected))
    return found


@pytest.mark.parametrize("pulse", [0, 8, 28, 36])
def test_any_one_pulse_of_a_preamble_may_be_missing(pulse):
    samples = samples_of(KLM)
    samples[pulse : pulse + 4] = 0
    assert heard(samples) == [(KLM, 0)]


def test_short_replies_in_noise_gain_from_more_phases(monkeypatch):
    rng = np.random.default_rng(0)
    noisy = [samples_of(ALTITUDE) ^ (rng.random(512) < 0.07) for _ in range(60)]
    got = heard(samples_of(KLM), *noisy)[1:]
    assert set(got) == {(ALTITUDE, 0)}
    monkeypatch.setattr(drain, "_PHASES", 1)
    assert len(heard(samples_of(KLM), *noisy)[1:]) < len(got)


def test_an_all_call_reply_is_repaired_only_for_a_known_address():
    damaged = erased(ALL_CALL, 9, 12, 13, 40, 41)
    assert heard(damaged) == []
    ((frame, corrected),) = heard(samples_of(KLM), damaged)[1:]
    assert frame == ALL_CALL and corrected > 0


def test_an_interrogator_code_is_kept_if_it_is_sure_and_not_made_up_if_it_is_not():
    coded = with_parity(ALL_CALL[:4], 5)
    got = heard(samples_of(KLM), samples_of(coded), erased(ALL_CALL, *range(50, 56)))
    assert [frame for frame, _ in got[:2]] == [KLM, coded]
    assert got[2][0] == ALL_CALL and got[2][1] > 0


def test_a_reply_whose_parity_is_its_address_is_never_repaired():
    assert heard(samples_of(KLM), erased(ALTITUDE, *range(16, 22))) == [(KLM, 0)]


def test_a_first_frame_is_repaired_under_a_tighter_bound_and_makes_no_address_known():
    slight, heavy = erased(KLM, 9, 12, 41, 42), erased(KLM, *range(60, 69))
    ((frame, corrected),) = heard(slight, heavy, samples_of(ALTITUDE))
    assert frame == KLM and corrected > 0
    assert [frame for frame, _ in heard(samples_of(KLM), heavy)] == [KLM, KLM]


def test_a_frame_whose_tail_a_stronger_one_covered_is_not_falsely_repaired(monkeypatch):
    """The stronger one's preamble and first 18 bits are the end of a frame that was never sent."""
    heads = (with_parity(KLM[:7] + count.to_bytes(4)) for count in range(0, 1 << 32, 4099))
    never_sent = next(frame for frame in heads if int.from_bytes(frame) >> 10 & 0xD8FF == 0xC08D)
    weaker = (int.from_bytes(never_sent) ^ 0x2001C1B).to_bytes(14)  # errors that the parity cannot see
    stronger = with_parity((int.from_bytes(never_sent) << 70 & (1 << 88) - 1).to_bytes(11))
    both = np.concatenate([samples_of(weaker)[: -26 * 8], samples_of(stronger)])
    assert heard(samples_of(weaker), both)[1:] == [(stronger, 0)]
    monkeypatch.setattr(drain, "_is_covered", lambda *_: 0)
    assert heard(samples_of(weaker), both)[1][0] == never_sent


def test_a_sure_bit_is_repaired_only_for_an_address_that_was_heard_clean():
    cells = cells_of(KLM)
    cells[60] ^= 1
    assert SampleDecoder().decode(cells) is None
    assert knowing_klm().decode(cells) == (KLM, 1)


def test_a_frame_with_too_little_left_of_it_is_not_guessed():
    cells = cells_of(KLM)
    cells[50:70] = 1
    assert knowing_klm().decode(cells) is None


def test_noise_is_never_a_frame():
    decoder, rng = knowing_klm(), np.random.default_rng(0)
    assert not any(decoder.decode(cells_of(rng.bytes(14))) for _ in range(3000))


def test_damaged_frames_give_no_false_coverage_and_nothing_wrong_unmarked():
    for counts in damage.measure(4000, 0).values():
        assert counts["right"] > 200
        assert counts.get("wrong", 0) <= 1
        assert counts.get("wrong_unmarked", 0) == counts.get("false_coverage", 0) == 0


@pytest.mark.parametrize(
    ("marked_ms", "now_ms", "lost"),
    [([1, 2, 3], 4, 0), ([1, 2, 14], 17.5, 2), ([1, 10, 20, 29], 30, 2), ([1, 15, 42], 50, 2)],
)
def test_marks_whose_samples_have_gone_are_counted(marked_ms, now_ms, lost):
    candidates = array("H", [round(4000 * ms) & 0xFFFF for ms in marked_ms])
    state = drain.Demodulator(candidates).state
    assert drain.catch_up(state, len(candidates), round(8000 * now_ms)) == lost
    assert state[slots.OVERRUNS] == lost
