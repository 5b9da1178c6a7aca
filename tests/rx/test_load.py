"""Short runs of the benchmark's loads. They are in emulated time, so the computer's speed does not matter.

They must hold on the Pico W runtime too, which has half the flash speed and half the queue of frames. So
the rates are within that runtime's limits, which docs/speed.md gives beside those of the official one.
"""

import pytest

from tisb_host.bench import load


@pytest.mark.parametrize(("rate", "output"), [(8333, "records"), (7000, "beast")])
def test_a_busy_channel_of_strong_frames_loses_none(rate, output):
    result = load.load(rate, 0.05, 0, output, level_db=58)
    assert result["lost"] == result["management_lost"] == 0
    assert result["cpu_percent"] <= 70


@pytest.mark.long
@pytest.mark.parametrize("output", ["raw", "beast"])
def test_every_frame_is_forwarded_while_16_floors_change(output):
    result = load.load(4000, 0.5, 0, output, changing=True)
    assert result["lost"] == result["management_lost"] == 0
    assert result["volumes_changed"] == (16 if output == "raw" else 0)


@pytest.mark.long
def test_fine_tisb_is_tracked_at_600_frames_a_second():
    result = load.load(606, 0.5, 0, fine=600)
    assert result["lost"] == 0 and result["tracked_per_s"] > 580


def test_under_overload_the_writer_goes_on_management_survives_and_every_drop_is_counted():
    result = load.load(8333, 0.1, 0, "raw", level_db=58, cpu_mhz=125)
    assert 0 < result["lost"] < 0.4 * result["sent"]
    assert result["management_lost"] == result["unexplained"] == result["overruns"] == 0
    assert result["longest_silence_ms"] < 10


def test_a_flood_of_traffic_pushes_out_no_management_frame():
    result = load.load(8333, 0.03, 0, fine=8333)
    assert result["lost"] == result["dropped_frames"] > 0
    assert result["management_lost"] == 0


def test_timestamps_hold_across_the_wrap_of_the_sample_counters():
    assert load.timestamps(20, 0, "capture")["worst"] <= 2


def test_timestamps_hold_across_the_wrap_of_the_timer_and_the_milliseconds():
    assert load.timestamps(20, 0, "milliseconds")["worst"] <= 2
