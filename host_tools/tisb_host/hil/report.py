"""A pytest plugin that prints a line for each check, and a failure's cause in place of its traceback."""

import sys
import textwrap
from collections import Counter
from collections.abc import Generator

import pytest

from tisb_host.errors import TisbError
from tisb_host.report.printer import write_lines
from tisb_host.report.sentences import printable

_MARKS = {"passed": "ok", "failed": "FAIL", "skipped": "skip"}
_INDENT = " " * 8


def _title(item: pytest.Item) -> str:
    """The first line of its docstring, with the case if it has several."""
    assert isinstance(item, pytest.Function)
    case = item.name.partition("[")[2].removesuffix("]")
    return item.function.__doc__.splitlines()[0].removesuffix(".") + (f": {case}" if case else "")


class Report:
    def __init__(self) -> None:
        self.counts: Counter[str] = Counter()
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
            if call.excinfo.errisinstance((AssertionError, TisbError)):
                report.longrepr = cause
            else:  # the traceback goes to the JUnit file
                cause = f"The check broke down: {call.excinfo.exconly()}"
        if report.when == "call" or not report.passed:
            self.counts[report.outcome] += 1
            self._print(item, report, cause)
        return report

    def pytest_collectreport(self, report: pytest.CollectReport) -> None:
        if report.failed:
            print(report.longreprtext, file=sys.stderr)

    def _print(self, item: pytest.Function, report: pytest.TestReport, cause: str) -> None:
        if report.skipped and cause == self._cause:
            return  # the rest, for the same reason
        self._cause = cause
        heading = item.module.__doc__.splitlines()[0].removesuffix(".")
        lines = [] if heading == self._heading else ["", heading]
        self._heading = heading
        notes = "".join(f" ({value})" for _, value in item.user_properties)
        lines.append(f"  {_MARKS[report.outcome]:<6}{_title(item)}{notes}")
        lines += textwrap.wrap(printable(cause), 100, initial_indent=_INDENT, subsequent_indent=_INDENT)
        try:
            write_lines(lines)
        except BrokenPipeError:
            self.pipe_closed = True
            item.session.shouldstop = "nobody reads the report"
