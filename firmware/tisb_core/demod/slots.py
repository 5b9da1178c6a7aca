"""Where everything lies in the demodulator's buffers. Viper and assembler share these names.

The build puts each value in its place, so this module never reaches the board.
"""

from tisb_core.compat import const

# The rings that PIO and DMA fill. A sample is one bit, the oldest being the lowest of its byte. A mark is the
# low 16 bits of the number of a pair of samples, which lies in the last pulse of what may be a preamble.
SAMPLE_RING_BITS = const(13)
SAMPLE_RING_BYTES = const(1 << SAMPLE_RING_BITS)
RING_SAMPLES = const(8 * SAMPLE_RING_BYTES)  # 8 ms
CANDIDATE_RING_BITS = const(12)
CANDIDATE_RING_BYTES = const(1 << CANDIDATE_RING_BITS)
RING_CANDIDATES = const(CANDIDATE_RING_BYTES // 2)

# Samples, candidates, milliseconds and counters all wrap here, so that bytecode never needs a long integer.
WRAP_BITS = const(28)
WRAP = const((1 << WRAP_BITS) - 1)

# A frame, in samples at 8 MHz (ICAO Annex 10 Vol IV, 3.1.2.2).
CELL_SAMPLES = const(8)
PREAMBLE_SAMPLES = const(64)
SECOND_PAIR = const(28)  # where the third pulse rises
LAST_PULSE = const(36)
SHORT_BYTES = const(7)
LONG_BYTES = const(14)
LONG_BITS = const(8 * LONG_BYTES)

# The words of the state. Each argument of a call costs a hundred cycles, so most functions take only this.
CANDIDATES = const(0)  # first, the buffers
SAMPLES = const(1)
WORK = const(2)
TABLE = const(3)
CRC_TABLE = const(4)
ADDRESSES = const(5)
READ = const(6)  # counts of candidates
WRITTEN = const(7)
NOW = const(8)  # the count of samples
NOW_MS = const(9)
FROM = const(10)  # a preamble that starts before this sample belongs to what has been tried
TAKEN = const(11)  # until this sample, the air is taken by what has been tried
START = const(12)  # the first sample of the last preamble found
WANTED = const(13)  # the bits in which a first byte must be like CF=4's, to be worth slicing on
SYNDROME = const(14)  # of the last frame sliced: its parity check,
DOUBT = const(15)  # and the information that its cells lack, in sixteenths of a bit
GOOD = const(16)  # counters
REPAIRED = const(17)
REJECTED = const(18)
SHED = const(19)  # preambles that got less than the full effort, for want of time, and gave no frame
OVERRUNS = const(20)  # candidates lost, or whose samples were
STATE_WORDS = const(21)

# The bytes of WORK, which starts with the frame. A bit's "place" counts back from the frame's last bit.
FITS = const(16)  # by start that a mark may stand for: how well it fits
SOFT = const(24)  # by bit: EVEN plus the odds that it is a 1, in quarters of a doubling
EVEN = const(128)
SURE = const(32)  # odds from which a bit is never in question
NEXT = const(SOFT + LONG_BITS)  # by place: the next of the same odds
HEADS = const(NEXT + LONG_BITS)  # by odds: the first place
UNSURE = const(HEADS + SURE)  # places, the least sure first
MOST_UNSURE = const(22)
NO_PLACE = const(255)  # ends each of those lists
WORK_BYTES = const((UNSURE + MOST_UNSURE + 4) // 4 * 4)

# The parts of TABLE, which `symbols` fills.
DOUBTS = const(0)  # by soft symbol
SHARES = const(256)  # by the byte of samples that straddles two cells, a pair:
TO_LATER = const(0)  # what it adds to the later cell's symbol,
TO_EARLIER = const(1)  # and to the earlier's
HIGHS = const(768)  # by byte: its set bits
PULSE_FITS = const(1024)  # by byte: how well it fits a preamble pulse with two samples on either side
CELL_FITS = const(1280)  # by byte: how well it fits a bit cell of either value
TABLE_BYTES = const(1536)

# A row of the equations that a repair solves.
PIVOT = const(0)
COLUMN = const(1)
MIX = const(2)
ROW_WORDS = const(3)

# Values of WANTED.
ANY_FORMAT = const(0)
SQUITTERS = const(0b11100000)  # DF16 to DF19
ONLY_DF18 = const(0b11111000)
ONLY_MANAGEMENT = const(0b11111111)

# What `find_preamble` returns.
NO_PREAMBLE = const(0)
FAIR = const(1)
CLEAN = const(2)  # as a frame leaves it that stands above all else
