"""The settings of one run, from `--cf-codes`, `--ownship` and `--set`."""

from difflib import get_close_matches

from tisb_host.errors import UsageError
from tisb_host.formats.ownship import parse_ownship
from tisb_host.formats.text import excerpt
from tisb_host.model import Ownship
from tisb_rx import settings as board_settings


def run_settings(
    cf_codes: str | None, ownship_text: str | None, overrides: list[str] | None
) -> tuple[dict[str, str], Ownship | None]:
    """The settings that the user named, as text that the board will accept, and own ship if it was named."""
    settings = {}
    for override in overrides or ():
        name, equals, text = override.partition("=")
        if not equals:
            raise UsageError(f"--set {excerpt(override)}: write NAME=VALUE")
        name = name.strip().lower().replace("-", "_")
        settings[name] = _checked(name, text)
    ownship = None if ownship_text is None else parse_ownship(ownship_text)
    for name, flag in (("cf_codes", cf_codes), ("ownship", ownship and ownship.setting)):
        if flag is not None:
            value = _checked(name, str(flag))
            if settings.setdefault(name, value) != value:
                raise UsageError(f"--{name.replace('_', '-')} and --set {name} disagree; give one of them")
    return settings, ownship


def _checked(name: str, text: str) -> str:
    """The value in one word, as the board's `use` command needs it."""
    if name not in board_settings.DEFAULTS:
        hint = "".join(
            f"; did you mean {near}?" for near in get_close_matches(name, board_settings.DEFAULTS, 1)
        )
        raise UsageError(f"there is no setting named {excerpt(name)}{hint}")
    try:
        value = board_settings.parse(name, text)
    except ValueError as error:
        raise UsageError(str(error)) from None
    return ("on" if value else "off") if isinstance(value, bool) else str(value)
