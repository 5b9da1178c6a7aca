"""Parity, and address validation."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tisb_core.demod import addresses, slots
from tisb_core.demod.crc import syndrome, with_parity
from tisb_core.demod.drain import Demodulator
from tisb_core.demod.gate import Gate

KLM = bytes.fromhex("8D4840D6202CC371C32CE0576098")
ADDRESS = 0x4840D6
MANAGEMENT = bytes.fromhex("94406B902015A678D4D2204976C6")


def flipped(frame, *bits):
    return (int.from_bytes(frame) ^ sum(1 << 8 * len(frame) - 1 - bit for bit in bits)).to_bytes(len(frame))


def admitted(gate, frame, t_ms=0):
    work = bytearray(frame)
    corrected = gate.admit(work, t_ms)
    assert corrected >= 0 or work == frame
    return None if corrected < 0 else (bytes(work), corrected)


@pytest.fixture
def gate():
    gate = Gate()
    assert admitted(gate, KLM) == (KLM, 0)
    return gate


@given(st.binary(min_size=7, max_size=14))
def test_syndrome_is_the_remainder_of_long_division(data):
    value = int.from_bytes(data)
    while value.bit_length() > 24:
        value ^= 0x1FFF409 << value.bit_length() - 25
    assert syndrome(data, len(data)) == value


def test_any_one_bit_of_a_known_aircraft_is_repaired(gate):
    for bit in range(112):
        assert admitted(gate, flipped(KLM, bit)) == (KLM, 1)


def test_a_repair_never_introduces_an_aircraft():
    gate = Gate()
    assert not any(admitted(gate, flipped(KLM, bit)) for bit in range(112))


@given(st.sets(st.integers(0, 111), min_size=2, max_size=4))
def test_a_few_bad_bits_are_never_taken_for_one(bits):
    gate = Gate()
    admitted(gate, KLM)
    assert admitted(gate, flipped(KLM, *bits)) is None


def test_a_repaired_management_frame_passes_marked():
    assert admitted(Gate(), flipped(MANAGEMENT, 50)) == (MANAGEMENT, 1)


@pytest.mark.parametrize("df", [0, 4, 5, 16, 20, 21, 24])
def test_a_reply_needs_its_address_heard_within_a_minute(gate, df):
    reply = with_parity(bytes([df << 3]) + b"\x12" * (10 if df >= 16 else 3), ADDRESS)
    assert admitted(Gate(), reply) is None
    assert admitted(gate, reply, 60_000) == (reply, 0)
    assert admitted(gate, reply, 60_001) is None


@pytest.mark.parametrize("df", [0, 4, 5, 16, 20, 21, 25])
def test_a_damaged_squitter_is_no_reply_though_its_syndrome_is_a_known_address(gate, df):
    damaged = with_parity(bytes([df << 3 | 5]) + KLM[1 : 11 if df >= 16 else 4], ADDRESS)
    assert admitted(gate, damaged) is None


def test_an_all_call_reply_stands_on_its_parity_unless_it_carries_a_code():
    gate, head = Gate(), b"\x5d" + ADDRESS.to_bytes(3)
    assert admitted(gate, with_parity(head, 9)) is None
    assert admitted(gate, with_parity(head))
    assert admitted(gate, with_parity(head, 9))
    assert admitted(gate, with_parity(head, 80)) is None


@pytest.mark.parametrize("first_byte", [0x92, 0x94])
def test_a_df18_field_validates_no_transponder(first_byte):
    gate = Gate()
    assert admitted(gate, with_parity(bytes([first_byte]) + KLM[1:11]))
    assert admitted(gate, flipped(KLM, 60)) is None
    assert admitted(gate, with_parity(b"\x20abc", ADDRESS)) is None


def test_silence_is_no_reply_even_from_address_zero():
    gate = Gate()
    assert admitted(gate, with_parity(b"\x8d" + bytes(10)))
    assert admitted(gate, bytes(7)) is None


def at(state, now_ms):
    state[slots.NOW_MS] = now_ms & slots.WRAP
    return state


def test_an_all_call_reply_does_not_hide_the_age_of_the_last_squitter():
    state = Demodulator().state
    addresses.note(at(state, 0), ADDRESS | addresses.DIRECT)
    addresses.note(at(state, 5000), ADDRESS)
    assert addresses.age_ms(at(state, 9000), ADDRESS | addresses.DIRECT) == 9000


def test_an_old_address_does_not_come_back_when_the_clock_wraps():
    state = Demodulator().state
    addresses.note(at(state, 0), ADDRESS)
    assert addresses.forget_old(state, 50_000) == 1
    assert addresses.forget_old(state, 3_600_000) == 0
    assert addresses.age_ms(at(state, 1 << 28), ADDRESS) == -1
