"""The files that go on a board, and a UF2 that holds the runtime and a littlefs with those files."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import PurePosixPath

from littlefs import LittleFS, LittleFSError, UserContext
from littlefs.lfs import LFSConfig

from tisb_host.errors import TisbError, UsageError
from tisb_host.flashing import uf2
from tisb_host.flashing.compile import compile_firmware, firmware_sources
from tisb_host.flashing.runtime import Runtime
from tisb_host.flashing.source_map import real_traceback
from tisb_host.link.greeting import StartFailure
from tisb_rx.config.settings import resolve
from tisb_rx.config.storage import file_contents
from tisb_rx.faults import NAMES_FILE

MAIN = "main.py"
# This stands in for main.py while files are being replaced, so that half an installation never runs.
INTERRUPTED_MAIN = b'raise ImportError("the last update was cut short: run tisb flash again")\n'


def firmware_files(
    settings: dict[str, str] | None = None, sources: dict[str, str] | None = None, *, debug: bool = False
) -> dict[str, bytes]:
    """Every file of a board's filesystem, by its path there: "main.py", "lib/tisb_rx/boot.mpy", ...

    `sources` replaces or adds source text by path ("tisb_rx/app.py", "main.py"). One that is not Python,
    such as a settings file, is stored as it is. If it has a main.py, the modules are not joined, so that
    this main.py can import any of them. With `debug`, faults give line numbers.
    """
    joined = MAIN not in (sources or {})
    sources = firmware_sources() | (sources or {})
    modules = {name: text for name, text in sources.items() if name.endswith(".py")}
    others = {name: text.encode() for name, text in sources.items() if name not in modules}
    return settings_files(settings or {}) | others | compile_firmware(modules, joined=joined, debug=debug)


@contextmanager
def explaining_start_failure(debug: bool) -> Iterator[None]:
    """If the firmware that was just built fails as it starts, give its traceback with the source's names."""
    try:
        yield
    except StartFailure as failure:
        if traceback := real_traceback(
            failure.printed, firmware_files(debug=debug).get(NAMES_FILE, b""), debug
        ):
            raise TisbError(f"the firmware failed as it started.\n{traceback}") from None
        raise


def settings_files(settings: dict[str, str]) -> dict[str, bytes]:
    """The files in which a board keeps these settings."""
    settings = {"profile": "pico"} | settings
    try:
        resolve(settings)
    except ValueError as error:
        raise UsageError(str(error)) from None
    return {name: text.encode() for name, text in file_contents(settings)}


def build_uf2(runtime: Runtime, files: dict[str, bytes]) -> bytes:
    """One UF2: the runtime, and a filesystem with these files where that runtime looks for it."""
    fs_address = uf2.FLASH_START + runtime.fs_start
    pages = [page for page in uf2.blocks(runtime.uf2) if page[0] < fs_address]
    flash = _filesystem(runtime, files)
    for block in flash.touched:
        for offset in range(block * uf2.SECTOR_BYTES, (block + 1) * uf2.SECTOR_BYTES, uf2.PAGE_BYTES):
            pages.append((fs_address + offset, bytes(flash.buffer[offset : offset + uf2.PAGE_BYTES])))
    return uf2.pack(pages)


def open_filesystem(flash: UserContext, *, mount: bool = True) -> LittleFS:
    """A littlefs on `flash`, with the geometry that MicroPython's rp2 port uses."""
    filesystem = LittleFS(
        flash,
        mount=False,
        block_size=uf2.SECTOR_BYTES,
        block_count=len(flash.buffer) // uf2.SECTOR_BYTES,
        read_size=32,
        prog_size=uf2.PAGE_BYTES,
        cache_size=4 * uf2.PAGE_BYTES,
        lookahead_size=32,
        inline_max=0xFFFFFFFF,  # turns inlining off: a file stored in its directory slows every look-up
        disk_version=0x00020001,  # that of MicroPython 1.25, which would not mount a later one
    )
    if mount:
        filesystem.mount()
    return filesystem


class _WatchedFlash(UserContext):
    """Notes the blocks that littlefs depends on, which are those that the UF2 must carry.

    They include blocks that it only read: a directory is a pair of blocks, and if the unwritten one kept an
    earlier filesystem's contents, a higher revision there would win. Free blocks are erased before use.
    """

    def __init__(self, blocks: int) -> None:
        super().__init__(buffer=bytearray(b"\xff") * (blocks * uf2.SECTOR_BYTES))
        self.touched: set[int] = set()
        self.erases = 0

    def read(self, cfg: LFSConfig, block: int, off: int, size: int) -> bytearray:
        self.touched.add(block)
        return super().read(cfg, block, off, size)

    def erase(self, cfg: LFSConfig, block: int) -> int:
        self.touched.add(block)
        self.erases += 1
        return super().erase(cfg, block)


def _compact(filesystem: LittleFS, flash: _WatchedFlash) -> None:
    """Make littlefs compact each directory, by adding harmless changes to its log until the block is full.

    This speeds the start: an import searches its directory four times, and each time checks the whole log.
    """
    for folder, folders, names in list(filesystem.walk("/")):
        erases = flash.erases
        while flash.erases == erases and (entries := folders + names):
            filesystem.removeattr(f"{folder}/{entries[0]}", 0)


def _filesystem(runtime: Runtime, files: dict[str, bytes]) -> _WatchedFlash:
    flash = _WatchedFlash(runtime.fs_blocks)
    filesystem = open_filesystem(flash, mount=False)
    try:
        filesystem.format()
        filesystem.mount()
        for name, data in sorted(files.items()):
            if "/" in name:
                filesystem.makedirs(str(PurePosixPath(name).parent), exist_ok=True)
            with filesystem.open(name, "wb") as file:
                file.write(data)
        _compact(filesystem, flash)
        filesystem.unmount()
        filesystem.mount()  # reads both blocks of every directory
    except LittleFSError as error:
        raise TisbError(f"the firmware does not fit the filesystem of {runtime.name} ({error})") from None
    return flash
