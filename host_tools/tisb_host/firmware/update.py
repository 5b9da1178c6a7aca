"""Installing the firmware on a board that runs MicroPython, and keeping its settings.

Files that differ are copied to a folder of their own and checked there, while the old firmware stays whole.
Then main.py gives way to a notice, the files are renamed into place, and the real main.py comes back. Each
rename is atomic in littlefs, so wherever the power fails the board starts the old firmware, the new, or none.
"""

import base64
import hashlib
from collections.abc import Callable
from pathlib import PurePosixPath

from tisb_host.errors import TisbError
from tisb_host.firmware import image
from tisb_host.firmware.build import OLDEST_MICROPYTHON, check_runtime
from tisb_host.firmware.compile import PACKAGES, native_mpy_id
from tisb_host.firmware.repl import Repl
from tisb_host.firmware.uf2 import SECTOR_BYTES
from tisb_rx.settings import PROFILE_FILE, SETTINGS_FILE, UNUSED_FILE, read_contents

STAGE = "tisb_update"
OTHER_MAIN = "main.py.old"
_CHUNK_BYTES = 3072
_SPARE_BLOCKS = 12  # for directories, which take two blocks each
_USE_BOOTSEL = "Plug the board in with BOOTSEL held and run `tisb flash`, which installs MicroPython too."

# A copy of a package outside /lib would be imported in place of ours.
_OURS = (image.MAIN, *PACKAGES, *(f"{image.LIBRARY}/{package}" for package in PACKAGES))

_HELPERS = """
import os, hashlib, binascii
def mode(p):
 try: return os.stat(p)[0]
 except OSError: return 0
def read(p):
 if mode(p) & 0x8000:
  with open(p, 'rb') as f: return f.read(2048)
def hashes(p, found):
 if mode(p) & 0x4000:
  for n in os.listdir(p): hashes(p + '/' + n, found)
 elif mode(p):
  h = hashlib.sha256()
  with open(p, 'rb') as f:
   while b := f.read(1024): h.update(b)
  found[p] = binascii.hexlify(h.digest()).decode()
 return found
def remove(p):
 if mode(p) & 0x4000:
  for n in os.listdir(p): remove(p + '/' + n)
  os.rmdir(p)
 elif mode(p): os.remove(p)
os.chdir('/')
"""


class Update:
    """What installing would change on the board behind `repl`. Nothing changes until `install`."""

    def __init__(self, repl: Repl, settings: dict[str, str]) -> None:
        self._repl = repl
        machine, release, mpy_id = repl.value(
            "(lambda i: (getattr(i, '_machine', ''), i.version[:3], getattr(i, '_mpy', 0)))"
            "(__import__('sys').implementation)"
        )
        check_interpreter(machine, release, mpy_id)
        repl.run(_HELPERS)
        main, profile_file, settings_file, blocks, has_radio = repl.value(
            f"(read({image.MAIN!r}), read({PROFILE_FILE!r}), read({SETTINGS_FILE!r}), os.statvfs('/')[2],"
            " hasattr(__import__('machine').Pin.board, 'WL_GPIO0'))"
        )
        self.board = f"{machine}, MicroPython {'.'.join(map(str, release))}"

        is_new = profile_file is None and settings_file is None
        kept, self._problem = read_contents(profile_file, settings_file)
        if is_new and has_radio:
            kept["profile"] = "pico_w"
        wanted = kept | settings
        self.profile = wanted["profile"]
        if is_new or not self.profile == kept["profile"] == "pico":  # a Pico W may have run so all along
            check_runtime(self.board, self.profile, has_radio=has_radio, flash_bytes=blocks * SECTOR_BYTES)

        self.files = image.firmware_files(wanted)
        present = self._hashes(*_OURS)
        self._stale = sorted(present.keys() - self.files.keys())
        self._aside = {image.MAIN: OTHER_MAIN} if main is not None and b"tisb" not in main else {}
        if wanted == kept and not is_new:
            del self.files[PROFILE_FILE], self.files[SETTINGS_FILE]
        elif self._problem and settings_file is not None:
            self._aside[SETTINGS_FILE] = UNUSED_FILE
        self._changed = {
            name: data for name, data in self.files.items() if present.get(name) != _sha256(data)
        }
        if self._changed or self._stale:
            self._changed[image.MAIN] = self.files[image.MAIN]
        self.total_bytes = sum(map(len, self._changed.values()))
        self.summary = self._describe(present, settings, is_new)

    def _describe(self, present: dict[str, str], settings: dict[str, str], is_new: bool) -> list[str]:
        lines = [f"Board: {self.board}, on {self._repl.port}", f"Profile: {self.profile}"]
        replaced = sorted(self._changed.keys() & present.keys())
        if replaced:
            lines.append(f"Overwrites: {', '.join(replaced)}")
        if self._stale:
            lines.append(f"Deletes: {', '.join(self._stale)}")
        if added := len(self._changed) - len(replaced) - 2 * (SETTINGS_FILE in self._changed):
            lines.append(f"Adds: {added} files of the firmware")
        if not self._changed:
            lines.append("Overwrites nothing: the board already has this firmware")
        lines += [f"Keeps the present {name} as {copy}" for name, copy in self._aside.items()]
        changes = ", ".join(f"{name}={text}" for name, text in settings.items())
        start = "the defaults" if is_new else self._problem or "kept"
        return [*lines, f"Settings: {start}" + (f", with {changes}" if changes else "")]

    def install(self, advance: Callable[[int], None]) -> None:
        """Write and verify. `advance` is told of each piece's size, up to `total_bytes`."""
        self._repl.run(f"remove({STAGE!r})")
        if not self._changed:
            return
        self._check_room()
        staged = {name: f"{STAGE}/{number}" for number, name in enumerate(self._changed)}
        notice = f"{STAGE}/notice"
        self._repl.run(f"os.mkdir({STAGE!r})")
        self._write(notice, image.INTERRUPTED_MAIN, lambda count: None)
        for name, data in self._changed.items():
            self._write(staged[name], data, advance)
        found = self._hashes(STAGE)
        for name, data in self._changed.items():
            if found.get(staged[name]) != _sha256(data):
                raise TisbError(
                    f"{name} arrived damaged, so the board's firmware was left as it was. Try again."
                )

        folders = {str(folder) for name in staged for folder in PurePosixPath(name).parents[:-1]}
        steps = [f"os.rename({name!r}, {copy!r})" for name, copy in self._aside.items()]
        steps.append(f"os.rename({notice!r}, {image.MAIN!r})")
        steps += [f"remove({name!r})" for name in (*self._stale, *PACKAGES)]
        steps += [f"mode({folder!r}) or os.mkdir({folder!r})" for folder in sorted(folders)]
        for name in sorted(staged, key=lambda name: name == image.MAIN):
            steps.append(f"os.rename({staged[name]!r}, {name!r})")
        self._repl.run("\n".join([*steps, f"remove({STAGE!r})"]))
        self.verify(self.files)

    def verify(self, files: dict[str, bytes]) -> None:
        """Check each file's SHA-256 on the board."""
        found = self._hashes(*_OURS, PROFILE_FILE, SETTINGS_FILE)
        if wrong := [name for name, data in files.items() if found.get(name) != _sha256(data)]:
            raise TisbError(f"{', '.join(wrong)} did not read back as written. Repeat this command.")

    def _check_room(self) -> None:
        needed = _SPARE_BLOCKS + sum(len(data) // (SECTOR_BYTES - 8) + 1 for data in self._changed.values())
        free = self._repl.value("os.statvfs('/')[3]")
        if needed > free:
            raise TisbError(
                f"the board has {free * 4} kB free and the update needs {needed * 4} kB. "
                "Delete some of its files with mpremote."
            )

    def _write(self, path: str, data: bytes, advance: Callable[[int], None]) -> None:
        code = f"f = open({path!r}, 'wb')\n"
        for start in range(0, len(data), _CHUNK_BYTES):
            chunk = data[start : start + _CHUNK_BYTES]
            code += f"f.write(binascii.a2b_base64({base64.b64encode(chunk)!r}))\n"
            self._repl.run(code + ("f.close()" if start + _CHUNK_BYTES >= len(data) else ""))
            advance(len(chunk))
            code = ""

    def _hashes(self, *paths: str) -> dict[str, str]:
        self._repl.run(f"found = {{}}\nfor p in {paths!r}: hashes(p, found)")
        return self._repl.value("found")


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


def _sha256(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()
