"""How hard a crowded sky makes each core work, with `--raw` on."""

from typing import Any

from tisb_host.bench.load import DROPS, hear_stations
from tisb_host.bench.rig import BenchRig
from tisb_host.bench.scenes import make_sky
from tisb_host.signal.frontend import LEAD_IN_S


def load(edge_db: float, mode_ac: int, seconds: float, seed: int, cpu_mhz: int = 200) -> dict[str, Any]:
    """Frames that noise or garbling spoil are not the CPU's doing, so `lost` is what the board counts."""
    sky = make_sky(edge_db, mode_ac, seconds, seed)
    rig = BenchRig({"raw": True, "cpu_mhz": cpu_mhz}, flash_cache=True)
    hear_stations(rig)
    before = rig.stats()
    # The sky starts with one strong frame from each aircraft, which is light work and is left out.
    crowded_from_ns = 1e9 * LEAD_IN_S + 1000 * min(sent.at_us for sent in sky.sent if sent.counted)
    rig.play(sky.pin(rig.machine.analog.margin_db), busy_from_ns=crowded_from_ns)
    work, after = rig.work(), rig.stats()
    counted = {name: after[name] - before[name] for name in DROPS}
    return counted | work | {"sent": sky.counted().total(), "lost": sum(counted.values())}
