"""The reference front end: one description, and all that is made from it. See docs/hardware.md."""


class DesignError(Exception):
    """The circuit breaks a rule, or could not be simulated."""
