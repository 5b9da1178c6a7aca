"""All that is known of the ground station behind one SVID."""

from tisb_core import layout
from tisb_core.assembly import Assembly
from tisb_core.text import nullable
from tisb_core.volume import Volume, volume_of


class Station:
    """Plain state. The modules that apply the rules each keep their own few attributes here."""

    def __init__(self, svid: int) -> None:
        self.svid = svid
        self.assembly = Assembly()
        self.volume: Volume | None = None
        self.min_alt_ft: int | None = None
        self._shape: object = None

        self.managed_ms: int | None = None  # the last management frame
        self.live = False  # that frame is within the keep-alive time
        self.heard_ms = 0  # the last management frame or coarse report
        self.active = False  # that one is within the keep-alive time

        self.distance = -1  # from own ship to the radar, in hundredths of a nautical mile; -1 if unknown
        self.near = False  # close enough for the volume to have been located
        self.covers = False  # own ship, exactly
        self.edges: list[tuple[int, int, int]] = []
        self.inside = False  # own ship, after hysteresis
        self.armed = True  # the next crossing of the edge counts
        self.entered = False  # an `entered` alert stands
        self.low = False  # a `below_min_altitude` alert stands

    def adopt(self) -> str:
        """Take over what the assembly has completed. Returns the `coverage` record's body."""
        shape, code = self.assembly.shape, self.assembly.min_alt_code
        if shape and shape != self._shape:
            self._shape = shape
            self.volume = volume_of(*shape)
            self.armed = True
        self.min_alt_ft = None if code is None else code * layout.MIN_ALT_STEP_FT
        return self.coverage()

    def coverage(self) -> str:
        """The volume as a record's body."""
        assert self.volume
        return '"svid":%d,%s,"min_alt_ft":%s' % (self.svid, self.volume.members(), nullable(self.min_alt_ft))
