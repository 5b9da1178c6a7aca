"""What `--ownship` names: a track file, a fixed position or an ICAO address."""

import os
import re
from pathlib import Path

from tisb_host.errors import UsageError, excerpt
from tisb_host.formats.fixes import checked_fix, position_text
from tisb_host.model import OwnshipChoice
from tisb_host.values.numbers import angle, decimal


def parse_ownship(text: str | Path) -> OwnshipChoice:
    """The `ownship` setting for this text, with the fixes if it names a file."""
    if isinstance(text, Path) or (os.path.exists(text) and not os.path.isdir(text)):
        from tisb_host.formats.track import read_track  # its parsers are slow to load

        return OwnshipChoice("host", read_track(Path(text)))
    word = text.strip().lower()
    if word in ("none", "host", "gps"):
        return OwnshipChoice(word)
    if address := re.fullmatch(r"(?:0x)?([0-9a-f]{6})", word):
        return OwnshipChoice(address[1].upper())
    if not re.fullmatch(r"[-+−\d\s.,;°º'′\"″nsew]+", word) or not re.search(r"[\s,;]", word):
        raise UsageError(
            f"--ownship {excerpt(text)} is no file, no position (LAT,LON[,ALT_FT]) "
            "and no ICAO address (six hex digits)"
        )
    parts = [part.strip() for part in word.split(next((mark for mark in ";," if mark in word), None))]
    try:
        if len(parts) not in (2, 3):
            raise ValueError("write LAT,LON[,ALT_FT], or with decimal commas LAT;LON[;ALT_FT]")
        alt_ft = decimal(parts[2]) if len(parts) == 3 else None
        fix = checked_fix(0, angle(parts[0], "NS"), angle(parts[1], "EW"), alt_ft)
    except ValueError as error:
        raise UsageError(f"--ownship {excerpt(text)}: {error}") from None
    return OwnshipChoice(re.sub(r"(\.\d+?)0+\b", r"\1", position_text(fix)))
