"""The Cortex-M0+'s common instructions, compiled by Numba (ARMv6-M Architecture Reference Manual, A5.2).

This is only a short cut. `run` stops before any instruction that is rare or reaches a peripheral, and
rp2040py executes that one. The cycle counts are rp2040py's, and a test holds the two equal.
"""

from typing import Any

from numba import njit
from numba.extending import register_jitable
from numpy import int64, uint8, uint32
from numpy.typing import NDArray

from tisb_host.emulator import flash_cache
from tisb_rx.registers import TIMERAWH, TIMERAWL

Bytes = NDArray[uint8]
Memory = tuple[Bytes, Bytes, Bytes]  # boot ROM, flash and RAM
State = NDArray[int64]

# The state: 16 registers, and then these.
SP, LR, PC = 13, 14, 15
N, Z, C, V, PRIMASK, SPINLOCKS, DIVIDEND, DIVISOR, QUOTIENT, REMAINDER, DIV_CSR = range(16, 27)
MISSES = 27  # of the flash cache
EVENT = 28  # set to 1 by SEV; -1 leaves SEV to rp2040py, because it would wake the other core
PENDING = 29  # whether an interrupt waits for PRIMASK
TIMER_US, TIMER_PS, CYCLE_PS = 30, 31, 32  # the timer reads the sum of the first two
CPUID, MISS_CYCLES = 33, 34  # the second is 0 while the flash cache is not modelled
DATA_START, DATA_END = 35, 36  # the addresses that the last instruction loaded from
STATE_WORDS = 37

_WORD = 0xFFFFFFFF
_FLASH, _RAM, _SIO = 0x10000000, 0x20000000, 0xD0000000
_EXCEPTION_RETURN = 0xF0000000
_CPUID, _UDIVIDEND, _SDIVISOR, _QUOTIENT, _REMAINDER, _CSR = 0x00, 0x60, 0x6C, 0x70, 0x74, 0x78
_SPINLOCK0, _SPINLOCK31 = 0x100, 0x17C
_LSL, _LSR, _ASR, _ROR = range(4)
_NOT_OURS = -1  # in place of a value or a count of cycles; nothing has been changed

_compiled = register_jitable(_nrt=False, forceinline=True)  # a part of `run`, which counts no references
_cache_misses = _compiled(flash_cache.misses)


@_compiled
def _signed(value: int, bits: int) -> int:
    return (value & (1 << bits) - 1) - ((value >> bits - 1 & 1) << bits)


@_compiled
def _little_endian(area: Bytes, at: int, size: int) -> int:
    value: Any = int64(area[uint32(at)])
    if size > 1:
        value |= int64(area[uint32(at + 1)]) << 8
    if size > 2:
        value |= int64(area[uint32(at + 2)]) << 16 | int64(area[uint32(at + 3)]) << 24
    return value


@_compiled
def _read(memory: Memory, address: int, size: int) -> int:
    rom, flash, ram = memory
    if address & size - 1:
        return _NOT_OURS
    if _RAM <= address < _RAM + len(ram):
        return _little_endian(ram, address - _RAM, size)
    if _FLASH <= address < _FLASH + len(flash):
        return _little_endian(flash, address - _FLASH, size)
    return _little_endian(rom, address, size) if 0 <= address < len(rom) else _NOT_OURS


@_compiled
def _in_ram(memory: Memory, address: int, size: int, count: int) -> bool:
    return _RAM <= address <= _RAM + len(memory[2]) - size * count and not address & size - 1


@_compiled
def _write(memory: Memory, address: int, size: int, value: int) -> None:
    for byte in range(size):
        memory[2][uint32(address - _RAM + byte)] = value >> 8 * byte


@_compiled
def _sio(s: State, offset: int, register: int, load: bool) -> int:
    """The core's number, the spinlocks and the divider (RP2040 datasheet, 2.3.1)."""
    if _SPINLOCK0 <= offset <= _SPINLOCK31:
        lock = 1 << (offset - _SPINLOCK0 >> 2)
        if load:
            s[register] = lock & ~s[SPINLOCKS]
        s[SPINLOCKS] = s[SPINLOCKS] | lock if load else s[SPINLOCKS] & ~lock
    elif load and offset == _CPUID:
        s[register] = s[CPUID]
    elif load and _QUOTIENT <= offset <= _CSR:
        s[register] = s[QUOTIENT + (offset - _QUOTIENT >> 2)] & _WORD
        s[DIV_CSR] &= 1 if offset == _QUOTIENT else 3
    elif not load and _UDIVIDEND <= offset <= _SDIVISOR and (s[register] if offset & 4 else s[DIVISOR]):
        s[DIVISOR if offset & 4 else DIVIDEND] = s[register]
        top, bottom = s[DIVIDEND], s[DIVISOR]
        if offset & 8:
            top, bottom = _signed(top, 32), _signed(bottom, 32)
        s[QUOTIENT] = abs(top) // abs(bottom) * (1 if (top < 0) == (bottom < 0) else -1)
        s[REMAINDER], s[DIV_CSR] = top - s[QUOTIENT] * bottom, 3
    else:
        return _NOT_OURS
    return 1


@_compiled
def _transfer(s: State, memory: Memory, op: int) -> int:
    """A load or a store of one register (A5.2.4)."""
    register, base, group = op & 7, s[op >> 3 & 7], op >> 12
    load, size, signed = op >> 11 & 1 == 1, 4, False
    if group == 5:
        form = op >> 9 & 7  # STR, STRH, STRB, LDRSB, LDR, LDRH, LDRB, LDRSH
        load, size, signed = form > 2, 0x21241124 >> 4 * form & 7, form & 3 == 3
        address = base + s[op >> 6 & 7]
    elif group == 4 or group == 9:
        register = op >> 8 & 7
        address = (s[PC] & ~3 if group == 4 else s[SP]) + 4 * (op & 255)
    else:
        size = 4 if group == 6 else group - 6
        address = base + size * (op >> 6 & 31)
    address &= _WORD
    if address >> 12 == _SIO >> 12 and size == 4 and not address & 3:
        return _sio(s, address - _SIO, register, load)
    if load and size == 4 and address in (TIMERAWH, TIMERAWL):
        s[register] = s[TIMER_US] + s[TIMER_PS] // 10**6 >> (32 if address == TIMERAWH else 0) & _WORD
        return 4
    if load:
        value = _read(memory, address, size)
        if value == _NOT_OURS:
            return _NOT_OURS
        s[DATA_START], s[DATA_END] = address, address + size
        s[register] = _signed(value, 8 * size) & _WORD if signed else value
    elif _in_ram(memory, address, size, 1):
        _write(memory, address, size, s[register])
    else:
        return _NOT_OURS
    return 2


@_compiled
def _transfer_many(s: State, memory: Memory, op: int) -> int:
    """LDM, STM, PUSH and POP."""
    stack, load = op >> 12 == 11, op >> 11 & 1
    base, extra = (SP, op >> 8 & 1) if stack else (op >> 8 & 7, 0)  # the extra one is LR, or PC
    count = 0
    for register in range(8):
        count += op >> register & 1
    start = at = s[base] - 4 * (count + extra) if stack and not load else s[base]
    if load:
        last = _read(memory, at + 4 * (count + extra - 1), 4)
        if _NOT_OURS in (_read(memory, at, 4), last) or (extra and last >= _EXCEPTION_RETURN):
            return _NOT_OURS
        s[DATA_START], s[DATA_END] = at, at + 4 * (count + extra)
    elif not _in_ram(memory, at, 4, count + extra):
        return _NOT_OURS
    for register in range(8 + extra):
        if op >> register & 1:
            if load:
                s[PC if register == 8 else register] = _read(memory, at, 4)
            else:
                _write(memory, at, 4, s[LR if register == 8 else register])
            at += 4
    if stack or not op >> base & 1:
        s[base] = start if stack and not load else at
    if load and extra:
        return _jump(s, s[PC], 3 + count)
    return 1 + count


@_compiled
def _jump(s: State, address: int, cycles: int) -> int:
    s[PC] = (address & ~1) + 2  # `run` takes 2 off
    return cycles


@_compiled
def _flagged(s: State, value: int) -> int:
    value &= _WORD
    s[N], s[Z] = value >> 31, value == 0
    return value


@_compiled
def _add(s: State, first: int, second: int, carry: int) -> int:
    total = first + second + carry
    s[C], s[V] = total >> 32, ((first ^ total) & (second ^ total)) >> 31 & 1
    return _flagged(s, total)


@_compiled
def _subtract(s: State, first: int, second: int) -> int:
    return _add(s, first, second ^ _WORD, 1)


@_compiled
def _shift(s: State, kind: int, value: int, count: int) -> int:
    """Shift a value by 0 to 32 places."""
    if kind == _ASR:
        value = _signed(value, 32)
    elif kind == _ROR:
        value |= value << 32
    if count:
        s[C] = value >> (32 - count if kind == _LSL else count - 1) & 1
    return _flagged(s, value << count if kind == _LSL else value >> count)


@_compiled
def _with_immediate(s: State, op: int) -> int:
    """Shift, add, subtract, move and compare (A5.2.1)."""
    group, source = op >> 11, s[op >> 3 & 7]
    if group < 3:
        s[op & 7] = _shift(s, group, source, op >> 6 & 31 or (0 if group == _LSL else 32))
    elif group == 3:
        other = op >> 6 & 7 if op & 0x400 else s[op >> 6 & 7]
        s[op & 7] = _subtract(s, source, other) if op & 0x200 else _add(s, source, other, 0)
    elif group == 4:
        s[op >> 8 & 7] = _flagged(s, op & 255)
    elif group == 5:
        _subtract(s, s[op >> 8 & 7], op & 255)
    else:
        own = s[op >> 8 & 7]
        s[op >> 8 & 7] = _add(s, own, op & 255, 0) if group == 6 else _subtract(s, own, op & 255)
    return 1


@_compiled
def _process_data(s: State, op: int) -> int:
    """The data-processing instructions, which work on two low registers (A5.2.2)."""
    code, to = op >> 6 & 15, op & 7
    own, other = s[to], s[op >> 3 & 7]
    if 2 <= code <= 4 or code == 7:
        if other & 255 > 31:
            return _NOT_OURS
        s[to] = _shift(s, min(code - 2, _ROR), own, other & 255)
    elif code == 5 or code == 6:  # ADCS, SBCS
        s[to] = _add(s, own, other if code == 5 else other ^ _WORD, s[C])
    elif code == 8:
        _flagged(s, own & other)
    elif code == 9:
        s[to] = _subtract(s, 0, other)
    elif code == 10:
        _subtract(s, own, other)
    elif code == 11:
        _add(s, own, other, 0)
    elif code < 2:
        s[to] = _flagged(s, own ^ other if code else own & other)
    else:
        s[to] = _flagged(s, (own | other, own * other, own & ~other, ~other)[code - 12])
    return 1


@_compiled
def _with_any_register(s: State, op: int) -> int:
    """ADD, CMP, MOV, BX and BLX (A5.2.3)."""
    code, to, value = op >> 8 & 3, op >> 4 & 8 | op & 7, s[op >> 3 & 15]
    if code == 3:
        if value >= _EXCEPTION_RETURN or op & 7:
            return _NOT_OURS
        if op & 0x80:
            s[LR] = s[PC] - 2 | 1
        return _jump(s, value, 2)
    if code == 1:
        _subtract(s, s[to], value)
        return 1
    value = (value if code else value + s[to]) & _WORD
    if to == PC:
        return _jump(s, value, 2)
    s[to] = value & ~3 if to == SP else value
    return 1


@_compiled
def _miscellaneous(s: State, op: int) -> int:
    """The stack pointer's steps, extensions, REV, CPSID, SEV and NOP (A5.2.5)."""
    if op >> 8 == 0xB0:
        s[SP] = s[SP] + (op & 127) * (-4 if op & 128 else 4) & _WORD & ~3
    elif op >> 8 == 0xB2:
        bits, value = 8 if op & 64 else 16, s[op >> 3 & 7]
        s[op & 7] = value & (1 << bits) - 1 if op & 128 else _signed(value, bits) & _WORD
    elif op >> 6 == 0xBA00 >> 6:
        value = s[op >> 3 & 7]
        s[op & 7] = (value << 24 | value << 8 & 0xFF0000 | value >> 8 & 0xFF00 | value >> 24) & _WORD
    elif op == 0xB672:
        s[PRIMASK] = 1
    elif op == 0xBF40 and s[EVENT] >= 0:
        s[EVENT] = 1
    elif op != 0xBF00:
        return _NOT_OURS
    return 1


@_compiled
def _holds(s: State, condition: int) -> bool:
    """The even conditions are EQ, CS, MI, VS, HI, GE and GT. Each odd one is the opposite (A6.3)."""
    n, z, c, v = s[N] == 1, s[Z] == 1, s[C] == 1, s[V] == 1
    return (z, c, n, v, c and not z, n == v, n == v and not z)[condition >> 1] != condition & 1


@_compiled
def _wide(s: State, first: int, second: int) -> int:
    """BL, DMB, and PRIMASK to or from a register (A5.3.1)."""
    if first >> 11 == 0x1E and second & 0xD000 == 0xD000:
        sign = first >> 10 & 1
        high = sign << 2 | (second >> 13 & 1 == sign) << 1 | (second >> 11 & 1 == sign)
        s[LR] = s[PC] | 1
        return _jump(s, s[PC] + _signed(high << 22 | (first & 0x3FF) << 12 | (second & 0x7FF) << 1, 25), 3)
    if first == 0xF3EF and second & 0xF0FF == 0x8010:
        s[second >> 8 & 15] = s[PRIMASK]
    elif first >> 4 == 0xF38 and second == 0x8810 and not s[PENDING]:
        s[PRIMASK] = s[first & 15] & 1
    elif not (first == 0xF3BF and second == 0x8F5F):
        return _NOT_OURS
    return _jump(s, s[PC], 3)


@_compiled
def _execute(s: State, memory: Memory, op: int) -> int:
    """Execute one instruction, and return its cycles. PC reads 4 more than the instruction's address."""
    if op < 0x4000:
        return _with_immediate(s, op)
    if op < 0x4400:
        return _process_data(s, op)
    if op < 0x4800:
        return _with_any_register(s, op)
    if op < 0xA000:
        return _transfer(s, memory, op)
    if op < 0xB000:
        s[op >> 8 & 7] = (s[SP] if op & 0x800 else s[PC] & ~3) + 4 * (op & 255) & _WORD
        return 1
    if op < 0xD000:
        return _transfer_many(s, memory, op) if op >= 0xC000 or op & 0x600 == 0x400 else _miscellaneous(s, op)
    if op < 0xDE00:
        return _jump(s, s[PC] + 2 * _signed(op, 8), 2) if _holds(s, op >> 8 & 15) else 1
    if 0xE000 <= op < 0xE800:
        return _jump(s, s[PC] + 2 * _signed(op, 11), 2)
    return _wide(s, op, _read(memory, s[PC] - 2, 2))


@_compiled
def _wait_for_flash(s: State, lines: State, address: int, op: int) -> int:
    """The cycles that the instruction at `address` lost to the flash cache, in its fetch and its loads."""
    misses: int = _cache_misses(lines, address)
    if op >= 0xE800:
        misses += _cache_misses(lines, address + 2)
    while s[DATA_START] < s[DATA_END]:
        misses += _cache_misses(lines, s[DATA_START])
        s[DATA_START] += 4
    s[MISSES] += misses
    return misses * s[MISS_CYCLES]


@njit(cache=True, _nrt=False)  # type: ignore[call-overload]
def run(
    registers: NDArray[uint32], s: State, rom: Bytes, flash: Bytes, ram: Bytes, lines: State, most_cycles: int
) -> int:
    """Execute until `most_cycles` have passed or an instruction is not ours. Returns the cycles taken."""
    memory = (rom, flash, ram)
    for register in range(16):
        s[register] = registers[register]
    cycles, address, s[DATA_END] = 0, s[PC] & ~1, 0
    while cycles < most_cycles:
        op, s[PC] = _read(memory, address, 2), address + 4
        taken = _NOT_OURS if op == _NOT_OURS else _execute(s, memory, op)
        if taken == _NOT_OURS:
            break
        if s[MISS_CYCLES]:
            taken += _wait_for_flash(s, lines, address, op)
        cycles, address = cycles + taken, s[PC] - 2 & _WORD
        s[TIMER_PS] += taken * s[CYCLE_PS]
    s[PC] = address
    for register in range(16):
        registers[register] = s[register]
    return cycles
