"""Makes a message's `traffic` record, and says in it whether it is from its target's best source."""

from tisb_core import records
from tisb_core.compat import const, micropython, ptr8, ptr32
from tisb_core.messages import details, squitter
from tisb_core.messages.squitter import ADSB, FINE
from tisb_core.traffic import slots

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from tisb_core.records import Emit

# The indices of a record's values, in the order of its form.
_HEX = const(0)
_SOURCE = const(1)
_ADDRESS = const(2)
_ADDRESS_TYPE = const(3)
_SVID = const(4)
_MESSAGE = const(5)
_LAT = const(6)
_LON = const(7)
_ALT_FT = const(8)
_DETAILS = const(9)
_MODE_A = const(10)
_OWNSHIP = const(11)
_CORRECTED = const(12)
_NACP = const(13)
_SELECTED = const(14)

# A target's best source is direct ADS-B, then the rebroadcasts by their NACp, then coarse TIS-B, then MLAT.
ADSB_RANK = const(16)
_RANKS = bytes((ADSB_RANK, 0, 0, 2, 0, 1))  # by source; 0 where the NACp decides
_UNKNOWN_NACP_RANK = const(3)
_FIRST_RESERVED_NACP = const(12)

_NULL = None  # viper would store a plain None twice in one statement as 0


@micropython.viper
def _selects(target: ptr32, state: ptr32, source: int, nacp: int, positional: int) -> int:
    """1 if a report is from its target's best fresh source. A position or any ADS-B also selects it."""
    rank = ptr8(_RANKS)[source]
    if not rank:
        rank = _UNKNOWN_NACP_RANK + (nacp + 1 if nacp < _FIRST_RESERVED_NACP else 0)
    holder = target[slots.SELECTED]
    if rank <= holder >> 3 and state[slots.NOW] - target[slots.SELECTED_MS] < state[slots.FRESH_MS]:
        if source != holder & 7:
            return 0
        if source == FINE and rank < holder >> 3 and (positional != 0 or nacp >= 0):
            return 0  # this is another station's burst
    if positional != 0 or source == ADSB:
        target[slots.SELECTED] = rank << 3 | source
        target[slots.SELECTED_MS] = state[slots.NOW]
    return 1


class Reports:
    """Fills one list of values again for each record, so they are good only until `emit` returns."""

    def __init__(self, emit: "Emit", state: "Any") -> None:
        self.emit = emit
        self._state = state
        self._values: list[Any] = [None] * (_SELECTED + 1)
        self._mode_a_group = [records.MODE_A, 0, 0]

    def last_position(self) -> "tuple[int, int, int | None]":
        """The latitude, longitude and altitude in the last record."""
        return self._values[_LAT], self._values[_LON], self._values[_ALT_FT]

    @micropython.viper
    def report(
        self, message: ptr32, target: object, data: object, t_ms: object, form: int, usable: int
    ) -> int:
        """Emit a message's record. `target` points to its target, or is 0 if that has left the table."""
        values: Any = self._values
        state = ptr32(self._state)
        key = message[squitter.KEY]
        kind = message[squitter.KIND]
        nacp = message[squitter.NACP]
        if usable != 0 and target:
            usable = int(_selects(target, state, message[squitter.SOURCE], nacp, message[squitter.ODD] + 1))
        null = _NULL
        values[_SVID] = values[_LAT] = values[_LON] = values[_ALT_FT] = values[_DETAILS] = null
        values[_MODE_A] = values[_OWNSHIP] = values[_CORRECTED] = values[_NACP] = null
        values[_HEX] = data
        values[_SOURCE] = squitter.SOURCE_NAMES[message[squitter.SOURCE]]
        values[_ADDRESS] = key & 0xFFFFFF
        values[_ADDRESS_TYPE] = squitter.ADDRESS_TYPE_NAMES[key >> 24]
        values[_MESSAGE] = squitter.KIND_NAMES[kind]
        values[_SELECTED] = usable != 0
        if message[squitter.SVID] >= 0:
            values[_SVID] = message[squitter.SVID]
        if message[squitter.LAT] != squitter.NOT_PLACED:
            values[_LAT] = message[squitter.LAT]
            values[_LON] = message[squitter.LON]
        if message[squitter.ALTITUDE] >= 0:
            values[_ALT_FT] = details.altitude_ft(message[squitter.ALTITUDE])
        if kind >= squitter.GNSS_POSITION:
            values[_DETAILS] = details.BY_KIND[kind - squitter.GNSS_POSITION](data, form == FINE)  # type: ignore[arg-type]
        if key >> 24 == squitter.MODE_A:
            group: Any = self._mode_a_group
            group[1] = key >> 12 & 0xFFF
            group[2] = key & 0xFFF
            values[_MODE_A] = group
        if key == state[slots.OWN_KEY]:
            values[_OWNSHIP] = True
        if message[squitter.CORRECTED]:
            values[_CORRECTED] = message[squitter.CORRECTED]
        if nacp >= 0:
            values[_NACP] = nacp
        self.emit("traffic", t_ms, values)  # type: ignore[arg-type]
        return 0
