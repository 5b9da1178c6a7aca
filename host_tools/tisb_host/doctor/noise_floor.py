"""Experiments on the noise floor: what it does when the amplifier, the CPU's clock or USB is changed."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import nullcontext
from typing import Any

from tisb_host.doctor.diagnosis import Finding
from tisb_host.doctor.watching import Watch, pause, trying
from tisb_host.link.client import Board
from tisb_rx.config.profiles import PROFILES
from tisb_rx.config.settings import defaults_of

# The board measures its floor afresh after a change of the hardware's settings. At other times the figure
# is an average, which takes longer to follow a step: 1.5 s brings it four fifths of the way.
_AFRESH_S, _FOLLOW_S = 0.7, 1.5
_LEAST_AMPLIFIER_DB = 3  # the carrier's model gives 7
_LEAST_INTERFERENCE_DB = 1  # one step of the board's ADC is 0.4 dB on the carrier, and 0.7 on an ADSBee
_SLOW_MHZ, _FAST_MHZ = 125, 200  # every firmware that can change its clock has these two
_BLANK_LINES = 2048  # more than the board can buffer, so that the host keeps sending while the board reads


def first_amplifier(board: Board, values: Mapping[str, Any], seen: Watch) -> Iterator[Finding]:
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


def self_interference(board: Board, values: Mapping[str, Any], seen: Watch) -> list[Finding]:
    """Compare the floor with USB busy and idle, and at two CPU clocks.

    The floor at rest is measured before and after, so that a drift is not blamed on either of them.
    """
    if "noise_mv" not in seen.last:
        return [Finding("ok", "interference", "Self-interference was not sought: there is no rssi_pin.")]
    slope, other_mhz = values["rssi_mv_per_db"], _other_clock(values)
    with trying(board, "raw", False) if values["raw"] else nullcontext():  # frames would keep USB busy
        before_mv = _floor_mv(board, _FOLLOW_S if values["raw"] else _AFRESH_S)
        busy_mv = _floor_mv(board, _FOLLOW_S, lambda board: board.send_blank_lines(_BLANK_LINES))
        if other_mhz:
            with trying(board, "cpu_mhz", other_mhz):
                other_mv = _floor_mv(board, _AFRESH_S)
        after_mv = _floor_mv(board, _AFRESH_S if other_mhz else 2 * _FOLLOW_S)
    if abs((after_mv - before_mv) / slope) >= _LEAST_INTERFERENCE_DB:
        message = f"The noise floor drifted from {before_mv} to {after_mv} mV, which hides self-interference."
        remedy = "Keep the antenna and the cable still, let the board warm up, and run this again."
        return [Finding("warning", "interference", message, remedy)]
    rest_mv = (before_mv + after_mv) / 2
    clock = (
        _clock(values["cpu_mhz"], other_mhz, (other_mv - rest_mv) / slope)
        if other_mhz
        else _one_clock(values)
    )
    return [clock, _usb((busy_mv - rest_mv) / slope)]


def _other_clock(values: Mapping[str, Any]) -> int | None:
    """A second clock to compare. The fast one is tried only if the profile is known to be able to run it."""
    if "cpu_mhz" not in values:
        return None
    if values["cpu_mhz"] != _SLOW_MHZ:
        return _SLOW_MHZ
    runs_fast = values["profile"] in PROFILES and defaults_of(values["profile"])["cpu_mhz"] > _SLOW_MHZ
    return _FAST_MHZ if runs_fast else None


def _one_clock(values: Mapping[str, Any]) -> Finding:
    if "cpu_mhz" in values:
        reason = f"this board's flash is not known to run faster than at {_SLOW_MHZ} MHz"
    else:
        reason = "this firmware has only one, and `tisb flash` updates it"
    return Finding("ok", "interference", f"The noise floor was not compared at two CPU clocks: {reason}.")


def _clock(own_mhz: int, other_mhz: int, rise_db: float) -> Finding:
    """`rise_db` is how much higher the floor is at the other clock than at the board's own."""
    loud_mhz, quiet_mhz = (other_mhz, own_mhz) if rise_db > 0 else (own_mhz, other_mhz)
    if abs(rise_db) < _LEAST_INTERFERENCE_DB:
        alike = f"at {own_mhz} and {other_mhz} MHz, within {_LEAST_INTERFERENCE_DB} dB"
        return Finding("ok", "clock_interference", f"The noise floor is the same {alike}.")
    message = (
        f"The board hears its own CPU: the noise floor is {abs(rise_db):.1f} dB higher at {loud_mhz} MHz "
        f"than at {quiet_mhz} MHz."
    )
    remedy = "Check the shield's lid and joints, and move the antenna away from the board. "
    if quiet_mhz == own_mhz:
        remedy += f"Stay at {own_mhz} MHz."
    else:
        remedy += f"If that does not help, run `tisb config cpu_mhz={quiet_mhz}`."
    return Finding("warning", "clock_interference", message, remedy)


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
