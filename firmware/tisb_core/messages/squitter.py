"""Reads from an extended squitter what tracking needs: whose it is, its CPR half, its altitude and its NACp.

The formats are those of ADS-B, ADS-R and TIS-B in ICAO Doc 9871 edition 2, C.2 to C.4. `read` puts its result
in a `message`, which is an array of the words named here. It allocates nothing, so both cores may call it.
The fields that only a record shows are decoded in `details`.
"""

from tisb_core.compat import CPYTHON, const, micropython, ptr8, ptr32
from tisb_core.messages import layout

TYPE_CHECKING = False
if TYPE_CHECKING:
    from tisb_core.messages.layout import Fields

# The words of a message. A record is made from the first REPORT_WORDS of them.
KEY = const(0)  # the address type, above the 24 bits of the address
SOURCE = const(1)
KIND = const(2)
CORRECTED = const(3)  # this word and the next two are for the tracker to fill
LAT = const(4)  # in millionths of a degree, or NOT_PLACED
LON = const(5)
ALTITUDE = const(6)  # from here to VERSION, the fields as they were sent, or -1 if the message has none
SVID = const(7)
NACP = const(8)
ODD = const(9)
REPORT_WORDS = const(10)
YZ = const(10)  # in 17 bits, also for a coarse position
XZ = const(11)
_IMF = const(12)
_SUBTYPE = const(13)
_VERSION = const(14)
FLAGGED_KEY = const(15)  # if the message has no IMF, the key that it would have with IMF set; otherwise KEY
MESSAGE_WORDS = const(16)
NOT_PLACED = const(-(1 << 29))

# Values of SOURCE. The last two are never heard on 1090 MHz: a feed relays them in the form of the others.
ADSB = const(0)
ADSR = const(1)
FINE = const(2)
COARSE = const(3)
UAT = const(4)
MLAT = const(5)
SOURCE_NAMES = ("adsb", "adsr", "tisb_fine", "tisb_coarse", "uat", "mlat")

# Address types. The same 24 bits under another type are another target.
_ICAO = const(0)
_NON_ICAO = const(1)
_ANONYMOUS = const(2)
MODE_A = const(3)
_TRACK = const(4)
ADDRESS_TYPE_NAMES = ("icao", "non_icao", "anonymous", "mode_a_track", "track_number")

# Values of KIND. Those from GNSS_POSITION on have details.
_OTHER = const(0)
_NO_POSITION = const(1)
_POSITION = const(2)
GNSS_POSITION = const(3)
_COARSE_POSITION = const(4)
SURFACE = const(5)
VELOCITY = const(6)
_IDENTIFICATION = const(7)
_STATUS = const(8)
KIND_NAMES = (
    "other", "no_position", "position", "position", "position", "surface", "velocity", "identification",
    "status",
)  # fmt: skip

# For each control field (CF) of DF18: the source, and the address type with IMF clear and with IMF set.
_NOT_TRAFFIC = const(255)
_SENDERS = bytes((
    ADSB, _ICAO, _ICAO,
    ADSB, _NON_ICAO, _NON_ICAO,
    FINE, _ICAO, MODE_A,
    COARSE, _ICAO, MODE_A,
    _NOT_TRAFFIC, 0, 0,
    FINE, _TRACK, _TRACK,
    ADSR, _ICAO, _ANONYMOUS,
    _NOT_TRAFFIC, 0, 0,
))  # fmt: skip
_FIRST_DF18 = const(0x90)

_COARSE_CODE = const(32)  # stands for the type code that a coarse message lacks
_COARSE_CPR_SHIFT = const(5)  # from 12 bits to 17


def _plans() -> bytes:
    """Compile the layout's tables for `read`. Each of the first 33 bytes says where a type code's plan is.

    A plan is a KIND and then four bytes for each field: its width, the first of three bytes that hold it, its
    distance from their end, and its word. A width of 0 ends the plan.
    """
    words = {"altitude": ALTITUDE, "svid": SVID, "nacp": NACP, "odd": ODD, "yz": YZ, "xz": XZ, "imf": _IMF}
    words.update(subtype=_SUBTYPE, version=_VERSION)
    # Each row holds from its type code until the next row's.
    messages: tuple[tuple[int, int, Fields], ...] = (
        (0, _NO_POSITION, layout.AIRBORNE[:2]),
        (1, _IDENTIFICATION, ()),
        (5, SURFACE, layout.SURFACE),
        (9, _POSITION, layout.AIRBORNE),
        (19, VELOCITY, layout.VELOCITY),
        (20, GNSS_POSITION, layout.AIRBORNE),
        (23, _OTHER, ()),
        (28, _STATUS, layout.AIRCRAFT_STATUS),
        (29, _STATUS, layout.TARGET_STATE),
        (30, _OTHER, ()),
        (31, _STATUS, layout.OPERATIONAL_STATUS),
        (_COARSE_CODE, _COARSE_POSITION, layout.COARSE),
    )
    plans = [0] * (_COARSE_CODE + 1)
    for first_code, kind, fields in messages:
        for code in range(first_code, _COARSE_CODE + 1):
            plans[code] = len(plans)
        plans.append(kind)
        for name, first, width in fields:
            if name in words:
                start = layout.ME_OFFSET + first - 1
                plans += [width, start >> 3, 24 - width - (start & 7), words[name]]
        plans.append(0)
    return bytes(plans)


_PLANS = _plans()


@micropython.viper
def read(message: ptr32, frame: ptr8, paper_codes: int) -> int:
    """Fill `message` from a DF17 or DF18 frame. Returns 0 if that holds no traffic, and otherwise 1.

    With `paper_codes`, CF=2 is coarse and CF=3 fine, as in the paper that proposed the coverage format.
    """
    plans = ptr8(_PLANS)
    senders = ptr8(_SENDERS)
    control = frame[0] - _FIRST_DF18 if frame[0] > _FIRST_DF18 else 0  # DF17 is as CF=0
    if control >> 1 == 1:
        control ^= paper_codes
    source = senders[3 * control]
    if source == _NOT_TRAFFIC:
        return 0
    type_code = _COARSE_CODE if source == COARSE else frame[4] >> 3
    step = plans[type_code]
    kind = plans[step]
    if source == FINE and type_code == 1:  # it is reserved in TIS-B (ED-102B Table 2-10)
        kind = _OTHER

    message[ALTITUDE] = message[SVID] = message[NACP] = message[ODD] = message[_IMF] = message[_VERSION] = -1
    step += 1
    while plans[step]:
        at = plans[step + 1]
        bits = frame[at] << 16 | frame[at + 1] << 8 | frame[at + 2]
        message[plans[step + 3]] = bits >> plans[step + 2] & ((1 << plans[step]) - 1)
        step += 4
    if source == COARSE:
        message[YZ] <<= _COARSE_CPR_SHIFT
        message[XZ] <<= _COARSE_CPR_SHIFT
    elif kind == VELOCITY:
        if source != FINE or message[_SUBTYPE] < 1 or message[_SUBTYPE] > 4:
            message[NACP] = -1
    elif kind == _STATUS:
        if message[_SUBTYPE] > 1 or not message[_VERSION]:
            message[NACP] = -1
    elif not (message[ALTITUDE] | message[YZ] | message[XZ]):
        message[ODD] = -1  # all zeros come from a transponder that has no position

    address = frame[1] << 16 | frame[2] << 8 | frame[3]
    message[KEY] = senders[3 * control + (2 if message[_IMF] > 0 else 1)] << 24 | address
    message[FLAGGED_KEY] = senders[3 * control + (2 if message[_IMF] else 1)] << 24 | address
    message[SOURCE] = source
    message[KIND] = kind
    return 1


if CPYTHON:  # it indexes a tuple much faster than it does bytes
    _PLANS, _SENDERS = tuple(_PLANS), tuple(_SENDERS)  # type: ignore[assignment]
