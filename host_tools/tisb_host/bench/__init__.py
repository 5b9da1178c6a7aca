"""`tisb bench`: reception and speed, measured on the emulated board beside a software radio."""
