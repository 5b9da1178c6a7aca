"""Board profiles: what is wired to each pin, and which pins must be left alone.

A profile may have these entries:
    defaults     the settings whose default differs from that in `settings.SETTINGS`
    free         the pins that may be given any job. Every other pin can have only its default job.
    hold         pairs of a pin and the level that it is driven to, from start-up on
    bias_tee     the pin that powers the antenna when low
    lna          the pin that powers the first amplifier when low
    gps_power    the pin that powers a GPS module when low
    test_pin     the pin that puts pulses into the video amplifier. It is otherwise held low.
    margin_gain  the mV by which the PWM must rise to lift the threshold by 1 mV of the detector's output
    noise_high   the 1,024ths of the time for which the automatic margin lets noise raise the input
    pulse_gain   how far a frame's pulses are over the noise floor, in 16ths of how far its RSSI is
"""

from tisb_core.compat import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

SUPPLIES = ("bias_tee", "lna")  # Each is a setting, and also a profile's key for the pin that it switches.
TEST_PULSE_MV = const(634)  # The carrier's test pin lifts its video by this much.

_PICO_HEADER = bytes(range(23)) + bytes((26, 27, 28))


def _adsbee(
    threshold_pin: int, intercept_dbm: float, hold: "Any", gps_power: "int | None"
) -> "dict[str, Any]":
    return {
        "defaults": {
            "threshold_pin": threshold_pin,
            "led_pin": 15,
            "gps_pin": "none",
            # The detector's measured line is 17.6 mV/dB from -144.6 dBm. This one stays within 3 dB of that,
            # and keeps the slope with which users' stored margins and intercepts were reckoned.
            "rssi_mv_per_db": 16.67,
            "rssi_intercept_dbm": intercept_dbm,
        },
        # The two UART headers and the demodulator's test outputs. GP22 is the comparator on the 1090.
        "free": (0, 1, 4, 5, 20, 21, 23, 24),
        # The ESP32 and the CC1312 off, and neither selected.
        "hold": ((14, 0), (8, 1), (9, 1)) + hold,
        "bias_tee": 18,
        "gps_power": gps_power,
        "margin_gain": 12,  # the PWM reaches the slicer through 100 kΩ against 10 kΩ
        "noise_high": 128,  # Its margin is over a frame's own average too, so weak frames need a low one.
        "pulse_gain": 26,  # This is fitted to the models of the board, and makes up for the slope above.
    }


_CC1312_OFF_SYNC_LOW = ((6, 0), (25, 0))
_UNWIRED = ("threshold_pin", "rssi_pin", "readback_pin", "led_pin", "gps_pin")

# At 200 MHz the flash may run at 100 MHz. A Pico's W25Q16JV is rated for 133.
PROFILES: "dict[str, dict[str, Any]]" = {
    "pico": {"defaults": {"cpu_mhz": 200}, "free": _PICO_HEADER},
    # Its LED is on the radio chip, whose crystal has a harmonic at 1084.6 MHz, so it is lit only if asked.
    "pico_w": {"defaults": {"cpu_mhz": 200, "led_pin": "none"}, "free": _PICO_HEADER},
    # The board in hardware/, with a Pico or a Pico W on it.
    "carrier": {
        "defaults": {
            "cpu_mhz": 192,  # At 200 MHz the flash's clock has a harmonic inside the filters' band.
            "led_pin": 15,
            "buzzer_pin": 16,
            "rssi_mv_per_db": 32.5,
            "rssi_intercept_dbm": -136,
        },
        "free": bytes(pin for pin in _PICO_HEADER if pin not in (4, 17)),
        "hold": ((4, 0),),
        "lna": 17,
        "test_pin": 4,
    },
    "adsbee_1090": _adsbee(25, -148, (), None),
    "adsbee_1090u": _adsbee(26, -148, _CC1312_OFF_SYNC_LOW, 3),
    "adsbee_m1090": _adsbee(26, -126, _CC1312_OFF_SYNC_LOW, 3),  # one LNA of 22 dB in place of two
    # This drives nothing. It is also what runs if the stored files no longer say which board this is.
    "bare": {"defaults": dict.fromkeys(_UNWIRED, "none"), "free": range(30)},
}
del _adsbee, _CC1312_OFF_SYNC_LOW, _UNWIRED  # they would hold heap for nothing


def check_pins(values: "dict[str, Any]", defaults: "dict[str, Any]") -> None:
    """Raise ValueError if two jobs share a pin, or if the profile does not allow a pin for its job."""
    profile = values["profile"]
    board = PROFILES[profile]
    jobs = sorted((name, pin) for name, pin in values.items() if name.endswith("_pin") and type(pin) is int)
    if values["led_pin"] == "radio" and profile not in ("pico_w", "carrier"):
        raise ValueError("led_pin radio needs a Pico W")
    gps = values["gps_pin"]
    if gps != "none":
        if gps % 4 != 1:
            raise ValueError("gps_pin must be a UART RX pin: 1, 5, 9, 13, 17 or 21")
        jobs.append(("the TX side of gps_pin", gps - 1))  # MicroPython opens no UART without it
    elif values["ownship"] == "gps":
        raise ValueError("ownship gps needs a gps_pin")
    for name in SUPPLIES:
        if values[name] != defaults[name] and name not in board:
            raise ValueError("profile %s has no %s switch" % (profile, name))
    taken: dict[int, str] = {}
    for name, pin in jobs:
        under_test = pin == board.get("test_pin") and name in ("input_pin", "pulse_pin")
        if not (pin == defaults.get(name) or pin in board["free"] or under_test):
            raise ValueError("GP%d is not safe for %s on profile %s" % (pin, name, profile))
        if pin in taken:
            raise ValueError("GP%d cannot be both %s and %s" % (pin, taken[pin], name))
        taken[pin] = name
