"""Hosts and ports as users write them, and as sockets need them."""

import errno
import ipaddress
import re
import socket
from contextlib import suppress
from typing import Any

from tisb_host.errors import TisbError, UsageError


def host_and_port(flag: str, text: str, default_port: int | None = None) -> tuple[str, int]:
    """Read the HOST:PORT that was given to this flag. With a port, an IPv6 address is in brackets."""
    with suppress(ValueError):
        if default_port:
            return str(ipaddress.IPv6Address(text)), default_port
    found = re.fullmatch(r"(?:tcp://|udp://)?(?:\[(.+)\]|([^:/]+))(?::([0-9]{1,5}))?", text.strip())
    port = int(found[3] or default_port or 0) if found else 0
    if not found or not 0 < port < 65536 or (found[2] or "").isdigit():
        form = "HOST[:PORT], such as 192.168.1.20" if default_port else "HOST:PORT, such as 127.0.0.1:30004"
        raise UsageError(f"{flag} {text}: write {form}")
    return found[1] or found[2], port


def address_text(address: tuple[Any, ...]) -> str:
    host, port = address[:2]
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


def resolve(host: str, port: int) -> list[Any]:
    """A host's addresses. IPv4 comes first, since most Mode S programs and flight apps use only that."""
    try:
        found = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)
    except (OSError, UnicodeError):
        raise TisbError(f"cannot find the host {host!r}: check its name, or give its IP address.") from None
    return sorted(found, key=lambda entry: entry[0] != socket.AF_INET)


def listen(flag: str, host: str, port: int) -> socket.socket:
    """A TCP listener for this flag. Port 0 takes any that is free."""
    family, *_, address = resolve(host, port)[0]
    try:
        return socket.create_server(address, family=family)
    except OSError as error:
        raise _cannot_listen(flag, address, error) from None


def listen_udp(flag: str, host: str, port: int) -> socket.socket:
    """A UDP socket for this flag that never blocks. Other programs may hear the same broadcasts."""
    family, *_, address = resolve(host, port)[0]
    listener = socket.socket(family, socket.SOCK_DGRAM)
    try:
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.bind(address)
    except OSError as error:
        listener.close()
        raise _cannot_listen(flag, address, error) from None
    listener.setblocking(False)
    return listener


def _cannot_listen(flag: str, address: tuple[Any, ...], error: OSError) -> TisbError:
    cause = {
        errno.EADDRINUSE: f"it is in use; give {flag} another port",
        errno.EADDRNOTAVAIL: "that is not an address of this computer",
        errno.EACCES: "no permission: use a port above 1023",
    }.get(error.errno or 0, error.strerror)
    return TisbError(f"cannot listen on {address_text(address)}: {cause}.")
