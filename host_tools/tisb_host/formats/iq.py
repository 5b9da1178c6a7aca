"""IQ recordings: bare samples, WAV, and SigMF 1.x pairs and archives."""

import lzma
import os
import re
import tarfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tisb_host.errors import TisbError, UsageError, excerpt
from tisb_host.formats import wav
from tisb_host.formats.byte_stream import CHUNK_BYTES, Chunks, Source, peek
from tisb_host.formats.kinds import RECORDING, refusal
from tisb_host.formats.text import MAX_DOCUMENT_BYTES, decode_text, parse_json, read_json

MIN_RATE_HZ = 2e6  # one sample for each 0.5 µs pulse
MAX_RATE_HZ = 200e6

FORMATS = {"cu8": "u1", "cs8": "i1", "cs16": "<i2", "cf32": "<f4"}

_SIGMF_DATATYPE = re.compile(r"c(?:([iu])(8)(?:_[lb]e)?|([iu])(16|32)_([lb])e|(f)(32|64)_([lb])e)")
_SIGMF_ARCHIVES = (".sigmf", ".sigmf.gz", ".sigmf.xz")
_META, _DATA = ".sigmf-meta", ".sigmf-data"


@dataclass(frozen=True)
class IqFile:
    """A recording, read as it is needed."""

    name: str
    rate_hz: float
    component: np.dtype[Any]  # the type of I, and of Q
    size: int | None  # bytes, where that is known before reading
    read: Callable[[], Chunks]

    def __post_init__(self) -> None:
        if self.size is not None:
            self._check_size(self.size)

    @property
    def samples(self) -> int | None:
        return None if self.size is None else self.size // self._sample_bytes

    @property
    def _sample_bytes(self) -> int:
        return 2 * self.component.itemsize

    def chunks(self, count: int) -> Iterator[NDArray[np.complex64]]:
        """The samples, with full scale at 1.0, in arrays of `count`. The last may be shorter."""
        step = count * self._sample_bytes
        waiting, done = bytearray(), 0
        for chunk in self.read():
            waiting += chunk
            while len(waiting) >= step:
                yield self._convert(waiting[:step], done)
                del waiting[:step]
                done += step
        self._check_size(done + len(waiting))
        if waiting:
            yield self._convert(waiting, done)

    def _check_size(self, size: int) -> None:
        if not size:
            raise TisbError(f"{self.name}: there are no samples in it")
        if size % self._sample_bytes:
            raise TisbError(
                f"{self.name}: {size:,} bytes are not a whole number of {self._sample_bytes}-byte samples; "
                "the format is wrong, or the file is cut short"
            )

    def _convert(self, data: bytearray, offset: int) -> NDArray[np.complex64]:
        stored = np.frombuffer(data, self.component)
        if self.component.kind == "f":
            sound = np.abs(stored) < 1e15  # false for NaN too; a larger value's power would overflow
            if not sound.all():
                at = int(np.argmin(sound))
                raise TisbError(
                    f"{self.name}: sample {offset // self._sample_bytes + at // 2:,} is {stored[at]}; "
                    "the format is wrong, or the file is damaged"
                )
            return stored.astype(np.float32).view(np.complex64)
        values = stored.astype(np.float32)
        full_scale = 2.0 ** (8 * self.component.itemsize - 1)
        if self.component.kind == "u":
            full_scale -= 0.5
            values -= full_scale
        values /= full_scale
        return values.view(np.complex64)


class _Flags(NamedTuple):
    """What the user gave as --rate and --iq-format."""

    rate_hz: float | None
    iq_format: str | None

    def checked(self, name: str, rate_hz: float | None, component: np.dtype[Any], encoding: str) -> float:
        """A recording's rate, if it is one that we can play and the flags do not contradict the file."""
        advice = "leave the flag out"
        if self.iq_format and np.dtype(FORMATS.get(self.iq_format.lower(), "V")) != component:
            raise UsageError(f"{name}: it says {encoding}, and --iq-format says {self.iq_format}; {advice}")
        if rate_hz is None:
            raise UsageError(f"{name}: give its sample rate in Hz, such as --rate 2.4e6")
        if not MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ:
            limits = f"from {MIN_RATE_HZ / 1e6:g}e6, which 0.5 µs pulses need, to {MAX_RATE_HZ / 1e6:g}e6"
            raise UsageError(f"{name}: the sample rate is {rate_hz} Hz; it must be {limits}")
        if self.rate_hz not in (None, rate_hz):
            raise UsageError(f"{name}: it says {rate_hz} Hz, and --rate says {self.rate_hz:.0f}; {advice}")
        return float(rate_hz)


def open_iq(path: str | Path, rate_hz: float | None = None, iq_format: str | None = None) -> IqFile:
    """WAV and SigMF state their rate and format. A bare file's extension may be its format."""
    name, flags = str(path), _Flags(rate_hz, iq_format)
    if name.lower().endswith(_SIGMF_ARCHIVES):
        return _open_archive(name, flags)
    meta_name, data_name = _one_of_pair(name, _META), _one_of_pair(name, _DATA)
    if name == meta_name or (Path(meta_name).is_file() and (name == data_name or not Path(name).exists())):
        meta = read_json(meta_name)
        rate_hz, component = _describe(meta, meta_name, flags)
        dataset = meta["global"].get("core:dataset")
        source = Source(Path(name).parent / Path(dataset).name if isinstance(dataset, str) else data_name)
        _, size, read = _open_bytes(source)
        return IqFile(source.name, rate_hz, component, size, read)
    source = Source(name)
    head, size, read = _open_bytes(source)
    if wav.is_wav(head):
        header = wav.parse_header(head, source.name)
        component = np.dtype(header.component)
        rate_hz = flags.checked(source.name, header.rate_hz, component, header.encoding)
        size = header.data_bytes(size, source.name)
        stored_bytes = size and size // header.width * component.itemsize
        return IqFile(source.name, rate_hz, component, stored_bytes, lambda: header.samples(read(), size))
    iq_format = (iq_format or Path(name.lower().removesuffix(".gz")).suffix[1:]).lower()
    if iq_format not in FORMATS:
        advice = f"if it is bare IQ, give its format with --iq-format {'|'.join(FORMATS)}"
        raise UsageError(f"{source.name}: {advice}. {refusal(head, RECORDING)}")
    component = np.dtype(FORMATS[iq_format])
    return IqFile(
        source.name, flags.checked(source.name, rate_hz, component, iq_format), component, size, read
    )


def _one_of_pair(name: str, extension: str) -> str:
    """The file with this SigMF extension, in either case, given the name of either file or their stem."""
    if name.lower().endswith(extension):
        return name
    stem = name[: -len(extension)] if name.lower().endswith((_META, _DATA)) else name
    return next(filter(os.path.exists, (stem + extension, stem + extension.upper())), stem + extension)


def _open_bytes(source: Source) -> tuple[bytes, int | None, Callable[[], Chunks]]:
    """The first bytes, the size if it is known, and a function that reads them all (from a stream, once)."""
    is_gzipped = source.name.lower().endswith(".gz")  # any bytes are valid samples, so only the name can tell
    read = partial(source.chunks, whole=True) if is_gzipped else source.stored_chunks
    head, chunks = peek(read(), CHUNK_BYTES)
    if source.live or source.is_stdin:
        return head, None, lambda: chunks
    return head, None if is_gzipped else source.size, read


def _open_archive(name: str, flags: _Flags) -> IqFile:
    def read(member: tarfile.TarInfo) -> Chunks:
        with _archive(name) as archive:
            file = archive.extractfile(member)
            while file and (chunk := file.read(CHUNK_BYTES)):
                yield chunk

    with _archive(name) as archive:
        members = {member.name.lower(): member for member in archive if member.isfile()}
    stems = [n.removesuffix(_META) for n in members if n.endswith(_META) and n[:-4] + "data" in members]
    stems = [stem for stem in stems if not Path(stem).name.startswith("._")]  # macOS adds those
    if len(stems) != 1:
        raise TisbError(f"{name}: it holds {len(stems)} recordings; unpack it and name one {_META} file")
    meta, data = members[stems[0] + _META], members[stems[0] + _DATA]
    if meta.size > MAX_DOCUMENT_BYTES:
        raise TisbError(f"{name}: its metadata is larger than the limit of {MAX_DOCUMENT_BYTES // 10**6} MB")
    description = parse_json("".join(decode_text(read(meta))), name)
    return IqFile(name, *_describe(description, name, flags), data.size, lambda: read(data))


@contextmanager
def _archive(name: str) -> Iterator[tarfile.TarFile]:
    try:
        with tarfile.open(name) as archive:
            yield archive
    except (tarfile.TarError, OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        cause = getattr(error, "strerror", None) or "this is not a whole SigMF archive, which is a tar file"
        raise TisbError(f"{name}: {cause}") from None


def _describe(meta: Any, name: str, flags: _Flags) -> tuple[float, np.dtype[Any]]:
    """The rate and the component type from SigMF metadata."""
    core = meta.get("global") if isinstance(meta, dict) else None
    if not isinstance(core, dict) or "core:datatype" not in core:
        raise TisbError(f"{name}: SigMF metadata needs global.core:datatype")
    datatype = str(core["core:datatype"])
    if not (found := _SIGMF_DATATYPE.fullmatch(datatype.strip().lower())):
        raise TisbError(f"{name}: core:datatype is {excerpt(datatype)}; it must be complex, such as ci16_le")
    kind, bits, *order = filter(None, found.groups())
    component = np.dtype(f"{'>' if order == ['b'] else '<'}{kind}{int(bits) // 8}")
    if core.get("core:num_channels", 1) != 1:
        raise TisbError(f"{name}: only a recording of one channel can be played")
    captures = meta.get("captures")
    if core.get("core:trailing_bytes") or (
        isinstance(captures, list)
        and any(isinstance(c, dict) and c.get("core:header_bytes") for c in captures)
    ):
        raise TisbError(f"{name}: its data file has header or trailing bytes, which cannot be read")
    stated = core.get("core:sample_rate", flags.rate_hz)
    if stated is not None and type(stated) not in (int, float):
        raise TisbError(f"{name}: core:sample_rate is {excerpt(str(stated))}; it must be a number")
    return flags.checked(name, stated, component, datatype), component
