"""From frames or IQ samples to edges on the comparator pin."""
