"""The link budget: how far away a sender can be, given the weakest signal that the benchmark received."""

import math

SENDERS_W = (70, 250)

# Models of this kind of receiver flatter it, so these stand beside every modelled sensitivity. ADSBee's
# makers modelled -92 to -96 dBm for a board on which they then measured -84, to within 2.5 dB.
MEASURED = ("A real ADSBee 1090U with its own firmware, measured", -84)
EXPECTED = (("Our own board once built: expect at best", -92), ("and perhaps only", -88))

_LOSS_AT_1_NM_DB = 20 * math.log10(4 * math.pi * 1852 * 1090e6 / 299_792_458)
_CABLE_AND_FADING_DB = 6


def range_nm(sender_w: float, weakest_dbm: float) -> int:
    """The range in free space between antennas of 0 dBi, less 6 dB for cable and fading, to 10 NM."""
    spare_db = 10 * math.log10(1000 * sender_w) - weakest_dbm - _CABLE_AND_FADING_DB - _LOSS_AT_1_NM_DB
    return 10 * round(math.pow(10, spare_db / 20) / 10)
