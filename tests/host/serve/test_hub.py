"""The TCP side of `tisb serve`, with real sockets on loopback."""

import socket
import threading

import pytest

from support.running import PATIENCE_S, eventually
from tisb_host.formats import beast
from tisb_host.serve import hub as hubs
from tisb_host.serve.hub import Hub
from tisb_host.serve.streams import AVR, BEAST, is_served

HEX = "8D4840D6202CC371C32CE0576098"
FRAME = {"hex": HEX, "ticks": 0x1A00001A1A}
AVR_LINE = f"@001A00001D1A{HEX};\n".encode()


@pytest.fixture
def said():
    return []


@pytest.fixture
def hub(said):
    with Hub(said.append) as hub:
        yield hub


def until_said(hub, said, text, count=1):
    eventually(lambda: hub.send([]) or sum(text in line for line in said) >= count)


def join(hub, said, address):
    client = socket.create_connection(address, PATIENCE_S)
    until_said(hub, said, f":{client.getsockname()[1]} ")
    return client


@pytest.mark.parametrize(
    ("dbm", "level"), [(None, 0), (-20, 255), (-66, 128), (-79.8, 0x1A), (-96, 4), (-110, 1)]
)
def test_beast_record(dbm, level):
    data = BEAST.encode(FRAME if dbm is None else FRAME | {"level_dbm": dbm})
    assert beast.Parser().feed(data) == [(bytes.fromhex(HEX), FRAME["ticks"] + 768, level)]


def test_repaired_management_frame_is_not_passed_off_as_clean():
    frames = [(HEX, 1), ("94453D042036D3C0000000820E01", 0), ("94453D042036D3C0000000820E01", 1)]
    served = [is_served({"type": "frame", "hex": digits, "corrected": bits}) for digits, bits in frames]
    assert served == [True, True, False]


def test_client_that_reads_nothing_is_dropped_and_the_other_misses_nothing(hub, said):
    address = hub.listen(AVR, "127.0.0.1", 0)
    with join(hub, said, address) as slow, join(hub, said, address) as quick, quick.makefile("rb") as lines:
        for _ in range(2000):
            hub.send([FRAME] * 500)
            assert lines.read(500 * len(AVR_LINE)) == AVR_LINE * 500
            if len(said) > 2:
                break
        assert said[2:] == [f"AVR client 127.0.0.1:{slow.getsockname()[1]} is too slow, and was dropped"]


def test_client_that_falls_behind_for_a_while_gets_whole_records(hub, said, monkeypatch):
    monkeypatch.setattr(hubs, "MAX_BACKLOG_BYTES", 1 << 26)
    with join(hub, said, hub.listen(AVR, "127.0.0.1", 0)) as client, client.makefile("rb") as lines:
        hub.send([FRAME] * 300_000)
        got = []
        threading.Thread(target=lambda: got.append(lines.read(300_000 * len(AVR_LINE))), daemon=True).start()
        assert eventually(lambda: hub.send([]) or got) == [AVR_LINE * 300_000]


def test_client_may_send_options_and_close_its_half(hub, said):
    with join(hub, said, hub.listen(AVR, "127.0.0.1", 0)) as client:
        client.sendall(b"\x1a1C\x1a1j")
        client.shutdown(socket.SHUT_WR)
        for _ in range(3):
            hub.send([FRAME])
            assert client.recv(100) == AVR_LINE


def test_heartbeat_fills_a_silence_and_finds_who_has_gone(hub, said, monkeypatch):
    with join(hub, said, hub.listen(AVR, "127.0.0.1", 0)) as client:
        monkeypatch.setattr(hubs, "HEARTBEAT_S", -1)
        hub.send([])
        assert client.recv(100) == b"*0000;\n"
    until_said(hub, said, "has gone")


def test_clients_beyond_the_limit_are_turned_away(hub, said, monkeypatch):
    monkeypatch.setattr(hubs, "MAX_CLIENTS", 1)
    address = hub.listen(AVR, "127.0.0.1", 0)
    with join(hub, said, address) as first, join(hub, said, address) as second:
        hub.send([FRAME])
        assert (first.recv(100), second.recv(100)) == (AVR_LINE, b"")


def test_feed_waits_for_its_peer_and_comes_back_after_losing_it(hub, said, monkeypatch):
    monkeypatch.setattr(hubs, "_REDIAL_S", 0)
    monkeypatch.setattr(hubs, "HEARTBEAT_S", -1)
    with socket.socket() as peer:
        peer.bind(("127.0.0.1", 0))
        hub.feed(BEAST, *peer.getsockname())
        until_said(hub, said, "cannot feed")
        peer.listen()
        for count in (1, 2):
            until_said(hub, said, "is connected", count)
            with peer.accept()[0] as connection:
                assert connection.recv(11) == b"\x1a1" + bytes(9)


def test_port_in_use(tisb, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        done = tisb("serve", tmp_path / "board", "--avr", taken.getsockname()[1], status=1)
    assert "it is in use; give --avr another port" in done.stderr


@pytest.mark.parametrize("text", ["30004", "127.0.0.1", "127.0.0.1:70000"])
def test_malformed_feed(tisb, tmp_path, text):
    assert "write HOST:PORT" in tisb("serve", tmp_path / "board", "--feed", text, status=2).stderr
