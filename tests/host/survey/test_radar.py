"""The survey recovers the errors that a scenario gave its radar, and says so when it cannot."""

import math
from random import Random
from statistics import median

import numpy as np
import pytest
from geographiclib.geodesic import Geodesic

from support.surveys import CROSSING, STATION, survey, target, write_frames
from tisb_host.encoder.traffic import airborne_position, coarse_position
from tisb_host.survey.polar import polar
from tisb_host.survey.radar import UNCERTAINTIES

# Each figure, and the scenario's field that puts it in.
PUT_IN_BY = {
    "range_bias_nm": "range_bias_nm",
    "azimuth_bias_deg": "azimuth_bias_deg",
    "delay_s": "delay_s",
    "range_scatter_nm": "range_noise_nm",
    "azimuth_scatter_deg": "azimuth_noise_deg",
}
USEFUL = dict(zip(PUT_IN_BY, (0.12, 0.3, 1.5, 0.05, 0.1), strict=True))  # the usual uncertainty is under this


def random_scenario(seed):
    """A radar anywhere on earth with one to five aircraft that each turn once, and what was put in."""
    random = Random(seed)
    lat, lon = random.uniform(-70, 70), random.choice([179.9, random.uniform(-180, 180)])
    truth = {
        "range_bias_nm": random.uniform(-1.5, 1.5),
        "azimuth_bias_deg": random.uniform(-4, 4),
        "delay_s": random.uniform(0, 6),
        "range_noise_nm": random.choice([0, random.uniform(0, 0.2)]),
        "azimuth_noise_deg": random.choice([0, random.uniform(0, 0.4)]),
    }
    text = f"seed = {seed}\nduration_s = {random.randint(180, 600)}\nframe_loss = {random.uniform(0, 0.3)}\n"
    text += (
        f"[[station]]\nsvid = 1\nsite = [{lat}, {lon}]\nranges_nm = 70\nscan_s = {random.uniform(3, 12)}\n"
    )
    text += "".join(f"{name} = {value}\n" for name, value in truth.items())
    for number in range(random.randint(1, 5)):
        ends = [
            Geodesic.WGS84.Direct(lat, lon, random.uniform(0, 360), random.uniform(5, 60) * 1852)
            for _ in range(3)
        ]
        text += f'[[target]]\naddress = "A0000{number}"\nsource = ["adsb", "tisb"]\ninterval_s = 2\n'
        text += f"speed_kt = {random.uniform(80, 450)}\n"
        text += f"route = {[[end['lat2'], end['lon2'], 9000] for end in ends]}\n"
    return text, truth


def recoveries(folder, seeds):
    """For each figure, its error and its stated uncertainty in each scenario that gave it."""
    found = {name: [] for name in PUT_IN_BY}
    for seed in seeds:
        text, truth = random_scenario(seed)
        record = survey(write_frames(folder, text)).stations[1]
        for name, field in PUT_IN_BY.items():
            if record[name] is None:
                assert record["reasons"][name] and record[UNCERTAINTIES[name]] is None
            else:
                found[name].append((abs(record[name] - truth[field]), record[UNCERTAINTIES[name]]))
    return found


@pytest.mark.parametrize("seeds", [range(10), pytest.param(range(10, 110), marks=pytest.mark.long)], ids=len)
def test_random_radars_are_recovered_within_the_stated_uncertainty(tmp_path, seeds):
    for name, results in recoveries(tmp_path, seeds).items():
        assert len(results) >= 0.7 * len(seeds), name
        assert sum(error > width for error, width in results) <= math.ceil(0.05 * len(results)), name
        assert max(error / width for error, width in results) < 2, name
        assert median(width for _, width in results) < USEFUL[name], name


def test_false_reports_and_false_adsb_do_not_move_the_fit(tmp_path):
    text = f"duration_s = 400\n{STATION}range_bias_nm = 0.5\nazimuth_bias_deg = -1\ndelay_s = 2\n{CROSSING}"
    text += target(4, 45.6, -94.3, 0, speed_kt=0)
    false = [
        (t + 0.3, coarse_position(0xA00004, 45.63, -94.3, 5000, bool(t % 2), svid=1))
        for t in range(20, 400, 21)
    ]
    false += [
        (t + 0.7, airborne_position(0xA00004, 45.6, -94.33, 5000, bool(t % 2))) for t in range(20, 400, 33)
    ]
    record = survey(write_frames(tmp_path, text, false)).stations[1]
    assert record["outliers"] >= 15 and record["aircraft"] == 4
    assert record["range_bias_nm"] == pytest.approx(0.5, abs=0.02)
    assert record["azimuth_bias_deg"] == pytest.approx(-1, abs=0.07)
    assert record["delay_s"] == pytest.approx(2, abs=0.2)
    assert record["range_scatter_nm"] < 0.02


def test_a_delay_is_not_taken_for_range_bias_when_the_only_aircraft_flies_straight_out(tmp_path):
    text = f"duration_s = 240\n{STATION}delay_s = 4\n{target(1, 45.6, -94.5, 0, speed_kt=400)}"
    record = survey(write_frames(tmp_path, text)).stations[1]
    assert (record["range_bias_nm"], record["delay_s"]) == (None, None)
    assert "paths too alike" in record["reasons"]["range_bias_nm"]
    assert abs(record["azimuth_bias_deg"]) <= record["azimuth_bias_uncertainty_deg"]


def test_aircraft_that_stand_still_show_bias_but_no_delay(tmp_path):
    text = (
        f"duration_s = 150\n{STATION}range_bias_nm = 1\ndelay_s = 4\n{target(1, 45.8, -94.4, 0, speed_kt=0)}"
    )
    record = survey(write_frames(tmp_path, text)).stations[1]
    assert abs(record["range_bias_nm"] - 1) <= record["range_bias_uncertainty_nm"] < 0.1
    assert record["delay_s"] is None


@pytest.mark.parametrize(
    ("duration_s", "targets", "reason"),
    [
        (40, target(1, 45.7, -94.8, 100), "it needs 20 reports"),
        (200, target(1, 45.7, -94.8, 100, source='"tisb"'), "no aircraft was heard both"),
        (200, "", "it sent no coarse reports"),
    ],
    ids=["few", "no ADS-B", "no reports"],
)
def test_too_little_data_gives_null_and_a_reason(tmp_path, duration_s, targets, reason):
    text = f"duration_s = {duration_s}\n{STATION}range_bias_nm = 1\n{targets}"
    record = survey(write_frames(tmp_path, text)).stations[1]
    assert [record[name] for name in PUT_IN_BY] == [None] * 5
    assert all(reason in record["reasons"][name] for name in PUT_IN_BY)


def test_range_and_azimuth_agree_with_geographiclib():
    random = Random(1)
    for _ in range(200):
        site, azimuth_deg = (random.uniform(-89, 89), random.uniform(-180, 180)), random.uniform(-179, 179)
        range_nm = random.uniform(1, 250)
        end = Geodesic.WGS84.Direct(*site, azimuth_deg, range_nm * 1852)
        found_nm, found = polar(np.array(site), np.array([end["lat2"], end["lon2"]]))
        assert found_nm == pytest.approx(range_nm, abs=0.002)
        assert math.degrees(found) == pytest.approx(azimuth_deg, abs=0.001)
