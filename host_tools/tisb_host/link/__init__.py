"""The serial link to a running board: finding it, talking to it, and staying with it."""
