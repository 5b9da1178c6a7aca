"""Places a target from its CPR halves, and keeps a frame with good parity and a wrong position off its track.

A track starts from a pair of halves, by global decoding. Each later half is decoded locally, against the
track, and is used only if the target could have got there. A wrong half also spoils the pairs that it is in,
so a pair never moves a track by itself. Pairs that disagree with the track vote for a rival position, which
replaces the track once it has more votes than two wrong frames can give. That corrects a track whose first
pair was wrong, and one whose track number was given to another aircraft.
"""

from tisb_core.compat import const, micropython, ptr32
from tisb_core.fixed import TO_MILLIONTHS, times
from tisb_core.messages import cpr, squitter
from tisb_core.messages.cpr import LAT, LON
from tisb_core.traffic import slots

# Halves pair only within a stream. A stream's number is its source, or for coarse reports this plus the SVID.
_COARSE_STREAMS = const(8)
_SURFACE_STREAMS = const(32)  # added for surface positions

# Above their 17 bits, HALF_YZ holds the half's CPR format and then its stream, and HALF_XZ holds _USED.
_CODE_BITS = const(17)
_CODE_MASK = const((1 << _CODE_BITS) - 1)
_STREAM_SHIFT = const(_CODE_BITS + 1)
_USED = const(1 << _CODE_BITS)  # the half moved the track

_PAIR_MS = const(10_000)
_SURFACE_PAIR_MS = const(25_000)
_REFERENCE_MS = const(120_000)  # too short to cross half a zone, even at 2,000 kt or on the surface

_MILE = const(49_710)  # a minute of arc
_HORIZON = const(600 * _MILE)  # twice the radio range
_SLACK = const(3 * _MILE)  # more than two radars disagree by, and less than a wrong zone makes
_FASTEST = const(28)  # 2,000 kt, as an angle a millisecond
_SAME_ZONE = const(40 * _MILE)  # pairs that are decoded into different zones lie further apart than this

_CONFIRMED = const(2)  # This many further pairs confirm a track. The last shares no half with the first pair.
_VOTES_TO_WIN = const(7)  # a wrong frame gives two votes, and the sound frame that pairs with it one


@micropython.viper
def _within(a: ptr32, at: int, b: ptr32, limit: int) -> int:
    """1 if the position at index `at` of `a` is within `limit`, an angle of latitude, of `b` on both axes."""
    north = a[at + LAT] - b[LAT]
    east = a[at + LON] - b[LON]
    if north > limit or 0 - north > limit:
        return 0
    east = (east if east > 0 else 0 - east) >> 6
    if east <= limit >> 6:
        return 1
    if east > 1 << 23:
        east = (1 << 24) - east
    return int(east * (int(cpr.zones_at(b[LAT])) - 1) <= limit)  # NL is close to 60 times the cosine


@micropython.viper
def _decode_pair(state: ptr32, message: ptr32, other_yz: int, other_xz: int, scale: int) -> int:
    """Decode a message's half with one of the other format, into GLOBAL. Returns 1 if that succeeds."""
    place = ptr32(state[slots.GLOBAL])
    place[LAT] = state[slots.NEAR_LAT]
    place[LON] = state[slots.NEAR_LON]
    if scale > 1 and place[LAT] == slots.UNKNOWN:
        return 0
    yz = message[squitter.YZ]
    xz = message[squitter.XZ]
    if message[squitter.ODD]:
        found = int(cpr.decode_global(place, other_yz, other_xz, yz, xz, 1, scale))
    else:
        found = int(cpr.decode_global(place, yz, xz, other_yz, other_xz, 0, scale))
    if found != 0 and scale > 1:  # a reference from somewhere else settles nothing
        return int(_within(state, slots.NEAR_LAT, place, _HORIZON))
    return found


@micropython.viper
def _weigh_pair(target: ptr32, state: ptr32, fits: int, other_was_used: int) -> int:
    """Count the pair in GLOBAL for the track or for its rival. Returns 1 if LOCAL is then to be believed.

    `fits` says whether the target could have got to LOCAL. If the rival wins, its position is put there.
    """
    pair = ptr32(state[slots.GLOBAL])
    place = ptr32(state[slots.LOCAL])
    if fits != 0 and int(_within(pair, 0, place, _MILE)) != 0:
        if target[slots.AGREEMENTS] < _CONFIRMED:
            target[slots.AGREEMENTS] += 1
        target[slots.RIVAL_VOTES] = 0
        return 1
    if other_was_used:
        fits = 0  # the other half was sound, so this one spoilt the pair
    if not int(_within(target, slots.RIVAL_LAT, pair, _SAME_ZONE)):
        target[slots.RIVAL_VOTES] = 0
    target[slots.RIVAL_VOTES] += 1 if fits else 2
    target[slots.RIVAL_LAT] = pair[LAT]
    target[slots.RIVAL_LON] = pair[LON]
    if target[slots.RIVAL_VOTES] < _VOTES_TO_WIN:
        return fits
    target[slots.AGREEMENTS] = _CONFIRMED
    target[slots.RIVAL_VOTES] = 0
    place[LAT] = pair[LAT]
    place[LON] = pair[LON]
    return 1


@micropython.viper
def locate(target: ptr32, state: ptr32, message: ptr32, may_pair: int) -> int:
    """Move a target by a message's CPR half. If that gives a position, put it in the message and return 1."""
    now = state[slots.NOW]
    odd = message[squitter.ODD]
    stream = message[squitter.SOURCE]
    scale = 1
    pair_ms = _PAIR_MS
    if message[squitter.SVID] >= 0:
        stream = _COARSE_STREAMS + message[squitter.SVID]
    elif message[squitter.KIND] == squitter.SURFACE:
        stream += _SURFACE_STREAMS
        scale = 4
        pair_ms = _SURFACE_PAIR_MS

    # Find the stream's last half, or else the older of the two that are kept.
    slot = 0
    if target[slots.HALF_YZ] >> _STREAM_SHIFT != stream and (
        target[slots.HALF_YZ + 1] >> _STREAM_SHIFT == stream
        or target[slots.HALF_MS + 1] < target[slots.HALF_MS]
    ):
        slot = 1
    last_yz = target[slots.HALF_YZ + slot]
    last_xz = target[slots.HALF_XZ + slot]
    last_age = now - target[slots.HALF_MS + slot]
    if last_age < 0:
        last_age = 0 - last_age
    same_stream = last_yz >> _STREAM_SHIFT == stream

    # Decode locally, and see whether the target is close to its last position or could have got there.
    place = ptr32(state[slots.LOCAL])
    since = now - target[slots.PLACED_MS]
    tracked = since < _REFERENCE_MS
    close = fits = 0
    if tracked:
        place[LAT] = target[LAT]
        place[LON] = target[LON]
        if int(cpr.decode_local(place, odd, message[squitter.YZ], message[squitter.XZ], scale)):
            slower = 2 if scale > 1 and same_stream else 0  # on the surface, allow a quarter as much
            reach = _SLACK + _FASTEST * (since if since > 0 else 0 - since)
            close = int(_within(target, 0, place, _SLACK >> slower))
            fits = 1 if close else int(_within(target, 0, place, reach >> slower))
        if not fits and message[squitter.CORRECTED] > 0:
            return 0  # the error correction was wrong

    # Decode globally too, unless the half is close to a confirmed track that has no rival.
    if (
        not (close and target[slots.AGREEMENTS] == _CONFIRMED and not target[slots.RIVAL_VOTES])
        and may_pair != 0
        and last_yz >> _CODE_BITS == 2 * stream + 1 - odd
        and last_age <= pair_ms
        and int(_decode_pair(state, message, last_yz & _CODE_MASK, last_xz & _CODE_MASK, scale)) != 0
    ):
        if tracked:
            fits = int(_weigh_pair(target, state, fits, last_xz & _USED))
        else:
            target[slots.AGREEMENTS] = target[slots.RIVAL_VOTES] = 0
            place = ptr32(state[slots.GLOBAL])
            fits = 1
    if target[slots.AGREEMENTS] < _CONFIRMED and target[slots.RIVAL_VOTES] != 0:
        fits = 0  # the rival is as likely to be right as the track

    # With more streams than slots, taking turns would evict every half before its partner came.
    if same_stream or last_age > _PAIR_MS:
        target[slots.HALF_MS + slot] = now
        target[slots.HALF_YZ + slot] = (2 * stream + odd) << _CODE_BITS | message[squitter.YZ]
        target[slots.HALF_XZ + slot] = _USED * fits | message[squitter.XZ]
    if fits:
        target[LAT] = state[slots.NEAR_LAT] = place[LAT]
        target[LON] = state[slots.NEAR_LON] = place[LON]
        target[slots.PLACED_MS] = target[slots.KEPT_MS] = now
        message[squitter.LAT] = int(times(place[LAT], TO_MILLIONTHS))
        message[squitter.LON] = int(times(place[LON], TO_MILLIONTHS))
    return fits
