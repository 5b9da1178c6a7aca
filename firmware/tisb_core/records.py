"""The fields of every record. `record_json` writes them, and docs/protocol.md says what they mean.

A record is a kind and a sequence of values. Its form has a word for each value in turn: the field's name,
then ":" or "?", then a code. None is written as null after ":", and leaves the field out after "?".

    0 to 6  an integer that counts units of so many decimal places
    t       milliseconds, of any size, as seconds
    x, o    an address as six hex digits; a Mode A code as four octal ones
    h       bytes, in hex
    w       a word of ours, which needs no escapes
    b       true or false
    j       anything that `json` takes, such as a user's text; this one is slow
    {, [    a group, as an object or as a list

A group is a form followed by its values. The word "+" stands for a group, or None, whose fields join the
record's own. Values that stop short of their form leave the rest of its fields out. A word with no name
serves for every item of a list.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence
    from typing import Any

    Values = Sequence[Any]
    Emit = Callable[[str, int, Values], object]  # kind, milliseconds, values

_COVERAGE = b"svid:0 shape:w + min_alt_ft:0"
FORMS = {
    "management": b"hex:h min_alt_ft?0 + + error?w corrected?0",  # the AA and ME groups are the layout's
    "service_status": b"hex:h services:[ payload:w ownship_listed:b corrected?0",
    "coverage": _COVERAGE,
    "volume": _COVERAGE + b" age_s:t state:w conflict:b",
    "alert": b"svid:0 kind:w + level:w",
    "service": b"state:w svid:0 cause:w seconds:0 distance_nm:2",
    "source": b"svid:0 reason:w previous:0 distance_nm:2",
    "ownship": b"state:w source:w lat:6 lon:6 alt_ft:0 speed_kt:0 track_deg:2",
    "traffic": b"hex:h source:w address:x address_type:w svid:0 message:w lat:6 lon:6 alt_ft:0 + + ownship?b"
    b" corrected?0 nacp:0 selected:b",
    "identity": b"name:w version:w protocol:0 micropython:w profile:w serial:w boot?b",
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

# of `management`
UNASSIGNED_AA = b"svid:0 aa_format:0 me_subtype:0 aa:h me:h"
RESERVED_ME = b"me_subtype:0 me:h"

# of `coverage` and `volume`
SECTORS = b"site:{ ranges_nm:["
POLYGON = b"vertices:["
POINT = b"lat:5 lon:5"

# of `alert`
TERMINATING = b"cause:w distance_nm:2 seconds:0"
BELOW_FLOOR = b"alt_ft:0 min_alt_ft:0"
SILENCE = b"cause?w silent_s:0"

# of `traffic`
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

# of `stats`
TRACKING = b"targets:0 untracked:0 selected_svid:0 ownship:w"
INPUT = b"input_high_pct:1 input_edges:0"
LEVELS = b"noise_mv?0 threshold_mv?0 readback_mv?0"

# of `ok`
COUNT = b"count:0"
GENERATOR = b"busy:b loaded:0 played:0"


def field(kind: str, values: "Values", name: bytes) -> "Any":
    """One of a record's values, by its field's name. It does not look in groups."""
    return values[[word[:-2] for word in FORMS[kind].split()].index(name)]
