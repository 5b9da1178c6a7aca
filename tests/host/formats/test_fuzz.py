"""Damaged input gives records or a one-line TisbError, and nothing else."""

import json
from functools import reduce
from operator import xor

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from support.saved import save
from tisb_core.messages.nmea import NmeaReader
from tisb_host import TisbError, decode
from tisb_host.formats import beast
from tisb_host.formats.track import read_track
from tisb_host.playback.run import read_frames

A = "94453D042036D3C0000000820E01"
FRAME_FILES = [
    f"t,hex\n1.5,{A}\n2,8DADA5265851E6616376C2EB4463\n".encode(),
    f'Date;Time;Frame\n29.07.2025;22:23:05,5;"{A}"\n'.encode(),
    f"*{A};\n@00000112A880{A};\n<00000112A8807F5D4D20237A55A6;\n".encode(),
    beast.encode(b"\x1a\x1a", 0x1A) + beast.encode(bytes.fromhex(A), 0x1A331A, 0x1A) * 2,
    (
        '{"type":"log","t":0,"version":1,"settings":{"ownship":"host","keepalive_s":5}}\n'
        '{"type":"volume","t":1,"svid":2,"site":{"lat":42,"lon":-71},"ranges_nm":[60],"age_s":1}\n'
        '{"type":"ownship","t":2,"state":"ok","source":"host","lat":42.3,"lon":-71,"alt_ft":900}\n'
        f'{{"type":"management","t":3,"hex":"{A}","corrected":1}}\n{{"f":"00000100000112A8800000{A}"}}\n'
    ).encode(),
]
SENTENCES = [
    b"GPGGA,235959.00,4230.000,N,07115.000,W,1,08,0.9,304.8,M,46.9,M,,",
    b"GPRMC,235959.00,A,4230.000,N,07115.000,W,022.4,084.4,290725,003.1,W",
    b"GPGLL,4916.45,N,12311.12,W,225444,A,A",
    b"GPZDA,000001.00,30,07,2025,00,00",
]
TRACKS = [
    b"t,lat,lon,alt_ft\n0,42.5,-71.25,1000\n",
    "Date;Time;Lat;Lon;Alt (m)\n29.07.2025;23:59:59;42°30'N;-71,25;304,8\n".encode(),
    b'<gpx><trkpt lat="42.5" lon="-71.25"><ele>3</ele><time>2025-07-29T23:59:59Z</time></trkpt></gpx>',
]
PIECES = st.binary(max_size=3) | st.sampled_from(
    [b"1e999", b"nan", b"null", b"true", b"[]", b"9" * 30, *(bytes([c]) for c in b'09-.,;:"*#\t\n\x1a')]
)


@st.composite
def damaged(draw, samples):
    data = draw(st.sampled_from(samples))
    for _ in range(draw(st.integers(1, 4))):
        at = draw(st.integers(0, len(data)))
        data = data[:at] + draw(PIECES) + data[at + draw(st.integers(0, 6)) :]
    return data


def signed(body):
    return b"$%s*%02X\n" % (body, reduce(xor, body, 0))


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fuzz")

    def read(reader, data):
        try:
            return list(reader(save(folder, data)))
        except TisbError as error:
            assert str(error).isprintable()
            return []

    return read


def assert_possible(fixes):
    assert all(abs(fix.t) < 1e10 and abs(fix.lat) <= 90 and abs(fix.lon) <= 180 for fix in fixes)


@settings(max_examples=400)
@given(damaged(FRAME_FILES))
def test_damaged_frame_file_gives_sound_records(read, data):
    records = read(lambda path: decode(path, raw=True), data)
    assert json.loads(json.dumps(records, allow_nan=False)) == records


@settings(max_examples=200)
@given(damaged(TRACKS))
@example(b"date,time,lat,long,alt [feet\x1d\n2025-07-29,23:59:59,42.5,-71.25,1,0:00:00,-33.75,151.5,25\n")
def test_damaged_track_gives_possible_fixes(read, data):
    assert_possible(read(read_track, data))


@settings(max_examples=300)
@given(damaged(SENTENCES))
@example(b"GPZDA,000001.00,30,07,202,07,2025,00,00")
def test_damaged_sentence_with_a_right_checksum_gives_possible_fixes(read, body):
    assert_possible(read(read_track, signed(body) + signed(SENTENCES[0])))
    for lat, lon, *_ in NmeaReader().read(0, signed(body)):
        assert abs(lat) <= 90e6 and abs(lon) <= 180e6


BYTES = st.sampled_from(b"\x1a\x1a\x31\x32\x33\x00\x8d")


def some_bytes(*sizes):
    return st.sampled_from(sizes).flatmap(lambda n: st.lists(BYTES, min_size=n, max_size=n)).map(bytes)


@given(
    st.lists(st.tuples(some_bytes(2, 7, 14), some_bytes(6).map(int.from_bytes), BYTES)), st.integers(1, 50)
)
def test_beast_stream_full_of_escapes_survives_any_read_size(messages, size):
    stream, parser = b"".join(beast.encode(*message) for message in messages), beast.Parser()
    found = [message for at in range(0, len(stream), size) for message in parser.feed(stream[at : at + size])]
    assert found == [message for message in messages if len(message[0]) > 2]


@pytest.mark.parametrize("filler", ["1", " ", "A1 ", ",", "\t"])
def test_huge_row_is_one_bad_line(tmp_path, caplog, filler):
    """These once took time by the square of their length."""
    for size in (15_000, 900_000):
        row = "1" + filler * (size // len(filler)) + "x,"
        assert len(list(read_frames(save(tmp_path, f"t,hex\n1,{A}\n{row}{A[1:]}\n{row}{A}\n")))) == 1
        assert len(read_track(save(tmp_path, f"t,lat,lon\n0,1,2\n{row}1,2\n1,{row}2\n"))) == 1
    assert caplog.text.count("skipped 2 bad lines") == 4
