"""Hardware in the loop: one suite of checks, and the rigs that put pulses on a receiver's pin for it."""
