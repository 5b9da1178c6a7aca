"""`tisb flash`: find a board, say what will be overwritten, install, and see the firmware start."""

import os
import sys
import time
from collections.abc import Callable
from contextlib import AbstractContextManager
from pathlib import Path

from tisb_core import __version__
from tisb_host.errors import TisbError, UsageError
from tisb_host.flashing import bootsel, image
from tisb_host.flashing.board_files import BoardFiles
from tisb_host.flashing.build import files_for
from tisb_host.flashing.repl import Repl
from tisb_host.flashing.runtime import get_runtime
from tisb_host.flashing.update import GUESSED, Update
from tisb_host.link import ports
from tisb_host.link.client import Board
from tisb_host.model import Record

# A Confirm is given the lines that say what will happen, and answers whether to go on.
Confirm = Callable[[list[str]], bool]
# A Progress is given the number of bytes to write, and yields a function to call with each piece's size.
Progress = Callable[[int], AbstractContextManager[Callable[[int], None]]]

RESTART_TIMEOUT_S = 20.0
_DEBUG_LISTEN_S = 1.0


def flash(
    target: str | None,
    settings: dict[str, str],
    *,
    runtime: Path | None = None,
    confirm: Confirm,
    progress: Progress,
    check: bool = True,
    debug: bool = False,
) -> Record | None:
    """Install on `target`, a port or a BOOTSEL drive, and return the `identity` of the running firmware.

    Without `check`, returns None as soon as everything is written.
    """
    target = target or find_target()
    if not os.path.isdir(target):  # Path.is_dir can raise for a port on Windows
        if runtime:
            get_runtime(runtime)  # if the file itself is wrong, say that first
            raise UsageError("--runtime is written only in BOOTSEL mode: plug the board in with BOOTSEL held")
        with Repl(target) as repl:
            update = Update(repl, settings, debug)
            _ask(confirm, update.summary)
            with progress(update.total_bytes) as advance:
                update.install(advance)
        return _confirm_running(target, update.profile, debug) if check else None

    drive = Path(target)
    if not bootsel.is_boot_drive(drive):
        bootsel.refuse_rp2350(drive)
        raise TisbError(f"{drive} is not the drive of an RP2040 in BOOTSEL mode, which is named RPI-RP2")
    others = {board.device for board in ports.attached_boards()}
    micropython = get_runtime(runtime)
    profile, files = files_for(micropython, settings, debug)
    uf2 = image.build_uf2(micropython, files)
    megabytes = micropython.flash_bytes >> 20
    summary = [
        f"Board: an RP2040 in BOOTSEL mode, at {drive}",
        f"Profile: {profile}" + GUESSED * ("profile" not in settings),
        f"Overwrites: the present firmware, files and settings (the first {megabytes} MB)",
        f"Installs: MicroPython {micropython.version} ({micropython.name}) and tisb1090 {__version__}",
    ]
    _ask(confirm, summary)
    with progress(len(uf2)) as advance:
        bootsel.write_uf2(drive, uf2, advance)
    if not check:
        return None
    port = _await_restart(drive, others)
    with Repl(port) as repl:
        BoardFiles(repl).verify(files)
    return _confirm_running(port, profile, debug)


def find_target() -> str:
    """The only board in BOOTSEL mode or, with none, the only one that runs MicroPython."""
    drives = bootsel.boot_drives()
    if len(drives) > 1:
        raise TisbError(
            f"{len(drives)} boards are in BOOTSEL mode ({', '.join(map(str, drives))}): name one."
        )
    if drives:
        return str(drives[0])
    for drive in bootsel.mounted_folders():
        bootsel.refuse_rp2350(drive)
    if device := bootsel.unmounted_drive():
        raise TisbError(
            f"a board is in BOOTSEL mode but not mounted: run `udisksctl mount -b {device}` first."
        )
    if not ports.attached_boards():
        raise TisbError(
            "no board found: hold its BOOTSEL button and plug it in, with a USB cable that carries data."
        )
    return ports.find_port()


def _ask(confirm: Confirm, summary: list[str]) -> None:
    if not confirm(summary):
        raise TisbError("nothing was written. Answer y, or give --yes.")


def _await_restart(drive: Path, others: set[str]) -> str:
    """The port of the board that was at `drive`, once it can be opened."""
    cause = "no serial port appeared: plug it in again and run `tisb doctor`."
    deadline = time.monotonic() + RESTART_TIMEOUT_S
    while time.monotonic() < deadline:
        for board in ports.attached_boards():
            if board.device not in others:
                try:
                    ports.Port(board.device).close()  # a new device takes a moment to get its permissions
                    return board.device
                except ports.LinkError as error:
                    cause = str(error)
        time.sleep(0.2)
    if bootsel.is_boot_drive(drive):
        cause = f"it is still in BOOTSEL mode at {drive}: repeat this command."
    raise TisbError(f"the firmware was copied to the board, but {cause}")


def _confirm_running(port: str, profile: str, debug: bool) -> Record:
    try:
        with image.explaining_start_failure(debug), Board(port) as board:
            identity = board.identity
            for record in board.read(_DEBUG_LISTEN_S) if debug else ():
                if record["type"] in ("text", "fault"):
                    print("board:", record.get("text", record.get("message")), file=sys.stderr)
    except TisbError as error:
        raise TisbError(f"the firmware was written and verified, but it did not start: {error}") from None
    if (identity["version"], identity["profile"]) != (__version__, profile):
        raise TisbError(
            f"the board runs version {identity['version']} with profile {identity['profile']}, not "
            f"{__version__} with {profile} as written. Check whether its boot.py starts another copy."
        )
    return identity
