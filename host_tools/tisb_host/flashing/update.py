"""Installing the firmware on a board that runs MicroPython, and keeping its settings.

Files that differ are copied to a folder of their own and checked there, while the old firmware stays whole.
Then a notice replaces main.py, the files are renamed into place, and the real main.py comes back. Each
rename is atomic in littlefs, so wherever the power fails the board starts the old firmware, the new, or none.
"""

import itertools
from collections.abc import Callable
from pathlib import PurePosixPath

from tisb_host.errors import TisbError
from tisb_host.flashing import image
from tisb_host.flashing.board_files import BoardFiles
from tisb_host.flashing.build import OLDEST_MICROPYTHON, check_runtime
from tisb_host.flashing.cache import sha256
from tisb_host.flashing.compile import LIBRARY, PACKAGES, native_mpy_id
from tisb_host.flashing.repl import Repl
from tisb_host.flashing.uf2 import SECTOR_BYTES
from tisb_rx.config.storage import PROFILE_FILE, SETTINGS_FILE, UNUSED_FILE, read_contents

STAGE = "tisb_update"
GUESSED = " (assumed: any other board needs --profile)"
_SPARE_BLOCKS = 8  # for the staging folder, and for littlefs to work in
_USE_BOOTSEL = "Plug the board in with BOOTSEL held and run `tisb flash`, which installs MicroPython too."
_SETTINGS_FILES = (PROFILE_FILE, SETTINGS_FILE)
_EARLIER_MAINS = ("5496ce4290b8f3b34e887b2e71cd5d3bc6e1baa33a1052a46bc185ebcc28d338",)  # 0.1.0's SHA-256

# A copy of a package outside /lib would be imported in place of ours.
_OURS = (image.MAIN, *PACKAGES, *(f"{LIBRARY}/{package}" for package in PACKAGES))


class Update:
    """What installing would change on the board behind `repl`. Nothing changes until `install`."""

    def __init__(self, repl: Repl, settings: dict[str, str], debug: bool = False) -> None:
        repl.run("import sys, machine\ni = sys.implementation")
        machine, release, mpy_id = repl.value(
            "(getattr(i, '_machine', ''), i.version[:3], getattr(i, '_mpy', 0))"
        )
        check_interpreter(machine, release, mpy_id)
        has_radio = repl.value("hasattr(machine.Pin.board, 'WL_GPIO0')")
        board = f"{machine}, MicroPython {'.'.join(map(str, release))}"
        self._board = BoardFiles(repl)

        profile_file, settings_file = map(self._board.read_short, _SETTINGS_FILES)
        is_new = profile_file is None and settings_file is None
        kept, problem = read_contents(profile_file, settings_file)
        if is_new and has_radio:
            kept["profile"] = "pico_w"
        wanted = kept | settings
        self.profile = wanted["profile"]
        # A Pico W that has been running with the profile "pico" may go on doing so.
        if is_new or not self.profile == kept["profile"] == "pico":
            flash_bytes = self._board.blocks()[0] * SECTOR_BYTES
            check_runtime(board, self.profile, has_radio=has_radio, flash_bytes=flash_bytes)

        files = image.firmware_files(wanted, debug=debug)
        present = self._board.hashes(_OURS)
        self._stale = sorted(present.keys() - files.keys())
        self._aside = self._place_for_other_main(present.get(image.MAIN), files[image.MAIN])
        if wanted == kept and not is_new:
            del files[PROFILE_FILE], files[SETTINGS_FILE]
        elif problem and settings_file is not None:
            self._aside[SETTINGS_FILE] = UNUSED_FILE
        self._changed = {name: data for name, data in files.items() if present.get(name) != sha256(data)}
        differing = self._changed.keys() - _SETTINGS_FILES
        if self._changed or self._stale:  # the notice replaces main.py, so main.py must be written, and last
            self._changed[image.MAIN] = self._changed.pop(image.MAIN, files[image.MAIN])
        self.total_bytes = sum(map(len, self._changed.values()))

        guessed = is_new and not has_radio and "profile" not in settings
        changes = ", ".join(f"{name}={text}" for name, text in settings.items())
        self.summary = [
            f"Board: {board}, on {repl.port}",
            f"Profile: {self.profile}" + GUESSED * guessed,
            *self._describe(sorted(differing & present.keys()), len(differing - present.keys())),
            f"Settings: {'the defaults' if is_new else problem or 'kept'}"
            + f", with {changes}" * bool(changes),
        ]

    def _place_for_other_main(self, present_hash: str | None, ours: bytes) -> dict[str, str]:
        """If the board's main.py is the user's own, the rename that will keep it under an unused name."""
        if present_hash in (None, sha256(ours), sha256(image.INTERRUPTED_MAIN), *_EARLIER_MAINS):
            return {}
        taken = self._board.names()
        names = (f"{image.MAIN}.old{number if number > 1 else ''}" for number in itertools.count(1))
        return {image.MAIN: next(name for name in names if name not in taken)}

    def _describe(self, replaced: list[str], added: int) -> list[str]:
        lines = [f"Overwrites: {', '.join(replaced) or 'no files'}"]
        if self._stale:
            lines.append(f"Deletes: {', '.join(self._stale)}")
        if added:
            lines.append(f"Adds: {added} of the firmware's files")
        elif not replaced:
            lines[0] += "; the board already has this firmware"
        return lines + [f"Keeps: the present {name}, as {copy}" for name, copy in self._aside.items()]

    def install(self, advance: Callable[[int], None]) -> None:
        """Write and verify. `advance` is told of each piece's size, up to `total_bytes`."""
        board = self._board
        board.remove([STAGE])
        if not self._changed:
            return
        self._check_room()
        staged = {f"{STAGE}/{number}": name for number, name in enumerate(self._changed)}
        notice = f"{STAGE}/notice"
        board.make_folders([notice])
        board.write(notice, image.INTERRUPTED_MAIN, lambda count: None)
        for copy, name in staged.items():
            board.write(copy, self._changed[name], advance)
        if wrong := board.differing({copy: self._changed[name] for copy, name in staged.items()}):
            raise TisbError(
                f"{staged[wrong[0]]} arrived damaged, so the board's firmware was left as it was. Try again."
            )

        board.rename([*self._aside.items(), (notice, image.MAIN)])
        board.remove([*self._stale, *PACKAGES])
        board.prune(_OURS)
        board.make_folders(self._changed)
        board.rename(staged.items())
        board.remove([STAGE])
        board.verify(self._changed)

    def _check_room(self) -> None:
        needed = _SPARE_BLOCKS + sum(len(data) // (SECTOR_BYTES - 8) + 1 for data in self._changed.values())
        needed += 2 * len({PurePosixPath(name).parent for name in self._changed})  # a folder takes two
        free = self._board.blocks()[1]
        if needed > free:
            raise TisbError(
                f"the board has {free * 4} kB free and the update needs {needed * 4} kB. "
                "Delete some of its files with mpremote."
            )


def check_interpreter(machine: str, release: tuple[int, ...], mpy_id: int) -> None:
    """Refuse a board that cannot load the compiled firmware. `mpy_id` is `sys.implementation._mpy`."""
    if "RP2040" not in machine:
        raise TisbError(f"this board is {machine or 'of an unknown kind'}; the firmware needs an RP2040.")
    version = ".".join(map(str, release))
    if release < OLDEST_MICROPYTHON:
        raise TisbError(
            f"the board has MicroPython {version}; the firmware needs 1.25 or later. {_USE_BOOTSEL}"
        )
    if mpy_id & 0x3FFF != native_mpy_id():
        raise TisbError(
            f"MicroPython {version} on the board loads .mpy {_mpy_name(mpy_id)}, "
            f"but the firmware is compiled as {_mpy_name(native_mpy_id())}. {_USE_BOOTSEL}"
        )


def _mpy_name(mpy_id: int) -> str:
    arch = mpy_id >> 10 & 15
    return f"version {mpy_id & 255}.{mpy_id >> 8 & 3} for {'armv6m' if arch == 4 else f'architecture {arch}'}"
