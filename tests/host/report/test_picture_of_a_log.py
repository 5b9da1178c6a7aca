"""The picture on a log's own times: its runs, its notices, and logs that are old or damaged."""

import pytest

from support.air import AIRLINER, CIRCLE, coarse
from support.watching import service
from tisb_host import Decoder
from tisb_host.encoder import traffic
from tisb_host.encoder.coverage import encode
from tisb_host.report.live import screen
from tisb_host.report.picture import Picture
from tisb_host.serve import gdl90


def heard(decoder, frames, t):
    return [record for data in frames for record in decoder.feed(data, t)]


def test_runs_are_laid_end_to_end_and_none_inherits_from_the_one_before():
    picture, decoder = Picture(), Decoder({"ownship": "host"})
    header = {
        "type": "log",
        "t": 500,
        "started": "2023-11-14T22:13:20+00:00",
        "settings": {"ownship": "host"},
    }
    picture.add([header, {"type": "identity", "t": 500}])
    picture.add(decoder.position(500, 42, -71.5, 3000) + heard(decoder, CIRCLE.frames + AIRLINER, 505))
    assert (picture.run, picture.elapsed_s, picture.utc, picture.banner().state) == (
        1,
        5,
        1700000005,
        "served",
    )
    picture.add([header | {"t": 503}, *heard(Decoder(), coarse(2), 503)])
    air = picture.look()
    assert (air.run, air.elapsed_s, picture.utc, air.own, air.banner.state) == (2, 6, None, None, "unknown")
    assert ([each.svid for each in air.stations], [each.address for each in air.targets]) == ([2], ["C0FFEE"])


def test_core_on_a_host_keeps_its_service_when_the_clock_steps_back():
    picture, decoder = Picture(), Decoder({"ownship": "42,-71.5,3000"})
    picture.add([{"type": "settings", "t": 0, "values": {"ownship": "42,-71.5,3000"}}])
    picture.add(heard(decoder, CIRCLE.frames + AIRLINER, 1000) + heard(decoder, coarse(1), 5))
    air = picture.look()
    assert (air.run, air.banner.state, len(air.targets), air.stations[0].age_s) == (2, "served", 1, 0)


def test_stations_of_an_earlier_releases_log_go_through_the_same_states():
    decoder, rival = Decoder(), encode(CIRCLE.coverage | {"ranges_nm": [20]})
    new, old, states = Picture(), Picture(), []
    for t, frames in enumerate((coarse(1), CIRCLE.frames, (rival.frames + CIRCLE.frames) * 2)):
        records = heard(decoder, frames, t)
        new.add(records)
        old.add(record for record in records if record["type"] != "station")
        states.append((new.stations()[0].state, old.stations()[0].state))
    for records in (decoder.tick(60), heard(decoder, CIRCLE.frames, 61)):
        new.add(records)
        old.add(record for record in records if record["type"] != "station")
        states.append((new.stations()[0].state, old.stations()[0].state))
    assert states == [(word, word) for word in ("no volume", "live", "conflict", "lost", "live")]


def test_banner_names_the_station_that_the_warning_named():
    picture = Picture()
    alert = {"type": "alert", "t": 0, "svid": 2, "kind": "terminating", "cause": "floor", "seconds": 40}
    (warning,) = picture.add([alert | {"level": "warning"}])
    for record in (
        service("ending", 1, "floor", 40),
        service("ending", 1, "floor", 39, t=1) | {"type": "countdown"},
    ):
        picture.add([record])
        assert "SVID 2" in picture.banner().detail and "SVID 2" in warning.text
    assert (warning.brief, picture.banner().brief) == (
        "Service ending in 40 s",
        "Nearing the floor of SVID 2",
    )
    picture.add([service("served", 1, t=2)])
    assert (picture.banner().svid, picture.look().warnings[0].over) == (1, True)


def test_service_becoming_unknown_and_coming_back_give_one_notice_each():
    picture, decoder = Picture(), Decoder({"ownship": "host", "keepalive_s": 600})
    picture.add(decoder.position(0, 42, -71.5, 3000) + heard(decoder, CIRCLE.frames, 0))
    (lost,) = picture.add(decoder.tick(20))
    assert (lost.brief, lost.warning, picture.own()) == ("Service unknown: own position lost", True, None)
    assert [notice.brief for notice in picture.add(decoder.position(30, 42, -71.5, 3000))] == ["In service"]
    assert [notice.over for notice in picture.look().warnings] == [True]


def test_inferred_service_says_so_in_every_state():
    picture, decoder = Picture(), Decoder({"own_address": "A1B2C3"})
    picture.add(decoder.feed(traffic.service_status(payload=0xA1B2C3), 0))
    listed = picture.banner()
    (warning,) = (notice for notice in picture.add(decoder.tick(45)) if notice.warning)
    assert (listed.headline, picture.banner().headline) == ("IN SERVICE (INFERRED)", "NO SERVICE (INFERRED)")
    assert all("inferred" in text for text in (listed.detail, picture.banner().detail, warning.text))
    picture.add(decoder.feed(traffic.service_status(payload=0xA1B2C3), 50))
    assert picture.look().warnings[0].over


def sound_records():
    decoder = Decoder({"ownship": "host"})
    records = decoder.position(0, 42.1, -71.4, 4500) + heard(decoder, CIRCLE.frames + AIRLINER + coarse(1), 0)
    records += decoder.feed(traffic.service_status(), 0) + decoder.feed(
        traffic.aircraft_status(0xA1B2C3, 1), 0
    )
    link = {"type": "link", "t": 0, "event": "gap", "lines": 3}
    return [{"type": "settings", "t": 0, "values": {"fresh_s": 15}}, *records, link]


def test_no_damaged_field_breaks_a_display():
    records = sound_records()
    for index, record in enumerate(records):
        for name in record.keys() - {"type", "t"}:
            without = {other: value for other, value in record.items() if other != name}
            for damaged in (without, *(record | {name: value} for value in (None, "x", -1.5, 1e300, [{}]))):
                picture = Picture()
                picture.add([*records[:index], damaged, *records[index + 1 :]])
                air = picture.look()
                assert screen(air, 80, 40) and gdl90.messages(air, 0), damaged
                assert all(notice.brief for notice in air.warnings + air.advisories), damaged


@pytest.mark.parametrize("change", [{"lat": 91}, {"source": "x"}, {"alt_ft": "1"}, {"svid": 16}])
def test_damaged_record_is_counted_and_changes_nothing(change):
    picture = Picture()
    picture.add([heard(Decoder(), coarse(1), 0)[-1] | change])
    assert (picture.damaged, picture.look().targets, picture.run) == (1, [], 0)
