"""Lists the Python API and the command line of whichever tisb1090 is installed."""

import inspect
import re

from typer.testing import CliRunner

import tisb_host
from tisb_host import cli

# Those that docs/python-api.md names. Attributes are read in program.py.
MEMBERS = {
    "Board": "records read volumes stats settings use set unset send_position command close service",
    "Decoder": "feed position tick finish volumes service",
    "EmulatedBoard": "play_frames wait time uart hold_input set_rssi_mv pin pin_changes reset unplug plug "
    "stall_host flash close",
}


def parameters(function):
    """Each as [name, kind, default]."""
    return [
        [p.name, p.kind.name, "required" if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def signatures():
    found = {}
    for name in set(tisb_host.__all__) - {"__version__", "TisbError"}:
        found[name] = parameters(getattr(tisb_host, name))
        for member in MEMBERS.get(name, "").split():
            found[f"{name}.{member}"] = parameters(getattr(getattr(tisb_host, name), member))
    return found


def commands():
    """From each command's help: its arguments, and each flag with its choices, "VALUE" or nothing."""
    found, app = {}, cli._app()
    for name in cli.COMMANDS:
        text = CliRunner().invoke(app, [name, "--help"]).stdout
        arguments = re.search(r"\[OPTIONS\](.*?)\n\n", text, re.DOTALL)[1]
        found[name] = {"arguments": [arguments.strip()]}
        for flags, value in re.findall(r"(?m)^  (-[\w-]+(?:(?:, | / )-[\w-]+)*)( \S+)?", text):
            takes = (
                re.findall(r"[\w-]+", value) if "|" in value and value.islower() else ["VALUE"] * bool(value)
            )
            found[name] |= dict.fromkeys(re.split(", | / ", flags), takes)
    return found


def describe():
    return {"all": tisb_host.__all__, "signatures": signatures(), "commands": commands()}
