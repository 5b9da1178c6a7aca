import subprocess
import sys
from xml.etree import ElementTree

import pytest


@pytest.fixture(scope="session")
def junit_cases():
    """Read a JUnit file as {test name: (outcome, message)}."""

    def read(path):
        cases = {}
        for case in ElementTree.parse(path).iter("testcase"):
            marks = [child for child in case if child.tag in ("failure", "error", "skipped")]
            cases[case.get("name")] = (marks[0].tag, marks[0].text) if marks else ("passed", "")
        return cases

    return read


@pytest.fixture
def green_report(junit_cases, tmp_path):
    """Run `tisb hil` away from the checkout. Every check must pass, with one at least on each topic."""

    def run(*arguments, topics="wire volume phase damaged busy keepalive selection stalled reset"):
        command = [sys.executable, "-m", "tisb_host", "hil", *arguments, "--junit", "out/hil.xml"]
        done = subprocess.run(command, capture_output=True, encoding="utf-8", cwd=tmp_path, timeout=1200)
        assert done.returncode == 0, done.stdout + done.stderr
        cases = junit_cases(tmp_path / "out/hil.xml")
        assert {outcome for outcome, _ in cases.values()} == {"passed"}, done.stdout
        assert done.stdout.count("\n  ok    ") == len(cases)
        assert f"\nPASSED: {len(cases)} passed" in done.stdout
        assert [topic for topic in topics.split() if topic not in " ".join(cases)] == []
        assert [path.name for path in tmp_path.iterdir()] == ["out"]
        return done.stdout

    return run
