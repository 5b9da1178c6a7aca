"""A command that keeps running while the test acts, and reads what it prints."""

import json
import os
import queue
import re
import signal
import subprocess
import sys
import threading
import time

PATIENCE_S = 120
TISB = (sys.executable, "-m", "tisb_host")


def eventually(condition):
    """The first true value that `condition` gives."""
    deadline = time.monotonic() + PATIENCE_S
    while not (value := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)
    return value


class Running:
    """`tisb ARGS`, with stdout and stderr as one stream of lines."""

    def __init__(self, *args, program=TISB):
        self.process = subprocess.Popen(
            [*program, *map(str, args)],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            env={name: value for name, value in os.environ.items() if name != "PYTHONUNBUFFERED"},
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job ignores it
        )
        self.lines = []
        self._queue = queue.SimpleQueue()
        threading.Thread(target=self._read, daemon=True).start()

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.process.kill()
        self.process.wait()

    def _read(self):
        with self.process.stdout:
            for line in self.process.stdout:
                self._queue.put(line.rstrip("\n"))
        self._queue.put(None)

    def _next(self):
        try:
            line = self._queue.get(timeout=PATIENCE_S)
        except queue.Empty:
            raise AssertionError(f"silence after {self.lines[-10:]}") from None
        if line is not None:
            self.lines.append(line)
        return line

    def expect(self, pattern):
        """The match in the next line that has one."""
        deadline = time.monotonic() + PATIENCE_S
        while (line := self._next()) is not None and time.monotonic() < deadline:
            if found := re.search(pattern, line):
                return found
        raise AssertionError(f"no {pattern!r} in {self.lines[-10:]}")

    def record(self, kind, **fields):
        """The next JSON record of this type that has these fields."""
        while True:
            record = json.loads(self.expect(rf'^\{{"type":"{kind}".*')[0])
            if record | fields == record:
                return record

    def stop(self, number=signal.SIGINT):
        """Signal it, and check that it ends quietly."""
        self.process.send_signal(number)
        assert self.finish() == 0, self.lines[-10:]

    def finish(self):
        """Read to the end. Returns the exit status."""
        while self._next() is not None:
            pass
        assert not any("Traceback" in line or "Aborted" in line for line in self.lines), self.lines[-20:]
        return self.process.wait(PATIENCE_S)
