"""A user's own tests, away from the checkout, through pytest and through `tisb hil`.

The plugin is named here with -p. That installing the package is enough to load it is proved by .ci/installed.
"""

import os
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
(PLUGIN,) = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["entry-points"][
    "pytest11"
].values()

FAILING = """
def test_no_volume(rig):
    rig.play("8D4840D6202CC371C32CE0576098")
    rig.wait_for("coverage", svid=3, within_s=0.01)

class TestMore:
    def test_many(self, rig):
        rig.play(b"\\x8d" + bytes.fromhex("4840D6202CC371C32CE0576098"), times=65, spacing=400_000)
        assert len(rig.frames()) == 64

def test_typo(rig):
    rig.play("8D48")
"""


@pytest.fixture
def users_pytest(tmp_path):
    def run(*arguments, status=0):
        done = subprocess.run(
            [sys.executable, "-m", "pytest", "-p", PLUGIN, *arguments],
            capture_output=True,
            encoding="utf-8",
            cwd=tmp_path,
            env=os.environ | {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1", "PYTEST_ADDOPTS": ""},
            timeout=1200,
        )
        assert done.returncode == status, done.stdout + done.stderr
        return done.stdout

    return run


@pytest.mark.long
@pytest.mark.parametrize("name", ["emulated", "loopback", "carrier", "pair"])
def test_example_passes_on_every_rig(users_pytest, tmp_path, name):
    shutil.copy(ROOT / "examples/test_my_receiver.py", tmp_path)
    assert "4 passed" in users_pytest("--tisb-rig", name, "--tisb-emulate")


def test_plugin_costs_an_unrelated_run_nothing_and_yields_to_its_own_fixture(users_pytest, tmp_path):
    (tmp_path / "test_other.py").write_text(
        "import sys, pytest\n"
        "@pytest.fixture\n"
        "def rig(): return 'oil rig'\n"
        "def test_it(rig):\n"
        "    assert rig == 'oil rig'\n"
        "    assert not {'numpy', 'serial', 'tisb_host.hil.rigs'} & set(sys.modules)\n"
    )
    assert "1 passed" in users_pytest("-W", "error")


def test_options_that_do_not_go_together_are_named_as_pytest_takes_them(users_pytest, tmp_path):
    (tmp_path / "test_mine.py").write_text(FAILING)
    output = users_pytest("--tisb-pin", "5", status=1)
    assert "--tisb-pin is for --tisb-rig loopback" in output and "rigs.py" not in output


def test_tisb_hil_runs_them_and_says_why_each_failed(tisb, junit_cases, tmp_path):
    (tmp_path / "test_mine.py").write_text(FAILING)
    (tmp_path / "pytest.ini").write_text("[pytest]\naddopts = -q -ra\n")
    output = tisb("hil", "--tests", "test_mine.py", "--junit", "out.xml", cwd=tmp_path, status=1).stdout
    assert "test_mine.py\n  FAIL  test_no_volume\n" in output and "FAILED: 3 failed" in output
    causes = [message for _, message in junit_cases(tmp_path / "out.xml").values()]
    assert causes[0] == "No coverage record with {'svid': 3} came within 0.01 s. What came: 1 frame."
    assert causes[1].startswith("assert 65 == 64")
    assert causes[2].startswith("'8D48' is not a frame")


@pytest.mark.parametrize(
    ("text", "cause"),
    [(None, "no such file"), ("x = 1", "holds no test"), ("import nothing_such", "No module named")],
)
def test_tisb_hil_refuses_tests_that_cannot_run(tisb, tmp_path, text, cause):
    if text:
        (tmp_path / "test_mine.py").write_text(text)
    assert cause in tisb("hil", "--tests", tmp_path / "test_mine.py", status=2).stderr
