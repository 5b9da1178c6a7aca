"""Frames to records. Touches no hardware: the same files run on the board and under CPython."""

__version__ = "0.3.0"
