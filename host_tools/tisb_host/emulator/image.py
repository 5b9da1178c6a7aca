"""What an emulated board starts from: the contents of its flash, and how it is wired."""

import hashlib
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from tisb_host.flashing.image import build_uf2, firmware_files, settings_files
from tisb_host.flashing.runtime import Runtime, get_runtime
from tisb_host.link.client import setting_text
from tisb_rx.config.settings import resolve


class Image(NamedTuple):
    uf2: bytes
    wiring: dict[str, Any]  # settings, which say what each pin is wired to
    identity: bytes | None  # of all that a boot reads before the settings; None: take all of flash


@cache
def _usual_runtime() -> Runtime:
    """The default runtime. It is looked for once in a run, so the warning of a fallback comes only once."""
    return get_runtime(for_emulator=True)


def make_image(
    settings: dict[str, Any] | None = None,
    *,
    runtime: Path | None = None,
    uf2: Path | bytes | None = None,
    sources: dict[str, str] | None = None,
    debug: bool = False,
) -> Image:
    """The image that `tisb build` would write. The arguments are those of `EmulatedBoard`."""
    texts = {name: setting_text(value) for name, value in (settings or {}).items()}
    stored = settings_files(texts)
    if uf2 is not None:
        return Image(uf2 if isinstance(uf2, bytes) else Path(uf2).read_bytes(), resolve(texts), None)
    stock = get_runtime(runtime, for_emulator=True) if runtime else _usual_runtime()
    files = firmware_files(texts, sources, debug=debug)
    code = sorted((name, data) for name, data in files.items() if name not in stored)
    identity = hashlib.sha256(stock.uf2 + repr(code).encode()).digest()
    return Image(build_uf2(stock, files), resolve(texts), identity)
