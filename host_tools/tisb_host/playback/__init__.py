"""Runs the board's receiver on the host, on frames from files and feeds. Start at run.py and player.py."""
