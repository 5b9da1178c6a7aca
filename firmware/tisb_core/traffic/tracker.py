"""Follows targets through their frames: whose frame it is, where that target is, and how good the report is.

The path of a position or a velocity is viper that works on fixed tables, and it leaves no garbage.
"""

from tisb_core.compat import const, micropython, ptr32
from tisb_core.fixed import NEVER
from tisb_core.messages import squitter
from tisb_core.messages.squitter import ADSB, FINE, MLAT
from tisb_core.traffic import slots
from tisb_core.traffic.bursts import Bursts
from tisb_core.traffic.reports import ADSB_RANK, Reports
from tisb_core.traffic.targets import sweep, target_of
from tisb_core.traffic.track import locate
from tisb_core.words import new_rows, new_words, pointer

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Mapping
    from typing import Any

    from tisb_core.records import Emit

_BOTH_FORMATS = const(3)  # a bit for the even CPR format and one for the odd
_SWEEP_MS = const(5000)
_ALL_TIME = const(1 << 29)


class Traffic:
    """Decodes DF17, and DF18 other than CF=4. `coarse_selected(svid, t_ms)` hears of each coarse report."""

    def __init__(self, emit: "Emit", coarse_selected: "Callable[[int, int], bool]", capacity: int) -> None:
        self._coarse_selected = coarse_selected
        buckets = 1
        while 2 * buckets < capacity:
            buckets *= 2
        self._buffers = {
            slots.LOCAL: new_words(2, {}),
            slots.GLOBAL: new_words(2, {}),
            slots.BUCKETS: new_words(buckets, {}),
        }
        state = self.state = new_words(slots.STATE_WORDS, self._buffers)
        state[slots.BUCKET_MASK] = buckets - 1
        state[slots.OWN_LAT] = state[slots.NEAR_LAT] = slots.UNKNOWN
        self._message = new_words(squitter.MESSAGE_WORDS, {})
        self.reports = Reports(emit, state)
        self._bursts = Bursts(self.reports, state)
        self._epoch_ms = 0
        self.resize(capacity)

    def resize(self, capacity: int) -> None:
        """Forget every target, and take room for so many."""
        self.clear()
        state = self.state
        state[slots.CAPACITY], state[slots.ROWS_USED], state[slots.FREE_ROW] = capacity, 0, 0
        state[slots.ROWS] = 0  # or the garbage collector would keep the old table, which this points to
        self._table: Any = None  # there may be no room for two
        self._table = new_rows(capacity + 2, slots.TARGET_WORDS)  # with row 0 and own ship's
        state[slots.ROWS] = pointer(self._table[1])

    def configure(self, rules: "Mapping[str, Any]", own_address: int) -> None:
        state = self.state
        state[slots.FRESH_MS] = 1000 * rules["fresh_s"]
        state[slots.TIMEOUT_MS] = 1000 * rules["target_timeout_s"]
        state[slots.BURST_MS] = rules["burst_ms"]
        state[slots.PAPER_CODES] = int(rules["cf_codes"] == "paper")
        state[slots.OWN_KEY] = own_address

    def clear(self) -> None:
        """Forget every target, and any position that waits."""
        sweep(self.state, _ALL_TIME, 0)
        self.state[slots.HELD_COUNT] = 0
        self.state[slots.DIRECT_KEY] = -1
        self._sweep_ms = NEVER

    def set_own_position(self, lat: int, lon: int) -> None:
        """Say where own ship is, as angles. A latitude of `slots.UNKNOWN` says that its position is lost."""
        state = self.state
        state[slots.OWN_LAT], state[slots.OWN_LON] = lat, lon
        if lat != slots.UNKNOWN:
            state[slots.NEAR_LAT], state[slots.NEAR_LON] = lat, lon

    def heard_direct(self, address: int, t_ms: int) -> None:
        """Say when the next frame's address was last heard as DF17, if DF17 frames are not passed on."""
        self._wake(t_ms)
        self.state[slots.DIRECT_KEY], self.state[slots.DIRECT_MS] = address, t_ms - self._epoch_ms

    def _wake(self, t_ms: int) -> None:
        """Start the sweeps and a new epoch, if there are no targets."""
        if self._sweep_ms is NEVER:
            self._epoch_ms = t_ms
            self._sweep_ms = t_ms + _SWEEP_MS

    @micropython.viper
    def frame(self, data: object, t_ms: object, corrected: int, relay: int, may_pair: int) -> int:
        """Decode one frame. Returns 1 if it places own ship by its own ADS-B: see `reports.last_position`."""
        state = ptr32(self.state)
        message = ptr32(self._message)
        if self._sweep_ms is NEVER:
            self._wake(t_ms)  # type: ignore[arg-type]
        now = state[slots.NOW] = int(t_ms - self._epoch_ms)  # type: ignore[operator]
        if not int(squitter.read(message, data, 0 if relay else state[slots.PAPER_CODES])):
            return 0
        form = message[squitter.SOURCE]
        source = message[squitter.SOURCE] = relay if relay else form
        usable = 1
        if form == squitter.COARSE and not self._coarse_selected(message[squitter.SVID], t_ms):  # type: ignore[arg-type]
            usable = 0
        target = ptr32(target_of(state, message))
        key = message[squitter.KEY]

        if source == ADSB:
            target[slots.KEPT_MS] = now
        elif key == state[slots.DIRECT_KEY] and now - state[slots.DIRECT_MS] < state[slots.FRESH_MS]:
            target[slots.SELECTED] = ADSB_RANK << 3 | ADSB
            target[slots.SELECTED_MS] = state[slots.DIRECT_MS]
        if form < FINE and source != MLAT:  # ADS-B and ADS-R state their NACp now and then, and it holds
            word = slots.STATED_NACP + (1 if source != ADSB else 0)
            if message[squitter.NACP] >= 0:
                target[word] = message[squitter.NACP]
            message[squitter.NACP] = target[word]
        message[squitter.CORRECTED] = corrected
        message[squitter.LAT] = squitter.NOT_PLACED
        odd = message[squitter.ODD]
        placed = int(locate(target, state, message, may_pair)) if odd >= 0 else 0

        # A fine position has no NACp. It takes that of the velocity sent just before it, or waits for one.
        if source == FINE and odd >= 0:
            burst = target[slots.BURST]
            if not burst >> odd & 1 or now - target[slots.VELOCITY_MS] > state[slots.BURST_MS]:
                target[slots.BURST] = 0
                self._bursts.hold(message, data, t_ms)
                return 0
            target[slots.BURST] = burst ^ 1 << odd
            message[squitter.NACP] = burst >> 2
        elif source == FINE and message[squitter.KIND] == squitter.VELOCITY and message[squitter.NACP] >= 0:
            released = int(self._bursts.release(key, message[squitter.NACP]))
            target[slots.BURST] = message[squitter.NACP] << 2 | _BOTH_FORMATS ^ released
            target[slots.VELOCITY_MS] = now
        self.reports.report(message, target, data, t_ms, form, usable)
        return placed if source == ADSB and key == state[slots.OWN_KEY] else 0

    @property
    def due_ms(self) -> int:
        """When `expire` next has work to do."""
        return min(self._sweep_ms, self._bursts.due_ms())

    def flush(self) -> None:
        """Emit every position that waits."""
        self._bursts.expire(NEVER - 1)

    def expire(self, t_ms: int) -> None:
        """Emit the positions whose velocity has not come by `t_ms`, and sweep the table if that is due.

        A sweep drops the tracks that have ended. If newcomers were turned away, it drops all but fresh ones.
        """
        if self._sweep_ms is NEVER:
            return
        state = self.state
        now = state[slots.NOW] = t_ms - self._epoch_ms
        if t_ms >= self._sweep_ms:
            shift_ms = now if now > -slots.LONG_AGO else 0
            sweep(state, now - state[slots.FRESH_MS if state[slots.CROWDED] else slots.TIMEOUT_MS], shift_ms)
            self._epoch_ms += shift_ms
            state[slots.NOW] -= shift_ms
            state[slots.DIRECT_MS] = max(state[slots.DIRECT_MS] - shift_ms, slots.LONG_AGO)
            self._sweep_ms = t_ms + _SWEEP_MS
        self._bursts.expire(t_ms)
        idle = not state[slots.COUNT] and not state[slots.HELD_COUNT]
        if idle and now - state[slots.DIRECT_MS] >= state[slots.FRESH_MS]:
            self.clear()  # nothing is left to time out
