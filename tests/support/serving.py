"""What a test needs to watch a running `tisb serve`, to speed up its clock, and to fill its disk."""

import mmap
import resource
import signal
import struct
import sys
import urllib.error
import urllib.request

from prometheus_client.parser import text_string_to_metric_families

from support.running import PATIENCE_S

_WITH_CLOCK = """
import gc, mmap, os, signal, sys, time
with open(sys.argv.pop(1), "r+b") as file:
    clock = memoryview(mmap.mmap(file.fileno(), 8)).cast("d")
time.time = lambda: clock[0]
def count_blocks(*_):
    gc.collect()
    os.write(2, b"%d blocks\\n" % sys.getallocatedblocks())
signal.signal(signal.SIGUSR1, count_blocks)
from tisb_host.cli import main
main()
"""
_OPENER = urllib.request.build_opener(urllib.request.ProxyHandler({}))


class QuickClock:
    """The date and time of a `tisb` that is started as `program`. They move only when the test says so."""

    def __init__(self, folder, now):
        path = folder / ".clock"
        path.write_bytes(struct.pack("d", now))
        with path.open("r+b") as file:
            self._shared = memoryview(mmap.mmap(file.fileno(), 8)).cast("d")
        self.program = (sys.executable, "-c", _WITH_CLOCK, str(path))

    @property
    def now(self):
        return self._shared[0]

    def advance(self, seconds):
        self._shared[0] += seconds


def blocks_in_use(running):
    """How many blocks of memory Python holds in a QuickClock's program. This shows even a small leak."""
    running.process.send_signal(signal.SIGUSR1)
    return int(running.expect(r"(\d+) blocks$")[1])


def set_disk_full(running, at_bytes):
    """Have the kernel fail this process's writes past this size of any file. None lifts the limit."""
    limit = resource.RLIM_INFINITY if at_bytes is None else at_bytes
    resource.prlimit(running.process.pid, resource.RLIMIT_FSIZE, (limit, resource.RLIM_INFINITY))


def get(url):
    """The status and the text of the answer."""
    try:
        with _OPENER.open(url, timeout=PATIENCE_S) as response:
            return response.status, response.read().decode()
    except urllib.error.HTTPError as error:
        with error:
            return error.code, error.read().decode()


def metrics_of(page):
    """Each sample's value, by its name and then its labels' values, with spaces between."""
    families = text_string_to_metric_families(get(page + "metrics")[1])
    return {
        " ".join([sample.name, *(sample.labels[name] for name in sorted(sample.labels))]): sample.value
        for family in families
        for sample in family.samples
    }
