"""Where everything lies in the demodulator's buffers, and its units. Viper and assembler share these names.

- A *preamble candidate* is a time at which the PIO detector saw what may be a preamble.
- A bit's *LLR* (log-likelihood ratio) is 4 log2(P(1) / P(0)). A *soft bit* is an LLR stored in a byte.
- A *cost* says how unlikely something is: -16 log2 of its probability. Costs add where probabilities
  multiply. To flip a bit costs four times the size of its LLR.
- A *bit index* counts back from a frame's last bit, which has index 0, as the CRC's powers of x do.

The build puts each value where it is used, so this module never reaches the board.
"""

from tisb_core.compat import const

# The two rings that PIO and DMA fill. A sample is one bit, and the oldest of a byte is its lowest. A
# candidate is 16 bits: half the number of a sample in the preamble's last pulse.
SAMPLE_RING_BITS = const(13)
SAMPLE_RING_BYTES = const(1 << SAMPLE_RING_BITS)
RING_SAMPLES = const(8 * SAMPLE_RING_BYTES)  # 8.2 ms
CANDIDATE_RING_BITS = const(12)
CANDIDATE_RING_BYTES = const(1 << CANDIDATE_RING_BITS)
RING_CANDIDATES = const(CANDIDATE_RING_BYTES // 2)

# Sample numbers, milliseconds and counters all wrap here, so that bytecode never needs a long integer.
WRAP_BITS = const(28)
WRAP = const((1 << WRAP_BITS) - 1)

# A frame, in samples at 8 MHz (ICAO Annex 10 Vol IV, 3.1.2.2).
CELL_SAMPLES = const(8)
PREAMBLE_SAMPLES = const(64)
SECOND_PAIR = const(28)  # where the preamble's third pulse rises
LAST_PULSE = const(36)
SHORT_BYTES = const(7)
LONG_BYTES = const(14)
SHORT_BITS = const(8 * SHORT_BYTES)
LONG_BITS = const(8 * LONG_BYTES)

# The words of the state. Each argument of a call takes a hundred cycles, so most functions get only this.
# First come pointers to the buffers.
CANDIDATES = const(0)
SAMPLES = const(1)
WORK = const(2)
TABLE = const(3)
CRC_TABLE = const(4)
ADDRESSES = const(5)
BIT_SYNDROMES = const(6)  # by bit index, the syndrome that an error in that bit alone gives
# How far the rings have been filled and read.
READ = const(7)  # candidates
WRITTEN = const(8)  # candidates
NOW = const(9)  # the number of the newest sample
NOW_MS = const(10)
DRAINED_AT = const(11)  # what NOW was when no candidate was last waiting
# What steers the search.
SEARCH_FROM = const(12)  # No preamble that starts before this sample is tried.
BUSY_UNTIL = const(13)  # The last frame that was tried lasts until this sample.
EXTRA_FIT = const(14)  # how much better than usual a preamble must fit, while time is short
WANTED = const(15)  # a mask of the bits in which a frame's first byte must equal CF=4's
# The frame that is being tried.
START = const(16)  # the first sample of its preamble
SLICED_BYTES = const(17)
SYNDROME = const(18)  # of those bytes
# The counters in the `stats` record.
GOOD = const(19)
REPAIRED = const(20)
REJECTED = const(21)
SHED = const(22)  # preambles that gave no frame, and got less than the full effort for want of time
OVERRUNS = const(23)  # candidates that were overwritten, or whose samples were, before they were read
STATE_WORDS = const(24)

# The bytes of WORK, which starts with the frame.
FITS = const(16)  # for each start that a candidate may stand for, how well the preamble fits there
SOFT = const(24)  # the soft bits, in the order that they were sent
NEXT = const(SOFT + LONG_BITS)  # `rank` sorts with linked lists: by bit index, the next of the same LLR,
HEADS = const(NEXT + LONG_BITS)  # and by the size of an LLR, the first bit index that has it.
SURE_LLR = const(32)  # A bit whose LLR is this large is not listed as unsure.
UNSURE = const(HEADS + SURE_LLR)  # the indexes of the least reliable bits, the worst first
MOST_UNSURE = const(24)  # The 24 parity bits cannot determine more.
FLIP_COSTS = const(UNSURE + MOST_UNSURE + 1)  # the cost of flipping each of those bits
WORK_BYTES = const((FLIP_COSTS + MOST_UNSURE + 3) // 4 * 4)
NO_BIT = const(255)  # This ends a list of bit indexes.
SOFT_ZERO = const(128)  # A soft bit is its LLR plus this, so its top bit is the hard decision.
COST_PER_LLR_BITS = const(2)

# The parts of TABLE, which `symbols` fills.
DECISION_COSTS = const(0)  # by soft bit: the cost of supposing that its hard decision is right
LLR_SHARES = const(256)  # by the byte of samples that straddles two bit cells, a pair of numbers:
TO_LATER = const(0)  # what those samples add to the later cell's soft bit,
TO_EARLIER = const(1)  # and what they add to the earlier cell's.
HIGHS = const(768)  # by byte of samples: how many are high
PULSE_FITS = const(1024)  # by byte: how well it fits a preamble pulse with two samples on either side
CELL_FITS = const(1280)  # by byte: how well it fits a bit cell of either value
TABLE_BYTES = const(1536)

# The words of one row in the Gaussian elimination that `solve` does.
PIVOT = const(0)  # the bit of the syndrome that this row clears
ROW_SYNDROME = const(1)
ROW_FLIPS = const(2)  # the UNSURE bits whose flipping gives that syndrome
ROW_WORDS = const(3)

# The values of WANTED.
ANY_FORMAT = const(0)
ONLY_MANAGEMENT = const(0b11111111)

# What `find_preamble` returns.
NO_PREAMBLE = const(0)
FAIR = const(1)
CLEAN = const(2)  # Only a frame that is stronger than all else on the air has such a preamble.

# What `slice_cells` returns.
SLICED = const(0)
TOO_NOISY = const(1)  # It stopped after SLICED_BYTES, because so many unsure bits can be no frame.
UNWANTED = const(2)  # It stopped after the first byte, which is not WANTED.
