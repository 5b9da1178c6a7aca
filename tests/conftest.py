"""Fixtures for every test: the reference data, the `tisb` command, and seeded property tests."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data_dir():
    """The folder of third-party reference data, which the project does not carry."""
    folder = os.environ.get("TISB_TEST_DATA")
    if not folder:
        pytest.skip("TISB_TEST_DATA is not set")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def tisb():
    """Run the command as a user would. Checks the exit status, and that no traceback was shown."""

    def run(*args, stdin=b"", status=0, timeout=300, **options):
        done = subprocess.run(
            [sys.executable, "-m", "tisb_host", *map(str, args)],
            input=stdin.encode() if isinstance(stdin, str) else stdin,
            capture_output=True,
            timeout=timeout,
            **options,
        )
        done.stdout, done.stderr = done.stdout.decode(), done.stderr.decode()
        assert "Traceback" not in done.stderr, done.stderr
        assert done.returncode == status, done.stderr
        return done

    return run


def pytest_collection_modifyitems(items):
    """Files that use the emulator go first, so that parallel workers end together."""
    paths = {item.path for item in items}
    slow = {path for path in paths if re.search(r"Emulated|emulate|Rig|load\.", path.read_text("utf-8"))}
    items.sort(key=lambda item: item.path not in slow)


def pytest_sessionfinish(session):
    """With TISB_NO_SKIPS set, as in CI, a skipped test fails the run."""
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if os.environ.get("TISB_NO_SKIPS") and reporter and reporter.stats.get("skipped"):
        reporter.write_line("\nTISB_NO_SKIPS is set, and tests were skipped.", red=True)
        session.exitstatus = pytest.ExitCode.TESTS_FAILED
