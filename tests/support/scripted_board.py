"""A stand-in that speaks the serial protocol on a pseudo-terminal, around the real core and settings.

It is for the host's handling of serial devices, long silences and floods. Whatever the emulated board can
show is tested on that instead.
"""

import json
import re
import threading

from support.serial_line import SerialLine
from tisb_core.receiver import Receiver
from tisb_host.record_dicts import as_record
from tisb_rx.config.active import Settings

COUNTERS = ("preambles", "good", "repaired", "rejected", "overruns", "dropped_frames", "dropped_lines")


class ScriptedBoard:
    def __init__(self, folder, name="ttyACM0"):
        self._root = f"{folder}/{name}-"
        self._lock = threading.RLock()
        self.line = SerialLine(folder / name, self._receive)
        self.path = self.line.path
        self.identity = {"name": "tisb1090", "version": "0.1.0", "protocol": 1, "micropython": "1.25.0"}
        self.identity |= {"profile": "pico", "serial": name}
        self.commands = []
        self.answering = True
        self.power_up()

    def __enter__(self):
        self.line.plug()
        return self

    def __exit__(self, *exception):
        self.line.unplug()

    def power_up(self):
        self.t, self.n, self._input = 0.5, 0, b""
        self.settings = Settings(self._root)
        self.counters = dict.fromkeys(
            (*COUNTERS, "restarts", "input_high_pct", "input_edges", "free_heap"), 0
        )
        self._receiver = Receiver(self._from_core, self.settings.values)

    def soft_reset(self):
        with self._lock:
            self.power_up()
            self.line.write(b"MPY: soft reboot\r\n")
            self.send("identity", **self.identity, boot=True)

    def hear(self, frames, step_s=0.001):
        with self._lock:
            for data in frames:
                self.t += step_s
                self.counters["good"] += 1
                if self.settings.values["raw"]:
                    packed = self.n.to_bytes(3) + round(self.t * 12e6).to_bytes(6) + b"\0\x8c" + data
                    self.n += 1
                    self.line.write(b'{"f":"%s"}\n' % packed.hex().encode())
                if data[0] >> 3 == 18 or data[1:4].hex().upper() == self.settings.values["ownship"]:
                    self._receiver.frame(data, int(self.t * 1000))

    def wait(self, seconds):
        with self._lock:
            self.t += seconds
            self._receiver.tick(int(self.t * 1000))

    def send(self, kind, /, **members):
        with self._lock:
            record = {"type": kind, "t": round(self.t, 3), "n": self.n} | members
            self.n += 1
            self.line.write(json.dumps(record, separators=(",", ":")).encode() + b"\n")

    def _from_core(self, kind, t_ms, values, **more):
        self.send(kind, **as_record(kind, t_ms, values) | more)

    def _receive(self, data):
        with self._lock:
            *lines, self._input = re.split(b"[\r\n]", self._input + data)
            for line in lines:
                command, _, tag = line.decode(errors="replace").partition(" #")
                if self.answering and command[:1].isalpha():
                    self.commands.append(command)
                    try:
                        self.send("ok", **self._run(*command.split()), tag=tag)
                    except ValueError as error:
                        self.send("error", message=str(error), tag=tag)

    def _run(self, word, name=None, text=None, *rest):
        settings, t_ms = self.settings, int(self.t * 1000)
        if word == "id":
            self.send("identity", **self.identity)
        elif word == "get":
            self.send("settings", values=settings.values, stored=settings.stored, problem=settings.problem)
        elif word == "stats":
            self._from_core("stats", t_ms, (0,) * 10 + (self._receiver.stats(),), **self.counters)
        elif word == "volumes":
            volumes = list(self._receiver.volumes(t_ms))
            for values in volumes:
                self._from_core("volume", t_ms, values)
            return {"count": len(volumes)}
        elif word == "service":
            self._from_core("service", t_ms, self._receiver.service(t_ms))
        elif word in ("set", "unset", "use"):
            (settings.use if word == "use" else settings.set)(name, text)
            self._receiver.configure(settings.values)
        elif word == "own":
            self._receiver.position(t_ms, name)
        elif word != "json":
            raise ValueError("unknown command")
        return {}
