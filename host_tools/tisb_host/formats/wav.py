"""IQ in a WAV file, with I on the left and Q on the right: RIFF, or RF64 (EBU Tech 3306) beyond 4 GB.

The libraries for WAV believe its stated length, which radio programs often leave unset or let overflow.
"""

import struct
from typing import NamedTuple

import numpy as np

from tisb_host.errors import TisbError
from tisb_host.formats.byte_stream import Chunks, warn

_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_COMPONENTS = {
    (_PCM, 8): "u1", (_PCM, 16): "<i2", (_PCM, 24): "<i4", (_PCM, 32): "<i4",
    (_FLOAT, 32): "<f4", (_FLOAT, 64): "<f8",
}  # fmt: skip
_UNSET = (0, 0xFFFFFFFF)
_OVERFLOW = 1 << 32


class WavHeader(NamedTuple):
    rate_hz: int
    encoding: str  # such as "16-bit PCM"
    component: str  # NumPy's type for I, and for Q, as `samples` gives them
    width: int  # the bytes that I takes in the file, as does Q
    start: int  # the offset of the first sample
    stated_bytes: int

    def data_bytes(self, file_bytes: int | None, name: str) -> int | None:
        """How many bytes of whole samples there are; None if they go on to an end that is not known."""
        stated = None if self.stated_bytes in _UNSET else self.stated_bytes
        if file_bytes is None:
            return stated
        there = file_bytes - self.start
        if stated and stated > there:
            warn(f"{name}: the file is cut short, at {there:,} of {stated:,} bytes of samples")
        elif stated:
            there -= (there - stated) % _OVERFLOW  # other chunks may follow
        return there - there % (2 * self.width)

    def samples(self, file: Chunks, size: int | None) -> Chunks:
        """The samples' bytes, from those of the whole file."""
        skip, rest = self.start, b""
        for chunk in file:
            data, skip = rest + chunk[skip:], max(0, skip - len(chunk))
            whole = len(data) - len(data) % (2 * self.width)
            data, rest = data[:whole][:size], data[whole:]
            yield _widened(data) if self.width == 3 else data
            if size is not None and not (size := size - len(data)):
                return


def _widened(data: bytes) -> bytes:
    """24-bit samples as 32-bit ones, since NumPy has no type for the former."""
    return np.pad(np.frombuffer(data, "u1").reshape(-1, 3), ((0, 0), (1, 0))).tobytes()


def is_wav(head: bytes) -> bool:
    return head[:4] in (b"RIFF", b"RF64") and head[8:12] == b"WAVE"


def parse_header(head: bytes, name: str) -> WavHeader:
    """Read the header from the file's first bytes, which must reach as far as its samples."""
    chunks, at = {}, 12
    try:
        while (chunk := struct.unpack_from("<4sI", head, at))[0] != b"data":
            chunks[chunk[0]] = head[at + 8 : at + 8 + chunk[1]]
            at += 8 + chunk[1] + chunk[1] % 2
        code, channels, rate_hz, _, _, bits = struct.unpack_from("<HHIIHH", chunks[b"fmt "])
        if code == _EXTENSIBLE:
            (code,) = struct.unpack_from("<H", chunks[b"fmt "], 24)
        (stated_bytes,) = struct.unpack_from("<Q", chunks[b"ds64"], 8) if b"ds64" in chunks else chunk[1:]
    except (struct.error, KeyError):
        raise TisbError(f"{name}: its WAV header is damaged or cut short") from None
    if channels != 2:
        raise TisbError(
            f"{name}: IQ needs a WAV file of 2 channels, and this has {channels}; record the baseband"
        )
    if (code, bits) not in _COMPONENTS:
        raise TisbError(
            f"{name}: it has {bits}-bit samples in WAV format {code}; IQ must be PCM or floating point"
        )
    encoding = f"{bits}-bit {'PCM' if code == _PCM else 'floating point'}"
    return WavHeader(rate_hz, encoding, _COMPONENTS[code, bits], bits // 8, at + 8, stated_bytes)
