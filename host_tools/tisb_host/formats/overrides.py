"""The settings of one run, from `--cf-codes`, `--ownship` and `--set`."""

from difflib import get_close_matches
from pathlib import Path

from tisb_host.errors import UsageError, excerpt
from tisb_host.formats.ownship import parse_ownship
from tisb_host.model import OwnshipChoice
from tisb_rx.config import settings as board_settings


def run_settings(
    cf_codes: str | None, ownship_text: str | Path | None, overrides: list[str] | None
) -> tuple[dict[str, str], OwnshipChoice | None]:
    """The settings that the user named, as text that the board will accept, and own ship if it was named."""
    settings = {}
    for override in overrides or ():
        name, equals, text = override.partition("=")
        if not equals:
            raise UsageError(f"--set {excerpt(override)}: write NAME=VALUE")
        name = setting_name(name)
        settings[name] = setting_value(name, text)
    ownship = None if ownship_text is None else parse_ownship(ownship_text)
    for name, flag in (("cf_codes", cf_codes), ("ownship", ownship and ownship.setting)):
        if flag is not None:
            value = setting_value(name, str(flag))
            if settings.setdefault(name, value) != value:
                raise UsageError(f"--{name.replace('_', '-')} and --set {name} disagree; give one of them")
    return settings, ownship


def setting_name(text: str) -> str:
    """The setting that the text names, in any letter case and with hyphens or underscores."""
    name = text.strip().lower().replace("-", "_")
    if name not in board_settings.DEFAULTS:
        near = get_close_matches(name, board_settings.DEFAULTS, 1)
        hint = f"; did you mean {near[0]}?" if near else ""
        raise UsageError(f"there is no setting named {excerpt(name)}{hint}")
    return name


def setting_value(name: str, text: str) -> str:
    """The value in one word, as the board's `use` command needs it."""
    try:
        value = board_settings.parse(setting_name(name), text)
    except ValueError as error:
        raise UsageError(str(error)) from None
    return ("on" if value else "off") if isinstance(value, bool) else str(value)
