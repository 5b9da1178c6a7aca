"""Describes an exception for a `fault` record: what it was, and where in the source it was raised.

The build joins the modules and shortens their names to save heap. It leaves the real names in a file in
flash, which costs no heap until there is a fault. Each line of that file holds a piece of a traceback as
MicroPython prints it, a tab, and what that piece stands for.
"""

import gc
import io
import sys

from tisb_core.compat import const

NAMES_FILE = "lib/tisb_rx/names.txt"
LINE_SPAN = const(1000)  # a debug build's line number is this times the function's index, plus the true line
_CALLS_SHOWN = const(3)
_MAX_ERROR_CHARACTERS = const(120)


def describe(error: BaseException) -> "tuple[str]":
    """The values of a `fault` record. It never raises: with too little heap it only says less.

    Call it on core 0. It collects garbage and reads flash, which can take most of a second.
    """
    values = ("restarted after a fault that there was no memory to describe",)
    try:
        gc.collect()
        message = "restarted after " + repr(error)[:_MAX_ERROR_CHARACTERS]
        values = (message,)
        traceback = io.StringIO()
        sys.print_exception(error, traceback)  # type: ignore[attr-defined]
        calls = traceback.getvalue().split("\n  File ")[1:]
        link = " in "
        for _ in range(min(_CALLS_SHOWN, len(calls))):
            call = calls.pop().split("\n")[0]
            if __debug__:
                call = with_source_line(call)
            message += link + call
            link = ", called from "
        values = (message,)
        with open("/" + NAMES_FILE) as names:
            for line in names:
                short, real = line[:-1].split("\t")
                message = message.replace(short, real)
        values = (message,)
    except Exception:
        pass
    return values


if __debug__:  # which is true only in a build made with --debug

    def with_source_line(call: str) -> str:
        """Put a call as the shipped build would, so that it is found in the names file, and add its line."""
        file, number, function = call.split(", ")
        index, line = divmod(int(number[5:]), LINE_SPAN)
        return "%s, line %d, %s, line %d" % (file, index + 1, function, line)
