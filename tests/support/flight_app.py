"""A flight app's side of GDL90, written from the ICD and sharing no code with the sender."""

import socket
from types import SimpleNamespace

from support.running import PATIENCE_S
from tisb_host.serve import gdl90

_DIGITS = {
    "alert": 1, "type": 1, "address": 6, "lat": 6, "lon": 6, "alt": 3, "misc": 1, "nic": 1, "nacp": 1,
    "speed": 3, "rate": 3, "track": 2, "category": 2, "name": 16, "emergency": 1,
}  # fmt: skip


def crc(message):
    """Long division by the CCITT polynomial, as 2.2.3 has it in a table."""
    rest = int.from_bytes(message)
    while rest >> 16:
        rest ^= 0x11021 << rest.bit_length() - 17
    return rest


def unframed(data):
    """The messages in it, checked."""
    assert data[0] == data[-1] == 0x7E
    for stuffed in data[1:-1].split(b"\x7e\x7e"):
        assert b"\x7e" not in stuffed
        body = stuffed.replace(b"\x7d\x5e", b"\x7e").replace(b"\x7d\x5d", b"\x7d")
        assert crc(body[:-2]) == int.from_bytes(body[-2:], "little")
        yield body[:-2]


def fields(message):
    """A report's hex digits, cut up as in the ICD's figure 2."""
    digits, found = message[1:].hex().upper(), {}
    for name, count in _DIGITS.items():
        found[name], digits = digits[:count], digits[count:]
    return SimpleNamespace(callsign=message[19:27], **found)


def sent(watch, t, message_id):
    """The messages of one kind in the second that begins at `t`."""
    found = unframed(b"".join(gdl90.messages(watch.look(t), 0)))
    return [message for message in found if message[0] == message_id]


class ListeningApp:
    """A socket on loopback."""

    def __init__(self, host="127.0.0.1"):
        self.socket = socket.socket(type=socket.SOCK_DGRAM)
        self.socket.bind((host, 0))
        self.address = self.socket.getsockname()
        self.flag = "--gdl90={}:{}".format(*self.address)

    def message(self, timeout_s=PATIENCE_S):
        """The one message in the next datagram."""
        self.socket.settimeout(timeout_s)
        (message,) = unframed(self.socket.recv(2000))
        return message

    def waiting(self):
        found = []
        while True:
            try:
                found.append(self.message(0))
            except BlockingIOError:
                return found

    def second(self):
        """The messages from one heartbeat to the next."""
        while self.message()[0] != gdl90.HEARTBEAT:
            pass
        found = []
        while (message := self.message())[0] != gdl90.HEARTBEAT:
            found.append(message)
        return found

    def reports(self):
        """The message ids and addresses of one second's reports, each once."""
        return list(
            dict.fromkeys((each[0], fields(each).address) for each in self.second() if len(each) == 28)
        )

    def is_silent(self):
        try:
            return not self.message(2.5)
        except TimeoutError:
            return True
