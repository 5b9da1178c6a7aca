# mypy: disable-error-code="name-defined, no-untyped-def, return, call-overload, func-returns-value"
# ruff: noqa: F821
"""The functions of `loops` in ARMv6-M assembler, for speed and to spare the heap.

`loops` says what each does. Here each opens with the roles of its registers, and the rest are scratch.
MicroPython saves r4 to r7 and lr for us. A pair of shifts, left and then right, keeps a number's low bits.
"""

import micropython

from tisb_core.compat import const
from tisb_core.demod import slots
from tisb_core.demod.loops import (  # only constants, so the board does not load it
    CLEAN_FIT,
    DOUBT_PER_BYTE,
    EARLIEST,
    FIRST_DOUBT,
    FIRST_GAP,
    FIRST_GAP_SAMPLES,
    FIRST_PULSES,
    LAST_GAP,
    LAST_GAP_SAMPLES,
    LAST_PULSES,
    LEAST_FIT,
    MORE_CELLS,
    MOST_IF_CLEAN,
    MOST_IN_GAPS,
    MOST_INSIDE,
    SHORT_FORMATS,
    SOME_CELLS,
    STARTS,
)
from tisb_core.messages.layout import FIRST_BYTE

_WORD = const(4)  # bytes
_WORD_SAMPLES = const(32)
_PART_BITS = const(8)  # the parts of the table start at multiples of 256

# The left shifts that put the top of each kind of number at the top of a register.
_OVER_WRAP = const(32 - slots.WRAP_BITS)
_OVER_SAMPLES = const(32 - 3 - slots.SAMPLE_RING_BITS)
_OVER_CANDIDATES = const(32 + 1 - slots.CANDIDATE_RING_BITS)
_OVER_BYTE = const(24)
_TO_RING_WORD = const(_OVER_SAMPLES + 5)  # the right shift from there to the index of a sample's word

# Instructions that MicroPython's assembler lacks, as the ARMv6-M Architecture Reference Manual codes them.
_ADD_R12_R7 = const(0x44BC)
_LDRB_R4_R3_R4 = const(0x5D1C)  # r4 = the byte at r3 + r4

# fmt: off


@micropython.asm_thumb
def find_preamble(r0, r1) -> int:
    # r0 the state   r1 where the mark puts the start   r2 the samples   r3 a part of the table
    # r8 the least age   r12 the high samples in the gaps
    mov(r7, r8)
    push({r7})
    mov(r8, r1)
    b(READ_CANDIDATES)

    label(WINDOW)  # r6 = the 32 samples from r1 + r4 on
    add(r4, r4, r1)
    lsl(r5, r4, _OVER_SAMPLES)
    lsr(r5, r5, _TO_RING_WORD)
    lsl(r5, r5, 2)
    add(r5, r5, r2)
    ldr(r6, [r5, 0])
    add(r4, _WORD_SAMPLES)
    lsl(r5, r4, _OVER_SAMPLES)
    lsr(r5, r5, _TO_RING_WORD)
    lsl(r5, r5, 2)
    add(r5, r5, r2)
    ldr(r7, [r5, 0])
    mov(r5, _WORD_SAMPLES - 1)
    and_(r4, r5)
    lsr(r6, r4)
    add(r5, 1)
    sub(r5, r5, r4)
    lsl(r7, r5)
    orr(r6, r7)
    bx(lr)

    label(ADD_HIGHS)  # r12 += the set bits of r6, and r7 = r12
    mov(r7, r12)
    label(NEXT_BYTE)
    lsr(r4, r6, _OVER_BYTE)
    data(2, _LDRB_R4_R3_R4)
    add(r7, r7, r4)
    lsl(r6, r6, 8)
    bne(NEXT_BYTE)
    mov(r12, r7)
    bx(lr)

    label(ADD_FITS)  # each start's byte of FITS += the fit of two bytes of r6, a sample later for each
    ldr(r7, [r0, _WORD * slots.WORK])
    label(NEXT_START)
    ldrb(r5, [r7, slots.FITS])
    lsl(r4, r6, _OVER_BYTE)
    lsr(r4, r4, _OVER_BYTE)
    data(2, _LDRB_R4_R3_R4)
    add(r5, r5, r4)
    lsl(r4, r6, _OVER_BYTE - 8)
    lsr(r4, r4, _OVER_BYTE)
    data(2, _LDRB_R4_R3_R4)
    add(r5, r5, r4)
    strb(r5, [r7, slots.FITS])
    lsr(r6, r6, 1)
    add(r7, 1)
    ldr(r4, [r0, _WORD * slots.WORK])
    sub(r4, r7, r4)
    cmp(r4, STARTS)
    bne(NEXT_START)
    bx(lr)

    label(STORE_READ)  # READ = r4
    lsl(r4, r4, _OVER_WRAP)
    lsr(r4, r4, _OVER_WRAP)
    str(r4, [r0, _WORD * slots.READ])
    bx(lr)

    label(NO_PREAMBLE)
    bl(STORE_READ)
    mov(r0, slots.NO_PREAMBLE)
    b(END)

    # Pass over candidates until one is not before FROM. Meanwhile:
    # r1 the least age   r2 the candidates   r3 NOW + LAST_PULSE, at the top   r4 READ   r5 the mark's age
    # r6 WRITTEN, as if it had not wrapped   r7 the age of FROM
    label(READ_CANDIDATES)
    ldr(r2, [r0, _WORD * slots.CANDIDATES])
    ldr(r4, [r0, _WORD * slots.READ])
    ldr(r6, [r0, _WORD * slots.WRITTEN])
    sub(r6, r6, r4)
    lsl(r6, r6, _OVER_WRAP)
    lsr(r6, r6, _OVER_WRAP)
    add(r6, r6, r4)
    ldr(r3, [r0, _WORD * slots.NOW])
    ldr(r7, [r0, _WORD * slots.FROM])
    sub(r7, r3, r7)
    lsl(r7, r7, _OVER_WRAP)
    asr(r7, r7, _OVER_WRAP)
    add(r3, slots.LAST_PULSE)
    lsl(r3, r3, _OVER_SAMPLES)
    mov(r1, r8)
    label(NEXT_CANDIDATE)
    cmp(r4, r6)
    beq(NO_PREAMBLE)
    lsl(r5, r4, _OVER_CANDIDATES)
    lsr(r5, r5, _OVER_CANDIDATES - 1)
    add(r5, r5, r2)
    ldrh(r5, [r5, 0])
    lsl(r5, r5, _OVER_SAMPLES + 1)
    sub(r5, r3, r5)
    lsr(r5, r5, _OVER_SAMPLES)
    cmp(r5, r1)
    bcc(NO_PREAMBLE)
    add(r4, 1)
    cmp(r5, r7)
    bgt(NEXT_CANDIDATE)
    bl(STORE_READ)
    ldr(r1, [r0, _WORD * slots.NOW])
    sub(r1, r1, r5)

    # The last gap must be quiet, and more so while the air is TAKEN.
    ldr(r2, [r0, _WORD * slots.SAMPLES])
    ldr(r3, [r0, _WORD * slots.TABLE])
    mov(r4, slots.HIGHS >> _PART_BITS)
    lsl(r4, r4, _PART_BITS)
    add(r3, r3, r4)
    mov(r4, 0)
    mov(r12, r4)
    mov(r4, LAST_GAP)
    bl(WINDOW)
    lsl(r6, r6, _WORD_SAMPLES - LAST_GAP_SAMPLES)
    bl(ADD_HIGHS)
    cmp(r7, MOST_INSIDE)
    bls(BOTH_GAPS)
    ldr(r5, [r0, _WORD * slots.TAKEN])
    sub(r5, r1, r5)
    lsl(r5, r5, _OVER_WRAP)
    bmi(READ_CANDIDATES)

    label(BOTH_GAPS)
    mov(r4, FIRST_GAP)
    bl(WINDOW)
    lsl(r6, r6, _WORD_SAMPLES - FIRST_GAP_SAMPLES)
    bl(ADD_HIGHS)
    cmp(r7, MOST_IN_GAPS)
    bhi(READ_CANDIDATES)

    # Fit the pulses, and then some cells, at every start. From here r1 is the earliest.
    sub(r1, 0 - EARLIEST)
    ldr(r7, [r0, _WORD * slots.WORK])
    mov(r4, 0)
    str(r4, [r7, slots.FITS])
    str(r4, [r7, slots.FITS + _WORD])
    mov(r4, (slots.PULSE_FITS - slots.HIGHS) >> _PART_BITS)
    lsl(r4, r4, _PART_BITS)
    add(r3, r3, r4)
    mov(r4, 0 - FIRST_PULSES)
    neg(r4, r4)
    bl(WINDOW)
    bl(ADD_FITS)
    mov(r4, LAST_PULSES)
    bl(WINDOW)
    bl(ADD_FITS)
    mov(r4, (slots.CELL_FITS - slots.PULSE_FITS) >> _PART_BITS)
    lsl(r4, r4, _PART_BITS)
    add(r3, r3, r4)
    mov(r4, SOME_CELLS)
    bl(WINDOW)
    bl(ADD_FITS)
    mov(r4, SOME_CELLS)
    add(r4, MORE_CELLS - SOME_CELLS)
    bl(WINDOW)
    bl(ADD_FITS)

    # r5 = the best fit, and r6 = the first start that has it.
    ldr(r7, [r0, _WORD * slots.WORK])
    mov(r5, 0)
    mov(r4, STARTS - 1)
    label(COMPARE)
    add(r3, r7, r4)
    ldrb(r3, [r3, slots.FITS])
    cmp(r3, r5)
    bcc(WORSE)
    mov(r5, r3)
    add(r6, r1, r4)
    label(WORSE)
    sub(r4, 1)
    bpl(COMPARE)

    mov(r7, r12)
    sub(r4, r5, r7)
    cmp(r4, LEAST_FIT)
    bge(FOUND)
    b(READ_CANDIDATES)

    label(FOUND)
    lsl(r6, r6, _OVER_WRAP)
    lsr(r6, r6, _OVER_WRAP)
    str(r6, [r0, _WORD * slots.START])
    mov(r0, slots.FAIR)
    cmp(r5, CLEAN_FIT)
    bcc(END)
    cmp(r7, MOST_IF_CLEAN)
    bhi(END)
    mov(r0, slots.CLEAN)

    label(END)
    pop({r7})
    mov(r8, r7)


@micropython.asm_thumb
def slice_cells(r0, r1) -> int:
    # r0 SHARES   r1 the bits   r2 the first sample of the next four bytes   r3 WORK + the bit's number
    # r4 those four bytes   r5 the last byte's share in this cell   r8 the state   r12 the doubt
    mov(r7, r8)
    push({r7})
    mov(r8, r0)
    mov(r7, 0)
    mov(r12, r7)
    str(r7, [r0, _WORD * slots.SYNDROME])
    ldr(r3, [r0, _WORD * slots.WORK])
    ldr(r0, [r0, _WORD * slots.TABLE])
    add(r0, slots.SHARES // 2)
    add(r0, slots.SHARES // 2)
    mov(r2, slots.PREAMBLE_SAMPLES - slots.CELL_SAMPLES // 2)
    add(r2, r2, r1)
    bl(FETCH)
    sub(r2, _WORD_SAMPLES - slots.CELL_SAMPLES)
    lsl(r7, r4, _OVER_BYTE)
    lsr(r7, r7, _OVER_BYTE - 1)
    add(r7, r7, r0)
    ldrb(r5, [r7, slots.TO_LATER])
    b(FOUR_CELLS)

    label(FETCH)  # r4 = the 32 samples from r2 on, and r2 moves past them
    mov(r7, r8)
    ldr(r7, [r7, _WORD * slots.SAMPLES])
    lsl(r6, r2, _OVER_SAMPLES)
    lsr(r6, r6, _TO_RING_WORD)
    lsl(r6, r6, 2)
    add(r6, r6, r7)
    ldr(r4, [r6, 0])
    add(r2, _WORD_SAMPLES)
    lsl(r6, r2, _OVER_SAMPLES)
    lsr(r6, r6, _TO_RING_WORD)
    lsl(r6, r6, 2)
    add(r6, r6, r7)
    ldr(r7, [r6, 0])
    mov(r6, _WORD_SAMPLES - 1)
    and_(r6, r2)
    lsr(r4, r6)
    neg(r6, r6)
    add(r6, _WORD_SAMPLES)
    lsl(r7, r6)
    orr(r4, r7)
    bx(lr)

    label(FOUR_CELLS)
    bl(FETCH)
    label(CELL)
    lsl(r7, r4, _OVER_BYTE)
    lsr(r7, r7, _OVER_BYTE - 1)
    add(r7, r7, r0)
    lsr(r4, r4, 8)
    ldrb(r6, [r7, slots.TO_EARLIER])
    add(r6, r6, r5)  # the soft symbol
    ldrb(r5, [r7, slots.TO_LATER])
    strb(r6, [r3, slots.SOFT])
    sub(r7, r0, r6)  # DOUBTS is symmetric and ends where SHARES begins, so it can be read backwards
    ldrb(r7, [r7, 0])
    data(2, _ADD_R12_R7)
    lsl(r6, r6, _OVER_BYTE + 1)  # the symbol's top bit is the cell's
    adc(r1, r1)
    add(r3, 1)
    lsl(r7, r3, 32 - 2)  # WORK is aligned, so this counts to four
    bne(CELL)
    mov(r7, r8)
    ldr(r6, [r7, _WORD * slots.WORK])
    sub(r4, r3, r6)
    lsr(r4, r4, 3)  # the length; the carry says that a byte is only half done
    bcs(FOUR_CELLS)

    # Store the byte, and take it into the remainder. From here r4 is the length and r7 the state.
    add(r6, r6, r4)
    sub(r6, 1)
    strb(r1, [r6, 0])
    push({r2})
    ldr(r2, [r7, _WORD * slots.SYNDROME])
    lsl(r1, r1, _OVER_BYTE)
    lsr(r1, r1, _OVER_BYTE)
    lsl(r6, r2, 16)
    lsr(r6, r6, 8)
    eor(r1, r6)
    lsr(r2, r2, 16)
    lsl(r2, r2, 2)
    ldr(r6, [r7, _WORD * slots.CRC_TABLE])
    add(r6, r6, r2)
    ldr(r6, [r6, 0])
    eor(r1, r6)
    str(r1, [r7, _WORD * slots.SYNDROME])
    pop({r2})

    # Is it too doubtful, or whole?
    mov(r6, DOUBT_PER_BYTE)
    mul(r6, r4)
    add(r6, FIRST_DOUBT)
    mov(r1, r12)
    cmp(r1, r6)
    bhi(DOUBTFUL)
    cmp(r4, slots.LONG_BYTES)
    beq(END)
    cmp(r4, slots.SHORT_BYTES)
    bhi(FOUR_CELLS)
    ldr(r1, [r7, _WORD * slots.WORK])
    ldrb(r1, [r1, 0])
    beq(MAY_BE_SHORT)

    mov(r6, FIRST_BYTE)  # Is it wanted?
    eor(r6, r1)
    ldr(r1, [r7, _WORD * slots.WANTED])
    tst(r6, r1)
    beq(FOUR_CELLS)
    b(UNWANTED)

    label(MAY_BE_SHORT)
    lsr(r1, r1, 3)  # the format
    mov(r6, SHORT_FORMATS >> 8)
    lsl(r6, r6, 8)
    add(r6, SHORT_FORMATS & 255)
    lsr(r6, r1)
    lsr(r6, r6, 1)
    bcc(FOUR_CELLS)
    b(END)

    label(UNWANTED)
    mov(r4, 0)
    label(DOUBTFUL)
    neg(r4, r4)
    label(END)
    mov(r0, r12)
    str(r0, [r7, _WORD * slots.DOUBT])
    mov(r0, r4)
    pop({r7})
    mov(r8, r7)


@micropython.asm_thumb
def rank(r0, r1, r2, r3) -> int:
    # r0 WORK   r1 the doubts by odds   r2 WORK + the bit's number   r3 the bits counted   r4 the place
    # r5 the odds   r12 the doubt
    mov(r4, slots.SURE - 1)
    mov(r5, slots.NO_PLACE)
    label(CLEAR_HEAD)
    add(r6, r0, r4)
    add(r6, slots.HEADS)
    strb(r5, [r6, 0])
    sub(r4, 1)
    bpl(CLEAR_HEAD)

    add(r1, slots.DOUBTS + slots.EVEN)
    add(r2, r2, r0)
    mov(r4, 0)
    mov(r12, r4)
    label(NEXT_BIT)  # Put each unsure bit at the head of the list for its odds.
    sub(r2, 1)
    ldrb(r5, [r2, slots.SOFT])
    sub(r5, slots.EVEN)
    bpl(POSITIVE)
    neg(r5, r5)
    label(POSITIVE)
    cmp(r5, slots.SURE)
    bcs(SURE)
    cmp(r4, r3)
    bcs(NOT_COUNTED)
    add(r7, r1, r5)
    ldrb(r7, [r7, 0])
    data(2, _ADD_R12_R7)
    label(NOT_COUNTED)
    add(r5, r5, r0)
    add(r5, slots.HEADS)
    ldrb(r6, [r5, 0])
    strb(r4, [r5, 0])
    add(r5, r0, r4)
    add(r5, slots.NEXT)
    strb(r6, [r5, 0])
    label(SURE)
    add(r4, 1)
    cmp(r2, r0)
    bne(NEXT_BIT)

    # Join the lists. Now: r2 the next byte of UNSURE   r3 a head   r6 the room left   r7 the end of HEADS
    mov(r3, slots.HEADS)
    add(r3, r3, r0)
    mov(r7, slots.SURE)
    add(r7, r7, r3)
    mov(r2, slots.UNSURE - slots.HEADS)
    add(r2, r2, r3)
    mov(r6, slots.MOST_UNSURE)
    label(NEXT_LIST)
    ldrb(r4, [r3, 0])
    label(NEXT_PLACE)
    cmp(r4, slots.NO_PLACE)
    beq(LIST_ENDED)
    strb(r4, [r2, 0])
    add(r2, 1)
    sub(r6, 1)
    beq(END)
    add(r4, r4, r0)
    add(r4, slots.NEXT)
    ldrb(r4, [r4, 0])
    b(NEXT_PLACE)
    label(LIST_ENDED)
    add(r3, 1)
    cmp(r3, r7)
    bne(NEXT_LIST)

    label(END)
    mov(r4, slots.NO_PLACE)
    strb(r4, [r2, 0])
    mov(r0, r12)


@micropython.asm_thumb
def solve(r0, r1, r2, r3) -> int:
    # r0 the new row   r1 the remainder   r2 the next byte of UNSURE   r3 the columns   r4 its column
    # r5 its mix   r6 an old row   r8 the flips   r9 its own bit of a mix   r12 the first row
    mov(r6, r8)
    mov(r7, r9)
    push({r6, r7})
    mov(r12, r0)
    add(r2, slots.HEADS)
    add(r2, slots.UNSURE - slots.HEADS)
    mov(r7, 0)
    mov(r8, r7)
    mov(r7, 1)
    mov(r9, r7)

    label(NEXT_UNKNOWN)
    mov(r7, 0)  # the result, if there is none left
    ldrb(r4, [r2, 0])
    cmp(r4, slots.NO_PLACE)
    beq(END)
    add(r2, 1)
    lsl(r4, r4, 2)
    add(r4, r4, r3)
    ldr(r4, [r4, 0])
    mov(r5, r9)
    lsl(r7, r5, 1)
    mov(r9, r7)

    mov(r6, r12)  # Take the old rows' pivots out of the column.
    b(ANY_ROW)
    label(NEXT_ROW)
    ldr(r7, [r6, _WORD * slots.PIVOT])
    tst(r7, r4)
    beq(ROW_DONE)
    ldr(r7, [r6, _WORD * slots.COLUMN])
    eor(r4, r7)
    ldr(r7, [r6, _WORD * slots.MIX])
    eor(r5, r7)
    label(ROW_DONE)
    add(r6, _WORD * slots.ROW_WORDS)
    label(ANY_ROW)
    cmp(r6, r0)
    bne(NEXT_ROW)

    neg(r7, r4)  # Store it as a row, whose pivot is its lowest bit, and take that out of the remainder.
    and_(r7, r4)
    str(r7, [r0, _WORD * slots.PIVOT])
    str(r4, [r0, _WORD * slots.COLUMN])
    str(r5, [r0, _WORD * slots.MIX])
    add(r0, _WORD * slots.ROW_WORDS)
    tst(r7, r1)
    beq(NEXT_UNKNOWN)
    mov(r7, r8)
    eor(r7, r5)
    mov(r8, r7)
    eor(r1, r4)
    bne(NEXT_UNKNOWN)

    label(END)
    mov(r0, r7)
    pop({r6, r7})
    mov(r8, r6)
    mov(r9, r7)
