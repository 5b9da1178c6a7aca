"""Faults."""

import json
from collections.abc import Callable

import pytest

from tisb_host.hil.comparisons import same_fields, same_frames
from tisb_host.hil.frames import SVID, circle, squitter
from tisb_host.hil.pulse_sources import MOST_LOADED, MOST_PLAYED, shaped
from tisb_host.hil.rig import Rig

# The board is held up only once the computer's buffers are full, and on Windows they take 1 MB. So before the
# frames are played, the board is made to send this many bytes of answers to `get`, more on each attempt.
# Frames could not fill the buffers, since a board that is held up has room to queue only a few of them.
FILL_BYTES = (0, 64_000, 1_200_000, 4_000_000)
GETS_AT_ONCE, GETS_S = 16, 0.3
WRITE_TIMEOUT_S = 0.5  # MicroPython's timeout for a USB write, which one write can meet twice


def test_stalled_host_loses_only_counted_lines(
    rig: Rig, record_property: Callable[[str, object], None]
) -> None:
    """While the host reads nothing, reception goes on and every dropped line is counted."""
    station = circle(77)
    rig.source.load(shaped(*map(squitter, range(40, 44)), *station.frames * 4, spacing=340_008))
    answer_bytes = len(json.dumps(rig.board.command("get"), separators=(",", ":")))
    before, missed, played = rig.board.stats(), rig.board.lost_lines, 0
    for fill_bytes in FILL_BYTES:
        rig.forget()
        with rig.stalled() as pause:
            for _ in range(fill_bytes // answer_bytes // GETS_AT_ONCE):
                rig.board.post("\r".join(["get"] * GETS_AT_ONCE))
                pause(GETS_S)
            rig.source.launch(MOST_PLAYED // MOST_LOADED)
            pause(5 * WRITE_TIMEOUT_S)
        rig.drain()
        played += MOST_PLAYED
        if len(rig.frames() + rig.seen("management")) < MOST_PLAYED * 3 // 2:
            break
    else:
        pytest.skip("This computer's buffers took all that was sent, so the board was never held up.")
    counts = rig.growth(before)
    record_property("stall", f"{counts['dropped_lines']} lines dropped, after {fill_bytes // 1000} kB")
    assert counts["good"] == played, f"Of {played} frames, {counts['good']} were received in the stall."
    assert counts["dropped_lines"], "Records of the frames are missing, and the board counts no dropped line."
    assert not counts["dropped_frames"], f"{counts['dropped_frames']} CF=4 frames were dropped unread."
    missed = rig.board.lost_lines - missed
    assert missed == counts["dropped_lines"], (
        f"The host missed {missed} lines, but the board counts {counts['dropped_lines']} as dropped."
    )
    same_fields([v for v in rig.board.volumes() if v["svid"] == SVID], station.coverage, "volume")


def test_reset_starts_afresh(rig: Rig) -> None:
    """After a reset the board comes back by itself, with its stored settings and no volumes, and receives."""
    station = circle(88)
    rig.play(station.frames)
    same_frames(rig.expect("management"), station.frames)
    rig.reset()
    settings, volumes = rig.board.settings_record(), rig.board.volumes()
    rig.prepare()
    assert not volumes, f"The board still has {len(volumes)} volumes, so it did not restart."
    stored = settings["stored"]
    assert stored == rig.found["stored"], f"The stored settings were {rig.found['stored']}, and are {stored}."
    keepalive_s = stored.get("keepalive_s", 24)
    assert settings["values"]["keepalive_s"] == keepalive_s, "A setting from `use` outlived the reset."
    rig.play(station.frames)
    same_fields(rig.expect("coverage"), station.coverage, "coverage")
