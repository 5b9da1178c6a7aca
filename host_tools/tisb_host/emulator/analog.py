"""The analog pins: the front end's RSSI output, and the threshold PWM through its filter."""

from typing import Any

import numpy as np
from rp2040py.peripherals.adc import CS_START_MANY, FCS_SHIFT

from tisb_host.emulator import dma, internals
from tisb_host.emulator.chip import Chip
from tisb_host.signal.circuit import MARGIN_DB, NOISE_MV
from tisb_host.signal.frontend import PinSignal
from tisb_rx.config.profiles import PROFILES

_SUPPLY_MV = 3300
_FIRST_ADC_PIN = 26
_ADC_CLOCK_MHZ = 48
_PWM_FUNCTION = 4


class Analog:
    def __init__(self, chip: Chip, wiring: dict[str, Any]) -> None:
        self.quiet_rssi_mv = float(NOISE_MV)
        self.rssi_mv_per_db: float = wiring["rssi_mv_per_db"]  # the detector's true slope
        self.readback_share = 1.0  # of the PWM's height over the noise floor, which the read-back pin shows
        self._chip, self._adc, self._wiring = chip, chip.rp2040.adc, wiring
        self._signal: PinSignal | None = None
        self._signal_zero = 0
        self._converted_at = 0.0
        self._adc.on_adc_read = self._on_read
        if wiring["threshold_pin"] != "none":
            internals.stop_pwm_edges(self._pwm_slice())  # only its average is ever seen

    def follow(self, signal: PinSignal, zero: int) -> None:
        """Take the RSSI from this signal, whose time 0 is at the chip's time `zero`."""
        self._signal, self._signal_zero = signal, zero

    def margin_db(self) -> float:
        """How far over the noise floor the PWM holds the comparator now. With no PWM, hardware sets it."""
        wiring = self._wiring
        if wiring["threshold_pin"] == "none" or (wiring["rssi_pin"], wiring["threshold_mv"]) == (
            "none",
            "auto",
        ):
            return MARGIN_DB
        mv_per_db = wiring["rssi_mv_per_db"] * PROFILES[wiring["profile"]].get("margin_gain", 1)
        return float((self.threshold_mv() - self.quiet_rssi_mv) / mv_per_db)

    def sleep(self, duration_ns: int = 0) -> None:
        """Take the samples that a free-running ADC would have taken meanwhile, and keep its phase."""
        adc, mcu = self._adc, self._chip.rp2040
        if not adc.cs & CS_START_MANY:
            return
        if adc.busy:
            internals.finish_conversion(adc)
        period_ns = adc.divider * 1000 / _ADC_CLOCK_MHZ
        count, since_ns = divmod(self._chip.now - self._converted_at, period_ns)
        self._converted_at = self._chip.now - since_ns
        adc.multi_shot_alarm.schedule(period_ns - since_ns)
        code = self._code(internals.adc_channel(adc))
        item = bytes([code >> 4]) if adc.fcs & FCS_SHIFT else code.to_bytes(2, "little")
        for channel in filter(dma.fills_ring, dma.paced_by(mcu, [adc.dreq])):
            dma.repeat_item(mcu, channel, item, min(int(count), dma.remaining(channel) - 1))

    def _on_read(self, channel: int) -> None:
        self._converted_at = self._chip.now
        internals.start_conversion(self._adc, channel, self._code(channel))

    def _code(self, channel: int) -> int:
        pin, mv = _FIRST_ADC_PIN + channel, 0.0
        if pin == self._wiring["rssi_pin"]:
            mv = self._rssi_mv()
        elif pin == self._wiring["readback_pin"] and self._wiring["threshold_pin"] != "none":
            mv = self.quiet_rssi_mv + self.readback_share * (self.threshold_mv() - self.quiet_rssi_mv)
        return min(4095, max(0, int(mv * 4096 / _SUPPLY_MV)))

    def _rssi_mv(self) -> float:
        if self._signal is None or not len(self._signal.rssi_ns):
            return self.quiet_rssi_mv
        at = self._chip.now - self._signal_zero
        over_noise_db = np.interp(at, self._signal.rssi_ns, self._signal.rssi_db, left=0, right=0)
        return self.quiet_rssi_mv + float(over_noise_db * self.rssi_mv_per_db)

    def _pwm_slice(self) -> Any:
        return self._chip.rp2040.pwm.channels[self._wiring["threshold_pin"] >> 1 & 7]

    def threshold_mv(self) -> float:
        """The PWM behind its filter."""
        pin, pwm = self._wiring["threshold_pin"], self._pwm_slice()
        if self._chip.rp2040.gpio[pin].function_select != _PWM_FUNCTION:
            return 0.0
        return float(_SUPPLY_MV * min(1, (pwm.cc >> 16 * (pin & 1) & 0xFFFF) / (pwm.top + 1)))
