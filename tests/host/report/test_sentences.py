"""Records as sentences. The records come from the core, so that the two cannot drift apart."""

import re
from pathlib import Path

import pytest

from support.air import AIRLINER, CIRCLE, SECTORS, TRIANGLE, coarse
from support.watching import service
from tisb_core import rules
from tisb_host import Decoder
from tisb_host.encoder import traffic
from tisb_host.encoder.coverage import encode
from tisb_host.report.sentences import line, sentence

SERVICE_RULES = Path(__file__).parents[3] / "docs" / "service-rules.md"
CAVEAT = "That is the floor at the edge of coverage, so service may go on below it."


def said(records, *kinds):
    return [sentence(record) for record in records if record["type"] in kinds]


def hear(decoder, frames, t):
    return [record for data in frames for record in decoder.feed(data, t)]


def test_flight_out_of_coverage_reads_as_sentences():
    decoder = Decoder({"ownship": "host"})
    records = []
    for t in range(0, 240, 2):
        alt_ft = min(3000, max(1500, 1200 + 30 * abs(t - 60)))
        records += decoder.position(t, 42.8 + t / 1200, -71.5, alt_ft)
        records += hear(decoder, CIRCLE.frames * (not 44 < t < 76), t)
    low, end = (record for record in records if record.get("kind") == "terminating")
    assert said(records, "alert") == [
        "Entered the coverage of SVID 1.",
        f"Service from SVID 1 is ending in {low['seconds']} s: own ship will be below the floor. " + CAVEAT,
        "Own ship, at 1,980 ft, is below the minimum altitude of SVID 1 (2,000 ft). " + CAVEAT,
        "SVID 1 is lost: nothing heard for 24 s. Own ship is below its minimum altitude.",
        "SVID 1 is live again after 32 s of silence.",
        f"Service from SVID 1 is ending in {end['seconds']} s: "
        f"coverage ends {end['distance_nm']:.1f} NM ahead.",
        "Left the coverage of SVID 1: service has ended.",
    ]
    assert (
        said(records, "source")[0] == "Coarse reports now come from SVID 1, 48.5 NM away: the nearest radar."
    )
    assert said(decoder.tick(255), "ownship") == [
        "The position from the host is stale: no alerts about coverage until there is one."
    ]


@pytest.mark.parametrize(
    ("fields", "text"),
    [
        (("served", 1, None, None, None), "Own ship has service from SVID 1."),
        (
            ("ending", 1, "track", 45, 2.0),
            "Service from SVID 1 is ending in 45 s: coverage ends 2.0 NM ahead.",
        ),
        (("ending", 1, "edge", None, 2.5), "Service from SVID 1 is ending: coverage ends 2.5 NM away."),
        (
            ("ending", 1, "floor", 30, None),
            "Service from SVID 1 is ending in 30 s: own ship will be below the floor. " + CAVEAT,
        ),
        (("none", None, "outside", None, None), "No service: own ship is outside all coverage."),
        (("unknown", None, "position_lost", None, None), "Service is unknown: own ship's position is lost."),
    ],
)
def test_service(fields, text):
    assert sentence(service(*fields)) == text


def test_every_cause_and_reason_in_the_manual_has_words():
    def listed(heading, column):
        table = SERVICE_RULES.read_text().partition(heading)[2].partition("\n\n")[0]
        rows = [row.split("|")[1:] for row in table.splitlines()[2:]]
        return [(row[0].strip(" `"), name) for row in rows for name in re.findall(r"`(\w+)`", row[column])]

    causes = [pair for pair in listed("| `state` | `cause`", 1) if pair[1] not in rules.DEFAULTS]
    reasons = [name for _, name in listed("| `reason` |", 0)]
    records = [service(state, 1, cause) for state, cause in causes]
    records += [{"type": "source", "svid": 1, "previous": 2, "reason": reason} for reason in reasons]
    assert len(records) >= 18
    assert [text for text in map(sentence, records) if "=" in text or "None" in text] == []


def test_advisory_does_not_read_like_a_loss_of_service():
    lost = {"type": "alert", "t": 1, "svid": 3, "kind": "service_lost", "cause": "unknown", "silent_s": 24}
    warning = "     1.000  ALERT     Service from SVID 3 is lost: nothing heard for 24 s."
    assert line(lost | {"level": "warning"}) == line(lost) == warning
    assert line(lost | {"level": "advisory"}).endswith("advisory  SVID 3 is lost: nothing heard for 24 s.")


def test_service_status_and_its_loss():
    decoder = Decoder({"own_address": "A1B2C3"})
    records = decoder.feed(traffic.service_status(payload=0xA1B2C3), 0) + decoder.tick(61)
    assert said(records, "service_status", "alert") == [
        "Services active: TIS-B, ADS-R; own ship is listed (payload 0000000000000A1B2C3).",
        "Service is lost: no station has listed own address for 40 s. This is inferred from service status.",
        "Service status is lost: nothing heard for 60 s.",
    ]


def test_conflict():
    rival = encode(CIRCLE.coverage | {"ranges_nm": [20]})
    records = hear(Decoder(), (CIRCLE.frames + rival.frames) * 3, 0)
    assert said(records, "alert") == ["Two stations are sending under SVID 1: its volume is in doubt."]


@pytest.mark.parametrize(
    ("volume", "text"),
    [
        (CIRCLE, "SVID 1 covers a circle of 60 NM around 41.99167,-71.49167; minimum altitude 2,000 ft."),
        (
            SECTORS,
            "SVID 2 covers 4 sectors around 40.60000,-73.80000: 60 45 30 55 NM; minimum altitude not yet",
        ),
        (TRIANGLE, "SVID 7 covers a polygon of 3 vertices: -34.00000,150.50000 -33.50000,150.50000 -34"),
    ],
)
def test_coverage(volume, text):
    assert said(hear(Decoder(), volume.frames, 0), "coverage")[-1].startswith(text)


def test_traffic():
    assert said(hear(Decoder(), AIRLINER + coarse(3) + coarse(4)[:1], 0), "traffic") == [
        "A1B2C3, ADS-B: TEST123",
        "A1B2C3, ADS-B: position not yet known, 35,000 ft",
        "A1B2C3, ADS-B: 42.25002,-71.24998, 35,000 ft",
        "A1B2C3, ADS-B: 450 kt, track 090",
        "C0FFEE, TIS-B coarse from SVID 3: position not yet known, 4,500 ft, 128 kt, track 090",
        "C0FFEE, TIS-B coarse from SVID 3: 42.09961,-71.39989, 4,500 ft, 128 kt, track 090",
        "C0FFEE, TIS-B coarse from SVID 4: 42.09961,-71.39915, 4,500 ft, 128 kt, track 090, not selected",
    ]


def test_every_kind_of_frame_has_a_sentence_of_its_own():
    decoder = Decoder(raw=True)
    frames = [
        traffic.squitter(address, first << 48 | 0x123456789ABC, cf)
        for cf in (None, *range(7))
        for address in (0x012345, 0x456789, 0x89ABCD, 0xCDEF01)
        for first in range(256)
    ]
    texts = list(filter(None, map(line, hear(decoder, frames, 1) + decoder.finish())))
    assert len(texts) > len(frames)
    assert [text for text in texts if "=" in text or "None" in text or not text.isascii()] == []


def test_unknown_or_incomplete_record_is_spelled_out_and_cannot_move_the_cursor():
    assert line({"type": "novel", "t": 1, "n": 5, "x": "\x1b[2J"}) == r"     1.000  novel     x=\x1b[2J"
    assert sentence({"type": "alert", "t": 1, "kind": "novel", "svid": 3}) == "kind=novel svid=3"


def test_epoch_times_are_shown_as_dates():
    assert (
        line({"type": "fault", "t": 1700000000.25, "message": "m"}) == "2023-11-14T22:13:20.250Z  FAULT     m"
    )
