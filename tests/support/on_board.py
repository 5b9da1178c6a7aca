"""Repeat `Run`s with the compiled core on the emulated board, in place of the firmware's main loop."""

import json

import serial

from tisb_host.emulator.emulated_board import EmulatedBoard

MAIN = """
import sys
from tisb_core import record_json
from tisb_core.receiver import Receiver

text = bytearray(1024)

def emit(kind, t_ms, values):
    sys.stdout.buffer.write(text, record_json.write_line(text, 0, len(text), kind, t_ms, 0, values))

sys.stdin.read(1)
for number in range(%d):
    name = "runs%%d" %% number
    for call in __import__(name).CALLS:
        if call[0] == "new":
            print("run")
            receiver = None  # the heap has no room for two
            receiver = Receiver(emit, call[1], min(call[2], 32))  # these runs have fewer targets
        else:
            getattr(receiver, call[0])(*call[1:])
    del sys.modules[name]
print("done")
"""
CALLS_A_MODULE = 150  # the heap holds one module at a time


def _sources(runs):
    calls = [call for run in runs for call in run.calls]
    parts = [calls[at : at + CALLS_A_MODULE] for at in range(0, len(calls), CALLS_A_MODULE)]
    files = {f"runs{number}.py": f"CALLS = {tuple(part)!r}\n" for number, part in enumerate(parts)}
    return files | {"main.py": MAIN % len(parts)}


def repeat(runs):
    """The records that the board gives for each run."""
    with (
        EmulatedBoard(sources=_sources(runs)) as board,
        serial.serial_for_url(board.url, timeout=900) as port,
    ):
        port.write(b"x")
        output = port.read_until(b">>> ").decode()
    assert "Traceback" not in output, output[-1000:]
    parts = output[: output.index("done")].split("run\r\n")[1:]
    return [
        [_as_run_has_it(json.loads(line), run) for line in part.splitlines()]
        for run, part in zip(runs, parts, strict=True)
    ]


def _as_run_has_it(record, run):
    del record["n"]
    return record | {"t": (round(1000 * record["t"]) - run.start_ms) / 1000}
