"""Keeping a port to one reader. Windows does that itself, but elsewhere two readers would split the bytes.

pyserial's `exclusive` is an advisory lock, which mpremote honours and readsb, minicom and cat do not.
"""

import os
import sys
from contextlib import suppress
from pathlib import Path


def keep_others_out(fd: int, wanted: bool) -> None:
    """Have the system refuse further opens of a terminal device, except by root."""
    if sys.platform != "win32" and fd >= 0 and os.isatty(fd):
        import fcntl
        import termios

        with suppress(OSError, AttributeError):
            fcntl.ioctl(fd, termios.TIOCEXCL if wanted else termios.TIOCNXCL)


def holder(device: str) -> str | None:
    """Another program that has `device` open, as far as Linux lets this user see."""
    if sys.platform != "linux" or not os.path.exists(device):
        return None
    device = os.path.realpath(device)
    if not device.startswith(("/dev/tty", "/dev/pts/")):
        return None
    for process in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            opened = set() if int(process.name) == os.getpid() else _open_files(process)
            provides_it = device.startswith("/dev/pts/") and opened & {"/dev/ptmx", "/dev/pts/ptmx"}
            if device in opened and not provides_it:
                return f"{(process / 'comm').read_text(errors='replace').strip()} (process {process.name})"
    return None


def _open_files(process: Path) -> set[str]:
    paths = set()
    for fd in os.listdir(process / "fd"):
        with suppress(OSError):  # closed since it was listed
            paths.add(os.readlink(f"{process}/fd/{fd}"))
    return paths
