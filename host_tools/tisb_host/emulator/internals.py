"""Every use of a private name of rp2040py, so that a new version of it has one place in which to break us."""

from collections.abc import Callable
from typing import Any, NamedTuple

from rp2040py.memory_map import RAM_START_ADDRESS
from rp2040py.peripherals.dma import INCR_WRITE, RING_SEL

_BUS_METHODS = ("read_uint8", "read_uint16", "read_uint32", "write_uint8", "write_uint16", "write_uint32")
TIMER_STATE = "_latched_time_high _int_raw _int_enable _int_force"  # beside its count and its alarms


def chip_with_only(core: Any) -> Any:
    """A chip for rp2040py's run loop, which would otherwise poll each PIO block after every instruction."""
    mcu = core.rp2040
    # Compiled code looks for an override at every access to memory. Without these it binds a method anew.
    for name in _BUS_METHODS:
        setattr(mcu, name, getattr(mcu, name))
    bare = mcu.__class__.__new__(mcu.__class__)
    bare.core, bare.pio, bare._run_pin_low = core, (), False
    return bare


def timer_zero_ns(timer: Any) -> float:
    """The time on the timer's clock at which the timer read zero."""
    return float(timer._epoch_nanos)


def set_timer_zero_ns(timer: Any, at_ns: float) -> None:
    timer._epoch_nanos = at_ns


def correct_uart_interrupt(mcu: Any, uart: Any) -> None:
    """rp2040py raises the transmit interrupt again as soon as it is cleared, which silicon does not."""
    uart.check_interrupts = lambda: mcu.set_interrupt(
        uart.irq, bool(uart._interrupt_status & uart._interrupt_mask)
    )


def pad_level(pad: Any) -> bool:
    """The level on a pin, before the pad's inversion or override."""
    return bool(pad._raw_input_value)


def stop_pwm_edges(pwm_slice: Any) -> None:
    """Keep a PWM slice's registers, but drop the three alarms in each period that move its pins."""
    for alarm in (pwm_slice.alarm_a, pwm_slice.alarm_b, pwm_slice.alarm_bottom):
        alarm._schedule = lambda: None


def adc_channel(adc: Any) -> int:
    return int(adc._active_channel)


def start_conversion(adc: Any, channel: int, code: int) -> None:
    adc.channel_values[channel] = code
    adc._default_on_adc_read(channel)


def finish_conversion(adc: Any) -> None:
    adc.sample_alarm.cancel()
    adc._on_sample_alarm()


class Ring(NamedTuple):
    """The memory that a DMA channel writes round and round."""

    memory: Any
    at: int  # where the next item goes
    item_bytes: int


def dma_ring(mcu: Any, channel: Any) -> Ring:
    start = (channel._write_addr & ~channel._ring_mask) - RAM_START_ADDRESS
    memory = memoryview(mcu.sram)[start : start + channel._ring_mask + 1]
    return Ring(memory, channel._write_addr & channel._ring_mask, channel._data_size)


def dma_fills_ring(channel: Any) -> bool:
    return bool(channel._ring_mask and channel._ctrl & RING_SEL and channel._ctrl & INCR_WRITE)


def dma_remaining(channel: Any) -> int:
    """How many transfers a channel has still to do."""
    return int(channel._trans_count)


def count_ring_transfers(channel: Any, count: int) -> None:
    """Move a channel on as if it had done this many transfers into its ring."""
    mask, address = channel._ring_mask, channel._write_addr
    channel._write_addr = address & ~mask | (address + count * channel._data_size) & mask
    channel._trans_count -= count


def dma_timer_register(mcu: Any, number: int) -> int:
    return int(getattr(mcu.dma, f"_timer{number}"))


def cdc_endpoints(cdc: Any) -> tuple[int, int]:
    """The numbers of the serial port's IN and OUT endpoints, which are known once it has enumerated."""
    return cdc._in_endpoint, cdc._out_endpoint


def intercept_buffer_ready(usb: Any, handler: Callable[[int, bool], None]) -> Callable[[int, bool], None]:
    """Have `handler` called when a transfer ends. Returns the function that tells the firmware of it."""
    original: Callable[[int, bool], None] = usb._indicate_buffer_ready
    usb._indicate_buffer_ready = handler
    return original
