"""`tisb build`: a drag-and-drop UF2 for one profile, and the same firmware as a package for mip."""

import json
from dataclasses import dataclass
from pathlib import Path

from tisb_core import __version__
from tisb_host.errors import TisbError, UsageError
from tisb_host.flashing import image
from tisb_host.flashing.bootsel import is_boot_drive
from tisb_host.flashing.compile import LIBRARY
from tisb_host.flashing.runtime import Runtime, best_runtime, named_runtime
from tisb_host.formats.outputs import protect_inputs
from tisb_host.formats.text import write_atomically
from tisb_rx.config.settings import tidy
from tisb_rx.config.storage import PROFILE_FILE, SETTINGS_FILE

OLDEST_MICROPYTHON = (1, 25)
_PICO_FLASH_BYTES = 2 << 20


@dataclass(frozen=True)
class Built:
    uf2: Path
    package: Path  # its package.json
    runtime: Runtime
    profile: str


def chosen_settings(profile: str | None, overrides: list[str] | None) -> dict[str, str]:
    """The settings that --profile and --set ask for, each checked by itself."""
    settings = {}
    for item in [*(overrides or []), *([] if profile is None else [f"profile={profile}"])]:
        name, equals, text = (part.strip() for part in item.partition("="))
        if not equals:
            raise UsageError(f"--set takes NAME=VALUE, not {item!r}")
        try:
            settings[name] = tidy(name, text)
        except ValueError as error:
            raise UsageError(str(error)) from None
    return settings


def build(
    settings: dict[str, str],
    output: Path | None = None,
    runtime_path: Path | None = None,
    *,
    debug: bool = False,
) -> Built:
    """Write the UF2, and beside it a folder for mip.

    If only the emulator's copy of MicroPython can be had, the UF2 is made from that and is named so.
    """
    if output and output.suffix.lower() != ".uf2":
        raise UsageError(f"the output's name must end in .uf2, not {output}")
    if output and is_boot_drive(output.parent):
        raise UsageError(f"{output.parent} is a board's drive: use `tisb flash`, or build elsewhere and copy")
    runtime = best_runtime(runtime_path)
    profile, files = files_for(runtime, settings, debug)
    if not output:
        output = Path("build", f"tisb1090-{profile}{'-emulator-only' * runtime.emulator_only}.uf2")
    protect_inputs("-o", output, named_runtime(runtime_path))
    output.parent.mkdir(parents=True, exist_ok=True)
    write_atomically(output, image.build_uf2(runtime, files))
    if not settings:  # then mip leaves the board's own settings alone
        del files[PROFILE_FILE], files[SETTINGS_FILE]
    return Built(output, write_package(output.with_name(f"{output.stem}-mip"), files), runtime, profile)


def files_for(runtime: Runtime, settings: dict[str, str], debug: bool) -> tuple[str, dict[str, bytes]]:
    """The profile's name and the files of a new filesystem. Refuses a runtime that would harm that board."""
    on_pico_w = runtime.has_radio and not runtime.emulator_only
    settings = {"profile": "pico_w" if on_pico_w else "pico"} | settings
    profile = settings["profile"]
    if not (runtime.emulator_only and profile == "pico"):  # the emulated board is wired as a Pico
        check_runtime(runtime.name, profile, has_radio=runtime.has_radio, flash_bytes=runtime.flash_bytes)
    if runtime.release and runtime.release < OLDEST_MICROPYTHON:
        raise TisbError(f"{runtime.name} is MicroPython {runtime.version}; the firmware needs 1.25 or later")
    return profile, image.firmware_files(settings, debug=debug)


def check_runtime(name: str, profile: str, *, has_radio: bool, flash_bytes: int) -> None:
    """Refuse a MicroPython build that would harm the board which `profile` describes."""
    if has_radio and profile not in ("pico_w", "carrier", "bare"):
        raise TisbError(
            f"{name} is a Pico W build, which drives GP23 to GP25 and GP29, so it does not suit profile "
            f"{profile}. Use MicroPython's RPI_PICO build, or on a Pico W give --profile pico_w."
        )
    if profile.startswith("adsbee") and flash_bytes > _PICO_FLASH_BYTES:
        raise TisbError(
            f"{name} uses more than 2 MB of flash, and could erase the factory data at the end of an "
            "ADSBee's. Use MicroPython's RPI_PICO build."
        )


def write_package(folder: Path, files: dict[str, bytes]) -> Path:
    """Write a folder for `mpremote mip install`, and return its package.json.

    mip copies in the order listed, into /lib. It first replaces main.py with a notice and puts the real one
    in last, so that a board whose installation was cut short runs none of it.
    """
    notice = "interrupted.py"
    for name, data in (files | {notice: image.INTERRUPTED_MAIN}).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        write_atomically(folder / name, data)
    library = f"{LIBRARY}/"
    urls = [[f"../{image.MAIN}", notice]]
    for name in sorted(files, key=lambda name: (name == image.MAIN, name)):
        urls.append([name.removeprefix(library) if name.startswith(library) else f"../{name}", name])
    package = folder / "package.json"
    write_atomically(package, json.dumps({"version": __version__, "urls": urls}, indent=1).encode())
    return package
