"""Installing on an emulated board that runs MicroPython. Emulated USB is slow, so the firmware is a toy.

tests/rx/test_board.py updates the real one.
"""

import subprocess
import sys
from contextlib import ExitStack, nullcontext

import pytest

from support.power_cuts import cut_states, start_journal
from support.runtimes import another_build, as_uf2, boot_drive, boot_rom_writes, files_in
from tisb_core import __version__
from tisb_host.emulator.emulated_board import EmulatedBoard
from tisb_host.errors import TisbError, UsageError
from tisb_host.flashing import image
from tisb_host.flashing.board_files import BoardFiles
from tisb_host.flashing.build import build
from tisb_host.flashing.compile import compile_firmware
from tisb_host.flashing.flash import flash
from tisb_host.flashing.repl import Repl
from tisb_host.flashing.runtime import get_runtime
from tisb_host.flashing.update import STAGE, Update, check_interpreter
from tisb_host.link import ports

MAIN = "from tisb_rx import a, b\n"
OLD = {"main.py": MAIN, "tisb_rx/a.py": "v = 1", "tisb_rx/b.py": "v = 1", "tisb_rx/gone.py": ""}
NEW = {"main.py": MAIN, "tisb_rx/a.py": "v = 2", "tisb_rx/b.py": f"v = '{'2' * 600}'", "tisb_core/c.py": ""}
ANSWERS_ID = f"""
import json, sys
about = dict(name="tisb1090", version="{__version__}", protocol=1, profile=open("tisb_profile.txt").read())
while True:
    tag = sys.stdin.readline().split("#")[-1].strip()
    print(json.dumps(dict(about, type="identity", t=0)), json.dumps(dict(type="ok", t=0, tag=tag)), sep="\\n")
"""
STORED = {"profile": "pico_w", "margin_db": "9"}


@pytest.fixture(scope="module")
def runtime():
    return get_runtime(for_emulator=True)


@pytest.fixture(autouse=True)
def toy_firmware(monkeypatch):
    monkeypatch.setattr(image, "firmware_sources", lambda: NEW)
    monkeypatch.setattr(
        image, "compile_firmware", lambda modules, **_: compile_firmware(modules, joined=False)
    )


@pytest.fixture
def old_files(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(image, "firmware_sources", lambda: OLD)
        return image.firmware_files(STORED)


def board_with(runtime, files):
    return EmulatedBoard(uf2=image.build_uf2(runtime, files))


def install(target, settings, confirm=lambda lines: True, **options):
    options = {"check": False, "progress": lambda total: nullcontext(lambda count: None)} | options
    return flash(str(target), settings, confirm=confirm, **options)


def test_first_install_asks_first_and_keeps_the_users_own_files(runtime):
    theirs = {"main.py": b"print('mine')", "main.py.old": b"older", "lib/sensor.py": b"x = 1"}
    shadow = {"tisb_rx/a.py": b"v = 0"}  # would be imported in place of ours
    said, bar = [], []

    def progress(total):
        bar.append(-total)
        return nullcontext(bar.append)

    with board_with(runtime, theirs | shadow) as board:
        before = board.flash()

        def confirm(lines):
            said.extend(lines)
            return board.flash() == before

        install(board.url, {"profile": "pico_w"}, confirm, progress=progress)
        after = files_in(board.flash(), runtime)
    assert said[1:] == [
        "Profile: pico_w",
        "Overwrites: main.py",
        "Deletes: tisb_rx/a.py",
        "Adds: 3 of the firmware's files",
        "Keeps: the present main.py, as main.py.old2",
        "Settings: the defaults, with profile=pico_w",
    ]
    assert after == theirs | {"main.py.old2": theirs["main.py"]} | image.firmware_files({"profile": "pico_w"})
    assert len(bar) > 2 and sum(bar) == 0


@pytest.mark.long
def test_power_cut_at_any_moment_leaves_old_or_new_or_a_board_to_flash_again(runtime, old_files):
    new_files = image.firmware_files(STORED)
    outcomes, mixed = [], None
    with board_with(runtime, old_files) as board, Repl(board.url) as repl:
        before = board.flash()
        start_journal(repl)
        Update(repl, {}).install(lambda count: None)
        for state in cut_states(repl, before, runtime):
            files = {name: data for name, data in files_in(state, runtime).items() if STAGE not in name}
            assert files["tisb_settings.json"] == old_files["tisb_settings.json"]
            if files["main.py"] == image.INTERRUPTED_MAIN:
                outcomes.append("stopped")
                if files["lib/tisb_rx/b.mpy"] == old_files["lib/tisb_rx/b.mpy"]:
                    mixed = bytes(state)
            else:
                outcomes.append({0: "old", 1: "new"}[[old_files, new_files].index(files)])
        assert state == board.flash()
    assert list(dict.fromkeys(outcomes)) == ["old", "stopped", "new"]

    with EmulatedBoard(uf2=as_uf2(mixed)) as board:
        with pytest.raises(TisbError, match="written and verified, but it did not start"):  # being a toy
            install(board.url, {}, check=True)
        assert files_in(board.flash(), runtime) == new_files


def test_file_that_arrives_damaged_replaces_nothing(runtime, old_files, monkeypatch):
    write = BoardFiles.write
    monkeypatch.setattr(
        BoardFiles, "write", lambda self, path, data, advance: write(self, path, data[:600], advance)
    )
    with board_with(runtime, old_files) as board:
        with pytest.raises(TisbError, match=r"lib/tisb_rx/b\.mpy arrived damaged"):
            install(board.url, {})
        after = files_in(board.flash(), runtime)
    assert {name: data for name, data in after.items() if STAGE not in name} == old_files


def test_board_that_is_unplugged_in_mid_update_says_so(runtime, old_files):
    with board_with(runtime, old_files) as board, pytest.raises(TisbError, match=r"lost the board.*repeat"):
        install(board.url, {}, progress=lambda total: nullcontext(lambda count: board.unplug()))


def test_mip_installs_from_the_build_folder(runtime, old_files, tmp_path):
    package = build({}, tmp_path / "receiver.uf2").package
    with board_with(runtime, old_files) as board:
        command = [sys.executable, "-m", "mpremote", "connect", board.url]
        command += ["mip", "install", str(package), "+", "reset"]
        done = subprocess.run(command, capture_output=True, text=True, timeout=300)
        assert done.returncode == 0, done.stdout + done.stderr
        assert files_in(board.flash(), runtime) == old_files | image.firmware_files(STORED)


def test_after_bootsel_the_board_is_found_verified_and_asked_what_it_runs(runtime, tmp_path, monkeypatch):
    monkeypatch.setattr(image, "firmware_sources", lambda: {"main.py": ANSWERS_ID})
    drive = boot_drive(tmp_path / "RPI-RP2")
    (tmp_path / "runtime.uf2").write_bytes(another_build(runtime))
    started = []

    def attached_boards():
        if not started and (drive / "tisb1090.uf2").exists():
            chip = bytearray(b"\xff" * (2 << 20))
            assert boot_rom_writes(chip, (drive / "tisb1090.uf2").read_bytes())
            started.append(boards.enter_context(EmulatedBoard(uf2=as_uf2(chip))))
        return [ports.Attached(board.url, None) for board in started]

    monkeypatch.setattr(ports, "attached_boards", attached_boards)
    with ExitStack() as boards:
        identity = install(drive, {}, runtime=tmp_path / "runtime.uf2", check=True)
    assert identity["profile"] == ("pico_w" if runtime.has_radio else "pico")


def test_runtime_cannot_go_over_serial(runtime, tmp_path):
    (tmp_path / "runtime.uf2").write_bytes(another_build(runtime))
    with pytest.raises(UsageError, match="only in BOOTSEL mode"):
        install(tmp_path / "port", {}, runtime=tmp_path / "runtime.uf2")


def test_missing_port_is_named(tisb, tmp_path):
    assert "there is no port" in tisb("flash", tmp_path / "ttyACM9", status=1).stderr


@pytest.mark.parametrize(
    ("machine", "release", "mpy_id", "cause"),
    [
        ("Raspberry Pi Pico2 with RP2350", (1, 25, 0), 0x1F06, "needs an RP2040"),
        ("Raspberry Pi Pico with RP2040", (1, 22, 2), 0x1206, "1.22.2; the firmware needs 1.25"),
        (
            "Raspberry Pi Pico with RP2040",
            (2, 0, 0),
            0x1007,
            r"loads \.mpy version 7\.0.*compiled as version 6\.3",
        ),
        ("Raspberry Pi Pico with RP2040", (1, 25, 0), 0x0306, "architecture 0"),
    ],
)
def test_interpreter_that_cannot_load_the_firmware_is_refused(machine, release, mpy_id, cause):
    with pytest.raises(TisbError, match=cause):
        check_interpreter(machine, release, mpy_id)
