"""What the generator would play and where, under CPython."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tisb_host.hil import frames
from tisb_host.signal.pulses import mode_ac_pulses, mode_s_pulses
from tisb_rx.config.profiles import PROFILES
from tisb_rx.config.settings import resolve
from tisb_rx.generator import waveform
from tisb_rx.generator.spare_pins import check_spare

FRAME = bytes.fromhex("8D4840D6202CC371C32CE0576098")
any_frame = st.binary(min_size=7, max_size=7) | st.binary(min_size=14, max_size=14)


def played(frame, mhz=125, **options):
    """Rows of (rise, fall), and the time at which the next frame would start, in ns."""
    words = waveform.new_words()
    parsed = waveform.parse_options([f"{name}={value}" for name, value in options.items()])
    count = waveform.shape(frame.hex(), parsed, words, mhz)
    cycles = [n for word in words[:count] for n in ((word & 2047) + 1, (word >> 11) + 3)]
    edges = 1000 / mhz * np.cumsum([0, *cycles])
    return edges[:-1].reshape(-1, 2), edges[-1]


@pytest.mark.parametrize("mhz", [200, 192, 125])
@given(any_frame, st.integers(100, 900), st.integers(-2000, 2000), st.integers(124_000, 8_000_000))
def test_width_shift_and_spacing_hold_to_half_a_cycle(mhz, frame, width, shift, spacing):
    pulses, end = played(frame, mhz, width=width, shift=shift, spacing=spacing)
    wanted = 1000 * mode_s_pulses(frame) + [0, width - 500]
    wanted[4:] += shift
    assert np.abs(pulses - wanted).max() <= 500 / mhz + 1e-6
    assert abs(end - spacing) <= 500 / mhz + 1e-6


def test_jitter_moves_whole_pulses_over_its_range_and_no_further():
    moves = played(FRAME, jitter=50)[0] - 1000 * mode_s_pulses(FRAME)
    assert -54 <= moves.min() < -40 and 40 < moves.max() <= 54
    assert np.abs(moves[:, 1] - moves[:, 0]).max() <= 8


@given(any_frame, st.integers(0, 120_000), st.integers(0, 4095))
def test_reply_is_laid_over_the_frame(frame, start, code):
    pulses, _ = played(frame, reply=start, slots=code & 63 | code >> 6 << 7)
    parts = np.concatenate([1000 * mode_s_pulses(frame), 1000 * mode_ac_pulses(code) + start])
    times = np.arange(0, 142_000, 50)[:, None]
    times = times[np.abs(times - parts.ravel()).min(axis=1) > 24]  # gaps under three cycles are closed

    def high(rows):
        return ((rows[:, 0] < times) & (times < rows[:, 1])).any(axis=1)

    assert (high(pulses) == high(parts)).all()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"colour": 1}, "no option colour"),
        ({"width": 99}, "width must be a whole number from 100 to 900"),
        ({"width": 800, "jitter": 60}, "run together"),
        ({"spacing": 120_000}, "longer than the frame"),
        ({"spacing": 130_000, "reply": 115_000}, "longer than the frame"),
    ],
)
def test_impossible_pulses_are_refused(options, cause):
    with pytest.raises(ValueError, match=cause):
        played(FRAME, **options)


def spare_pins(stored, in_force):
    spare = set()
    for pin in range(30):
        try:
            check_spare(pin, stored, resolve(in_force))
            spare.add(pin)
        except ValueError:
            pass
    return spare


@pytest.mark.parametrize("profile", PROFILES)
def test_every_profile_has_gp4_spare_and_never_a_comparator(profile):
    spare = spare_pins({"profile": profile}, {"profile": profile, "input_pin": "4"})
    assert 4 in spare
    assert not spare & {19, 22, resolve({"profile": profile})["input_pin"]}


def test_borrowed_profile_frees_no_pin_of_the_stored_one():
    assert spare_pins({"profile": "adsbee_1090"}, {"profile": "bare"}) == {0, 1, 4, 5, 20, 21, 23, 24}


def test_suites_own_frames_agree_with_published_ones():
    assert frames.with_parity(FRAME[:11] + bytes(3)) == FRAME
    circle = ["94453D042036D3C0000000820E01", "948480002036D3C0000000112623"]  # docs/format.md
    assert [frame.hex().upper() for frame in frames.rho_theta(1, [60], 2000).frames] == circle
