"""A board in BOOTSEL mode, which the computer sees as a drive that takes a UF2."""

import os
from collections.abc import Callable
from pathlib import Path

import psutil

from tisb_host.errors import TisbError
from tisb_host.flashing.uf2 import BLOCK_BYTES, START_AFRESH

_INFO_FILE = "INFO_UF2.TXT"
_LABELS = ("RPI-RP2", "RP2350")  # of the drives of an RP2040 and an RP2350
_LINUX_DEVICES = Path("/dev/disk/by-label")
_CHUNK_BYTES = 64 * 1024
_NOT_SUPPORTED = "is an RP2350 board, such as a Pico 2, which is not supported: the firmware needs an RP2040."


def _has_board_id(folder: Path, board_id: str) -> bool:
    try:
        return f"Board-ID: {board_id}".encode() in (folder / _INFO_FILE).read_bytes()
    except OSError:
        return False


def is_boot_drive(folder: Path) -> bool:
    """Whether `folder` is the drive of an RP2040's boot ROM."""
    return _has_board_id(folder, "RPI-RP2")


def refuse_rp2350(folder: Path) -> None:
    if _has_board_id(folder, "RP2350"):
        raise TisbError(f"{folder} {_NOT_SUPPORTED}")


def mounted_folders() -> list[Path]:
    """The mount points that could be a board's drive."""
    # Without `all`, psutil leaves out mounts that have no device file, such as those of a driver in user
    # space. Of these we open only the ones with a board's label, because a network share could hang.
    everything = psutil.disk_partitions(all=True)
    named = [disk for disk in everything if any(label in Path(disk.mountpoint).name for label in _LABELS)]
    return sorted({disk.device: Path(disk.mountpoint) for disk in psutil.disk_partitions() + named}.values())


def boot_drives() -> list[Path]:
    """The mounted drive of every RP2040 in BOOTSEL mode."""
    return list(filter(is_boot_drive, mounted_folders()))


def unmounted_drive() -> Path | None:
    """The device file of an RP2040 in BOOTSEL mode. Linux without a desktop sees it but does not mount it."""
    rp2040, rp2350 = (_LINUX_DEVICES / label for label in _LABELS)
    if rp2350.exists() and not rp2040.exists():
        raise TisbError(f"{rp2350} {_NOT_SUPPORTED}")
    return rp2040 if rp2040.exists() else None


def write_uf2(drive: Path, uf2: bytes, advance: Callable[[int], None]) -> None:
    """Copy a UF2 from `uf2.pack` to the drive. The board restarts by itself when it has every block.

    The first block goes last. It holds the second-stage boot loader, and its sector is erased as soon as
    the next block arrives, so a board whose copy is cut short starts in BOOTSEL mode again. The boot ROM
    takes blocks in any order.
    """
    ordered = uf2[BLOCK_BYTES:] + uf2[:BLOCK_BYTES]
    written = 0
    try:
        _forget_earlier_copy(drive)
        with (drive / "tisb1090.uf2").open("wb") as file:
            while written < len(ordered):
                count = file.write(ordered[written : written + _CHUNK_BYTES])
                file.flush()
                written += count
                os.fsync(file.fileno())  # so that blocks arrive in order, and the progress bar is true
                advance(count)
    except OSError as error:
        # The drive may vanish before the computer has closed the file.
        if written < len(ordered):
            raise TisbError(
                f"cannot write to {drive} ({error.strerror}). "
                "Plug the board in again with BOOTSEL held, and repeat this command."
            ) from None


def _forget_earlier_copy(drive: Path) -> None:
    """If an earlier copy did not finish, make the boot ROM start again.

    Until it restarts, the boot ROM skips every block number that it has already been sent. The drive stores
    no files, so a UF2 that is listed there is the computer's memory of such a copy.
    """
    if any(path.suffix.lower() == ".uf2" for path in drive.iterdir()):
        with (drive / "afresh.uf2").open("wb") as file:
            file.write(START_AFRESH)
            file.flush()
            os.fsync(file.fileno())
