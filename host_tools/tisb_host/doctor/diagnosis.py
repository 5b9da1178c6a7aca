"""The likely faults that a board's counters and voltages point to. Nothing here talks to the board."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from tisb_host.doctor.watching import InputSummary
from tisb_host.link.client import setting_text
from tisb_host.model import Record
from tisb_host.report.sentences import counted
from tisb_rx.config.profiles import PROFILES

# In the signal model, noise keeps the input high for 14-19% of the time at the auto margin, and for 33-51%
# once the threshold is down in the noise. Back-to-back frames make it 48%.
_NOISY_PCT = 30
MOSTLY_HIGH_PCT = 70
_BUSY_FRAMES_PER_S = 1000  # This much traffic can explain an input that never rests.
_NOISY_EDGES = 400  # in 4 ms; a Mode A/C reply has at most 30
_SUPPLY_MV = 3300
_RAIL_MV = 60  # A level this near to a supply rail does not come from a working detector.
_READBACK_MV = 200  # The firmware corrects an error of the threshold up to this size.
_DEAF_DB = 15
_LOUD_FLOOR_DBM = -65  # This is 7 dB over the trigger level of the least sensitive class of receiver.


class Finding(NamedTuple):
    level: str  # "ok", "warning" or "fault"
    code: str
    message: str
    remedy: str = ""


def diagnose(
    values: Mapping[str, Any],
    seen: InputSummary,
    flipped: InputSummary | None = None,
    *,
    antenna: bool = True,
) -> list[Finding]:
    """One finding about the input, and then any about the voltages and the load.

    `values` are the board's settings. `flipped` is what was seen with the input's other polarity, if tried.
    """
    analog = list(_analog(values, seen.last))
    if seen.frames:  # Frames arrive, so a wrong voltage is only a warning.
        if _noisy(seen) and seen.frames < _BUSY_FRAMES_PER_S * seen.seconds:
            message = f"Noise keeps the input active {seen.high_pct:.0f}% of the time, which costs frames."
            remedy = f"Raise the threshold ({_threshold_setting(values)})."
            analog.insert(0, Finding("warning", "much_noise", message, remedy))
        analog = [finding._replace(level="warning") for finding in analog]
    first = _input(values, seen, flipped)
    if first.code == "no_frames" and not antenna:
        first = Finding(
            "ok", "noise", f"Noise reaches GP{values['input_pin']}, as it should with no antenna."
        )
    return [first, *analog, *_load(seen)]


def _noisy(seen: InputSummary) -> bool:
    return seen.least_edges >= _NOISY_EDGES and _NOISY_PCT <= seen.high_pct < MOSTLY_HIGH_PCT


def _input(values: Mapping[str, Any], seen: InputSummary, flipped: InputSummary | None) -> Finding:
    pin, span = f"GP{values['input_pin']}", f"{seen.seconds:.1f} s"
    preambles = seen.counts["preambles"]
    if seen.frames:
        return Finding(
            "ok", "receiving", f"The board is receiving: {counted(seen.frames, 'frame')} in {span}."
        )
    flip = f"run `tisb config invert={setting_text(not values['invert'])}`"
    if flipped and flipped.frames:
        proof = f"{counted(flipped.frames, 'frame')} decoded with the other polarity, and none with this one"
        return Finding("fault", "inverted", f"The input is inverted: {proof}.", f"To correct it, {flip}.")
    if _noisy(seen):
        return Finding(
            "fault",
            "all_noise",
            f"The input is all noise: {seen.edges / 4:,.0f} edges a millisecond on {pin}, and no frame.",
            f"Raise the threshold ({_threshold_setting(values)}). If that does not help, look for an "
            "oscillating amplifier or a floating comparator input.",
        )
    active = seen.high_pct >= MOSTLY_HIGH_PCT
    level = "high" if active != values["invert"] else "low"
    pulses = seen.edges or preambles or (flipped and (flipped.edges or flipped.counts["preambles"]))
    if active and pulses:
        message = f"The input looks inverted: {pin} rests {level}, and its pulses go the other way."
        return Finding("fault", "inverted", message, f"To correct it, {flip}.")
    if not pulses:
        remedy = (
            f"Check that the threshold is above the noise. If the comparator rests {level} by design, {flip}."
            if active
            else f"Check the wire from the comparator to {pin}, the front end's power and the antenna; then "
            f"lower the threshold ({_threshold_setting(values)}). An empty sky looks the same."
        )
        message = f"The input is stuck {level}: {pin} showed no pulse in {span}."
        return Finding("fault", f"stuck_{level}", message, remedy)
    return Finding(
        "fault",
        "no_frames",
        f"Pulses reach {pin}, with {counted(preambles, 'preamble')}, but no frame passed its parity check.",
        "Noise alone does this: check the antenna, put it in the open and try for longer. If aircraft are "
        "near, look for a slow comparator or a capacitor on the detector's output.",
    )


def _threshold_setting(values: Mapping[str, Any]) -> str:
    if values["threshold_pin"] == "none":
        return "it is set in hardware"
    name = "margin_db" if values["threshold_mv"] == "auto" else "threshold_mv"
    return f"{name} is {values[name]}"


def _analog(values: Mapping[str, Any], stats: Record) -> Iterator[Finding]:
    noise_mv, threshold_mv, readback_mv = (
        stats.get(f"{name}_mv") for name in ("noise", "threshold", "readback")
    )
    if (
        threshold_mv is not None
        and readback_mv is not None
        and abs(threshold_mv - readback_mv) > _READBACK_MV
    ):
        yield Finding(
            "fault",
            "threshold_wiring",
            f"The threshold should be {threshold_mv} mV, and reads back as {readback_mv} mV.",
            f"Check the filter from GP{values['threshold_pin']} and the wire to GP{values['readback_pin']}. "
            "If there is no such wire, run `tisb config readback_pin=none`.",
        )
    if noise_mv is None:
        return
    slope = values["rssi_mv_per_db"]
    floor_dbm = values["rssi_intercept_dbm"] + noise_mv / slope
    if not _RAIL_MV < noise_mv < _SUPPLY_MV - _RAIL_MV:
        yield Finding(
            "fault",
            "rssi_wiring",
            f"The signal level on GP{values['rssi_pin']} is {noise_mv} mV, which no working detector gives.",
            "Check the detector's power and that wire. If there is no such wire, set rssi_pin=none and a "
            "fixed threshold_mv.",
        )
        return
    if floor_dbm > _LOUD_FLOOR_DBM:
        yield Finding(
            "fault",
            "noise_floor",
            f"The noise floor is {floor_dbm:.0f} dBm ({noise_mv} mV), which hides most aircraft.",
            "Take off the antenna. If it falls, a transmitter is near; if not, an amplifier oscillates, or "
            "rssi_mv_per_db and rssi_intercept_dbm do not fit this detector.",
        )
    if threshold_mv is not None:
        gain = PROFILES.get(values["profile"], {}).get("margin_gain", 1)
        margin_db = (threshold_mv - noise_mv) / slope / gain
        figures = f"The threshold, {threshold_mv} mV, is {abs(margin_db):.0f} dB"
        remedy = "Run `tisb config --unset threshold_mv --unset margin_db`."
        if margin_db < 0:
            yield Finding("fault", "threshold_low", f"{figures} under the noise floor.", remedy)
        elif margin_db > _DEAF_DB:
            yield Finding("fault", "threshold_high", f"{figures} over the noise floor.", remedy)


def _load(seen: InputSummary) -> Iterator[Finding]:
    counts = seen.counts
    if counts["overruns"] or counts["dropped_frames"]:
        lost = (
            f"{counted(counts['overruns'], 'overrun')}, {counted(counts['dropped_frames'], 'frame')} dropped"
        )
        remedy = "Turn raw off, or raise the threshold if noise sets off most preambles."
        yield Finding("warning", "overload", f"The board is not keeping up: {lost}.", remedy)
    if counts["dropped_lines"]:
        message = f"{counted(counts['dropped_lines'], 'line')} found no room on USB."
        yield Finding("warning", "slow_usb", message, "Turn raw off, or try another USB port.")
    if restarts := seen.last["restarts"]:
        message = f"The receiver has had to recover {counted(restarts, 'time')} since power-up."
        yield Finding("warning", "restarts", message, "`tisb listen` shows the cause when it happens.")
