"""One aircraft is one target: shadows and twins are hidden, and real aircraft are not."""

import pytest

from support import encounters
from support.encounters import degrees_of, frames_of, polar
from support.watching import Watch
from tisb_host.encoder import traffic

OWN, OTHER = 0xABC123, 0xA00002
EAST = polar(120 / 3600, 90)
RADAR = {"cf": 2, "imf": 1}


def fly(tracks, seconds=20, **settings):
    """Own ship goes east at 3,000 ft. Each track is its address, offset at a time, altitude and kind."""
    watch = Watch(ownship="host", **settings)
    for t in range(seconds + 1):
        watch.fly(t, *degrees_of(EAST * t), 3000)
        for address, offset, alt_ft, kind in tracks if t % 5 == 0 else ():
            velocity = EAST + offset(t + 1) - offset(t)
            watch.hear(frames_of(address, EAST * t + offset(t), velocity, alt_ft, **kind), t)
    return watch.look(seconds + 1).targets


def shown(targets):
    return sorted(int(target.address, 16) for target in targets if not target.shadow)


def beside(north_nm):
    return lambda t: north_nm


@pytest.mark.parametrize(
    ("offset", "alt_ft", "kind", "is_shadow"),
    [
        (beside(0.1), 3100, RADAR, True),
        (beside(0.1), 2200, RADAR, True),
        (beside(0.1), None, RADAR, True),
        (beside(0.01), 3100, {}, True),
        (beside(0.1), 3100, {}, False),
        (beside(0.25), 3100, RADAR, False),
        (beside(0.1), 4400, RADAR, False),
        (lambda t: (t - 20) * 60 / 3600, 3000, RADAR, False),
        (lambda t: 0.05 + 1.0 * (t < 10), 3000, RADAR, False),
    ],
    ids=[
        "shadow",
        "in high pressure",
        "with no altitude",
        "own transponder",
        "ADS-B in formation",
        "abeam",
        "above",
        "crossing",
        "came from afar",
    ],
)
def test_only_a_track_that_stays_with_own_ship_is_its_shadow(offset, alt_ft, kind, is_shadow):
    assert [target.shadow for target in fly([(7, offset, alt_ft, kind)], 90 if offset(0) > 1 else 20)] == [
        is_shadow
    ]


def test_each_source_has_one_shadow_at_most_and_in_doubt_none():
    near, beyond = (1, beside(0.02), 3000, RADAR), (2, beside(0.12), 3000, RADAR)
    assert shown(fly([near, beyond, (3, beside(0.02), 3000, {"coarse": True})])) == [2]
    assert shown(fly([near, (2, beside(-0.03), 3000, RADAR)])) == [1, 2]


def test_own_address_rules_out_other_addresses_and_a_second_shadow():
    settings = {"own_address": f"{OWN:06X}"}
    assert shown(fly([(OTHER, beside(0.01), 3000, {"cf": 2})], **settings)) == [OTHER]
    assert shown(fly([(OWN, beside(0), 3000, {"cf": 2}), (1, beside(0.05), 3000, RADAR)], **settings)) == [1]


def test_shadow_that_the_radar_no_longer_reports_is_in_doubt():
    watch = Watch(ownship="host")
    for t in range(40):
        watch.fly(t, *degrees_of(EAST * t), 3000)
        watch.hear(frames_of(1, EAST * t, EAST, 3000, **RADAR) if t <= 5 else [], t)
        if t in (10, 39):
            assert [target.mark for target in watch.look(t).targets] == ["shadow" if t == 10 else "stale"]


def test_twin_is_merged_until_it_parts_or_the_adsb_ends():
    adsb = (OTHER, beside(5), 5000, {})
    (merged,) = fly([adsb, (1, beside(5.05), 5000, RADAR)])
    assert (merged.address, merged.source, merged.also) == ("A00002", "adsb", ("~000001",))
    assert shown(fly([adsb, (1, lambda t: 5 + max(0, t - 20) / 100, 5000, RADAR)], 50)) == [1, OTHER]
    assert shown(fly([adsb, (1, beside(5), 5500, RADAR)])) == [1, OTHER]
    watch = Watch()
    watch.hear(frames_of(OTHER, 0, EAST, 5000), 0)
    for t in (0, 10, 20):
        watch.hear(frames_of(1, EAST * t, EAST, 5000, **RADAR), t)
    assert [target.address for target in watch.look(20).targets if not target.stale] == ["000001"]


def test_track_with_another_squawk_is_no_twin():
    watch = Watch()
    watch.hear([*frames_of(OTHER, 0, EAST, 5000), traffic.aircraft_status(OTHER)], 0)  # which squawks 0000
    watch.hear(frames_of(traffic.mode_a_address(0o1200, 1), 0, EAST, 5000, **RADAR), 0)
    assert len(watch.look(1).targets) == 2


@pytest.mark.parametrize("seeds", [range(6), pytest.param(range(6, 90), marks=pytest.mark.long)], ids=str)
def test_random_encounters_hide_no_aircraft_beyond_the_limit_and_show_few_shadows(seeds):
    counts = encounters.measure(encounters.KINDS, seeds)
    assert counts["far_hidden"] == 0 < counts["far"]
    assert counts["copy_shown"] < 0.25 * counts["copy"]
