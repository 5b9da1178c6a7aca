"""Changing several settings, when the board takes one at a time and checks each against the rest."""

from collections.abc import Mapping
from typing import Any

from tisb_host.errors import UsageError
from tisb_host.link.client import setting_text
from tisb_rx.config import settings

Change = tuple[str, str | None]  # None: back to the default


def in_safe_order(present: Mapping[str, Any], changes: Mapping[str, str | None]) -> list[Change]:
    """The changes in an order that the board accepts, or UsageError before any has been made.

    `present` holds the settings that differ from their profile's defaults. If two functions swap pins, one
    is first set to `none`, because the board never lets them share a pin.
    """
    texts = {name: setting_text(value) for name, value in present.items() if name in settings.DEFAULTS}
    if refusal := _refusal(texts, *changes.items()):
        raise UsageError(f"{refusal}. Nothing was changed.")
    steps: list[Change] = []
    waiting = list(changes.items())
    detours: list[Change] = [(name, "none") for name in changes if name.endswith("_pin")]
    while waiting:
        step = next((step for step in waiting + detours if not _refusal(texts, *steps, step)), None)
        if step is None:
            refusal = _refusal(texts, *steps, waiting[0])
            raise UsageError(f"on the way there, {refusal}: change these in two steps. Nothing was changed.")
        steps.append(step)
        waiting = [other for other in waiting if other != step]
        detours = [other for other in detours if other[0] != step[0]]
    return steps


def _refusal(texts: Mapping[str, str], *steps: Change) -> str | None:
    after = {name: text for name, text in {**texts, **dict(steps)}.items() if text is not None}
    try:
        settings.resolve(after)
    except ValueError as error:
        return str(error)
    return None


def defaults(profile: str) -> dict[str, Any]:
    """A profile's default settings. They are unknown for a profile that only newer firmware has."""
    return settings.defaults_of(profile) if profile in settings.PROFILES else {}


def differing(values: Mapping[str, Any]) -> dict[str, Any]:
    """The profile, and each setting in force that differs from that profile's default."""
    usual = defaults(values["profile"])
    return {name: value for name, value in values.items() if name == "profile" or usual.get(name) != value}
