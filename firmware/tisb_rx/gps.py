"""NMEA lines from a GPS on a UART, whatever else is on the wire."""

from machine import UART, Pin

from tisb_core.compat import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from tisb_core.receiver import Receiver

_MAX_LINE = const(120)  # NMEA 0183 allows 82 bytes; high-precision receivers send more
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
        self._rest = b""

    def service(self, t_ms: int, receiver: "Receiver") -> None:
        """Pass on each finished line, from its last "$"."""
        count = self._uart.any()  # asking for more than is there would wait for it
        if not count:
            return
        lines = (self._rest + self._uart.read(count)).split(b"\n")
        self._rest = lines.pop()[-_MAX_LINE:]
        for line in lines:
            start = line.rfind(b"$")
            if start >= 0 and len(line) - start <= _MAX_LINE:
                receiver.nmea(t_ms, line[start:].rstrip())

    def close(self) -> None:
        self._uart.deinit()
        for pin in self._pins:
            Pin(pin, Pin.IN, Pin.PULL_DOWN)  # as after a reset
