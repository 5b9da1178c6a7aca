"""NMEA lines from a GPS on a UART, whatever else is on the wire."""

from machine import UART, Pin

from tisb_core.compat import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from tisb_core.receiver import Receiver

_MAX_LINE = const(120)  # NMEA 0183 allows 82 bytes; high-precision receivers send more
_BUFFER_BYTES = const(1024)


class Gps:
    def __init__(self, pin: int, baud: int) -> None:
        Pin(pin, Pin.IN, Pin.PULL_UP)  # idle when nothing is connected; the pad's own pull-down is a break
        self.uart = UART((pin + 4) >> 3 & 1, baud, tx=pin - 1, rx=pin, rxbuf=_BUFFER_BYTES, txbuf=32)
        Pin(pin - 1, Pin.IN, Pin.PULL_UP)  # nothing is ever sent
        self._rest = b""

    def service(self, t_ms: int, receiver: "Receiver") -> None:
        """Pass on each finished line, from its last "$". Call this only when the UART has something."""
        # Asking for more than is there would wait for it.
        lines = (self._rest + self.uart.read(self.uart.any())).split(b"\n")
        self._rest = lines.pop()[-_MAX_LINE:]
        for line in lines:
            start = line.rfind(b"$")
            if start >= 0 and len(line) - start <= _MAX_LINE:
                receiver.nmea(t_ms, line[start:].rstrip())
