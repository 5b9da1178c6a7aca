"""Frames over TCP, in the formats that other Mode S programs read."""
