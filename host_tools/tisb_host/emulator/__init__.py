"""The emulated board. All knowledge of rp2040py is in this package."""
