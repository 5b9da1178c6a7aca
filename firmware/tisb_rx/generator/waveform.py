"""A frame as the words that the pulse generator's PIO program plays. Also runs under CPython.

A word is one pulse and the silence after it, in the CPU's cycles: the low 11 bits are the pulse minus 1, and
the rest the silence minus 3. Pulse shapes: ICAO Annex 10 Vol IV, 3.1.1.6 (Mode A/C) and 3.1.2.2 (Mode S).
"""

from array import array

from tisb_core.compat import const, micropython, ptr8, ptr16, ptr32

PULSE_BITS = const(11)
LEAST_PULSE = const(1)
LEAST_SILENCE = const(3)
MOST_WORDS = const(131)  # a long frame's 116 pulses and a reply's 15

# name: (default, least, most). All are nanoseconds but `slots`, a mask of a reply's 13 code pulses.
OPTIONS = {
    "spacing": (1_000_000, 64_000, 8_000_000),
    "width": (500, 100, 900),
    "jitter": (0, 0, 200),
    "shift": (0, -2000, 2000),
    "reply": (-1, 0, 120_000),
    "slots": (0, 0, 8191),
}

_PREAMBLE = const(0x285)  # its half-microsecond chips, the first in bit 0
_END = const(0xFFFF)
_REPLY = const(234)  # the index in _EDGES of a Mode A/C reply's first edge, after the frame's edges

_EDGES = array("H", range(2 * MOST_WORDS + 4))


@micropython.viper
def _frame_edges(frame: ptr8, chips: int, edges: ptr16, width: int, jitter: int, shift: int, mhz: int) -> int:
    """Fill `edges` with the cycle of each rise and fall, and then _END. Returns their number."""
    random = frame[(chips >> 4) - 2] << 8 | frame[3]
    count = 0
    chip = 0
    offset = 0
    while chip <= chips:
        high = 0
        if chip < 16:
            high = _PREAMBLE >> chip & 1
        elif chip < chips:
            high = (frame[(chip >> 4) - 1] >> (7 - (chip >> 1 & 7)) ^ chip) & 1
        if high != count & 1:
            if not high:
                offset += width - 500
            elif chip:  # the first pulse has no jitter, since the others are timed from it
                random = (random * 25173 + 13849) & 0xFFFF
                offset = (random * (2 * jitter + 1) >> 16) - jitter + (shift if chip >= 16 else 0)
            edges[count] = ((500 * chip + offset) * mhz + 500) // 1000
            count += 1
        chip += 1
    edges[count] = _END
    return count


@micropython.viper
def _pack(edges: ptr16, other: int, words: ptr32, end: int) -> int:
    """Fill `words` with the union of the pulses from index 0 and those from `other`. Returns their number.

    Each list stops at _END. Returns 0 if they do not fit before the cycle `end`.
    """
    own = 0
    count = 0
    rise = 0
    fall = 0
    while True:
        if edges[other] < edges[own]:
            at = other
            other += 2
        else:
            at = own
            own += 2
        following = end if edges[at] == _END else edges[at]
        if following >= fall + LEAST_SILENCE:
            words[count] = (fall - rise - LEAST_PULSE) | (following - fall - LEAST_SILENCE) << PULSE_BITS
            count += 1
            rise = following
        if edges[at] == _END:
            return count if rise == end and end > fall else 0
        if edges[at + 1] > fall:
            fall = edges[at + 1]


def new_words() -> "array[int]":
    return array("I", range(MOST_WORDS))  # made from a range, it needs no temporary copy on the heap


def parse_options(words: "list[str]") -> "dict[str, int]":
    """Every option's value, from words such as "width=450". Raises ValueError."""
    options = {name: entry[0] for name, entry in OPTIONS.items()}
    for word in words:
        name, _, text = word.lower().partition("=")
        if name not in OPTIONS:
            raise ValueError("there is no option %s; there are: %s" % (name, " ".join(sorted(OPTIONS))))
        options[name] = whole(name, text, *OPTIONS[name][1:])
    if options["width"] + 2 * options["jitter"] > 900:
        raise ValueError("width plus twice the jitter must be at most 900, or pulses would run together")
    return options


def whole(name: str, text: str, least: int, most: int) -> int:
    try:
        if least <= int(text) <= most:
            return int(text)
    except ValueError:
        pass
    raise ValueError("%s must be a whole number from %d to %d" % (name, least, most))


def shape(text: str, options: "dict[str, int]", words: "array[int]", mhz: int) -> int:
    """Fill `words` for a frame in hex, and return their number. A frame always gets the same jitter."""
    try:
        frame = bytes.fromhex(text)
    except ValueError:
        frame = b""
    if len(frame) not in (7, 14):
        raise ValueError("a frame is 14 or 28 hex digits")
    chips = 16 + 16 * len(frame)
    _frame_edges(frame, chips, _EDGES, options["width"], options["jitter"], options["shift"], mhz)
    at = _REPLY
    if options["reply"] >= 0:
        for slot in range(15):
            if (0x4001 | options["slots"] << 1) >> slot & 1:  # between the two framing pulses
                rise_ns = options["reply"] + 1450 * slot
                _EDGES[at] = (rise_ns * mhz + 500) // 1000
                _EDGES[at + 1] = ((rise_ns + 450) * mhz + 500) // 1000
                at += 2
    _EDGES[at] = _END
    count: int = _pack(_EDGES, _REPLY, words, (options["spacing"] * mhz + 500) // 1000)
    if not count:
        raise ValueError("spacing must be longer than the frame and its reply")
    return count
