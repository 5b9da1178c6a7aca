"""A pytest plugin that prints a line for each check, and a failure's cause in place of its traceback."""

import textwrap
from collections import Counter
from collections.abc import Generator

import pytest

from tisb_host.errors import TisbError
from tisb_host.report.printer import write_lines
from tisb_host.report.sentences import printable

_MARKS = {"passed": "ok", "failed": "FAIL", "skipped": "skip"}
_INDENT = " " * 8


def _first_line(docstring: str | None) -> str:
    return (docstring or "").strip().partition("\n")[0].removesuffix(".")


def _title(item: pytest.Function) -> str:
    """The first line of a test's docstring, or else its name, and its case if it has several."""
    name, _, case = item.name.removesuffix("]").partition("[")
    return (_first_line(item.function.__doc__) or name) + (f": {case}" if case else "")


class Report:
    def __init__(self) -> None:
        self.counts: Counter[str] = Counter()
        self.load_errors: list[str] = []  # one for each file of tests that could not be imported
        self.pipe_closed = False
        self._heading = self._cause = ""

    def summary(self) -> str:
        return ", ".join(f"{self.counts[outcome]} {outcome}" for outcome in _MARKS if self.counts[outcome])

    @pytest.hookimpl(wrapper=True, tryfirst=True)
    def pytest_runtest_makereport(
        self, item: pytest.Function, call: pytest.CallInfo[None]
    ) -> Generator[None, pytest.TestReport, pytest.TestReport]:
        report = yield
        cause = str(call.excinfo.value) if call.excinfo else ""
        if report.failed and call.excinfo:
            if call.excinfo.errisinstance((AssertionError, TisbError, pytest.fail.Exception)):
                report.longrepr = cause
            else:  # the traceback goes to the JUnit file
                cause = f"The check broke down: {call.excinfo.exconly()}"
        if report.when == "call" or not report.passed:
            self.counts[report.outcome] += 1
            self._print(item, report, cause)
        return report

    def pytest_collectreport(self, report: pytest.CollectReport) -> None:
        if report.failed:
            cause = report.longreprtext.strip().splitlines()[-1].removeprefix("E ").strip()
            self.load_errors.append(printable(f"{report.nodeid} cannot be loaded: {cause}"))

    def _print(self, item: pytest.Function, report: pytest.TestReport, cause: str) -> None:
        if report.skipped and cause == self._cause:
            return  # of several checks skipped for one reason, only the first is printed
        self._cause = cause
        heading = _first_line(item.module.__doc__) or item.path.name
        lines = [] if heading == self._heading else ["", heading]
        self._heading = heading
        notes = "".join(f" ({value})" for _, value in item.user_properties)
        lines.append(f"  {_MARKS[report.outcome]:<6}{_title(item)}{notes}")
        for line in cause.splitlines():
            lines += textwrap.wrap(printable(line), 100, initial_indent=_INDENT, subsequent_indent=_INDENT)
        try:
            write_lines(lines)
        except BrokenPipeError:
            self.pipe_closed = True
            item.session.shouldstop = "nobody reads the report"
