"""Service rules."""

from tisb_host.encoder.traffic import CF_FINE, airborne_position, coarse_position, velocity
from tisb_host.hil.comparisons import same_fields, same_frames
from tisb_host.hil.frames import SVID, circle, rho_theta, with_parity
from tisb_host.hil.rig import REPORT_S, Rig

TARGET = 0xF00003
APART = (84, 108)  # a cell far from the other checks' stations


def test_keepalive_reports_silence_and_return(rig: Rig) -> None:
    """A station is lost keepalive_s after its last frame, and restored by its next."""
    (frame,) = circle(66).frames
    with rig.using("keepalive_s", 1):
        rig.play(frame, times=2, spacing=8_000_000)
        heard = rig.expect("management", 2)
        same_frames(heard, [frame] * 2)
        del rig.records[: rig.records.index(heard[-1])]  # an earlier check's station was lost too
        lost = rig.expect("alert", within_s=1 + REPORT_S, kind="service_lost", svid=SVID)
    assert lost, "No service_lost alert came, with keepalive_s at 1."
    silent_s = lost[0]["t"] - heard[-1]["t"]
    assert abs(silent_s - 1) < 0.002, f"It was lost {silent_s:.3f} s after its last frame, not 1 s."
    rig.play(frame)
    assert rig.expect("alert", kind="service_restored", svid=SVID), "No service_restored alert came."


def test_selection_follows_the_nearest_radar(rig: Rig) -> None:
    """Only the nearest radar's coarse reports are selected, and that changes as own ship moves."""
    stations = [rho_theta(svid, [90], cell=APART, site=(code, 20)) for svid, code in ((1, 0), (2, 40))]
    places = ["{lat},{lon}".format(**station.coverage["site"]) for station in stations]
    reports = [with_parity(coarse_position(TARGET, 50.5, 0.5, 5000, False, svid=svid)) for svid in (1, 2)]
    with rig.using("ownship", places[0]):
        rig.play([*stations[1].frames, *stations[0].frames, *reports])
        _only_selected(rig, 1, reports)
        rig.forget()
        rig.use("ownship", places[1])
        same_fields(rig.expect("source", reason="nearer", svid=2), {"previous": 1}, "source")
        rig.play(reports)
        _only_selected(rig, 2, reports)


def _only_selected(rig: Rig, svid: int, reports: list[bytes]) -> None:
    records = rig.expect("traffic", len(reports))
    same_frames(records, reports)
    selected = [record["svid"] for record in records if record["selected"]]
    assert selected == [svid], f"Own ship is at the radar of SVID {svid}, but those selected are {selected}."


def test_selection_prefers_the_higher_nacp(rig: Rig) -> None:
    """Of two fine reports on one target, that with the higher NACp is selected."""
    frames = []
    for nacp in (9, 6):
        frames.append(with_parity(velocity(TARGET + 1, 120, 90, nacp=nacp, cf=CF_FINE)))
        frames.append(with_parity(airborne_position(TARGET + 1, 50.5, 0.5, 5000, nacp == 6, cf=CF_FINE)))
    with rig.using("fresh_s", 60):
        rig.play(frames[:2])
        same_fields(rig.expect("traffic", message="position"), {"nacp": 9, "selected": True}, "traffic")
        rig.wait(0.15)  # a burst is over after 100 ms
        rig.play(frames[2:])
        same_fields(rig.expect("traffic", message="position"), {"nacp": 6, "selected": False}, "traffic")
