"""Guesses a file's kind from its first bytes, so that a refusal can say what the file is and what to do."""

import re

FRAMES, TRACK, DOCUMENT, RECORDING = "frames", "track", "document", "recording"

_READ = {
    FRAMES: "Frames may be hex, AVR, Beast, ADSBee's raw output, jet1090's JSON Lines, a table or a tisb log",
    TRACK: "A track may be CSV (plain, Garmin, ForeFlight, Flightradar24, OpenSky), GPX, KML, IGC or NMEA",
    DOCUMENT: "Volumes may be TOML, GeoJSON or JSON, and a scenario is TOML",
    RECORDING: "A recording may be WAV, SigMF, or bare IQ samples",
}
_AS_TRACK = "which goes in --ownship"
_AS_RECORDING = "which `tisb emulate --iq` plays"
_DECODED = "which is decoded already"
_BINARY = f"binary data, perhaps IQ samples, {_AS_RECORDING}"

# Each row has a pattern, a description, and the reader of ours that takes it. The first match counts.
_BY_MAGIC_NUMBER = (
    (rb"\APK\x03\x04.{26}[^\0]{0,80}\.kml", "a KMZ archive; unzip it, and give the KML inside", None),
    (rb"\APK\x03\x04", "a zip archive or a spreadsheet; unpack it, or save it as CSV", None),
    (rb"\A\xd0\xcf\x11\xe0", "an Excel or Word file; save it as CSV", None),
    (rb"\A\xfd7zX", "xz data; unpack it", None),
    (rb"\A\x28\xb5\x2f\xfd", "zstd data; unpack it", None),
    (rb"\ABZh[1-9]1AY", "bzip2 data; unpack it", None),
    (rb"\A(7z\xbc\xaf|Rar!\x1a|.{257}ustar[\0 ])", "an archive; unpack it", None),
    (rb"\APAR1\x15", "a Parquet table; save it as CSV", None),
    (rb"\ASQLite format 3", "an SQLite database; export the table as CSV", None),
    (rb"\A(\xd4\xc3\xb2\xa1|\xa1\xb2\xc3\xd4|\n\r\r\n.{4}\x4d\x3c)", "a packet capture", None),
    (rb"\A.{8}\.FIT", "a Garmin FIT file; export it as GPX", None),
    (rb"\A(%PDF|\x89PNG|\xff\xd8\xff|GIF8)", "a PDF or a picture", None),
    (rb"\AUF2\n", "firmware, as UF2", None),
    (rb"\A(RIFF|RF64).{4}WAVE", f"a WAV recording, {_AS_RECORDING}", RECORDING),
)
_BY_LOOKS = (
    (rb"\A~[\0\x0a\x14][^~]{4,80}~~", f"GDL90, {_DECODED}", None),
    (rb"(\x1a[123][^\x1a]{9,21}){3}", "Beast binary, which `tisb decode` reads", FRAMES),
    (rb"[\x7b-\x84]{32}|(?:[\x01-\x08][^\x01-\x08]{0,200}+){20}", _BINARY, RECORDING),
    (rb"(?m)^(MSG,[1-8]|AIR,|STA,),", f"BaseStation output, {_DECODED}; take port 30005, not 30003", None),
    (rb'"aircraft"\s*:\s*\[|"trace"\s*:\s*\[', f"JSON of dump1090 or readsb, {_DECODED}", None),
    (rb"(?mi)^[-+][0-9a-f]{36,};", "raw UAT from dump978, which is not Mode S", None),
    (rb'"core:datatype"', f"SigMF metadata, {_AS_RECORDING}", RECORDING),
    (rb"(?i)<(!doctype html|html)\b", "a web page", None),
    (rb"<TrainingCenterDatabase", "a TCX file; export it as GPX", None),
    (rb"(?i)<(\w+:)?(gpx|kml)\b", f"GPX or KML, {_AS_TRACK}", TRACK),
    (rb"(?m)^B\d{13}[NS]\d{8}[EW]", f"an IGC flight log, {_AS_TRACK}", TRACK),
    (rb"\$G[A-Z]{4},", f"NMEA from a GPS, {_AS_TRACK}", TRACK),
    (rb'(?m)^\{"(type":"[a-z_]+","t|f)":', "a tisb log, which `tisb decode` reads", FRAMES),
    (rb'"type"\s*:\s*"Feature', "GeoJSON, which `tisb encode` reads as volumes", DOCUMENT),
    (rb"(?mi)^\s*(\[\[station|svid\s*=)", "a volume or scenario file, which `tisb encode` reads", DOCUMENT),
    (rb'\A\s*\[\s*\{.*"(frame|hex)":', "a JSON array, of which `jq -c '.[]'` makes JSON Lines", DOCUMENT),
    (rb"(?i)(\b|[@<]\w{12,14})[0-9a-f]{28}\b", "Mode S frames, which `tisb decode` reads", FRAMES),
    (rb"(?i)\blat(itude)?\b[^\n=:]{1,200}\blon|,Position,", f"a table of positions, {_AS_TRACK}", TRACK),
    (rb"\A\s*<[?\w]", "XML of some other kind", None),
    (rb'\A\s*\[?\s*\{\s*"', "JSON of some other kind", DOCUMENT),
)  # fmt: skip


def other_kind(head: bytes, wanted: str, *, certain: bool = False) -> str:
    """What these bytes seem to be, if not what is wanted. With `certain`, only by a magic number."""
    for pattern, description, reader in _BY_MAGIC_NUMBER + (() if certain else _BY_LOOKS):
        if re.search(pattern, head[:8192], re.DOTALL):
            return "" if reader == wanted else description
    return ""


def refusal(head: bytes, wanted: str) -> str:
    """The sentences that end a refusal: what the file seems to be, and what we do read."""
    kind = other_kind(head, wanted)
    return (f"It seems to be {kind}. " if kind else "") + _READ[wanted]
