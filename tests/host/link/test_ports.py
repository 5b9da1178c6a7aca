"""Every way that a port fails to open gets one line that says what to do."""

import os
import socket
import subprocess
import sys
import termios
from types import SimpleNamespace

import pytest
import serial

from support.running import Running
from tisb_host import Board, TisbError
from tisb_host.link import ports


def one_line(done):
    assert done.stdout == ""
    (line,) = done.stderr.splitlines()
    return line


def attach(monkeypatch, *devices):
    found = [SimpleNamespace(device=device, vid=0x2E8A, pid=5, serial_number=device) for device in devices]
    modem = SimpleNamespace(device="/dev/modem", vid=0x1199, pid=5, serial_number=None)
    monkeypatch.setattr(ports.list_ports, "comports", lambda: [modem, *found])


def test_only_board_is_found_among_other_ports(monkeypatch, board):
    attach(monkeypatch, board.path)
    with Board() as found:
        assert found.port == board.path


@pytest.mark.parametrize(
    ("devices", "message"),
    [((), "no board found: plug it in"), (("COM3", "COM4"), r"2 boards found \(COM3, COM4\): give the port")],
)
def test_no_board_or_two(monkeypatch, devices, message):
    attach(monkeypatch, *devices)
    with pytest.raises(TisbError, match=message):
        Board()


@pytest.mark.parametrize("command", [["listen"], ["pull"], ["config"], ["doctor"], ["serve", "--beast", "0"]])
def test_missing_port(tisb, tmp_path, command):
    assert "there is no port" in one_line(tisb(*command, tmp_path / "ttyACM9", status=1))


def test_file_given_as_port_is_left_alone(tisb, tmp_path):
    (log := tmp_path / "frames.txt").write_text("precious")
    assert "read a file with `tisb decode`" in one_line(tisb("listen", log, status=1))
    assert log.read_text() == "precious"


def test_url_that_nothing_serves():
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        with pytest.raises(TisbError, match="start what serves that address"):
            Board(f"socket://127.0.0.1:{unused.getsockname()[1]}")


@pytest.mark.parametrize("url", ["socket://127.0.0.1", "tcp://127.0.0.1:1", "socket://127.0.0.1:99999"])
def test_malformed_url(url):
    with pytest.raises(TisbError, match="socket://HOST:PORT"):
        Board(url)


def test_port_locked_as_mpremote_locks_it_is_busy(tisb, board):
    with serial.Serial(board.path, exclusive=True):
        assert "is busy: close" in one_line(tisb("listen", board.path, status=1))


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux says who has a port open")
def test_reader_that_takes_no_lock_is_named_and_not_disturbed(tisb, board):
    hold = (
        "import os, sys, time; os.open(sys.argv[1], os.O_NOCTTY); print('open', flush=True); time.sleep(300)"
    )
    with Running("-c", hold, board.path, program=[sys.executable]) as other:
        other.expect("open")
        assert f"(process {other.process.pid})" in one_line(tisb("pull", board.path, status=1))
    assert board.commands == []


def as_ordinary_user(device, statements):
    """Root may open anything, so a run as root gives that up first."""
    code = (
        "import fcntl, grp, os, sys\nfrom tisb_host.link.ports import *\n"
        f"device = {os.path.realpath(device)!r}\n"
        "if os.geteuid() == 0: os.setegid(65534); os.seteuid(65534)\n"
        f"try: {statements}\nexcept (LinkError, OSError) as error: print(error)"
    )
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout


def test_missing_permission(board):
    os.chmod(board.path, 0)
    assert as_ordinary_user(board.path, "Port(device)").startswith("no permission to open /dev/")


def test_other_programs_are_kept_out_until_we_close(board):
    os.chmod(board.path, 0o666)
    other = "os.open(device, os.O_NOCTTY); print('opened')"
    assert "busy" in as_ordinary_user(board.path, f"port = Port(device); {other}")
    with Board(board.path):
        pass
    assert as_ordinary_user(board.path, other) == "opened\n"


@pytest.mark.parametrize(
    ("error", "message"),
    [
        (
            serial.SerialException("could not open port 'COM3': PermissionError(13, 'Zugriff', None, 5)"),
            "busy",
        ),
        (serial.SerialException("could not open port 'COM3': FileNotFoundError(2, '', None, 2)"), "no port"),
        (termios.error(5, "Input/output error"), "plug it in again"),
    ],
)
def test_failures_as_pyserial_words_them_on_other_systems(monkeypatch, error, message):
    def fail(*args, **options):
        raise error

    monkeypatch.setattr(serial, "serial_for_url", fail)
    with pytest.raises(ports.LinkError, match=message):
        Board("COM3")


def test_port_without_a_file_descriptor_as_on_windows(monkeypatch, board):
    monkeypatch.setattr(serial.Serial, "fileno", serial.SerialBase.fileno)
    with Board(board.path) as opened:
        assert opened.read(0.1) == []
        assert opened.stats()["good"] == 0


def test_every_byte_value_crosses_the_line_discipline_unchanged(board):
    port = ports.Port(board.path)
    board.line.write(bytes(range(256)))
    data = b""
    while len(data) < 256 and (more := port.read(30)):
        data += more
    port.close()
    assert data == bytes(range(256))


def test_device_that_never_answers(board):
    board.answering = False
    with pytest.raises(TisbError, match=r"no answer from tisb1090 firmware .* run `tisb flash`"):
        Board(board.path, timeout_s=0.3)


@pytest.mark.parametrize(("protocol", "remedy"), [(2, "upgrade tisb1090"), (0, "tisb flash")])
def test_other_protocol_version(board, protocol, remedy):
    board.identity["protocol"] = protocol
    with pytest.raises(TisbError, match=remedy):
        Board(board.path)
