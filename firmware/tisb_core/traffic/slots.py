"""Names the words of the traffic tables. All of them are taken at start-up, and none grows.

The build puts each value in its place, so this module never reaches the board. Times are milliseconds since
`Traffic`'s epoch, which moves up from time to time so that they stay small. Angles are those of `cpr`.
"""

from tisb_core.compat import const

# The words of the `state` that the functions of this package share. First come the settings.
FRESH_MS = const(0)
TIMEOUT_MS = const(1)
BURST_MS = const(2)
PAPER_CODES = const(3)
OWN_KEY = const(4)  # or -1
NOW = const(5)
DIRECT_KEY = const(6)  # an address that was heard as DF17, in a frame that was not passed on
DIRECT_MS = const(7)
OWN_LAT = const(8)  # or UNKNOWN
OWN_LON = const(9)
NEAR_LAT = const(10)  # any recent position, to settle where a surface position is; or UNKNOWN
NEAR_LON = const(11)
LOCAL = const(12)  # points to room for the result of local CPR decoding,
GLOBAL = const(13)  # and this to room for that of global decoding
# The table of targets
ROWS = const(14)  # points to a pointer for each row; row 0 serves any target that finds no room
ROWS_USED = const(15)  # later rows have never held a target
FREE_ROW = const(16)  # the first of a chain of rows that were given up, or 0
BUCKETS = const(17)  # points to the hash table, in which each word starts a chain of rows or is 0
BUCKET_MASK = const(18)
COUNT = const(19)
CAPACITY = const(20)
FARTHEST = const(21)  # no target's RANGE is greater
UNTRACKED = const(22)  # counts the frames whose target found no room
CROWDED = const(23)  # 1 if there was such a frame since the last sweep
# The ring of fine positions that wait for their burst's velocity
HELD = const(24)  # points to a pointer for each message
HELD_FRAMES = const(25)  # points to their frames
HELD_FIRST = const(26)  # the index of the oldest
HELD_COUNT = const(27)  # from there to the newest, with any between them that have gone
STATE_WORDS = const(28)

UNKNOWN = const(-(1 << 29))  # a latitude that cannot be
LONG_AGO = const(-(1 << 24))

# The words of a target. It begins with its last position, as `cpr` lays one out. A new target has -1 in the
# words up to KEPT_MS, and LONG_AGO in the rest.
LAT = const(0)
LON = const(1)
RIVAL_LAT = const(2)  # where CPR pairs that disagree with the track put the target
RIVAL_LON = const(3)
RIVAL_VOTES = const(4)  # the weight of those pairs
AGREEMENTS = const(5)  # counts the pairs that have agreed with the track, until it is confirmed
SELECTED = const(6)  # the rank of the selected source, times 8, plus that source
BURST = const(7)  # the last fine velocity's NACp, times 4, plus a bit for each CPR format yet to come with it
STATED_NACP = const(8)  # the last NACp that ADS-B stated; the next word has that of ADS-R
HALF_YZ = const(10)  # each HALF_ word has a second after it: there is room for the last half of two streams
HALF_XZ = const(12)
KEPT_MS = const(14)  # the timeout runs from this: the first frame, the last position or the last ADS-B frame
PLACED_MS = const(15)
SELECTED_MS = const(16)
VELOCITY_MS = const(17)
HALF_MS = const(18)
KEY = const(20)  # as in a message, or -1 in a row that was given up
NEXT = const(21)  # the next row in the same chain, or 0
RANGE = const(22)  # from own ship, as `ranging` gives it
TARGET_WORDS = const(23)
