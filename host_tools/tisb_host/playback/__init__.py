"""The board's receiver on the host, with a clock and an own-ship source in place of the board's."""
