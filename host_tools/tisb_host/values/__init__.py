"""Reads numbers and tables as people write them. The file readers and the encoder both use it."""
