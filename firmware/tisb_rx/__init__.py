"""The board: PIO programs, DMA rings, threshold, USB link, settings and board profiles."""
