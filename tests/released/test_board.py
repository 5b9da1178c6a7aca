"""Emulated boards with a release's firmware, or with its settings."""

import json
from zipfile import ZipFile

import pytest

from released import program
from support.running import Running
from support.runtimes import files_in
from tisb_host import Board, EmulatedBoard
from tisb_host.flashing import image
from tisb_host.flashing.runtime import get_runtime
from tisb_rx.config.storage import PROFILE_FILE, SETTINGS_FILE

STORED = {"buzzer_pin": 16, "margin_db": 7.5, "keepalive_s": 20, "own_address": "ABCDEF", "stats_s": 0}
# What each release's firmware cannot do: a command, and its arguments after the port.
NEEDS_MORE = {
    "0.1.0": [
        ("config", "cpu_mhz=125"),
        ("config", "margin_db=auto"),
        ("config", "profile=carrier"),
        ("listen", "--set", "cpu_mhz=125"),
        ("hil", "--rig", "loopback"),
        ("capture",),
    ],
    "0.2.0": [("capture",)],
}
each_release = pytest.mark.parametrize("release", program.RELEASES)


def old_files(release):
    with ZipFile(program.RELEASES[release] / "board.zip") as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def settings_files(release):
    return {name: old_files(release)[name] for name in (PROFILE_FILE, SETTINGS_FILE)}


def old_board(release, others=()):
    uf2 = image.build_uf2(get_runtime(for_emulator=True), old_files(release) | dict(others))
    return EmulatedBoard(program.STORED, uf2=uf2)


def missing(records, release):
    """The release's fields that are not in these records, by kind of record."""
    found, released = (
        program.shapes(records),
        json.loads((program.RELEASES[release] / "program.json").read_text()),
    )
    lacking = {kind: set(fields) - set(found.get(kind, ())) for kind, fields in released.items()}
    return {kind: fields for kind, fields in lacking.items() if fields}


@each_release
def test_old_program_gets_every_field_from_todays_firmware_with_old_settings(release):
    sources = {name: data.decode() for name, data in settings_files(release).items()}
    with EmulatedBoard(program.STORED, sources=sources) as emulated:
        records = program.run(emulated, release)
    assert missing(records, release) == {}
    settings = next(record for record in records if record["type"] == "settings")
    assert (settings["stored"], settings["problem"]) == (STORED, None)


@pytest.mark.long
@each_release
def test_todays_host_works_with_the_old_firmware_or_says_to_flash(tisb, release):
    with old_board(release) as emulated:
        assert missing(program.run(emulated, release), release) == {}
        url = emulated.url
        assert len(tisb("pull", url, "--json").stdout.splitlines()) == 2
        assert "margin_db  8" in tisb("config", url, "margin_db=8").stdout
        assert "7.5" not in tisb("config", url).stdout
        if release != "0.1.0":
            tisb("config", url, "cpu_mhz=200")
        findings = tisb("doctor", url, "--seconds", 0, status=1).stdout
        assert "stuck low" in findings and "Traffic on USB raises the noise floor by less" in findings
        assert ("`tisb flash`" if release == "0.1.0" else "the same at 200 and 125 MHz") in findings
        with Running("listen", url, "--ownship", "45.5,-94.5,5000") as listen:
            listen.expect("preambles")
            emulated.play_frames(program.frames()[:4])
            listen.expect("SVID 5")
            listen.stop()
        tisb("serve", url, "--web", 0, "--seconds", 1)
        for name, *arguments in NEEDS_MORE[release]:
            assert "tisb flash" in tisb(name, url, *arguments, status=1).stderr, (name, arguments)


@pytest.mark.long
@pytest.mark.parametrize(
    ("release", "flags", "mhz"), [("0.1.0", (), 200), ("0.2.0", ("--set", "cpu_mhz=125"), 125)]
)
def test_update_leaves_no_stale_module_and_keeps_settings_and_other_files(tisb, release, flags, mhz):
    theirs = {"lib/sensor.py": b"x = 1"}
    with old_board(release, theirs) as emulated:
        assert "Settings: kept" in tisb("flash", emulated.url, "--yes", *flags).stderr
        files = files_in(emulated.flash(), get_runtime(for_emulator=True))
        with Board(emulated.url) as board:
            settings = board.settings_record()
            emulated.play_frames(program.frames()[:6])
            assert board.volumes()
        assert emulated.machine.chip.clocks.mhz == mhz
    assert settings["stored"] == STORED | ({"cpu_mhz": 125} if flags else {})
    assert files | settings_files(release) == image.firmware_files() | settings_files(release) | theirs


@pytest.mark.long
@each_release
def test_firmware_runs_among_the_old_modules_that_mip_leaves(release):
    with old_board(release, image.firmware_files() | settings_files(release)) as emulated:
        assert missing(program.run(emulated, release), release) == {}
        with Board(emulated.url) as board:
            assert board.service()
