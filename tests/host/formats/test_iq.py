import gzip
import io
import json
import os
import struct
import tarfile

import numpy as np
import pytest
from scipy.io import wavfile

from support.saved import save
from tisb_host.errors import TisbError
from tisb_host.formats.iq import open_iq

SIGNAL = np.array([0.5 - 0.25j, -1 + 0j, 0.75j] * 7, np.complex64)
PARTS = SIGNAL.view(np.float32)
STORED = {
    "cu8": np.round(PARTS * 127.5 + 127.5).astype("u1").tobytes(),
    "cs8": (PARTS * 128).astype("i1").tobytes(),
    "cs16": (PARTS * 32768).astype("<i2").tobytes(),
    "cf32": PARTS.astype("<f4").tobytes(),
}


def samples(recording):
    return np.concatenate(list(recording.chunks(8)))


def sigmf(folder, data=STORED["cs16"], **fields):
    core = {"datatype": "ci16_le", "sample_rate": 2.4e6, "version": "1.2.0"} | fields
    meta = {"global": {f"core:{name}": value for name, value in core.items() if value is not None}}
    return save(folder, json.dumps(meta), "a.sigmf-meta"), save(folder, data, "a.sigmf-data")


@pytest.mark.parametrize("iq_format", STORED)
def test_each_format_has_full_scale_one(tmp_path, iq_format):
    recording = open_iq(save(tmp_path, STORED[iq_format], "a.bin"), 2e6, iq_format)
    assert (recording.rate_hz, recording.samples) == (2e6, 21)
    assert [(len(c), c.dtype) for c in recording.chunks(8)] == [(n, np.complex64) for n in (8, 8, 5)]
    assert samples(recording) == pytest.approx(SIGNAL, abs=0.006)


def test_extension_gives_the_format_also_under_gzip(tmp_path):
    recording = open_iq(save(tmp_path, gzip.compress(STORED["cf32"]), "a.cf32.gz"), 2e6, None)
    assert recording.samples is None
    assert (samples(recording) == SIGNAL).all()


def test_samples_that_look_like_gzip_are_samples(tmp_path):
    assert len(samples(open_iq(save(tmp_path, b"\x1f\x8b\x08\x00" * 4), 2e6, "cu8"))) == 8


@pytest.mark.parametrize("case", [str.lower, str.upper])
@pytest.mark.parametrize("name", ["a.sigmf-meta", "a.sigmf-data", "a", "b.sigmf", "b.sigmf.gz"])
def test_sigmf_opens_by_any_of_its_names(tmp_path, name, case):
    pair = sigmf(tmp_path, (PARTS * 32768).astype(">i2").tobytes(), datatype="ci16_be")
    pair = [path.rename(path.with_name(case(path.name))) for path in pair]
    for archive, mode in (("b.sigmf", "w"), ("b.sigmf.gz", "w:gz")):
        with tarfile.open(tmp_path / case(archive), mode) as tar:
            for path in pair:
                tar.add(path, f"b/{path.name}")
    recording = open_iq(tmp_path / case(name), None, None)
    assert (recording.rate_hz, recording.samples) == (2.4e6, 21)
    assert (samples(recording) == SIGNAL).all()


@pytest.mark.parametrize(
    ("data", "rate_hz", "iq_format", "message"),
    [
        (bytes(8), None, "cu8", "give its sample rate"),
        (bytes(8), 2e6, None, "give its format"),
        (bytes(8), 2.4, "cu8", "rate is 2.4 Hz; it must be from 2e6"),
        (bytes(8), 1e12, "cu8", "to 200e6"),
        (bytes(8), float("nan"), "cu8", "rate is nan"),
        (b"", 2e6, "cu8", "no samples"),
        (bytes(6), 2e6, "cs16", "6 bytes are not a whole number of 4-byte samples"),
        (STORED["cf32"] + np.float32([0, np.nan]).tobytes(), 2e6, "cf32", "sample 21 is nan"),
        (np.float32([np.inf, 0]).tobytes(), 2e6, "cf32", "sample 0 is inf"),
    ],
    ids=lambda value: "" if isinstance(value, bytes) else None,
)
def test_bad_recording_names_the_cause(tmp_path, data, rate_hz, iq_format, message):
    with pytest.raises(TisbError, match=f"a.bin: .*{message}"):
        samples(open_iq(save(tmp_path, data, "a.bin"), rate_hz, iq_format))


@pytest.mark.parametrize(
    ("fields", "flags", "message"),
    [
        ({"sample_rate": None}, (None, None), "give its sample rate"),
        ({"sample_rate": "fast"}, (None, None), "must be a number"),
        ({"datatype": "rf32_le"}, (None, None), "must be complex"),
        ({"datatype": None}, (None, None), "needs global.core:datatype"),
        ({"num_channels": 2}, (None, None), "one channel"),
        ({"trailing_bytes": 4}, (None, None), "trailing bytes"),
        ({}, (2e6, None), "--rate says 2000000"),
        ({}, (None, "cu8"), "--iq-format says cu8"),
    ],
)
def test_bad_sigmf_names_the_cause(tmp_path, fields, flags, message):
    with pytest.raises(TisbError, match=message):
        open_iq(sigmf(tmp_path, **fields)[0], *flags)


def test_sigmf_without_its_other_half_or_archive_is_refused(tmp_path):
    meta, data = sigmf(tmp_path)
    data.unlink()
    with pytest.raises(TisbError, match=r"a\.sigmf-data: No such file"):
        open_iq(meta, None, None)
    with pytest.raises(TisbError, match="not a whole SigMF archive"):
        open_iq(save(tmp_path, "text", "c.sigmf"), None, None)


def wav(stored):
    wavfile.write(file := io.BytesIO(), 2_400_000, stored.reshape(-1, 2))
    return file.getvalue()


def riff(code=1, channels=2, bits=16, data=STORED["cs16"], size=None, before=b"", after=b"", more=b""):
    form = struct.pack("<HHIIHH", code, channels, 2_400_000, 0, channels * bits // 8, bits) + more
    chunks = before + struct.pack("<4sI", b"fmt ", len(form)) + form + b"auxi\3\0\0\0abc\0"
    return (
        b"RIFF\0\0\0\0WAVE"
        + chunks
        + struct.pack("<4sI", b"data", len(data) if size is None else size)
        + data
        + after
    )


WAVS = {
    "8-bit": wav(np.frombuffer(STORED["cu8"], "u1")),
    "16-bit": wav(np.frombuffer(STORED["cs16"], "<i2")),
    "32-bit": wav((PARTS * 2**31).astype("<i4")),
    "float": wav(PARTS),
    "24-bit": riff(
        bits=24, data=b"".join(int(part * 2**23).to_bytes(3, "little", signed=True) for part in PARTS)
    ),
    "extensible": riff(0xFFFE, more=struct.pack("<HHIH14x", 22, 16, 3, 1)),
    "tags-at-the-end": riff(after=b"LIST\4\0\0\0INFO"),
    "length-never-written": riff(size=0, after=b"\1"),
    "rf64": b"RF64"
    + riff(size=0xFFFFFFFF, before=struct.pack("<4sIQQQI", b"ds64", 28, 0, 84, 21, 0), after=bytes(8))[4:],
}


@pytest.mark.parametrize("kind", WAVS)
def test_wav_says_its_own_rate_and_format_under_any_name(tmp_path, caplog, kind):
    for name, pack in (("a.wav", bytes), ("a.cu8", bytes), ("a.wav.gz", gzip.compress)):
        recording = open_iq(save(tmp_path, pack(WAVS[kind]), name))
        assert (recording.rate_hz, recording.samples) == (2.4e6, 21 if pack is bytes else recording.samples)
        assert samples(recording) == pytest.approx(SIGNAL, abs=0.006)
    assert not caplog.text


def test_wav_that_is_cut_short_or_too_long_for_its_header_gives_what_is_there(tmp_path, caplog):
    assert len(samples(open_iq(save(tmp_path, riff()[:-5])))) == 19
    assert "cut short" in caplog.text
    os.truncate(path := save(tmp_path, riff()), len(riff()) + 2**32)
    assert open_iq(path).samples == 21 + 2**30


@pytest.mark.parametrize(
    ("data", "flags", "message"),
    [
        (riff(channels=1), (), "2 channels, and this has 1"),
        (riff(code=85), (), "must be PCM or floating point"),
        (riff()[:30], (), "header is damaged or cut short"),
        (riff(data=b""), (), "no samples"),
        (riff().replace(struct.pack("<I", 2_400_000), struct.pack("<I", 48_000)), (), "rate is 48000 Hz"),
        (riff(), (2e6, None), "--rate says 2000000"),
        (riff(), (None, "cu8"), "it says 16-bit PCM, and --iq-format says cu8"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_wav_names_the_cause(tmp_path, data, flags, message):
    with pytest.raises(TisbError, match=message):
        open_iq(save(tmp_path, data), *flags)
