"""A GPS on a UART. The core finds the NMEA sentences in whatever is on the wire."""

from machine import UART, Pin

from tisb_core.compat import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from tisb_core.receiver import Receiver

_PIECE_BYTES = const(64)
_BUFFER_MS = const(250)
_MOST_BUFFER_BYTES = const(1024)  # what a GPS has to say about one fix


class Gps:
    def __init__(self, pin: int, baud: int, power_pin: "int | None") -> None:
        self._pins = (pin, pin - 1) if power_pin is None else (pin, pin - 1, power_pin)
        if power_pin is not None:
            Pin(power_pin, Pin.OUT, value=0)
        Pin(pin, Pin.IN, Pin.PULL_UP)  # idle when nothing is connected; the pad's own pull-down is a break
        room = min(baud // 10 * _BUFFER_MS // 1000, _MOST_BUFFER_BYTES)
        self._uart = UART((pin + 4) >> 3 & 1, baud, tx=pin - 1, rx=pin, rxbuf=room, txbuf=32)
        Pin(pin - 1, Pin.IN, Pin.PULL_UP)  # nothing is ever sent

    def service(self, t_ms: int, receiver: "Receiver") -> None:
        """Pass on what has arrived, in pieces that the heap is sure to have room for."""
        left = self._uart.any()  # asking for more than is there would wait for it
        while left > 0:
            receiver.nmea(t_ms, self._uart.read(min(left, _PIECE_BYTES)))
            left -= _PIECE_BYTES

    def close(self) -> None:
        self._uart.deinit()
        for pin in self._pins:
            Pin(pin, Pin.IN, Pin.PULL_DOWN)  # as after a reset
