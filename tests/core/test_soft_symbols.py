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
    decoder, found = SampleDecoder(), []
    for samples in (np.pad(part, 200) for part in parts):
        found += decoder.receive(np.packbits(samples, bitorder="little").tobytes(), candidates_of(samples))
    return found


@pytest.mark.parametrize("pulse", [0, 8, 28, 36])
def test_any_one_pulse_of_a_preamble_may_be_missing(pulse):
    samples = samples_of(KLM)
    samples[pulse : pulse + 4] = 0
    assert heard(samples) == [(KLM, 0)]


def test_a_long_frame_is_found_though_the_detector_missed_its_preamble():
    samples = samples_of(KLM)
    samples[[0, 2, 8, 10]] = 0  # The detector looks at every other sample, and these are all that it sees.
    assert not any(2 * candidates_of(np.pad(samples, 200)) < 200 + 48)
    assert heard(samples) == [(KLM, 0)]


def test_short_replies_in_noise_gain_from_finding_their_timing_again(monkeypatch):
    rng = np.random.default_rng(0)
    late = np.insert(samples_of(ALTITUDE), 50, 0)  # Its data is a sample later than its preamble says.
    noisy = [late ^ (rng.random(513) < 0.09) for _ in range(60)]
    got = heard(samples_of(KLM), *noisy)[1:]
    assert {frame for frame, _ in got} == {ALTITUDE}
    monkeypatch.setattr(drain, "timing_error", lambda *_: 0)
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


def test_an_interrogator_code_that_is_not_sure_is_not_passed_on():
    assert heard(samples_of(KLM), erased(with_parity(ALL_CALL[:4], 5), 50)) == [(KLM, 0)]


@pytest.mark.parametrize("reply", [ALTITUDE, with_parity(b"\xa0abcdefghij", int.from_bytes(KLM[1:4]))])
def test_a_reply_with_address_parity_is_corrected_only_a_little_and_to_a_known_address(reply):
    slight, heavy = erased(reply, 16, 17, 18), erased(reply, *range(14, 24))
    ((frame, corrected),) = heard(samples_of(KLM), slight, heavy)[1:]
    assert frame == reply and corrected > 0
    assert heard(slight) == []


def test_a_reply_from_an_unknown_address_is_not_given_to_its_known_neighbour():
    replies = [with_parity(b"\x20abc", int.from_bytes(KLM[1:4]) ^ 1 << bit) for bit in range(24)]
    assert heard(samples_of(KLM), *map(samples_of, replies)) == [(KLM, 0)]


def test_a_known_address_is_put_right_first_and_leaves_the_parity_for_the_rest():
    damaged = erased(KLM, *range(10, 16), *range(60, 68))
    assert [frame for frame, _ in heard(samples_of(KLM), damaged)] == [KLM, KLM]
    assert heard(damaged) == []


def test_a_short_reply_is_received_with_an_error_in_its_format():
    samples = np.concatenate([samples_of(ALL_CALL), np.zeros(600, np.uint8)])
    samples[64 + 8 * 3 : 64 + 8 * 4] = (0, 0, 1, 0, 1, 1, 0, 0)  # This makes it DF9, which is not short.
    assert [frame for frame, _ in heard(samples_of(KLM), samples)] == [KLM, ALL_CALL]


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
    monkeypatch.setattr(drain, "_is_tail_covered", lambda *_: 0)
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
    ("found_ms", "now_ms", "lost"),
    [([0.5, 1, 1.5], 2, 0), ([0.5, 1, 7], 8.75, 2), ([0.5, 5, 10, 14.5], 15, 2), ([0.5, 7.5, 21], 25, 2)],
)
def test_candidates_whose_samples_have_been_overwritten_are_counted(found_ms, now_ms, lost):
    candidates = array("H", [round(4000 * ms) & 0xFFFF for ms in found_ms])
    state = drain.Demodulator(candidates).state
    assert drain.catch_up(state, len(candidates), round(8000 * now_ms)) == lost
    assert state[slots.OVERRUNS] == lost


def test_a_weak_preamble_is_given_up_after_long_work_without_a_rest_and_a_clean_one_is_not():
    def received(samples, worked_ms):
        samples = np.pad(samples, (8000 * worked_ms, 2000))
        ring = bytearray(np.packbits(samples, bitorder="little")).ljust(slots.SAMPLE_RING_BYTES, b"\0")
        candidates = array("H", candidates_of(samples).tolist())
        state = drain.Demodulator(candidates, ring, bytearray(slots.WORK_BYTES)).state
        drain.catch_up(state, len(candidates), len(samples))
        return 0 in iter(lambda: drain.next_frame(state, slots.ANY_FORMAT), drain.DRAINED)

    weak = samples_of(KLM)
    weak[[2, 3, 10, 11, 30, 31, 38, 39]] = 0  # Each pulse has lost its second half.
    assert [received(weak, 1), received(weak, 5), received(samples_of(KLM), 5)] == [True, False, True]
