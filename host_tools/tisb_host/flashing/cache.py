"""Downloaded runtimes and compiled modules, kept between runs."""

import contextlib
import hashlib
import os
import tempfile
from pathlib import Path

import platformdirs


def cache_dir() -> Path:
    return Path(os.environ.get("TISB_CACHE") or platformdirs.user_cache_dir("tisb1090", appauthor=False))


def sha256(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def load(name: str) -> bytes | None:
    try:
        return (cache_dir() / name).read_bytes()
    except OSError:
        return None


def store(name: str, data: bytes) -> None:
    """Store `data` atomically, since other processes share the cache. A failure to write is ignored."""
    path = cache_dir() / name
    with contextlib.suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.NamedTemporaryFile(dir=path.parent, delete=False) as file:
            file.write(data)
        os.replace(file.name, path)
