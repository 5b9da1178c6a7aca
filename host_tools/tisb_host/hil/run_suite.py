"""Runs our checks, or a user's own, on a rig, and prints a line for each.

pytest runs them, but without the plugins and options that the user has set up for other projects.
"""

import time
from collections.abc import Sequence
from pathlib import Path

import pytest

from tisb_host.errors import TisbError, UsageError
from tisb_host.flashing.runtime import named_runtime
from tisb_host.formats.outputs import protect_inputs
from tisb_host.hil import plugin
from tisb_host.hil.report import Report
from tisb_host.hil.rig import Rig
from tisb_host.hil.rigs import Plan, open_rig
from tisb_host.report.printer import write_lines
from tisb_host.report.sentences import sentence

_SUITE = Path(__file__).parent / "suite"
_OF_OUR_SUITE = (
    str(_SUITE), f"--rootdir={_SUITE}", f"--confcutdir={_SUITE}", "-c", str(_SUITE / "pytest.ini"),
    "--assert=plain",  # each of our checks has its own message
)  # fmt: skip
_OF_EVERY_RUN = (
    "-p", "no:terminal", "-p", "no:cacheprovider", "-p", "no:faulthandler", "--capture=no", "-o", "addopts=",
)  # fmt: skip


class _Handover:
    """A plugin that gives the `rig` fixture the rig that is already open."""

    def __init__(self, rig: Rig) -> None:
        self._rig = rig

    def pytest_configure(self, config: pytest.Config) -> None:
        config.stash[plugin.OPEN_RIG] = self._rig


def run(
    plan: Plan, *, only: str | None = None, junit: Path | None = None, tests: Sequence[Path] = ()
) -> bool:
    """Print a report, and return whether no check failed.

    `only` is an expression for pytest's -k. `tests` are files or folders to run in place of our suite.
    """
    plan.check()
    if not __debug__:
        raise UsageError("Python's -O option, or PYTHONOPTIMIZE, removes the checks: run without it.")
    if tests:
        arguments = [str(path.absolute()) for path in tests]
    else:
        arguments = [*_OF_OUR_SUITE, "-m", "not wire" if plan.rig == "carrier" else "not carrier"]
    arguments += ["-k", only] if only else []
    if junit:
        protect_inputs("--junit", junit, named_runtime(plan.runtime), *tests)
        junit.parent.mkdir(parents=True, exist_ok=True)
        junit.write_bytes(b"")  # an earlier run's result must not pass for this one's
    if only or tests:
        _check_choice(arguments, only, tests)
    if junit:
        arguments += [f"--junitxml={junit}", "-o", f"junit_suite_name=tisb hil {plan.rig}"]
        arguments += ["-o", "junit_family=xunit1"]  # the family in which a check can record a measurement
    report, started = Report(), time.monotonic()
    with open_rig(plan) as rig:
        where = "emulated" if plan.emulated else f"on {rig.board.port}"
        write_lines([f"Rig       {plan.rig}, reading GP{rig.pin}"])
        write_lines([f"Receiver  {where}: {sentence(rig.board.identity)}"])
        status = _pytest(arguments, [_Handover(rig), report])
    if report.pipe_closed:
        raise BrokenPipeError
    if status not in (pytest.ExitCode.OK, pytest.ExitCode.TESTS_FAILED):
        raise TisbError(f"the run was cut short, with {report.summary() or 'no check done'}.")
    verdict = "PASSED" if status == pytest.ExitCode.OK else "FAILED"
    write_lines(["", f"{verdict}: {report.summary()}, in {time.monotonic() - started:.0f} s"])
    return status == pytest.ExitCode.OK


def _check_choice(arguments: list[str], only: str | None, tests: Sequence[Path]) -> None:
    """Before any board is touched, raise UsageError if there would be nothing to run."""
    for path in tests:
        if not path.exists():
            raise UsageError(f"--tests {path}: there is no such file or folder.")
    report = Report()
    if _pytest([*arguments, "--collect-only"], [report]) == pytest.ExitCode.OK:
        return
    if report.load_errors:
        raise UsageError("; ".join(report.load_errors))
    if only:
        hint = "" if tests else ": try a word such as formats, timing or reset"
        raise UsageError(f"-k {only!r} picks no check{hint}.")
    raise UsageError("--tests holds no test that pytest can run. A test is a function named test_….")


def _pytest(arguments: list[str], plugins: list[object]) -> int:
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYTEST_DISABLE_PLUGIN_AUTOLOAD", "1")
        patch.delenv("PYTEST_ADDOPTS", raising=False)
        patch.delenv("PYTEST_PLUGINS", raising=False)
        return pytest.main([*_OF_EVERY_RUN, *arguments], [plugin, *plugins])
