"""The table of targets: a hash table of fixed size, which keeps the nearest when it is full.

Core 1 calls `find` while core 0 may be changing the table. At worst it then misjudges one frame's range.
"""

from tisb_core.compat import const, micropython, ptr32
from tisb_core.messages import squitter
from tisb_core.traffic import slots
from tisb_core.traffic.ranging import UNKNOWN_RANGE, range_of

_COUNTER_MASK = const((1 << 28) - 1)


@micropython.viper
def find(state: ptr32, key: int) -> int:
    """A pointer to the target with this key, or 0."""
    row = ptr32(state[slots.BUCKETS])[(key ^ key >> 12) & state[slots.BUCKET_MASK]]
    while row:
        if ptr32(row)[slots.KEY] == key:
            break
        row = ptr32(row)[slots.NEXT]
    return row


@micropython.viper
def _remove(state: ptr32, row: int) -> int:
    """Give up the target that `row` points to."""
    target = ptr32(row)
    key = target[slots.KEY]
    before = ptr32(state[slots.BUCKETS])
    link = (key ^ key >> 12) & state[slots.BUCKET_MASK]
    while ptr32(before[link])[slots.KEY] != key:
        before = ptr32(before[link])
        link = slots.NEXT
    before[link] = target[slots.NEXT]
    target[slots.KEY] = -1
    target[slots.NEXT] = state[slots.FREE_ROW]
    state[slots.FREE_ROW] = row
    state[slots.COUNT] -= 1
    return 0


@micropython.viper
def _remove_farthest(state: ptr32, beyond: int) -> int:
    """Give up the farthest target but own ship, if its range is over `beyond`."""
    rows = ptr32(state[slots.ROWS])
    index = state[slots.ROWS_USED]
    farthest = chosen = 0
    while index:
        target = ptr32(rows[index])
        key = target[slots.KEY]
        if target[slots.RANGE] > farthest and key >= 0 and key != state[slots.OWN_KEY]:
            farthest = target[slots.RANGE]
            chosen = index
        index -= 1
    state[slots.FARTHEST] = farthest
    return int(_remove(state, rows[chosen])) if farthest > beyond else 0


@micropython.viper
def target_of(state: ptr32, message: ptr32) -> object:
    """A pointer to a message's target, which is added if it is new. If there is no room, it is a blank row.

    A message with no IMF goes to the flagged target if only that one is known. Its KEY is changed to match.
    """
    key = message[squitter.KEY]
    row = find(state, key)
    if not row and key != message[squitter.FLAGGED_KEY]:
        row = find(state, message[squitter.FLAGGED_KEY])
        if row:
            key = message[squitter.KEY] = message[squitter.FLAGGED_KEY]
    distance = int(range_of(state, message)) if state[slots.OWN_LAT] != slots.UNKNOWN else UNKNOWN_RANGE
    target = ptr32(row)
    if not row or state[slots.NOW] - target[slots.KEPT_MS] >= state[slots.TIMEOUT_MS]:
        if not row:
            row = _add(state, key, distance)
            target = ptr32(row)
        word = 0
        while word < slots.KEY:
            target[word] = -1 if word < slots.KEPT_MS else slots.LONG_AGO
            word += 1
        target[slots.KEPT_MS] = state[slots.NOW]
    elif message[squitter.ODD] < 0:
        return row
    target[slots.RANGE] = distance
    if distance > state[slots.FARTHEST] and target[slots.KEY] == key:  # and so it is not row 0
        state[slots.FARTHEST] = distance
    return row


@micropython.viper
def _add(state: ptr32, key: int, distance: int) -> int:
    """A pointer to a row for a new target, or to row 0 if there is no room. Own ship may be one too many."""
    rows = ptr32(state[slots.ROWS])
    count = state[slots.COUNT]
    if count >= state[slots.CAPACITY] + (1 if key == state[slots.OWN_KEY] else 0):
        if distance < state[slots.FARTHEST]:
            _remove_farthest(state, distance)
        if state[slots.COUNT] == count:
            state[slots.UNTRACKED] = (state[slots.UNTRACKED] + 1) & _COUNTER_MASK
            state[slots.CROWDED] = 1
            return rows[0]
    row = state[slots.FREE_ROW]
    if row:
        state[slots.FREE_ROW] = ptr32(row)[slots.NEXT]
    else:
        state[slots.ROWS_USED] += 1
        row = rows[state[slots.ROWS_USED]]
    buckets = ptr32(state[slots.BUCKETS])
    bucket = (key ^ key >> 12) & state[slots.BUCKET_MASK]
    ptr32(row)[slots.KEY] = key
    ptr32(row)[slots.NEXT] = buckets[bucket]
    buckets[bucket] = row
    state[slots.COUNT] += 1
    return row


@micropython.viper
def sweep(state: ptr32, ended_ms: int, shift_ms: int) -> int:
    """Give up the targets that were last kept at or before `ended_ms`. Take `shift_ms` from all the times."""
    rows = ptr32(state[slots.ROWS])
    index = state[slots.ROWS_USED]
    while index:
        target = ptr32(rows[index])
        if target[slots.KEY] >= 0 and target[slots.KEPT_MS] <= ended_ms:
            _remove(state, rows[index])
        word = slots.KEPT_MS if shift_ms else slots.KEY
        while word < slots.KEY:
            earlier = target[word] - shift_ms
            target[word] = earlier if earlier > slots.LONG_AGO else slots.LONG_AGO
            word += 1
        index -= 1
    state[slots.CROWDED] = 0
    return 0
