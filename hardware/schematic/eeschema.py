"""What KiCad itself makes of a schematic: its netlist, its electrical rules check and a PDF.

KiCad 6 has no command line for these, so its editor is run on a virtual display and worked with xdotool.
"""

import json
import os
import re
import shutil
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import NamedTuple

import psutil

from hardware import DesignError, kicad_net
from hardware.design import Component
from hardware.schematic.sheet import SCHEMATIC

_PROGRAMS = ("eeschema", "Xvfb", "xdotool")
_TEMPLATES = Path("/usr/share/kicad/template")
_PATIENCE_S = 240
_SETTINGS = {
    "kicad_common.json": "{}",
    "eeschema.json": json.dumps({"plot": {"format": 4, "color": True, "frame_reference": True}}),  # 4 is PDF
    "user.hotkeys": "eeschema.InspectionTool.runERC\tF6\n"
    "eeschema.EditorControl.exportNetlist\tF12\ncommon.Control.plot\tF9\n",
}


class _Exports(NamedTuple):
    netlist: str
    violations: list[str]  # the errors and warnings of the electrical rules check
    pdf: bytes


def installed() -> bool:
    return all(map(shutil.which, _PROGRAMS))


def _export(files: Mapping[str, str]) -> _Exports:
    """Open the schematic that is among these files. The same files always give the same results."""
    if not installed():
        raise DesignError("this needs KiCad 6 and a virtual display (Debian 12: kicad, xvfb and xdotool)")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for file, text in {**files, "carrier.kicad_pro": "{}"}.items():
            (folder / file).write_text(text, encoding="utf-8")
        with _editor(folder) as editor:
            with editor.dialog("F9", "Plot Schematic") as plot:
                editor.click(plot, 50, 22)
            with editor.dialog("F12", "Export Netlist") as netlist:
                editor.click(netlist, 50, 22)
                editor.save_as("Save Netlist", folder / "carrier.net")
            with editor.dialog("F6", "Electrical Rules") as check:
                editor.click(check, 50, 22)  # Run ERC
                editor.click(check, 50, 76)  # Save...
                editor.save_as("Save Report", folder / "carrier.rpt")
        report, nets = ((folder / f"carrier.{end}").read_text(encoding="utf-8") for end in ("rpt", "net"))
        pdf = (folder / "carrier.pdf").read_bytes()
    return _Exports(
        re.sub(r'\(date ".*?"\)', "(date)", nets.replace(f"{folder}/", "")),
        [" ".join(entry.split()) for entry in re.findall(r"(?m)^\[.*\n(?: +.*\n)*", report)],
        re.sub(rb"\(D:\d{14}\)", b"(D:19800101000000)", pdf),
    )


def checked(files: Mapping[str, str], components: Sequence[Component]) -> dict[str, bytes]:
    """The netlist and the PDF, by file name. Raises DesignError if the schematic has any fault."""
    netlist, violations, pdf = _export(files)
    if faults := violations + wrong_nets(netlist, components):
        raise DesignError("\n  ".join(["the schematic has faults:", *faults]))
    return {"carrier.net": netlist.encode(), "schematic.pdf": pdf}


def pin_nets(netlist: str) -> dict[tuple[str, int], str]:
    """The net of each connected pin in a netlist of KiCad's, by its reference and its number."""
    return {
        (ref, int(pin)): net
        for net, nodes in re.findall(r'\(net \(code "\d+"\) \(name "(.*?)"\)((?:\s+\(node .*)+)', netlist)
        for ref, pin in re.findall(r'\(ref "(.*?)"\) \(pin "(\d+)"\)', nodes)
        if not net.startswith("unconnected-")
    }


def wrong_nets(netlist: str, components: Sequence[Component]) -> list[str]:
    """The pins that the schematic does not put on the net that the circuit gives them."""
    drawn = pin_nets(netlist)
    wanted = {(ref, pin): kicad_net(net) for ref, _, nets in components for pin, net in nets.items()}
    return [
        f"{pin[0]}.{pin[1]} is drawn on {drawn.get(pin)}, and the circuit has {wanted.get(pin)}"
        for pin in sorted(drawn.keys() | wanted.keys())
        if drawn.get(pin) != wanted.get(pin)
    ]


class _Editor:
    """A running editor. Each action waits until the editor has finished with it."""

    def __init__(self, pids: list[int], environment: dict[str, str]) -> None:
        self._processes, self._environment = [psutil.Process(pid) for pid in pids], environment
        self._main = self._window("Schematic Editor")

    @contextmanager
    def dialog(self, key: str, title: str) -> Iterator[str]:
        """Open a dialog by its hotkey, and close it afterwards. The editor drops keys while it loads."""

        def ask() -> None:
            self.click(self._main, 120, 120)  # an empty place, to give the drawing the keyboard's focus
            self._press(self._main, key)

        window = self._window(title, meanwhile=ask)
        yield window
        if self._find(title):
            self._press(window, "Escape")

    def click(self, window: str, from_right: int, from_bottom: int) -> None:
        """Click this many pixels from the window's bottom right corner, where its buttons are."""
        width, height = map(int, re.findall(r"(\d+)x(\d+)", self._do("getwindowgeometry", window))[0])
        self._do("mousemove", "--window", window, width - from_right, height - from_bottom, "click", 1)
        self._rest()

    def save_as(self, title: str, path: Path) -> None:
        window = self._window(title)
        self._press(window, "ctrl+a")
        self._do("type", path)
        self._rest()
        self._press(window, "Return")
        self._wait(path.exists, path.name)
        self._rest()

    def _press(self, window: str, key: str) -> None:
        self._do("windowfocus", "--sync", window, "key", key)
        self._rest()

    def _window(self, title: str, meanwhile: Callable[[], object] = lambda: None) -> str:
        self._wait(lambda: self._find(title) or meanwhile(), f'the window "{title}"')
        self._rest()
        return self._find(title)

    def _find(self, title: str) -> str:
        return self._do("search", "--onlyvisible", "--limit", 1, "--name", title).strip()

    def _rest(self) -> None:
        """Wait until the editor and its display are both asleep, however busy the machine is."""

        def asleep() -> bool:
            time.sleep(0.03)
            return all(process.status() == psutil.STATUS_SLEEPING for process in self._processes)

        self._wait(lambda: all(asleep() for _ in range(12)), "its work")

    def _wait(self, done: Callable[[], object], what: str) -> None:
        deadline = time.monotonic() + _PATIENCE_S
        while not done():
            if time.monotonic() > deadline or any(
                p.status() == psutil.STATUS_ZOMBIE for p in self._processes
            ):
                raise DesignError(f"KiCad's schematic editor did not get as far as {what}")
            time.sleep(0.2)

    def _do(self, *words: object) -> str:
        command = ["xdotool", *map(str, words)]
        done = subprocess.run(
            command, env=self._environment, capture_output=True, text=True, timeout=_PATIENCE_S, check=False
        )
        return done.stdout


@contextmanager
def _editor(folder: Path) -> Iterator[_Editor]:
    """The editor, with settings and a display of its own, so that the user's are not touched."""
    settings = folder / "6.0"
    shutil.copytree(_TEMPLATES, settings, ignore=lambda _, names: [n for n in names if "-table" not in n])
    for name, text in _SETTINGS.items():
        (settings / name).write_text(text)
    with ExitStack() as stack:

        def start(*command: str, env: dict[str, str] | None = None) -> "subprocess.Popen[str]":
            process = subprocess.Popen(
                command, cwd=folder, env=env, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
            )
            stack.enter_context(process)
            stack.callback(process.terminate)
            return process

        display = start("Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-screen", "0", "1280x900x24")
        assert display.stdout
        environment = {"DISPLAY": f":{display.stdout.readline().strip()}", "PATH": os.environ["PATH"]}
        environment |= {"HOME": str(folder), "KICAD_CONFIG_HOME": str(folder), "LANG": "C.UTF-8"}
        yield _Editor([display.pid, start("eeschema", SCHEMATIC, env=environment).pid], environment)
