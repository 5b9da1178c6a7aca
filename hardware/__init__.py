"""The carrier board: one description of it, and all that is made from that. See docs/hardware.md."""

import uuid

REVISION = "B"


class DesignError(Exception):
    """The circuit or the board breaks a rule, or a tool that they need has failed."""


def kicad_id(name: str) -> str:
    """A UUID that is the same in every run. KiCad links a part's symbol to its footprint by theirs."""
    return str(uuid.uuid5(uuid.NAMESPACE_OID, f"tisb1090 {name}"))


def kicad_net(net: str) -> str:
    """KiCad's name for a net: it puts a slash before the text of a label, and ground has no label."""
    return net if net == "GND" else f"/{net}"
