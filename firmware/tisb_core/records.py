"""The fields of every record. `record_json` writes them, and docs/protocol.md says what they mean.

The core makes no dictionaries, because the board has neither the time nor the memory. A record is a kind and
a plain sequence of values, and the kind's *form* below names those values in order. For example:

    form     b"svid:0 reason:w previous?0 distance_nm:2"
    values   (3, "nearest", None, 1250)
    JSON     "svid":3,"reason":"nearest","distance_nm":12.50

Each word of a form is a field's name, then ":" or "?", then a code for the value's type. After ":" a value of
None is written as null, and after "?" it leaves the field out. Values may stop short of their form, which
leaves the remaining fields out too. The codes are:

    0 to 6  an integer, written with so many decimal places: 1250 with code 2 is 12.50
    t       milliseconds, of any size, written as seconds
    x       an address, written as six hex digits
    o       a Mode A code, written as four octal digits
    h       bytes, written in hex
    w       one of our own words, which needs no escapes
    b       true or false
    j       anything that `json` takes, such as a user's text; this code is slow
    {       a group, written as an object
    [       a group, written as a list

A *group* is a value that carries its own form as its first item: (POINT, 4234167, -7101667) is written as
{"lat":42.34167,"lon":-71.01667}. The form of a list is one word with no name, which serves for every item.
The word "+" in a form stands for a group whose fields join the record's own, or for None if there are none.
That is how records of one kind can have different fields. Every record also starts with `type` and `t`, and
on the board with `n`. The writer adds those, so they are in no form.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence
    from typing import Any

    Values = Sequence[Any]
    Emit = Callable[[str, int, Values], object]  # kind, milliseconds, values

_COVERAGE = b"svid:0 shape:w + min_alt_ft:0"
_SERVICE = b"state:w svid:0 cause:w seconds:0 distance_nm:2 inferred?b"
FORMS = {
    # The two groups are the AA and ME fields. `messages.management` makes their forms from the layout.
    "management": b"hex:h min_alt_ft?0 + + error?w corrected?0",
    "service_status": b"hex:h services:[ payload:w ownship_listed:b corrected?0",
    "coverage": _COVERAGE,
    "volume": _COVERAGE + b" age_s:t state:w conflict:b",
    "alert": b"svid:0 kind:w + level:w inferred?b",
    "service": _SERVICE,
    "countdown": _SERVICE,
    "station": b"svid:0 state:w conflict:b",
    "source": b"svid:0 reason:w previous:0 distance_nm:2",
    "ownship": b"state:w source:w lat:6 lon:6 alt_ft:0 speed_kt:0 track_deg:2 +",
    # The first group has the details of this kind of message, and the second is MODE_A.
    "traffic": b"hex:h source:w address:x address_type:w svid:0 message:w lat:6 lon:6 alt_ft:0 + + ownship?b"
    b" corrected?0 nacp:0 selected:b",
    "identity": b"name:w version:w protocol:0 micropython:w profile:w serial:w boot?b",
    # The three groups are TRACKING, INPUT and LEVELS.
    "stats": b"preambles:0 good:0 repaired:0 rejected:0 shed:0 overruns:0 dropped_frames:0 dropped_lines:0"
    b" free_heap:0 restarts:0 + + +",
    "settings": b"values:{ stored:{ problem:j",
    "fault": b"message:j svid:0",
    "ok": b"command:j tag?j +",
    "error": b"command:j tag?j message:j",
}

# Groups for lists
NUMBERS = b":0"
WORDS = b":w"
OBJECTS = b":{"

# Groups of `management`
UNASSIGNED_AA = b"svid:0 aa_format:0 me_subtype:0 aa:h me:h"
RESERVED_ME = b"me_subtype:0 me:h"

# Groups of `coverage` and `volume`
SECTORS = b"site:{ ranges_nm:["
POLYGON = b"vertices:["
POINT = b"lat:5 lon:5"

# Groups of `alert`
TERMINATING = b"cause:w distance_nm:2 seconds:0"
BELOW_FLOOR = b"alt_ft:0 min_alt_ft:0"
SILENCE = b"cause?w silent_s:0"

# Groups of `ownship`
GNSS = b"geo_alt_ft?0 fix_quality?0 satellites?0 hdop?2"

# Groups of `traffic`
ALT_TYPE = b"alt_type:w"
COARSE = b"surveillance_status:0 speed_kt:0 track_deg:2"
SURFACE = b"speed_kt:3 track_deg:2"
GROUND_SPEED = b"speed_kt:0 track_deg:2 vertical_rate_fpm:0 nacv?0 +"
AIRSPEED = b"heading_deg:2 airspeed_kt:0 airspeed_type:w vertical_rate_fpm:0 nacv?0 +"
GEO_HEIGHT = b"geo_minus_baro_ft:0"
INTEGRITY = b"sil:0"
IDENTIFICATION = b"callsign:w category:w"
EMERGENCY = b"emergency:0 squawk:o"
MODE_A = b"mode_a:o track_number:0"

# Groups of `stats`
TRACKING = b"targets:0 untracked:0 selected_svid:0 ownship:w"
INPUT = b"input_high_pct:1 input_edges:0"
LEVELS = b"noise_mv?0 threshold_mv?0 readback_mv?0"

# Groups of `ok`
COUNT = b"count:0"
SAMPLES = b"first_us:0 age_us:0 preamble:b hex:h"
GENERATOR = b"busy:b loaded:0 played:0"


def field(kind: str, values: "Values", name: bytes) -> "Any":
    """One of a record's values, by its field's name. It does not look in groups."""
    return values[[word[:-2] for word in FORMS[kind].split()].index(name)]
