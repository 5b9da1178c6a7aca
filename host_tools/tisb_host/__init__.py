"""The host side of tisb1090. The public API is `__all__`, here and in `testing`; all else may change."""

from importlib import import_module
from typing import Any

from tisb_core import __version__

# Loaded on first use, so that `tisb --help` pays for none of them.
_HOMES = {
    "Board": "tisb_host.link.client",
    "Decoder": "tisb_host.decoder",
    "EmulatedBoard": "tisb_host.emulator.emulated_board",
    "Frame": "tisb_host.model",
    "TisbError": "tisb_host.errors",
    "decode": "tisb_host.decoder",
    "encode": "tisb_host.encoder.coverage",
}
__all__ = ["Board", "Decoder", "EmulatedBoard", "Frame", "TisbError", "__version__", "decode", "encode"]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
