"""Models of the radio front end, which turn frames or IQ samples into edges on the comparator pin."""
