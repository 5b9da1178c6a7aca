"""A GPS on this computer, for own ship beside a feed: a serial NMEA device, or gpsd."""

import itertools
import json
import re
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import pynmea2
import serial

from tisb_host.errors import TisbError, UsageError
from tisb_host.formats.byte_stream import warn

GPSD_PORT = 2947

_BAUDS = (9600, 4800, 38400, 115200, 57600, 19200)  # tried in turn until sentences come
_BAUD_TRIAL_S = 2.5
_SENTENCE_START = re.compile(rb"\$[A-Z]{5},")
_READ_S = 0.02  # a fix is timed by its arrival, so this is also the jitter of its time
_RETRY_S = 1.0
_MOST_LINE_BYTES = 1 << 16

_WATCH = b'?WATCH={"enable":true,"json":true};\n'
_QUALITIES = {
    0: 1,
    1: 1,
    2: 2,
    3: 4,
    4: 5,
    6: 1,
    8: 8,
    9: 3,
}  # GGA's for each status of gpsd that is measured


class Nmea(NamedTuple):
    """A piece of a stream of sentences, and when it arrived on the monotonic clock."""

    data: bytes
    arrived_s: float


def start_gps(name: str, put: Callable[[Nmea], None], closed: threading.Event) -> None:
    """Open the GPS, or raise TisbError. A thread then reads it until `closed`, and reopens it if it goes."""
    gpsd = re.fullmatch(r"gpsd(?:://(\[.+\]|[^:/]+)?(?::(\d{1,5}))?/?)?", name.strip(), re.IGNORECASE)
    if not gpsd and name.lower().startswith(("gpsd:", "tcp:")):
        raise UsageError(f"--gps {name}: write gpsd://HOST[:PORT], or socket://HOST:PORT for NMEA sentences")
    url = f"socket://{gpsd[1] or '127.0.0.1'}:{gpsd[2] or GPSD_PORT}" if gpsd else name
    read = _read_gpsd if gpsd else _read_nmea

    def follow(port: serial.Serial) -> None:
        while True:
            with suppress(OSError), port:
                for data in read(port):
                    if closed.is_set():
                        return
                    if data:
                        put(Nmea(data, time.monotonic()))
            warn(f"lost the GPS on {name}; waiting for it to come back")
            while not port.is_open:
                if closed.wait(_RETRY_S):
                    return
                with suppress(TisbError):
                    port = _open(name, url)

    threading.Thread(target=follow, args=(_open(name, url),), name="gps", daemon=True).start()


def _open(name: str, url: str) -> serial.Serial:
    try:
        return serial.serial_for_url(url, _BAUDS[0], timeout=_READ_S)
    except (OSError, ValueError) as error:
        cause = getattr(error.__context__, "strerror", None) or "it is not a serial port"
        raise TisbError(
            f"cannot open the GPS {name} ({cause}): give its device, or gpsd://HOST[:PORT]."
        ) from None


def _read_nmea(port: serial.Serial) -> Iterator[bytes]:
    bauds = itertools.cycle(_BAUDS[1:] + _BAUDS[:1])
    recent, trial_ends = b"", time.monotonic() + _BAUD_TRIAL_S
    while not _SENTENCE_START.search(recent):
        if time.monotonic() > trial_ends:
            port.baudrate, trial_ends = next(bauds), time.monotonic() + _BAUD_TRIAL_S
        data = port.read(4096)
        recent = recent[-8:] + data
        yield data
    while True:
        yield port.read(4096)


def _read_gpsd(port: serial.Serial) -> Iterator[bytes]:
    """gpsd's fixes as GGA sentences, so that the core reads them as it reads any GPS."""
    port.write(_WATCH)
    partial, sky, last_time = b"", {}, None
    while True:
        *lines, partial = (partial[-_MOST_LINE_BYTES:] + port.read(4096)).split(b"\n")
        yield b""
        for line in lines:
            with suppress(ValueError, TypeError, KeyError, OverflowError, RecursionError):
                report = json.loads(line)
                if report["class"] == "SKY" and "hdop" in report:
                    sky = report
                elif report["class"] == "TPV" and report["mode"] >= 2:
                    sentence = _as_gga(report, sky)
                    if last_time is None or report.get("time") != last_time:  # it may repeat a fix
                        last_time = report.get("time")
                        yield sentence


def _as_gga(tpv: dict[str, Any], sky: dict[str, Any]) -> bytes:
    """Raises KeyError for a fix by dead reckoning, and for one that lacks its position or altitude."""
    height = separation = ""
    if tpv["mode"] == 3:
        msl_m = tpv["altMSL"] if "altMSL" in tpv else tpv["alt"]
        separation_m = tpv["altHAE"] - msl_m if "altHAE" in tpv else tpv.get("geoidSep")
        height, separation = f"{msl_m:.1f}", "" if separation_m is None else f"{separation_m:.1f}"
    fields = (
        "",
        *_degrees_and_minutes(tpv["lat"], 2, "NS"),
        *_degrees_and_minutes(tpv["lon"], 3, "EW"),
        str(_QUALITIES[tpv.get("status", 1)]),
        f"{sky['uSat']:02}" if "uSat" in sky else "",
        f"{sky['hdop']:.2f}" if sky else "",
        *(height, "M", separation, "M", "", ""),
    )
    return f"{pynmea2.GGA('GP', 'GGA', fields)}\r\n".encode()


def _degrees_and_minutes(angle: float, digits: int, sides: str) -> tuple[str, str]:
    degrees, minutes = divmod(round(abs(angle) * 60, 5), 60)
    return f"{degrees:0{digits}.0f}{minutes:08.5f}", sides[angle < 0]
