"""The table of targets, and which source is selected for each."""

import pytest

from support.receiving import Run, away, only
from tisb_host.encoder import traffic as build

HERE = (42.35, -71.0)
ADDRESS = 0xA1B2C3


def position(odd=0, address=ADDRESS, cf=None, place=HERE):
    return build.airborne_position(address, *place, 5000, odd, cf=cf)


def coarse(odd=0):
    return build.coarse_position(ADDRESS, *HERE, 5000, odd, svid=1)


def burst(run, t, nacp, order=(0, 1, 2)):
    """A station's even, odd and velocity frames, 2 ms apart. Returns their NACp and selection."""
    frames = position(0, cf=2), position(1, cf=2), build.velocity(ADDRESS, 120, 90, nacp=nacp, cf=2)
    records = [record for n, index in enumerate(order) for record in run.hear(t + 0.002 * n, frames[index])]
    return [(record["nacp"], record["selected"]) for record in only("traffic", records)]


def selected(records):
    (record,) = only("traffic", records)
    return record["selected"]


@pytest.mark.parametrize("order", [(0, 1, 2), (2, 0, 1), (1, 2, 0)])
def test_a_burst_takes_its_velocity_frames_nacp(order):
    run = Run()
    assert burst(run, 0, 8, order) == [(8, True)] * 3
    assert [record["t"] for record in run.of("traffic")] == [0, 0.002, 0.004]


@pytest.mark.parametrize("order", [(0, 1, 2), (2, 0, 1)])
@pytest.mark.parametrize("gap_s", [0.01, 0.5])
def test_of_two_stations_the_higher_nacp_is_selected(order, gap_s):
    run = Run()
    assert burst(run, 0, 6, order) == [(6, True)] * 3
    for t in range(1, 40):
        assert burst(run, t, 9, order) == [(9, True)] * 3
        assert burst(run, t + gap_s, 6, order) == [(6, False)] * 3
    assert burst(run, 55, 6, order) == [(6, True)] * 3


def test_a_position_whose_velocity_never_comes_goes_out_after_the_burst_time():
    run = Run()
    assert run.hear(0, position(cf=2)) + run.tick(0.1) == []
    assert [(r["t"], r["nacp"], r["selected"]) for r in run.tick(0.101)] == [(0, None, True)]


def test_bursts_of_many_targets_at_once_lose_no_record():
    run = Run()
    run.hear(0, *(position(odd, address, 2) for odd in (0, 1) for address in range(100)))
    run.tick(1)
    assert len({record["hex"] for record in run.of("traffic")}) == 200


def test_a_fresh_fine_report_beats_a_coarse_one():
    run = Run()
    assert selected(run.hear(0, coarse()))
    assert burst(run, 1, 0) == [(0, True)] * 3
    assert [selected(run.hear(t, coarse())) for t in (2, 15, 17)] == [False, False, True]


def test_one_icao_address_as_df17_and_cf_6_is_one_selected_target():
    run = Run()
    assert selected(run.hear(0, position(cf=6)))
    for t in range(1, 30):
        assert selected(run.hear(t, position(t & 1))) and not selected(run.hear(t, position(t & 1, cf=6)))
    assert run.stats()["targets"] == 1
    assert selected(run.hear(45, position(cf=6)))


def test_direct_adsb_beats_tisb_of_any_nacp():
    run = Run()
    run.hear(0, build.velocity(ADDRESS, 120, 90))
    assert burst(run, 1, 11) == [(11, False)] * 3 and not selected(run.hear(2, coarse()))


def test_df17_that_the_board_only_noted_beats_a_rebroadcast_too():
    run = Run()
    run.direct(0, ADDRESS)
    assert [selected(run.hear(t, position(cf=6))) for t in (1, 14, 16)] == [False, False, True]


@pytest.mark.parametrize(("adsr_nacp", "adsr_wins"), [(10, True), (5, False)])
def test_adsr_and_fine_tisb_go_by_nacp(adsr_nacp, adsr_wins):
    run = Run()
    run.hear(0, build.operational_status(ADDRESS, adsr_nacp, cf=6), position(cf=6))
    assert burst(run, 1, 8) == [(8, not adsr_wins)] * 3
    (record,) = run.hear(2, position(cf=6))
    assert (record["nacp"], record["selected"]) == (adsr_nacp, adsr_wins)


@pytest.mark.parametrize(("gap_s", "remembered"), [(119, True), (121, False)])
def test_a_track_ends_120_s_after_its_last_position(gap_s, remembered):
    run = Run()
    run.hear(0, coarse(0), coarse(1))
    assert (run.hear(gap_s, coarse())[-1]["lat"] is not None) == remembered
    run.tick(gap_s + 126)
    assert run.stats()["targets"] == 0


def test_a_full_table_keeps_its_tracks_and_counts_the_frames_of_others():
    run = Run()
    for odd in (0, 1):
        records = run.hear(odd, *(position(odd, n, 6, away(HERE, n, 30)) for n in range(150)))
    assert [record["lat"] is not None for record in records] == [True] * 128 + [False] * 22
    assert (run.stats()["targets"], run.stats()["untracked"]) == (128, 44)


def test_a_full_table_gives_up_its_stale_tracks_to_newcomers():
    run = Run(max_targets=4)
    run.hear(0, *(position(0, address, 6) for address in range(4)))
    records = [run.hear(t, position(t & 1, cf=6))[0] for t in range(1, 20)]
    assert records[-1]["lat"] and run.stats()["targets"] == 1


def test_own_ship_finds_room_in_a_full_table():
    run = Run(max_targets=4, ownship="A1B2C3")
    run.hear(0, *(position(0, address, 6) for address in range(4)), position(0), position(1))
    assert run.stats()["ownship"] == "ok"


def test_a_new_target_inherits_nothing_from_the_one_whose_place_it_takes():
    run = Run(max_targets=1)
    for address in range(1, 5):
        first, second = run.hear(200 * address, position(1, address, 6), position(0, address, 6))
        assert first["lat"] is None and first["selected"] and second["lat"]
        run.hear(200 * address, position(0, address))


def test_a_track_is_unbroken_through_ten_hours():
    run = Run()
    run.hear(0, position(1))
    assert all(run.hear(t, position(0))[0]["lat"] for t in range(1, 36_000, 100))


def pair(run, t, address, place, encode=position):
    """Whether a target is placed by an even and an odd half."""
    return run.hear(t, *(encode(odd, address, 6, place) for odd in (0, 1)))[-1]["lat"] is not None


def on_surface(odd, address, cf, place):
    return build.surface_position(address, *place, odd, cf=cf)


# The second is at a change in the number of longitude zones.
@pytest.mark.parametrize("here", [HERE, (42.8091, -71.0), (-33.9, 179.99), (0.01, -0.01), (61.2, -150.0)])
@pytest.mark.parametrize("encode", [position, on_surface])
def test_a_full_table_gives_up_its_farthest_targets_for_nearer_ones(here, encode):
    run = Run(max_targets=30, ownship="{:.4f},{:.4f}".format(*here))
    far = {n: away(here, 37 * n, 20 + 4 * n / 3) for n in range(30)}
    near = {100 + n: away(here, 36 * n, 1 + n / 5) for n in range(10)}
    for address, place in far.items():
        pair(run, 0, address, place)
    assert all(pair(run, 1, address, place, encode) for address, place in near.items())
    assert run.stats()["untracked"] == 0
    kept = [address for address, place in far.items() if pair(run, 2, address, place)]
    assert kept == list(range(20)) and run.stats()["targets"] == 30


def test_a_target_that_comes_nearer_takes_the_place_of_one_that_has_flown_away():
    run = Run(max_targets=1, ownship="42.35,-71.0")
    tracked = [
        (pair(run, 10 * n, 1, away(HERE, 0, 5 + n)), pair(run, 10 * n, 2, away(HERE, 180, 9.5 - n)))
        for n in range(5)
    ]
    assert tracked == [(True, False)] * 3 + [(True, True), (False, True)]


def test_own_ship_is_never_given_up_and_its_lost_position_ranks_nothing():
    run = Run(max_targets=2, ownship="A1B2C3")
    run.hear(0, position(0), position(1))
    assert [pair(run, 1, n, away(HERE, 0, 9 - n)) for n in range(4)] == [True] * 4
    assert run.hear(2, position(0))[0]["lat"]
    run.tick(13)
    assert run.stats()["ownship"] == "stale" and not pair(run, 13, 9, HERE)
