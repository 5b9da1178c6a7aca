"""The filesystem of a board that is at the raw REPL."""

import base64
from collections.abc import Callable, Iterable
from pathlib import PurePosixPath

from tisb_host.errors import TisbError
from tisb_host.flashing.cache import sha256
from tisb_host.flashing.repl import Repl
from tisb_rx.config.storage import MAX_FILE_BYTES

_CHUNK_BYTES = 3072

_HELPERS = """
import os, hashlib, binascii
def mode(p):
 try: return os.stat(p)[0]
 except OSError: return 0
def read(p, n):
 if mode(p) & 0x8000:
  with open(p, 'rb') as f: return f.read(n)
def hashes(paths):
 for p in paths:
  if mode(p) & 0x4000: hashes([p + '/' + n for n in os.listdir(p)])
  elif mode(p):
   h = hashlib.sha256()
   with open(p, 'rb') as f:
    while b := f.read(1024): h.update(b)
   print(h.digest().hex(), p)
def remove(p):
 if mode(p) & 0x4000:
  for n in os.listdir(p): remove(p + '/' + n)
  os.rmdir(p)
 elif mode(p): os.remove(p); print()
def prune(p):
 if mode(p) & 0x4000:
  for n in os.listdir(p): prune(p + '/' + n)
  os.listdir(p) or os.rmdir(p)
os.chdir('/')
"""


class BoardFiles:
    """Paths count from the root, with no leading slash."""

    def __init__(self, repl: Repl) -> None:
        self._repl = repl
        repl.run(_HELPERS)

    def blocks(self) -> tuple[int, int]:
        """How many blocks the filesystem has, and how many of them are free."""
        return self._repl.value("os.statvfs('/')[2:4]")

    def names(self) -> list[str]:
        """What is in the root."""
        return self._repl.value("os.listdir()")

    def read_short(self, path: str) -> bytes | None:
        """As much of a file as the firmware reads of its settings, or None if there is no such file."""
        return self._repl.value(f"read({path!r}, {MAX_FILE_BYTES})")

    def hashes(self, paths: Iterable[str]) -> dict[str, str]:
        """The SHA-256 of each file at or below these paths, as the board reads it from flash."""
        lines = self._repl.run(f"hashes({list(paths)!r})").splitlines()
        return {path: digest for digest, _, path in (line.partition(" ") for line in lines)}

    def differing(self, files: dict[str, bytes]) -> list[str]:
        found = self.hashes(files)
        return [name for name, data in files.items() if found.get(name) != sha256(data)]

    def verify(self, files: dict[str, bytes]) -> None:
        if wrong := self.differing(files):
            raise TisbError(f"{', '.join(wrong)} did not read back as written. Repeat this command.")

    def write(self, path: str, data: bytes, advance: Callable[[int], None]) -> None:
        code = f"f = open({path!r}, 'wb')\n"
        for start in range(0, len(data) or 1, _CHUNK_BYTES):
            chunk = data[start : start + _CHUNK_BYTES]
            code += f"f.write(binascii.a2b_base64({base64.b64encode(chunk)!r}))\n"
            self._repl.run(code + ("f.close()" if start + _CHUNK_BYTES >= len(data) else ""))
            advance(len(chunk))
            code = ""

    def make_folders(self, paths: Iterable[str]) -> None:
        """Make the folders that these files will need."""
        folders = {str(folder) for path in paths for folder in PurePosixPath(path).parents[:-1]}
        self._each(sorted(folders), "mode(p) or os.mkdir(p)")

    def rename(self, moves: Iterable[tuple[str, str]]) -> None:
        """Rename each file in turn, over whatever has its new name."""
        self._each(moves, "os.rename(*p)")

    def remove(self, paths: Iterable[str]) -> None:
        """Remove these files and folders, if they are there."""
        self._each(paths, "remove(p)")

    def prune(self, paths: Iterable[str]) -> None:
        """Remove the empty folders at or below these paths. A folder would hide a module of the same name."""
        self._each(paths, "prune(p)")

    def _each(self, items: Iterable[object], statement: str) -> None:
        # It prints as it goes, because the host takes a long silence to mean that the board has gone.
        self._repl.run(f"for p in {list(items)!r}: {statement}; print()")
