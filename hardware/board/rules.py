"""JLCPCB's stack-up JLC04161H-7628, and limits no looser than those of its cheapest four-layer service."""

OUTER_COPPER, PREPREG, INNER_COPPER, CORE = 0.035, 0.2104, 0.0152, 1.065
PREPREG_ER, CORE_ER = 4.4, 4.6
MASK, MASK_ER = 0.015, 3.8

RF_WIDTH = 0.34
POUR_GAP = 0.3  # the gap between any track and the ground beside it, so it also sets the RF line's impedance
VIA, VIA_DRILL = 0.6, 0.3
SILK_LINE, SILK_TEXT = 0.15, 1.0

# The limits have the names that a KiCad project gives them.
LIMITS = {
    "min_clearance": 0.127,
    "min_track_width": 0.127,
    "min_via_diameter": 0.5,
    "min_via_annular_width": 0.13,
    "min_through_hole_diameter": 0.3,
    "min_hole_clearance": 0.25,
    "min_hole_to_hole": 0.5,
    "min_copper_edge_clearance": 0.25,
    "min_silk_clearance": 0.15,
}
