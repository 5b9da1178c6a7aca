"""GDL90 to flight apps over UDP: to the hosts that the user names, by broadcast, or to the apps that ask."""

import errno
import json
import socket
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import inf
from typing import Any, Self

from tisb_host.report.picture import Picture
from tisb_host.serve import gdl90
from tisb_host.serve.addresses import address_text, listen_udp, resolve

PORT = 4000
DISCOVERY_PORT = 63093  # to which ForeFlight broadcasts every 5 s

# A second has five turns. Each brings own ship, which Garmin Pilot is reported to want that often, and the
# next hundred of the second's other messages, so that a crowd does not overflow an app's socket.
_TURNS = 5
_MESSAGES_A_TURN = (gdl90.MOST_TARGETS + 10) // _TURNS

_FORGET_S = 300  # ForeFlight stops asking while it is in the background
_MOST_APPS = 32

Host = tuple[str, int]


@dataclass
class _App:
    socket: socket.socket
    until: float = inf  # when an app that was discovered is forgotten
    failing: bool = False


class FlightApps:
    """Call `send` ten times a second or more. An app that cannot be reached holds up no other.

    Only the addresses in `broadcasts` may be broadcast addresses. With `discover`, it listens at that address
    for apps that announce themselves, and sends to each of them too. `say` is told who comes and goes.
    """

    def __init__(
        self,
        hosts: Sequence[Host],
        picture: Picture,
        say: Callable[[str], None],
        *,
        broadcasts: Sequence[Host] = (),
        discover: Host | None = None,
    ) -> None:
        self._picture, self._say = picture, say
        self._apps: dict[tuple[Any, ...], _App] = {}
        self._second, self._due = 0, 0.0
        self._waiting: list[bytes] = []  # this second's messages that are still to be sent
        named = {host: resolve(*host)[0] for host in (*hosts, *broadcasts)}
        self._listener = listen_udp("--discover", *discover) if discover else None
        for host, (family, *_, address) in named.items():
            app = self._apps.get(address) or self._add(family, address)
            if host in broadcasts:
                app.socket.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
        self.offers = [f"sending GDL90 to {address_text(address)}" for address in self._apps]
        if self._listener:
            self.offers.append(f"waiting for flight apps on {address_text(self._listener.getsockname())}")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        for app in self._apps.values():
            app.socket.close()
        if self._listener:
            self._listener.close()

    def _add(self, family: int, address: tuple[Any, ...]) -> _App:
        app = self._apps[address] = _App(socket.socket(family, socket.SOCK_DGRAM))
        app.socket.setblocking(False)
        return app

    def send(self) -> None:
        now = time.monotonic()
        if now < self._due:
            return
        self._due = max(self._due, now - 1 / _TURNS) + 1 / _TURNS
        if self._listener:
            self._discover(self._listener, now)
        if self._apps:
            messages = self._next_turn(now)
            for address, app in self._apps.items():
                self._send_to(address, app, messages)

    def _next_turn(self, now: float) -> list[bytes]:
        """The messages of one turn. A second begins by the clock, even if turns have been missed."""
        if int(now) != self._second:
            self._second = int(now)
            late, self._waiting = self._waiting, gdl90.messages(self._picture.look(), time.time())
            extra = late if self._waiting else []
        else:
            own = self._picture.own()
            extra = [gdl90.framed(gdl90.report(gdl90.OWNSHIP, own))] if own else []
        share = self._waiting[:_MESSAGES_A_TURN]
        del self._waiting[:_MESSAGES_A_TURN]
        return extra + share

    def _send_to(self, address: tuple[Any, ...], app: _App, messages: list[bytes]) -> None:
        """Each message has a datagram to itself, since some apps read only a datagram's first."""
        try:
            for message in messages:
                app.socket.sendto(message, address)
                app.failing = False
        except OSError as error:
            if not app.failing:
                remedy = (
                    "a broadcast address needs --broadcast" if error.errno == errno.EACCES else "still trying"
                )
                self._say(f"cannot send GDL90 to {address_text(address)} ({error.strerror}); {remedy}")
            app.failing = True

    def _discover(self, listener: socket.socket, now: float) -> None:
        """Answer only the sender of an announcement, at the port that it names."""
        for address in [address for address, app in self._apps.items() if app.until < now]:
            self._apps.pop(address).socket.close()
            self._say(f"the flight app at {address_text(address)} has gone")
        for _ in range(_MOST_APPS):
            try:
                data, (host, _, *scope) = listener.recvfrom(2048)
            except OSError:  # nothing is waiting
                return
            if not (port := _announced_port(data)):
                continue
            address = (host, port, *scope)
            if address in self._apps:
                self._apps[address].until = max(self._apps[address].until, now + _FORGET_S)
            elif len(self._apps) < _MOST_APPS:
                self._add(listener.family, address).until = now + _FORGET_S
                self._say(f"found a flight app: sending GDL90 to {address_text(address)}")


def _announced_port(data: bytes) -> int | None:
    """The port in an announcement such as {"App":"ForeFlight","GDL90":{"port":4000}}."""
    try:
        port = json.loads(data)["GDL90"]["port"]
    except (ValueError, TypeError, KeyError, RecursionError):
        return None
    return port if type(port) is int and 0 < port < 65536 else None
