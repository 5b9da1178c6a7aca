"""Getting an answer from a board, in whatever state the last program left it.

We send four lines, and tell the board's state from what comes back, so that nothing depends on timing:

    sent         firmware, JSON     firmware, Beast    friendly or raw REPL
    Ctrl-B CR    a stray error      nothing            the friendly prompt
    id #A        identity, ok       nothing            an echo
    json #B      ok                 ok                 an echo
    id #C        identity, ok       identity, ok       an echo
"""

import re
import secrets
import time
from typing import NamedTuple

from tisb_host.errors import TisbError
from tisb_host.formats.byte_stream import warn
from tisb_host.formats.protocol import LINE_NUMBERS, PROTOCOL, Wire
from tisb_host.link.ports import LinkError, Port
from tisb_host.model import Record

NOT_READY = b"the emulated board is not ready yet"
"""What `tisb emulate --serve` says several times a second, until its board can answer."""

_CTRL_B = "\x02"
_CTRL_D = b"\x04"
_REPEAT_S = 2.0  # a board that is still starting may miss a greeting
_AFTER_NOT_READY_S = 0.6
_KEPT_TEXT_BYTES = 16384


class Greeted(NamedTuple):
    identity: Record
    was_beast: bool
    booted: bool  # the board's start-up line went by
    first_n: int  # the next line number, less the lines that answered the greeting: it measures a gap
    wire: Wire  # the parser, which has followed the board's line numbers so far
    records: list[Record]  # those that came after the answer. Earlier ones are stale, and are dropped.


class StartFailure(TisbError):
    """The firmware stops with an exception as it starts."""

    printed = ""  # what the board printed, with the traceback


def greet(port: Port, timeout_s: float) -> Greeted:
    """Bring the board to JSON output and identify it. Firmware that was stopped is started again."""
    answer = _exchange(port, timeout_s)
    if isinstance(answer, bytes):
        _restart_firmware(port, timeout_s)
        answer = _exchange(port, timeout_s)
    if isinstance(answer, bytes):
        errors = re.findall(rb"^(?!NameError: name 'json')\w+Error\b[ -~]*", answer, re.MULTILINE)
        cause = f" ({errors[0].decode()})" if errors else ""
        failure = StartFailure(f"the firmware on {port.name} does not start{cause}: run `tisb flash`.")
        failure.printed = answer.decode(errors="replace")
        raise failure
    _check_protocol(port.name, answer.identity)
    return answer


def _exchange(port: Port, timeout_s: float) -> Greeted | bytes:
    """The firmware's answer or, if the REPL answered instead, the text that it printed."""
    tag = secrets.token_hex(3)
    wire, text = Wire(), b""
    identity: Record = {}
    answered: list[str] = []
    booted = False
    replies = 0
    deadline = time.monotonic() + timeout_s
    repeat_at = 0.0
    while (now := time.monotonic()) < deadline:
        if now >= repeat_at:
            port.write(f"{_CTRL_B}\rid #{tag}A\rjson #{tag}B\rid #{tag}C\r".encode())
            repeat_at = now + max(_REPEAT_S, timeout_s / 6)
        data = port.read(0.1)
        if NOT_READY in data:
            if NOT_READY not in text:
                warn(f"waiting for the emulated board at {port.name}")
            deadline, repeat_at = now + timeout_s, now + _AFTER_NOT_READY_S
        records = wire.feed(data)
        for index, record in enumerate(records):
            replies += record["type"] in ("identity", "ok", "error")
            if record["type"] == "identity":
                identity = record
                booted |= record.get("boot") is True
            elif record["type"] in ("ok", "error") and str(record.get("tag")).startswith(tag):
                answered.append(str(record["tag"])[-1])
                if answered[-1] == "C" and identity:
                    rest = records[index + 1 :]
                    wire.lost_lines = sum(r.get("lines", 0) for r in rest if r["type"] == "link")
                    wire.left_json = False
                    first_n = (record.get("n", 0) + 1 - replies) % LINE_NUMBERS
                    return Greeted(identity, answered[0] == "B", booted, first_n, wire, rest)
        text = text[-_KEPT_TEXT_BYTES:] + data
        if f"id #{tag}C\r\n".encode() in text:
            return text
    raise LinkError(
        f"no answer from tisb1090 firmware on {port.name}: run `tisb flash` to install it, "
        "or close any other program that reads this port."
    )


def _restart_firmware(port: Port, timeout_s: float) -> None:
    """Soft-reset from the friendly REPL. Ctrl-D runs any main.py, so first check that it is ours."""
    port.write(b"__import__('tisb_rx').__name__.upper()\r")
    text = b""
    deadline = time.monotonic() + timeout_s
    while b"'TISB_RX'\r\n>>> " not in text:
        if b"ImportError" in text or b"ValueError" in text or time.monotonic() > deadline:
            raise TisbError(f"{port.name} runs MicroPython without the tisb1090 firmware: run `tisb flash`.")
        text = text[-_KEPT_TEXT_BYTES:] + port.read(0.1)
    port.write(_CTRL_D)


def _check_protocol(name: str, identity: Record) -> None:
    protocol = identity.get("protocol")
    if identity.get("name") != "tisb1090" or not isinstance(protocol, int):
        raise TisbError(f"{name} does not run the tisb1090 firmware: run `tisb flash`.")
    if protocol != PROTOCOL:
        remedy = "upgrade tisb1090 on this computer" if protocol > PROTOCOL else "run `tisb flash`"
        raise TisbError(
            f"the board on {name} speaks protocol {protocol}, and this tisb {PROTOCOL}: {remedy}."
        )
