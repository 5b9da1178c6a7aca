from collections import Counter

from tisb_host import decode
from tisb_host.bench.decode_speed import measure, write_log


def test_log_is_seeded_and_every_frame_of_it_decodes(tmp_path, caplog):
    for name, seed in (("a", 1), ("b", 1), ("c", 2)):
        write_log(tmp_path / name, 3000, seed)
    assert (tmp_path / "a").read_text() == (tmp_path / "b").read_text() != (tmp_path / "c").read_text()
    records = [record for record in decode(tmp_path / "a") if "hex" in record]
    sources = Counter(record.get("source", record["type"]) for record in records)
    assert (len(records), set(sources)) == (3000, {"adsb", "tisb_fine", "adsr", "management"})
    assert sum(record.get("lat") is not None for record in records) > 800
    assert not caplog.text


def test_both_decoders_are_run_and_measured():
    figures = measure(200, 1, rounds=1)
    assert figures["records"] >= figures["frames"] == 200
    assert all(figures[name] > 0 for name in ("ours_fps", "ours_text_fps", "pymodes_fps"))
    assert all(5 < figures[name] < 500 for name in ("peak_mb", "peak_mb_10x", "pymodes_peak_mb"))
