"""Keeps a command from writing over a file that it reads."""

import os
import stat
from contextlib import suppress
from pathlib import Path

from tisb_host.errors import UsageError

STANDARD_OUTPUT = 1


def protect_inputs(flag: str, output: str | Path | int | None, *inputs: str | Path | None) -> None:
    """Refuse an output that is one of the inputs, under any name, link or redirection of standard input.

    `inputs` are arguments as the user gave them. One that names no file is passed over.
    """
    for given in inputs:
        if output is not None and given is not None:
            with suppress(OSError, ValueError):
                read = os.stat(0 if given == "-" else given)
                if stat.S_ISREG(read.st_mode) and os.path.samestat(read, os.stat(output)):
                    name = "standard output" if output == STANDARD_OUTPUT else output
                    raise UsageError(f"{name} is the input; give {flag} another file")
