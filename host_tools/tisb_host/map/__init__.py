"""Volumes as shapes on the globe, and a log as one offline web page."""
