"""The settings that are in force, and the changing of them. Also runs under CPython."""

from tisb_rx.config import storage
from tisb_rx.config.settings import DEFAULTS, defaults_of, parse, resolve, tidy

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


class Settings:
    """The values in force: those given to `use`, over those stored, over the profile's defaults."""

    def __init__(self, root: str = "/") -> None:
        self._root = root
        self._used: dict[str, str] = {}
        self._texts, self.problem = storage.load(root)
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
        """Check, store and then apply. No step keeps a large object, since the heap may have room for few."""
        both = texts.copy()
        both.update(used)
        resolve(both)
        if texts is not self._texts:
            resolve(texts)  # they must also hold alone, after a reset
            storage.store(self._root, texts, self.problem is not None)
            self.problem = None
        self.values.update(resolve(both))
        self._texts, self._used = texts, used


def _with(texts: "dict[str, str]", name: str, text: "str | None") -> "dict[str, str]":
    texts = texts.copy()
    if text is None and name in DEFAULTS:
        texts.pop(name, None)
    else:
        texts[name] = tidy(name, text or "")
    return texts
