"""The core tells of every change: of stations, of the time left, of the listing, and of its own input."""

import pytest

from support.exercises import chaos
from support.receiving import Run, away, fly, only, sectors
from tisb_host.encoder import traffic as build

A = sectors(1, (42.0, -71.0), 20)
FAR = sectors(2, (44.0, -71.0), 20)
TWO_PAGES = sectors(3, A.site, *range(30, 42))
AT_A = "{:.6f},{:.6f},5000".format(*A.site)
OWN = 0xA1B2C3
LISTING, OTHERS = build.service_status(payload=OWN << 7), build.service_status(payload=0x123456)


def told(run, kind, *names):
    return [(record["t"], *(record.get(name) for name in names)) for record in run.of(kind)]


def service(run):
    return told(run, "service", "state", "cause")


def coarse(svid):
    return build.coarse_position(7, *A.site, 900, 0, svid=svid)


def test_a_station_is_heard_then_live_then_lost_and_live_again():
    run = Run()
    for t, frame in ((0, TWO_PAGES.frames[0]), (1, TWO_PAGES.frames[1]), (2, TWO_PAGES.frames[0])):
        run.hear(t, frame)
    run.hear(50, TWO_PAGES.frames[0])
    assert told(run, "station", "svid", "state") == [
        (0, 3, "heard"),
        (1, 3, "live"),
        (26, 3, "lost"),
        (50, 3, "live"),
    ]


def test_a_station_that_sends_only_coarse_reports_is_heard_and_lost_with_no_alert():
    run = Run()
    run.hear(0, coarse(0))
    run.hear(5, coarse(0))
    run.tick(99)
    assert told(run, "station", "svid", "state") == [(0, 0, "heard"), (29, 0, "lost")] and not run.alerts()


@pytest.mark.parametrize(("seconds", "end"), [(60, (35, "live", False)), (10, (33, "lost", False))])
def test_a_conflict_is_told_when_it_begins_and_when_it_ends(seconds, end):
    run, other = Run(), sectors(1, A.site, 9)
    for t in range(seconds):
        run.hear(t, (other if t in (1, 3, 5) else A).frames[0] if t != 6 else other.frames[0])
    run.tick(seconds + 23)
    changes = told(run, "station", "state", "conflict")
    assert changes[:2] == [(0, "live", False), (3, "live", True)]
    assert [change[1:] for change in changes[2:3]] == [end[1:]]
    assert changes[2][0] == pytest.approx(end[0], abs=2)


@pytest.mark.parametrize("seed", range(4))
def test_the_station_records_add_up_to_what_the_receiver_says_when_asked(seed):
    run = chaos(seed, 600)
    asked = {
        svid: (state, bool(conflict)) for svid, state, conflict in run.receiver.stations(run.calls[-2][2])
    }
    assert asked and asked == {r["svid"]: (r["state"], r["conflict"]) for r in run.of("station")}


def test_an_ending_service_is_counted_down_about_once_a_second_with_one_service_record():
    run = Run(ownship="host")
    for tenth in range(400):
        run.hear(tenth / 10, A.frames[0])
        run.at(tenth / 10, away(A.site, 0, 13 + tenth / 100))
    (ending,) = [record for record in run.of("service") if record["state"] == "ending"]
    counts = run.of("countdown")
    assert 28 <= len(counts) <= 34 and counts[0]["t"] > ending["t"]
    for count in counts:
        assert (count["state"], count["svid"], count["cause"]) == ("ending", 1, "track")
        assert count["seconds"] == pytest.approx(70 - count["t"], abs=2)


def test_nothing_is_counted_down_while_nothing_changes():
    run = Run(ownship="host")
    fly(run, [A], away(A.site, 0, 18), 0, 30, speed_kt=0)
    assert run.of("service")[-1]["state"] == "ending" and not run.of("countdown")


def test_the_listing_of_own_address_gives_service_a_warning_and_service_again():
    run = Run(own_address="A1B2C3")
    for t in range(0, 130, 10):
        run.hear(t, LISTING if t in (10, 30, 120) else OTHERS)
    assert told(run, "service", "state", "cause", "inferred") == [
        (10, "served", None, True),
        (70, "none", "not_listed", True),
        (120, "served", None, True),
    ]
    assert told(run, "alert", "kind", "level", "silent_s", "inferred") == [
        (70, "service_lost", "warning", 40, True),
        (120, "service_restored", "advisory", 90, True),
    ]
    assert run.receiver.outlook.state == "served"


def test_a_listing_that_stops_with_all_service_status_is_warned_of_once():
    run = Run(own_address="A1B2C3", listing_s=25)
    run.hear(0, LISTING)
    run.tick(100)
    assert told(run, "alert", "cause", "level") == [
        (25, "not_listed", "warning"),
        (60, "unknown", "advisory"),
    ]


@pytest.mark.parametrize("frame", [OTHERS, build.service_status(["adsr"], OWN)], ids=["others", "ADS-R only"])
def test_status_that_never_lists_own_ship_for_tisb_means_no_service_and_no_warning(frame):
    run, anonymous = Run(own_address="A1B2C3"), Run()
    for t in range(0, 60, 10):
        run.hear(t, frame)
        anonymous.hear(t, frame)
    assert service(run) == [(40, "none", "not_listed")] and not run.alerts() and not service(anonymous)


def test_a_known_volume_outranks_the_listing():
    run = Run(ownship=AT_A, own_address="A1B2C3")
    run.hear(0, LISTING)
    for t in range(1, 55):
        run.hear(t, *FAR.frames)
    assert told(run, "service", "state", "inferred")[1:] == [(0, "served", True), (1, "none", None)]
    assert not run.alerts()


def test_another_own_address_is_not_served_by_the_old_ones_listing():
    run = Run(own_address="A1B2C3")
    run.hear(0, LISTING)
    run.configure(own_address="000007")
    run.tick(1)
    run.tick(50)
    assert service(run) == [(0, "served", None), (1, "unknown", "no_position")] and not run.alerts()


@pytest.mark.parametrize("frame", [TWO_PAGES.frames[0], coarse(3)], ids=["one page", "coarse report"])
def test_own_ship_is_not_outside_while_a_station_that_is_heard_has_no_volume(frame):
    run = Run(ownship=AT_A)
    run.hear(0, *FAR.frames)
    run.hear(1, frame)
    run.hear(20, *FAR.frames)
    run.tick(30)
    assert service(run)[1:] == [(0, "none", "outside"), (1, "unknown", "incomplete"), (25, "none", "outside")]
    assert run.of("service")[2]["svid"] == 3


def interrupted(start_s, end_s, **settings):
    """A receiver that has heard station A and a listing, and whose input is then away for a time."""
    run = Run(**settings or {"ownship": AT_A, "own_address": "A1B2C3"})
    run.hear(0, *A.frames, *FAR.frames, LISTING)
    run.records.clear()
    for _ in range(2):
        run.receiver.input_lost(1000 * start_s)
    run.tick(end_s)
    run.receiver.input_restored(1000 * end_s)
    return run


def test_a_short_interruption_keeps_the_volumes_and_the_service():
    run = interrupted(5, 6)
    assert service(run) == [(5, "unknown", "no_data"), (6, "served", None)]
    assert len(run.records) == 2 and len(run.volumes(6)) == 2


def test_after_a_long_interruption_service_is_unknown_until_the_station_is_heard_and_nobody_is_blamed():
    run = interrupted(5, 500)
    run.hear(510, A.frames[0])
    assert service(run) == [(5, "unknown", "no_data"), (510, "served", None)]
    assert not run.alerts() and not run.of("station")


def test_a_station_that_stays_silent_after_an_interruption_is_lost_a_keep_alive_later():
    run = interrupted(5, 500)
    run.tick(530)
    assert service(run) == [(5, "unknown", "no_data"), (524, "none", "silent")]
    assert told(run, "alert", "svid", "level") == [(524, 1, "warning"), (524, 2, "advisory")]


def test_an_interruption_does_not_end_a_listing_or_renew_an_old_one():
    run = Run(own_address="A1B2C3")
    run.hear(0, LISTING)
    run.receiver.input_lost(5000)
    run.receiver.input_restored(500_000)
    run.hear(505, OTHERS)
    run.hear(515, LISTING)
    assert service(run) == [(0, "served", None), (5, "unknown", "no_data"), (515, "served", None)]
    assert not run.alerts()


def test_own_adsb_is_not_called_stale_for_an_interruption_but_is_missed_after_it():
    run = Run(ownship="A1B2C3")
    run.hear(0, *A.frames, *(build.airborne_position(OWN, *A.site, 5000, odd) for odd in (0, 1)))
    run.receiver.input_lost(2000)
    run.receiver.input_restored(15_000)
    assert not only("ownship", run.tick(24)) and service(run)[-1] == (15, "unknown", "no_position")
    assert [record["state"] for record in only("ownship", run.tick(36))] == ["missing"]


def test_the_clock_may_start_again_when_the_input_returns():
    run = Run(ownship=AT_A)
    run.hear(1000, *A.frames)
    run.receiver.input_lost(1_001_000)
    run.receiver.input_restored(0)
    run.tick(30)
    assert service(run)[-2:] == [(0, "served", None), (24, "none", "silent")]
