"""Runs one job in KiCad's own Python. The package's `run` starts it."""

import json
import sys
from pathlib import Path

from hardware import DesignError
from hardware.board.kicad.draw import draw
from hardware.board.kicad.export import inspect, plot

job, path, argument = sys.argv[1], Path(sys.argv[2]), json.load(sys.stdin)
result = None
try:
    if job == "draw":
        draw(path, argument)
    elif job == "plot":
        plot(path, Path(argument))
    else:
        result = inspect(path)
except DesignError as error:
    sys.exit(str(error))
json.dump(result, sys.stdout)
