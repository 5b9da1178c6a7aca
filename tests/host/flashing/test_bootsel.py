"""`tisb flash` in BOOTSEL mode. A folder plays the drive, and a model plays the boot ROM."""

import errno
import os
from contextlib import nullcontext
from types import SimpleNamespace

import psutil
import pytest

from support.runtimes import BootRom, boot_drive, boot_rom_writes, files_in, stub_runtime
from tisb_host.errors import TisbError
from tisb_host.flashing import bootsel, flash, image
from tisb_host.flashing.runtime import parse_runtime
from tisb_host.link import ports

PICO = parse_runtime(stub_runtime(), "pico.uf2")


@pytest.fixture
def drive(tmp_path, monkeypatch):
    (tmp_path / PICO.name).write_bytes(PICO.uf2)
    monkeypatch.setenv("TISB_RUNTIME", str(tmp_path / PICO.name))
    return boot_drive(tmp_path / "RPI-RP2")


@pytest.fixture
def computer(monkeypatch, tmp_path):
    """What is attached: `disks` and `other_mounts` as {device: folder}, and the devices of `boards`."""
    computer = SimpleNamespace(disks={}, other_mounts={}, boards=[])

    def partitions(all=False):
        mounts = computer.disks | (computer.other_mounts if all else {})
        return [SimpleNamespace(device=device, mountpoint=str(folder)) for device, folder in mounts.items()]

    monkeypatch.setattr(psutil, "disk_partitions", partitions)
    monkeypatch.setattr(ports, "attached_boards", lambda: [ports.Attached(d, None) for d in computer.boards])
    monkeypatch.setattr(bootsel, "_LINUX_DEVICES", tmp_path / "by-label")
    (tmp_path / "by-label").mkdir()
    return computer


def test_says_what_it_overwrites_then_writes_with_progress(tisb, drive):
    done = tisb("flash", drive, "--profile", "adsbee_1090u", "--no-check", stdin="y\n")
    said, written = done.stderr.split("Go on?")
    assert "Overwrites: the present firmware, files and settings (the first 2 MB)" in said
    assert "Profile: adsbee_1090u\n" in said and "100%" in written
    chip = bytearray(2 << 20)
    assert boot_rom_writes(chip, (drive / "tisb1090.uf2").read_bytes())
    assert files_in(chip, PICO) == image.firmware_files({"profile": "adsbee_1090u"})


@pytest.mark.parametrize("answer", ["n\n", ""], ids=["no", "no terminal"])
def test_nothing_is_written_without_a_yes(tisb, drive, answer):
    done = tisb("flash", drive, stdin=answer, status=1)
    assert "any other board needs --profile" in done.stderr and "--yes" in done.stderr
    assert os.listdir(drive) == ["INFO_UF2.TXT"]


def test_emulators_runtime_is_never_written(tisb, drive, monkeypatch):
    monkeypatch.delenv("TISB_RUNTIME")
    monkeypatch.setenv("TISB_RUNTIME_FROM", "pypi")
    assert "emulator only" in tisb("flash", drive, "--yes", status=1).stderr
    assert os.listdir(drive) == ["INFO_UF2.TXT"]


def test_drive_of_another_chip_is_refused(tisb, drive):
    (drive / "INFO_UF2.TXT").write_text("UF2 Bootloader v1.0\nModel: Raspberry Pi RP2350\nBoard-ID: RP2350\n")
    assert "Pico 2, which is not supported" in tisb("flash", drive, "--yes", status=1).stderr
    (drive / "INFO_UF2.TXT").unlink()
    assert "not the drive of an RP2040" in tisb("flash", drive, "--yes", status=1).stderr


def test_copy_that_is_cut_short_leaves_no_boot_loader(drive):
    """The boot ROM then stays in BOOTSEL mode."""
    bootsel.write_uf2(drive, image.build_uf2(PICO, {"main.py": b"x" * 9000}), lambda count: None)
    sent = (drive / "tisb1090.uf2").read_bytes()
    rom = BootRom(bytearray(b"\x11" * (2 << 20)))
    for at in range(0, len(sent) - 512, 512):
        assert not rom.write(sent[at : at + 512])
        assert rom.flash[:256] == b"\xff" * 256
    assert rom.write(sent[-512:]) and rom.flash[:256] == b"\x5a" * 256


def test_second_try_without_unplugging_keeps_nothing_of_the_first(drive):
    first, second = ({"main.py": letter * 100_000} for letter in (b"a", b"b"))
    rom = BootRom(bytearray(2 << 20))

    def ctrl_c(count):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        bootsel.write_uf2(drive, image.build_uf2(PICO, first), ctrl_c)
    assert not rom.write((drive / "tisb1090.uf2").read_bytes())
    bootsel.write_uf2(drive, image.build_uf2(PICO, second), lambda count: None)
    assert rom.write(b"".join(path.read_bytes() for path in sorted(drive.glob("*.uf2"))))
    assert files_in(rom.flash, PICO) == second


@pytest.mark.parametrize("at_the_end", [False, True])
def test_drive_may_vanish_only_when_it_has_everything(drive, monkeypatch, at_the_end):
    data = image.build_uf2(PICO, {"main.py": bytes(100_000)})

    def fsync(file):
        if not at_the_end or os.fstat(file).st_size == len(data):
            raise OSError(errno.EIO, "Input/output error")

    monkeypatch.setattr(os, "fsync", fsync)
    with nullcontext() if at_the_end else pytest.raises(TisbError, match="BOOTSEL held"):
        bootsel.write_uf2(drive, data, lambda count: None)
    assert ((drive / "tisb1090.uf2").stat().st_size == len(data)) == at_the_end


@pytest.mark.parametrize(
    ("kind", "device", "name"),
    [
        ("disks", "/dev/sdb1", "usb0"),
        ("disks", "E:\\", "E"),
        ("other_mounts", "msdos://disk4s1", "RPI-RP2 1"),
    ],
    ids=["any mount point", "drive letter", "driver in user space"],
)
def test_drive_is_found_among_other_disks_before_any_serial_port(computer, tmp_path, kind, device, name):
    computer.disks = {"/dev/sda1": tmp_path, "D:\\": tmp_path / "no disc in it"}
    computer.boards = ["/dev/ttyACM0"]
    assert flash.find_target() == "/dev/ttyACM0"
    getattr(computer, kind)[device] = boot_drive(tmp_path / name)
    assert flash.find_target() == str(tmp_path / name)


def test_no_board_or_two_each_say_what_to_do(computer, tmp_path):
    with pytest.raises(TisbError, match="hold its BOOTSEL button"):
        flash.find_target()
    computer.boards = ["COM3", "COM4"]
    with pytest.raises(TisbError, match="COM3, COM4"):
        flash.find_target()
    (tmp_path / "by-label" / "RPI-RP2").touch()
    with pytest.raises(TisbError, match="not mounted: run `udisksctl mount"):
        flash.find_target()
    computer.disks = {name: boot_drive(tmp_path / name) for name in ("E", "F")}
    with pytest.raises(TisbError, match="2 boards are in BOOTSEL mode"):
        flash.find_target()


def test_a_pico_2_is_named_as_not_supported(computer, tmp_path):
    pico_2 = tmp_path / "RP2350"
    pico_2.mkdir()
    (pico_2 / "INFO_UF2.TXT").write_text(
        "UF2 Bootloader v1.0\nModel: Raspberry Pi RP2350\nBoard-ID: RP2350\n"
    )
    computer.disks = {"E": pico_2}
    with pytest.raises(TisbError, match="RP2350 board, such as a Pico 2, which is not supported"):
        flash.find_target()
    computer.disks["F"] = boot_drive(tmp_path / "F")
    assert flash.find_target() == str(tmp_path / "F")
    computer.disks = {}
    (tmp_path / "by-label" / "RP2350").touch()  # not mounted
    with pytest.raises(TisbError, match="Pico 2"):
        flash.find_target()


@pytest.mark.parametrize(
    ("leaves", "cause"), [(False, "still in BOOTSEL"), (True, "no serial port appeared")]
)
def test_board_that_does_not_come_back_is_reported(computer, drive, monkeypatch, leaves, cause):
    monkeypatch.setattr(flash, "RESTART_TIMEOUT_S", 0.0)
    computer.boards = ["/dev/ttyACM0"]  # another board, which was there all along

    def advance(count):
        if leaves:
            (drive / "INFO_UF2.TXT").unlink(missing_ok=True)

    with pytest.raises(TisbError, match=cause):
        flash.flash(str(drive), {}, confirm=lambda lines: True, progress=lambda total: nullcontext(advance))
