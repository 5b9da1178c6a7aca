import gzip
import json
import tarfile

import numpy as np
import pytest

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


@pytest.mark.parametrize("name", ["a.sigmf-meta", "a.sigmf-data", "a", "b.sigmf", "b.sigmf.gz"])
def test_sigmf_opens_by_any_of_its_names(tmp_path, name):
    pair = sigmf(tmp_path, (PARTS * 32768).astype(">i2").tobytes(), datatype="ci16_be")
    for archive, mode in (("b.sigmf", "w"), ("b.sigmf.gz", "w:gz")):
        with tarfile.open(tmp_path / archive, mode) as tar:
            for path in pair:
                tar.add(path, f"b/{path.name}")
    recording = open_iq(tmp_path / name, None, None)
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
