"""Experiments on the noise floor: what it does when the amplifier, the CPU's clock or USB is changed."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import nullcontext
from typing import Any

from tisb_host.doctor.diagnosis import Finding
from tisb_host.doctor.watching import InputSummary, pause, trying
from tisb_host.link.client import Board
from tisb_rx.config.profiles import PROFILES

# The board measures its floor afresh after a change of the hardware's settings. At other times the figure
# is an average, which takes longer to follow a step: 1.5 s brings it four fifths of the way.
_AFRESH_S, _FOLLOW_S = 0.7, 1.5
_LEAST_AMPLIFIER_DB = 3  # the carrier's model gives 7
_LEAST_INTERFERENCE_DB = 1  # one step of the board's ADC is 0.4 dB on the carrier, and 0.7 on an ADSBee
_SLOW_MHZ = 125  # No faster clock is tried, because a board may have been slowed for its flash's sake.
_BLANK_LINES = 2048  # more than the board can buffer, so that the host keeps sending while the board reads


def first_amplifier(board: Board, values: Mapping[str, Any], seen: InputSummary) -> Iterator[Finding]:
    """Switch the first amplifier off and on. Its own noise tests all that follows it, up to the ADC."""
    pin = PROFILES.get(values["profile"], {}).get("lna")
    if pin is None or "noise_mv" not in seen.last:
        return
    if not values["lna"]:
        message = "The first amplifier is switched off."
        yield Finding("warning", "amplifier_off", message, "Run `tisb config lna=on`.")
        return
    with trying(board, "lna", False):
        off_mv = _floor_mv(board, _AFRESH_S)
    on_mv = _floor_mv(board, _AFRESH_S)
    rise_db = (on_mv - off_mv) / values["rssi_mv_per_db"]
    message = f"The first amplifier lifts the noise floor by {rise_db:.1f} dB, from {off_mv} to {on_mv} mV"
    if rise_db >= _LEAST_AMPLIFIER_DB:
        yield Finding("ok", "amplifier", f"{message}.")
    else:
        yield Finding(
            "warning" if seen.frames else "fault",
            "amplifier",
            f"{message}; it should by {_LEAST_AMPLIFIER_DB} dB or more.",
            "If both are low, check U1's supply, then FL1, R26, U2 and FL2. If both are high, check the "
            f"line from GP{pin} to U1, and look for an oscillation or a carrier after U1.",
        )


def self_interference(board: Board, values: Mapping[str, Any], seen: InputSummary) -> list[Finding]:
    """Compare the floor with USB busy and idle, and at two CPU clocks.

    The floor at rest is measured before and after, so that a drift is not blamed on either of them.
    """
    if "noise_mv" not in seen.last:
        return [Finding("ok", "interference", "Self-interference was not sought: there is no rssi_pin.")]
    slope, can_slow = values["rssi_mv_per_db"], values.get("cpu_mhz", _SLOW_MHZ) > _SLOW_MHZ
    with trying(board, "raw", False) if values["raw"] else nullcontext():  # frames would keep USB busy
        before_mv = _floor_mv(board, _FOLLOW_S if values["raw"] else _AFRESH_S)
        busy_mv = _floor_mv(board, _FOLLOW_S, lambda board: board.send_blank_lines(_BLANK_LINES))
        if can_slow:
            with trying(board, "cpu_mhz", _SLOW_MHZ):
                slow_mv = _floor_mv(board, _AFRESH_S)
        after_mv = _floor_mv(board, _AFRESH_S if can_slow else 2 * _FOLLOW_S)
    if abs((after_mv - before_mv) / slope) >= _LEAST_INTERFERENCE_DB:
        message = f"The noise floor drifted from {before_mv} to {after_mv} mV, which hides self-interference."
        remedy = "Keep the antenna and the cable still, let the board warm up, and run this again."
        return [Finding("warning", "interference", message, remedy)]
    rest_mv = (before_mv + after_mv) / 2
    clock = _clock(values["cpu_mhz"], (rest_mv - slow_mv) / slope) if can_slow else _one_clock(values)
    return [clock, _usb((busy_mv - rest_mv) / slope)]


def _one_clock(values: Mapping[str, Any]) -> Finding:
    if "cpu_mhz" in values:
        reason = f"the board runs at its slowest, {_SLOW_MHZ} MHz, and its flash may not bear a faster one"
    else:
        reason = "this firmware has only one, and `tisb flash` updates it"
    return Finding("ok", "interference", f"The noise floor was not compared at two CPU clocks: {reason}.")


def _clock(mhz: int, rise_db: float) -> Finding:
    """`rise_db` is how much higher the floor is at the board's own clock than at the slow one."""
    if abs(rise_db) < _LEAST_INTERFERENCE_DB:
        alike = f"at {mhz} and {_SLOW_MHZ} MHz, within {_LEAST_INTERFERENCE_DB} dB"
        return Finding("ok", "clock_interference", f"The noise floor is the same {alike}.")
    difference = f"{abs(rise_db):.1f} dB {'higher' if rise_db > 0 else 'lower'}"
    clock = (
        f"If that does not help, run `tisb config cpu_mhz={_SLOW_MHZ}`."
        if rise_db > 0
        else f"Stay at {mhz} MHz."
    )
    return Finding(
        "warning",
        "clock_interference",
        f"The board hears its own CPU: the noise floor is {difference} at {mhz} MHz than at {_SLOW_MHZ} MHz.",
        f"Check the shield's lid and joints, and move the antenna away from the board. {clock}",
    )


def _usb(rise_db: float) -> Finding:
    if rise_db < _LEAST_INTERFERENCE_DB:
        message = f"Traffic on USB raises the noise floor by less than {_LEAST_INTERFERENCE_DB} dB."
        return Finding("ok", "usb_interference", message)
    return Finding(
        "warning",
        "usb_interference",
        f"The board hears its own USB: the noise floor is {rise_db:.1f} dB higher while that is busy.",
        "Use a shielded cable with a ferrite, and keep it away from the antenna.",
    )


def _floor_mv(board: Board, seconds: float, meanwhile: Callable[[Board], None] = pause) -> int:
    """The noise floor after this long by the board's own clock."""
    end_s = board.t + seconds
    while (stats := board.stats())["t"] < end_s:
        meanwhile(board)
    return int(stats["noise_mv"])
