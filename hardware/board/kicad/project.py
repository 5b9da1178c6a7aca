"""An empty board, and the conversion between our millimetres and KiCad's units.

The board is written as text, because KiCad's Python has no calls that set a stack-up or the limits.
"""

import json
from pathlib import Path

import pcbnew

from hardware import REVISION
from hardware.board import Point, rules

_ON_PAGE = 50  # where the board's corner lies on KiCad's sheet
_DRAWN = {
    34: "B.Paste", 35: "F.Paste", 36: "B.SilkS", 37: "F.SilkS", 38: "B.Mask", 39: "F.Mask", 40: "Dwgs.User",
    41: "Cmts.User", 44: "Edge.Cuts", 46: "B.CrtYd", 47: "F.CrtYd", 48: "B.Fab", 49: "F.Fab",
}  # fmt: skip
_OUTER = f'(type "copper") (thickness {rules.OUTER_COPPER})'
_INNER = f'(type "copper") (thickness {rules.INNER_COPPER})'
_PREPREG = f'(type "prepreg") (thickness {rules.PREPREG}) (material "7628") (epsilon_r {rules.PREPREG_ER})'
_MASK = f"(thickness {rules.MASK}) (epsilon_r {rules.MASK_ER})"
_EMPTY = f"""(kicad_pcb (version 20211014) (generator pcbnew) (general (thickness 1.6))
(title_block (title "tisb1090 carrier") (rev "{REVISION}")
  (comment 1 "Made by make board. Not built or measured."))
(layers (0 "F.Cu" signal) (1 "In1.Cu" power) (2 "In2.Cu" signal) (31 "B.Cu" power)
  {" ".join(f'({number} "{name}" user)' for number, name in _DRAWN.items())})
(setup (pad_to_mask_clearance 0) (stackup
  (layer "F.Mask" (type "Top Solder Mask") {_MASK}) (layer "F.Cu" {_OUTER})
  (layer "dielectric 1" {_PREPREG}) (layer "In1.Cu" {_INNER})
  (layer "dielectric 2" (type "core") (thickness {rules.CORE}) (material "FR4") (epsilon_r {rules.CORE_ER}))
  (layer "In2.Cu" {_INNER}) (layer "dielectric 3" {_PREPREG})
  (layer "B.Cu" {_OUTER}) (layer "B.Mask" (type "Bottom Solder Mask") {_MASK}) (copper_finish "ENIG"))))
"""
_PROJECT = {
    "meta": {"version": 1},
    "board": {
        "design_settings": {
            "meta": {"version": 2},
            "rules": rules.LIMITS,
            # KiCad ignores these unless told.
            "rule_severities": dict.fromkeys(("missing_courtyard", "pth_inside_courtyard"), "error"),
        }
    },
    "net_settings": {
        "meta": {"version": 2},
        "classes": [{"name": "Default", "clearance": rules.LIMITS["min_clearance"]}],
    },
}


def new_board(path: Path) -> "pcbnew.BOARD":
    pcbnew.KIID.SeedGenerator(1090)  # so that the same design gives the same file
    path.write_text(_EMPTY)
    path.with_suffix(".kicad_pro").write_text(json.dumps(_PROJECT, indent=2) + "\n")
    return pcbnew.LoadBoard(str(path))


def nm(length_mm: float) -> int:
    return round(length_mm * 1e6)


def at(point: Point) -> "pcbnew.wxPoint":
    return pcbnew.wxPoint(nm(point[0] + _ON_PAGE), nm(point[1] + _ON_PAGE))


def point_of(position: "pcbnew.wxPoint") -> Point:
    return round(position.x / 1e6 - _ON_PAGE, 4), round(position.y / 1e6 - _ON_PAGE, 4)
