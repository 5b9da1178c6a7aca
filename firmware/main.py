"""MicroPython runs this file at power-up."""

from tisb_rx.boot import run

run()
