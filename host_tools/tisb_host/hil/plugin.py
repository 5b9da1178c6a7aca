"""The pytest plugin that gives any test the `rig` fixture. docs/hil.md shows its use.

Once tisb1090 is installed, pytest loads this module in every run, whatever is being tested. So it only adds
options and one fixture, and imports the rest of the package when a test first asks for that fixture.
"""

import re
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING

import pytest

if TYPE_CHECKING:
    from tisb_host.hil.rig import Rig

OPEN_RIG: "pytest.StashKey[Rig]" = pytest.StashKey()  # `tisb hil` opens the rig itself, and leaves it here


def pytest_addoption(parser: pytest.Parser) -> None:
    add = parser.getgroup("tisb", "the `rig` fixture of tisb1090").addoption
    rigs = ("emulated", "loopback", "carrier", "pair")
    add("--tisb-rig", choices=rigs, default="emulated", help="The rig. The default needs no board.")
    add("--tisb-port", metavar="PORT", help="The receiver, if several boards are attached.")
    add("--tisb-generator", metavar="PORT", help="The board that plays, in a pair.")
    add("--tisb-pin", type=int, choices=range(30), metavar="N", help="The GP pin for the pulses, if not 4.")
    add("--tisb-emulate", action="store_true", help="Run the rig on emulated boards.")
    add("--tisb-runtime", type=Path, metavar="FILE", help="A MicroPython UF2 for emulated boards.")


@pytest.fixture(scope="session")
def rig(pytestconfig: pytest.Config) -> Iterator["Rig"]:
    """A tisb1090 receiver and a source of pulses for its pin, as the --tisb-* options choose them."""
    from tisb_host.errors import TisbError
    from tisb_host.hil.rigs import Plan, open_rig

    if OPEN_RIG in pytestconfig.stash:
        yield pytestconfig.stash[OPEN_RIG]
        return
    names = ("rig", "port", "generator", "pin", "emulate", "runtime")
    plan = Plan(*(pytestconfig.getoption(f"tisb_{name}") for name in names))
    with ExitStack() as stack:
        try:
            opened = stack.enter_context(open_rig(plan))
        except TisbError as error:
            # The message names the options of `tisb hil`, which have a prefix here.
            message = re.sub(rf"--(?={'|'.join(names)})", "--tisb-", str(error))
            raise pytest.fail.Exception(f"The rig could not be set up: {message}", pytrace=False) from None
        yield opened
