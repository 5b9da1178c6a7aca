"""Every limit at once on the emulated board, for long enough to fragment the heap."""

import pytest

from tisb_host.bench.soak import STATIONS, soak

ROUNDS = 8
STACK_MARGIN_BYTES = 768  # an interrupt can come at the deepest point, and the scene may miss a deeper one


@pytest.mark.long
def test_nothing_is_refused_or_lost_and_memory_holds():
    result = soak(ROUNDS, seed=1)
    assert (result["faults"], result["restarts"], result["commands_refused"]) == ([], 0, 0)
    assert result["management_lost"] == 0

    # The scene did reach the limits.
    assert result["most_volumes"] == STATIONS and result["volumes_changed"] >= ROUNDS * STATIONS
    assert result["most_targets"] >= 104 and result["untracked"] > 0
    assert "ok" in result["own_ship"]

    assert min(result["free"][ROUNDS // 2 :]) >= min(result["free"][: ROUNDS // 2]) - 2048  # no leak
    assert result["core_1_allocations"] == 0
    assert [stack["size"] - stack["deepest"] >= STACK_MARGIN_BYTES for stack in result["stacks"]] == [
        True
    ] * 2
