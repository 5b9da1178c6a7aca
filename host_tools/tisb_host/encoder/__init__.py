"""Encodes volumes and traffic as frames, as a ground station would."""
