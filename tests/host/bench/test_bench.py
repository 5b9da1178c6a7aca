"""`tisb bench`."""

import json

import numpy as np
import pytest

from tisb_host.bench import peer, plots, reception, report, stages
from tisb_host.bench.reception import LOSSES, snr_for_90
from tisb_host.bench.scenes import FAINT_DB, KINDS, NEAR_DB, NOISE_DBM, Conditions, make_scene, make_sky
from tisb_host.signal.chain import RATE_HZ

needs_peer = pytest.mark.skipif(not peer.installed(), reason="needs Debian's dump1090-mutability")


def test_a_scene_is_the_same_for_its_seed_and_has_the_snr_that_it_claims():
    one, again, other = (make_scene(Conditions(20), 30, seed) for seed in (1, 1, 2))
    assert (one.iq == again.iq).all()
    assert one.score(sent.frame for sent in other.sent) == {"wrong": 38}
    assert 10 * np.log10(np.mean(np.abs(one.iq[:5000]) ** 2)) == pytest.approx(-174 + 73 + 0.9, abs=0.3)
    narrow = np.abs(one.iq[250_000:].reshape(-1, 10).mean(axis=1)) ** 2
    assert 10 * np.log10(np.quantile(narrow, 0.96)) == pytest.approx(-89, abs=1.5)


def test_a_sky_has_its_rates_and_a_quarter_of_its_senders_within_half_the_range():
    sky = make_sky(10, 0, 0.1, 0)
    assert sky.counted() == {"DF17": 100, "CF=4": 20, "DF11": 60, "DF0/4": 100, "DF20": 40}
    snr_db = [sent.dbm - NOISE_DBM for sent in sky.sent if sent.counted]
    assert np.quantile(snr_db, (0, 0.75)) == pytest.approx((10, 16), abs=1)


def test_a_frame_given_twice_or_never_sent_is_wrong_and_an_introduction_counts_for_nothing():
    scene = make_scene(Conditions(20), 2, 0)
    introduction, *_, last = (sent.frame for sent in scene.sent)
    assert scene.score([introduction, last, last, bytes(7)]) == {"DF17": 1, "wrong": 2}


def test_a_wrong_interrogator_code_is_told_from_other_wrong_frames():
    scene = make_scene(Conditions(20, "DF11"), 1, 0)
    sent = scene.sent[-1].frame
    frames = [sent, sent[:6] + bytes([sent[6] ^ 4]), sent[:3] + bytes(4)]
    assert (scene.score(frames)["wrong"], scene.wrong_codes(frames)) == (2, 1)


def test_a_spur_and_an_echo_have_the_power_that_they_claim():
    def mw(**conditions):
        return np.abs(make_scene(Conditions(40, **conditions), 1, 0).iq.astype(complex)) ** 2

    assert 10 * np.log10(mw(spur_dbm=-80)[100:5000].mean()) == pytest.approx(-80, abs=0.1)
    assert mw(echo=(-3, 150))[240_000:].sum() / mw()[240_000:].sum() == pytest.approx(1.5, abs=0.03)


@needs_peer
@pytest.mark.long
@pytest.mark.parametrize(
    ("edge_db", "of_all", "of_squitters"), [(FAINT_DB, 1.08, 1.1), (NEAR_DB, 1.15, 1.25)]
)
def test_a_crowded_sky_gives_our_share_of_the_peers_frames_and_none_is_shed(edge_db, of_all, of_squitters):
    sky = reception.sky(edge_db, 5000, 0.4, 2010 + edge_db)
    ours, theirs = sky["got"]["ours"], sky["got"]["peer"]
    for kinds, share in ((KINDS, of_all), (("DF17", "CF=4"), of_squitters)):
        assert sum(ours[kind] for kind in kinds) >= share * sum(theirs[kind] for kind in kinds)
    assert ours["wrong"] == ours["wrong_code"] <= 1
    assert not any(sky[loss] for loss in LOSSES)


@needs_peer
@pytest.mark.long
def test_faint_management_frames_and_a_first_frame_under_a_reply_come_through():
    cases = {"faint": Conditions(13, "CF=4"), "first": Conditions(25, mode_ac=1, strangers=True)}
    faint, first = (case["percent"] for case in reception.series(cases, 200, 2000).values())
    assert faint["ours"] >= 90
    assert first["ours"] >= first["peer"] > 0


def test_a_skys_table_gives_our_share_of_the_peers_count():
    wrong = {"wrong": 2, "wrong_code": 1}
    got = {"ours": {"DF17": 8, "CF=4": 1} | wrong, "peer": {"DF17": 6, "DF11": 6} | wrong}
    sky = {"sent": dict.fromkeys(KINDS, 10), "got": got, "cpu_percent": 50} | dict.fromkeys(LOSSES, 0)
    rows = [line.replace(" ", "") for line in report.lines({"sky": {"near, 0": sky}})]
    assert "|near,0:tisb1090|8|1|0|0|0|9|75|150|2(1)|" in rows


@needs_peer
def test_a_recording_goes_to_both_receivers(tisb, tmp_path):
    make_scene(Conditions(25), 4, 0).iq.tofile(path := tmp_path / "scene.cf32")
    done = tisb("bench", "--only", "recording", "--iq", path, "--rate", RATE_HZ, "--json", "--jobs", 1)
    result = json.loads(done.stdout)
    assert result["df17"] == {"ours": 12, "peer": 12}
    assert not any(result["unconfirmed"].values())


def test_tables_and_plots_do_without_the_peer(tmp_path):
    def case(percent):
        return {
            "frames": 10,
            "percent": {"ours": percent},
            "wrong": {"ours": 0},
        }

    results = {"snr": {"DF17, 10": case(80), "DF17, 12": case(100)}, "overlap": {"1 reply +0 dB": case(99)}}
    rows = [line.replace(" ", "") for line in report.lines(results)]
    assert "|DF17:tisb1090,modelled|-98.3|130|240|" in rows
    assert "|ArealADSBee1090Uwithitsownfirmware,measured|-84|20|50|" in rows
    assert [path.read_bytes()[:4] for path in plots.save(results, tmp_path)] == [b"\x89PNG"] * 2


@pytest.mark.long
def test_each_build_decodes_its_frame_and_bytecode_is_by_far_the_slowest():
    shipped, viper, bytecode = (
        stages.measure(build)["rings to frame: all of those"] for build in stages.BUILDS
    )
    assert 0 < shipped < viper < bytecode / 5


def test_a_curve_that_never_reaches_90_percent_has_no_figure():
    assert snr_for_90([(5, 10), (9, 89)]) is None


def test_an_unknown_part_is_refused_with_the_list(tisb):
    assert "latency" in tisb("bench", "--only", "speed", status=2).stderr
