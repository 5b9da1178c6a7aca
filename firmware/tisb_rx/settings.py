"""The settings: their limits, the values in force, and the files that keep them. Also runs under CPython.

A file is replaced by renaming a finished copy over it, which littlefs does wholly or not at all. The profile
is also kept in a file of its own, so that damaged settings never bring a Pico's pins to another board.
"""

import json
import os

from tisb_core import rules
from tisb_rx.profiles import PROFILES, check_pins

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

VERSION = 1
SETTINGS_FILE = "tisb_settings.json"
PROFILE_FILE = "tisb_profile.txt"
UNUSED_FILE = "tisb_settings.bad"  # where a file that could not be used goes, before a new one is written

MAX_FILE_BYTES = 2048  # twice what all the settings take

MARGIN_DB = 6

_SWITCH = ("on", "off", "true", "false", "1", "0")
_NONE = ("none",)

# name: (default, words that it may be[, lowest number, highest number]). Float limits allow fractions.
SETTINGS: "dict[str, Any]" = {
    "profile": ("pico", PROFILES),
    "input_pin": (19, (), 0, 29),
    "invert": (False, _SWITCH),
    "threshold_pin": (20, _NONE, 0, 29),
    "rssi_pin": (28, _NONE, 26, 29),
    "readback_pin": (27, _NONE, 26, 29),
    "led_pin": (25, _NONE, 0, 29),
    "buzzer_pin": ("none", _NONE, 0, 29),
    "gps_pin": (1, _NONE, 0, 29),
    "gps_baud": (9600, (), 1200, 230400),
    "threshold_mv": ("auto", ("auto",), 0, 3300),
    "margin_db": (MARGIN_DB, (), 0.0, 30),
    "rssi_mv_per_db": (36, (), -100.0, 100),
    "rssi_intercept_dbm": (-130.5, (), -200.0, 100),
    "bias_tee": (False, _SWITCH),
    "raw": (False, _SWITCH),
    "output": ("json", ("json", "beast")),
    "stats_s": (10, (), 0, 3600),
}
HARDWARE = tuple(name for name in SETTINGS if name not in ("raw", "output", "stats_s"))
DEFAULTS: "dict[str, Any]" = {name: entry[0] for name, entry in SETTINGS.items()}
DEFAULTS.update(rules.DEFAULTS)


def parse(name: str, text: str) -> "Any":
    """The value that `text` stands for. Raises ValueError, naming the setting and what it takes."""
    if name not in SETTINGS:
        return rules.parse(name, text)  # which also refuses an unknown name
    entry = SETTINGS[name]
    words = entry[1]
    word = text.strip().lower()
    if word in words:
        return words.index(word) % 2 == 0 if words is _SWITCH else word
    allowed = ["on", "off"] if words is _SWITCH else sorted(words)
    if len(entry) > 2:
        low, high = entry[2:]
        try:
            value = type(low)(word)
            if low <= value <= high:
                return int(value) if value == int(value) else value
        except ValueError:
            pass
        allowed.append("a %snumber from %d to %d" % ("whole " if type(low) is int else "", low, high))
    raise ValueError("%s must be %s" % (name, " or ".join(allowed)))


def tidy(name: str, text: str) -> str:
    """The plainest text for the same value, so that no way of typing it can outgrow the file."""
    value = parse(name, text)
    return "on" if value is True else "off" if value is False else str(value)


def defaults_of(profile: str) -> "dict[str, Any]":
    values = DEFAULTS.copy()
    values.update(PROFILES[profile]["defaults"], profile=profile)
    return values


def resolve(texts: "dict[str, str]") -> "dict[str, Any]":
    """Every setting's value: these over their profile's defaults. Raises ValueError if they cannot be."""
    defaults = defaults_of(parse("profile", texts.get("profile", "pico")))
    values = defaults.copy()
    for name, text in texts.items():
        values[name] = parse(name, text)
    check_pins(values, defaults)
    if -1 < values["rssi_mv_per_db"] < 1:
        raise ValueError("rssi_mv_per_db must not be between -1 and 1")
    return values


def file_contents(texts: "dict[str, str]") -> "tuple[tuple[str, str], ...]":
    """The (name, text) of each file that keeps these settings, which must name their profile."""
    return (
        (PROFILE_FILE, parse("profile", texts["profile"])),
        (SETTINGS_FILE, json.dumps({"version": VERSION, "settings": texts})),
    )


def _decode(data: bytes) -> str:
    """A file's text, however an editor saved it. All that counts in it is ASCII."""
    if data[:2] in (b"\xff\xfe", b"\xfe\xff"):
        data = data.replace(b"\0", b"")
    return data.lstrip(b"\xef\xbb\xbf\xfe\xff").decode()


def read_contents(profile: "bytes | None", settings: "bytes | None") -> "tuple[dict[str, str], str | None]":
    """The settings in those two files (None: no such file), and why they were not used if they were not."""
    texts = {"profile": "pico" if profile is None and settings is None else "bare"}
    try:
        texts["profile"] = parse("profile", _decode(profile or b""))
    except ValueError:
        if settings is None and profile is not None:
            return texts, PROFILE_FILE + " is damaged"
    if settings is None:
        return texts, None
    try:
        document = json.loads(_decode(settings))
        if int(document.get("version", VERSION)) > VERSION:
            cause = "it is from newer firmware"
        else:
            found = texts.copy()
            found.update({name: tidy(name, str(value)) for name, value in document["settings"].items()})
            resolve(found)
            return found, None
    except ValueError as error:
        cause = str(error)[:120] or "it is damaged"
    except Exception:  # JSON of some other shape
        cause = "it is damaged"
    return texts, "%s not used: %s" % (SETTINGS_FILE, cause)


class Settings:
    """The values in force: those given to `use`, over those stored, over the profile's defaults."""

    def __init__(self, root: str = "/") -> None:
        self._root = root
        self._used: dict[str, str] = {}
        self._texts, self.problem = read_contents(self._read(PROFILE_FILE), self._read(SETTINGS_FILE))
        self.values = resolve(self._texts)

    @property
    def stored(self) -> "dict[str, Any]":
        """What is in flash, less the default profile."""
        return {name: parse(name, text) for name, text in self._texts.items() if text != "pico"}

    def use(self, name: str, text: "str | None") -> None:
        """Apply a value until reset; with None, go back to the stored one."""
        self._apply(self._texts, _with(self._used, name, text))

    def set(self, name: str, text: "str | None") -> None:
        """Apply a value and store it; with None, go back to the default."""
        if name == "profile":
            if text is None:
                raise ValueError("profile has no default to go back to: set it")
        elif text is not None and parse(name, text) == defaults_of(self._texts["profile"])[name]:
            text = None
        self._apply(_with(self._texts, name, text), _with(self._used, name, None))

    def unset(self, name: str) -> None:
        self.set(name, None)

    def _apply(self, texts: "dict[str, str]", used: "dict[str, str]") -> None:
        both = texts.copy()
        both.update(used)
        values = resolve(both)
        if texts is not self._texts:
            resolve(texts)  # they must also hold alone, after a reset
            self._store(texts)
        self.values, self._texts, self._used = values, texts, used

    def _store(self, texts: "dict[str, str]") -> None:
        root = self._root
        try:
            if self.problem and self._read(SETTINGS_FILE) is not None:
                os.rename(root + SETTINGS_FILE, root + UNUSED_FILE)
            for name, text in file_contents(texts):
                if self._read(name) != text.encode():
                    with open(root + name + ".new", "w") as file:
                        file.write(text)
                    os.rename(root + name + ".new", root + name)
        except OSError as error:
            raise ValueError("cannot store the settings: %s" % error)
        self.problem = None

    def _read(self, name: str) -> "bytes | None":
        try:
            with open(self._root + name, "rb") as file:
                return file.read(MAX_FILE_BYTES)
        except OSError as error:
            return None if error.errno == 2 else b""  # ENOENT; a file that cannot be read is a damaged one


def _with(texts: "dict[str, str]", name: str, text: "str | None") -> "dict[str, str]":
    texts = texts.copy()
    if text is None and name in DEFAULTS:
        texts.pop(name, None)
    else:
        texts[name] = tidy(name, text or "")
    return texts
