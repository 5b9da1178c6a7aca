"""After a failure that every later check would only repeat, the later checks are skipped."""

import pytest

from tisb_host.link.ports import LinkError

_SKIP_REASON = pytest.StashKey[str]()


def pytest_runtest_setup(item: pytest.Item) -> None:
    if _SKIP_REASON in item.config.stash:
        pytest.skip(item.config.stash[_SKIP_REASON])


def pytest_runtest_makereport(item: pytest.Item, call: pytest.CallInfo[None]) -> None:
    if not call.excinfo or call.excinfo.errisinstance(pytest.skip.Exception):
        return
    if call.excinfo.errisinstance(LinkError):
        item.config.stash[_SKIP_REASON] = "This check and the rest are not run, since a board has gone."
    elif item.path.name in ("test_0_carrier.py", "test_1_signal_path.py"):
        item.config.stash[_SKIP_REASON] = "This check and the rest are not run until the signal path works."
