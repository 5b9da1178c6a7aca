"""The host's end of the emulated USB serial link, at full-speed pace.

rp2040py's own host takes every packet at once and answers an idle OUT endpoint with empty packets, which
cost the firmware an interrupt each. A real host does neither.
"""

from collections.abc import Callable

from rp2040py.usb.cdc import USBCDC

from tisb_host.emulator import internals
from tisb_host.emulator.chip import Chip

_SOF_RD = 0x48
_NS_PER_BYTE = 667  # 12 Mbit/s
_PACKET_OVERHEAD_BYTES = 13
_LEAST_TRANSFER_NS = 20_000
_LINE_STATE_DELAY_NS = 2_000_000  # leaves the last control transfer time to end


class UsbHost:
    def __init__(self, chip: Chip, deliver: Callable[[bytes], None]) -> None:
        mcu = chip.rp2040
        self._chip = chip
        self._asleep_since: int | None = None
        self.enumerated = False
        self.on_drop: Callable[[], None] = lambda: None
        self._usb, self._deliver = mcu.usb_ctrl, deliver
        self._cdc = cdc = USBCDC(self._usb)
        self._open = self._told_open = self._reading = False
        self._to_board, self._from_board = bytearray(), bytearray()
        self._out_room = 0  # the size of the OUT transfer that the board has waiting
        self._in_flight = self._in_held = self._in_paced = False
        self._in_done = chip.clocks.create_alarm(self._finish_in)
        self._line_state_due = chip.clocks.create_alarm(self._send_line_state)
        self._line_state_pending = False
        cdc.on_serial_data = self._from_board.extend
        cdc.on_device_connected = self._on_enumerated
        self._cdc_read, self._usb.on_endpoint_read = self._usb.on_endpoint_read, self._on_read
        self._cdc_reset, self._usb.on_reset = self._usb.on_reset, self._on_reset
        self._buffer_ready = internals.intercept_buffer_ready(self._usb, self._on_ready)
        self._usb.write_delay_microseconds = 1
        self._enumerate, self._usb.on_usb_enabled = self._usb.on_usb_enabled, self._on_enabled
        self._enabled = self._attached = False
        self._read_register, self._usb.read_uint32 = self._usb.read_uint32, self._on_register_read

    @property
    def _in_endpoint(self) -> int:
        return internals.cdc_endpoints(self._cdc)[0]

    @property
    def _out_endpoint(self) -> int:
        return internals.cdc_endpoints(self._cdc)[1]

    def _on_register_read(self, offset: int) -> int:
        value = int(self._read_register(offset))
        if offset == _SOF_RD and self.enumerated:
            return (self._asleep_since or self._chip.now) // 1_000_000 & 0x7FF
        return value

    def set_suspended(self, suspended: bool) -> None:
        """The computer sleeps or wakes: its 1 ms frames stop, and so does its reading."""
        self._asleep_since = self._chip.now if suspended else None

    def attach(self) -> None:
        """Have the host enumerate the board, as soon as the board has enabled its USB controller."""
        self._attached = True
        if self._enabled:
            self._enumerate()

    def _on_enabled(self) -> None:
        self._enabled = True
        if self._attached:
            self._enumerate()

    @property
    def busy(self) -> bool:
        """Whether a transfer is on the bus."""
        reads = self._usb.endpoint_read_alarms
        return (
            not self.enumerated
            or self._in_flight
            or self._line_state_pending
            or any(r.buffers for r in reads)
        )

    @property
    def receiving(self) -> bool:
        """Whether bytes from the host are on their way in."""
        return bool(self._usb.endpoint_read_alarms[self._out_endpoint].buffers)

    @property
    def unsent(self) -> int:
        return len(self._to_board)

    def set_open(self, is_open: bool) -> None:
        """A program opens or closes the port: DTR follows, and a closed port is not read."""
        self._open = is_open
        self.set_reading(is_open)
        if self.enumerated:
            self._line_state_pending = True
            self._line_state_due.schedule(_LINE_STATE_DELAY_NS)

    def set_reading(self, reading: bool) -> None:
        self._reading = reading and not self._asleep_since
        if self._reading and self._in_held:
            self._finish_in()

    def send(self, data: bytes) -> None:
        self._to_board += data
        self._start_out()

    def _on_enumerated(self) -> None:
        self.enumerated = self._told_open = True
        self.set_open(self._open)

    def _send_line_state(self) -> None:
        self._line_state_pending = False
        if self._open != self._told_open:
            self._told_open = self._open
            self._cdc.set_control_lines(dtr=self._open, rts=self._open)
        self._start_out()

    def _on_reset(self) -> None:
        self._cdc_reset()
        self._enabled = self._attached = False
        self._in_done.cancel()
        self._line_state_due.cancel()
        self._to_board.clear()
        self._from_board.clear()
        self.enumerated = self._in_flight = self._in_held = self._line_state_pending = False
        self._out_room = 0
        self.on_drop()

    def _on_read(self, endpoint: int, size: int) -> None:
        if endpoint == self._out_endpoint:
            self._out_room = size
            self._start_out()
        else:
            self._cdc_read(endpoint, size)

    def _start_out(self) -> None:
        if self._out_room and self._to_board and not self._line_state_pending:
            packet = bytes(self._to_board[: self._out_room])
            del self._to_board[: len(packet)]
            self._out_room = 0
            self._usb.endpoint_read_done(self._out_endpoint, packet, _transfer_ns(len(packet)) // 1000)

    def _on_ready(self, endpoint: int, out: bool) -> None:
        if out or endpoint != self._in_endpoint:
            self._buffer_ready(endpoint, out)
        else:
            self._in_flight = True
            self._in_done.schedule(_LEAST_TRANSFER_NS)
            self._in_paced = False

    def _finish_in(self) -> None:
        if not self._in_paced:  # the packet's length is known only now, so wait for the rest of its time
            self._in_paced = True
            self._in_done.schedule(_transfer_ns(len(self._from_board)) - _LEAST_TRANSFER_NS)
            return
        self._in_flight, self._in_held = False, not self._reading
        if self._reading:
            data = bytes(self._from_board)
            self._from_board.clear()
            self._buffer_ready(self._in_endpoint, False)
            self._deliver(data)


def _transfer_ns(length: int) -> int:
    packets = length // 64 + 1
    return max(_LEAST_TRANSFER_NS, (length + packets * _PACKET_OVERHEAD_BYTES) * _NS_PER_BYTE)
