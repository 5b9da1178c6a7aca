"""The KiCad schematic. Lengths are in steps of its 2.54 mm grid, from the sheet's top left corner."""
