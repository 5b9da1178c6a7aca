"""The software radio that reception is compared with: dump1090-mutability, with one-bit correction on."""

import shutil
import subprocess
import tempfile
from fractions import Fraction
from pathlib import Path

import numpy as np
from scipy.signal import firwin, resample_poly

from tisb_host.errors import TisbError
from tisb_host.signal.chain import Iq

PROGRAM = "dump1090-mutability"
_RATE_HZ = 2_400_000
_PEAK = 30_000  # The strongest sample nearly fills 16 bits, so that rounding adds little to the noise.
_PADDING = 2400
_FILTER_SAMPLES = 3  # The filter's length at its rate. It hears 1 dB better behind this than a sharp one.


def installed() -> bool:
    return shutil.which(PROGRAM) is not None


def decode(iq: Iq, rate_hz: float) -> list[bytes]:
    """The frames that it finds in this signal."""
    ratio = Fraction(_RATE_HZ / rate_hz).limit_denominator(1000)
    up, down = ratio.as_integer_ratio()
    gentle = (
        {"window": firwin(_FILTER_SAMPLES * down | 1, 1 / down).astype(np.float32)} if ratio < 0.5 else {}
    )
    samples = resample_poly(iq.view(np.float32).reshape(-1, 2), up, down, axis=0, **gentle)
    scaled = np.pad(samples.ravel(), 2 * _PADDING) * (_PEAK / max(float(np.abs(samples).max()), 1e-30))
    with tempfile.TemporaryDirectory(prefix="tisb-bench-") as folder:
        path = Path(folder, "scene.sc16")
        scaled.round().astype("<i2").tofile(path)
        command = [PROGRAM, "--ifile", str(path), "--iformat", "SC16", "--fix", "--raw"]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode:
        raise TisbError(f"{PROGRAM} failed: {done.stderr.strip()}")
    return [bytes.fromhex(line.strip("*;")) for line in done.stdout.split() if line.startswith("*")]
