"""The public names for users' own tests: the type of the `rig` fixture, and builders of frames to play.

docs/hil.md describes them.
"""

from tisb_host.encoder.traffic import (
    airborne_position,
    coarse_position,
    identification,
    service_status,
    velocity,
)
from tisb_host.hil.frames import flipped, with_parity
from tisb_host.hil.rig import Rig

__all__ = [
    "Rig",
    "airborne_position",
    "coarse_position",
    "flipped",
    "identification",
    "service_status",
    "velocity",
    "with_parity",
]
