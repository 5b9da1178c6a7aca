"""Samples to frames: preamble search, soft bits, parity, error correction and address validation."""
