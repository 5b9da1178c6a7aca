"""The computer that a board is plugged into, real or emulated: its clock, and its USB driver's buffer."""

import math
import time
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from tisb_host.emulator.emulated_board import EmulatedBoard

# Time passes in short steps. In a long one, the emulator could wake a sleeping CPU seconds late, even from
# the timeout of a write.
_LONGEST_STEP_S = 0.05


class Host:
    """This computer, with a real board."""

    def monotonic(self) -> float:
        return time.monotonic()

    def sleep(self, seconds: float) -> None:
        time.sleep(seconds)

    def stall(self, stalled: bool) -> None:
        """Called when the rig stops reading, and when it resumes. A real driver needs no telling."""

    def holds_more(self) -> bool:
        """Whether the driver has data that cannot be read yet. That never happens with a real one."""
        return False


class EmulatedHost(Host):
    """A computer whose clock is the emulated board's, so that waits are true however slow the emulator is."""

    def __init__(self, board: "EmulatedBoard", buffer_bytes: int) -> None:
        self._board = board
        board.follows_wall_clock, board.host_buffer_bytes = False, buffer_bytes

    def monotonic(self) -> float:
        return self._board.machine.now / 1e9

    def sleep(self, seconds: float) -> None:
        steps = math.ceil(seconds / _LONGEST_STEP_S)
        for _ in range(steps):
            self._board.run_for(seconds / steps)

    def stall(self, stalled: bool) -> None:
        self._board.stall_host(stalled)

    def holds_more(self) -> bool:
        return self._board.has_unsent_output
