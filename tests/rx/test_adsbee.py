"""The `adsbee_1090u` profile behind the models of that board, and on captures from real ones."""

import pytest

from tisb_host.bench import adsbee, captures
from tisb_host.bench.rig import BenchRig
from tisb_host.errors import TisbError

HEADER = "signal\tframe\tfirst_data_sample\tsamples\n"


@pytest.mark.long
@pytest.mark.parametrize(("board", "weakest_dbm"), [("quiet", -87), ("noisy", -93.5)])
def test_the_shipped_profile_hears_weak_frames_and_gives_levels_within_3_db(board, weakest_dbm):
    levels = (-40, -60, weakest_dbm)
    results = adsbee.lone(board, levels, 80, 2700).values()
    assert [result["level_dbm"] for result in results] == pytest.approx(levels, abs=3)
    assert all(result["percent"] >= 85 and not result["wrong"] for result in results)


def test_a_stored_margin_gives_the_voltage_that_it_always_gave():
    rig = BenchRig({"profile": "adsbee_1090u", "margin_db": 4})
    stats = rig.stats()
    assert stats["threshold_mv"] - stats["noise_mv"] == pytest.approx(800, abs=2)


def test_real_captures_are_received_and_none_comes_out_wrong(data_dir):
    results = captures.measure(data_dir / captures.FILE_NAME, seed=2, plays=10)
    assert not any(result["wrong"] for result in results.values())
    share = {case: result["right"] / result["plays"] for case, result in results.items()}
    assert share["strong, clean"] == share["strong, ragged"] == 1
    assert share["weak, clean"] >= 0.95
    assert share["weak, ragged"] >= 0.8


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "holds no captures"),
        ("a\tb\n1\t2\n", "no column is named 'signal'"),
        (HEADER + "weak\t8D\t5\tXY\n", "capture 1 cannot be read: non-hexadecimal"),
        (HEADER + "weak\t5DADF01CC41466\t5\t0F0F\n", "too few"),
    ],
)
def test_a_file_that_is_no_table_of_captures_is_refused_with_the_cause(tmp_path, text, cause):
    (path := tmp_path / "captures.tsv").write_text(text)
    with pytest.raises(TisbError, match=cause):
        captures.read(path)


def test_the_led_on_the_radio_chip_is_refused_on_a_board_that_has_none():
    (answer,) = (
        r for r in BenchRig({"profile": "adsbee_1090u"}).ask("use led_pin radio") if r["type"] == "error"
    )
    assert "needs a Pico W" in answer["message"]
