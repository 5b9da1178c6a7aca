"""Whether `tisb serve` keeps its other outputs on time while browsers load it.

The real command runs with every output and a log. Its feed, its browsers and its flight app are all on this
computer, in one process. Beside the browsers, some clients misbehave: they ask and never read, or send half
a request, or ask again as fast as they are answered. Unlike the other benchmarks, this one is timed by the
wall clock, so other work on the computer makes its figures worse.
"""

import asyncio
import re
import socket
import sys
import tempfile
import time
from contextlib import ExitStack, suppress
from itertools import pairwise
from pathlib import Path
from typing import Any

import aiohttp
import psutil

from tisb_host.bench.decode_speed import write_log
from tisb_host.errors import TisbError
from tisb_host.formats import beast
from tisb_host.formats.protocol import TICKS_PER_S

_POLL_S = 0.5  # as the live page polls
_TIMEOUT_S = 3
_SEND_S = 0.02
_RUDE_CLIENTS = 10  # of each kind that stalls
_HEARTBEAT = b"\x7e\x00"  # how the datagram of GDL90's heartbeat starts
_REQUEST = b"GET /air.json HTTP/1.1\r\nHost: localhost\r\n\r\n"


def measure(browsers: int, frames_per_s: int, seconds: float, seed: int) -> dict[str, Any]:
    with tempfile.TemporaryDirectory(prefix="tisb-bench-") as folder:
        path = Path(folder, "frames.csv")
        write_log(path, round(frames_per_s * seconds), seed)
        frames = [bytes.fromhex(line.partition(",")[2]) for line in path.read_text().splitlines()]
        result = asyncio.run(_Run(frames, frames_per_s).measure(browsers, Path(folder, "logs")))
    return {"browsers": browsers, "frames_per_s": frames_per_s, "seconds": seconds} | result


class _Run(asyncio.DatagramProtocol):
    def __init__(self, frames: list[bytes], frames_per_s: int) -> None:
        self._frames, self._frames_per_s = frames, frames_per_s
        self._heartbeats: list[float] = []
        self._answers_s: list[float] = []
        self._failures = self._relayed = self._targets = 0

    def datagram_received(self, data: bytes, address: object) -> None:
        if data.startswith(_HEARTBEAT):
            self._heartbeats.append(time.monotonic())

    async def measure(self, browsers: int, logs: Path) -> dict[str, Any]:
        loop, connected = asyncio.get_running_loop(), asyncio.Queue[asyncio.StreamWriter]()
        feed = await asyncio.start_server(lambda _, writer: connected.put_nowait(writer), "127.0.0.1", 0)
        app, _ = await loop.create_datagram_endpoint(lambda: self, ("127.0.0.1", 0))
        server = await asyncio.create_subprocess_exec(
            *(
                sys.executable,
                "-m",
                "tisb_host",
                "serve",
                f"tcp://127.0.0.1:{feed.sockets[0].getsockname()[1]}",
            ),
            *("--web=0", "--beast=0", f"--gdl90=127.0.0.1:{app.get_extra_info('sockname')[1]}"),
            *("--ownship=42.35,-71,9000", f"--log-dir={logs}"),
            stderr=asyncio.subprocess.PIPE,
        )
        with ExitStack() as stack:
            stack.callback(feed.close)
            stack.callback(app.close)
            stack.callback(_stop, server)
            assert server.stderr
            beast_port, web_port = await _ports(server.stderr)
            for request in (_REQUEST * 100, _REQUEST[:20]) * _RUDE_CLIENTS:
                stack.enter_context(socket.create_connection(("127.0.0.1", web_port))).sendall(request)
            relay, relay_writer = await asyncio.open_connection("127.0.0.1", beast_port)
            stack.callback(relay_writer.close)
            url = f"http://127.0.0.1:{web_port}/"
            clients = [self._browse(url, _POLL_S * n / browsers, _POLL_S) for n in range(browsers)]
            clients += [self._browse(url, 0, 0, counted=False), self._count_relayed(relay)]
            await asyncio.sleep(_POLL_S)  # for `serve` to accept the Beast client
            tasks = [asyncio.create_task(client) for client in clients]
            process, writer = psutil.Process(server.pid), await connected.get()
            stack.callback(writer.close)
            self._heartbeats.clear()
            process.cpu_percent()
            await self._feed(writer)
            cpu_pct, memory_mb = process.cpu_percent(), round(process.memory_info().rss / 1e6)
            await asyncio.sleep(1)
            for task in tasks:
                task.cancel()
            await asyncio.gather(*tasks, return_exceptions=True)
            gaps_s = [after - before for before, after in pairwise([*self._heartbeats, time.monotonic()])]
        await server.communicate()
        answers_s = sorted(self._answers_s) or [_TIMEOUT_S]
        return {
            "gdl90_longest_gap_s": round(max(gaps_s), 2),
            "requests": len(self._answers_s) + self._failures,
            "failed": self._failures,
            "answer_p99_ms": round(1000 * answers_s[int(0.99 * len(answers_s))]),
            "frames": len(self._frames),
            "relayed": self._relayed,
            "targets": self._targets,
            "cpu_pct": round(cpu_pct),
            "memory_mb": memory_mb,
        }

    async def _feed(self, writer: asyncio.StreamWriter) -> None:
        began, sent = time.monotonic(), 0
        while sent < len(self._frames):
            await asyncio.sleep(_SEND_S)
            due = min(len(self._frames), int((time.monotonic() - began) * self._frames_per_s))
            for n in range(sent, due):
                ticks = round((1000 + n / self._frames_per_s) * TICKS_PER_S)
                writer.write(beast.encode(self._frames[n], ticks))
            sent = due

    async def _count_relayed(self, reader: asyncio.StreamReader) -> None:
        parser = beast.Parser()
        while data := await reader.read(1 << 16):
            self._relayed += len(parser.feed(data))

    async def _browse(self, url: str, delay_s: float, period_s: float, counted: bool = True) -> None:
        """Fetch the page, and then poll as it does. Only the first browser parses what it gets."""
        await asyncio.sleep(delay_s)
        timeout, path = aiohttp.ClientTimeout(total=_TIMEOUT_S), ""
        parses = counted and not delay_s
        async with aiohttp.ClientSession(timeout=timeout, auto_decompress=parses) as session:
            while True:
                began, answer_s = time.monotonic(), None
                with suppress(aiohttp.ClientError, TimeoutError):
                    async with session.get(url + path, raise_for_status=True) as response:
                        await response.read()
                        answer_s = time.monotonic() - began
                        if parses and path:
                            self._targets = (await response.json())["target_count"]
                if counted:
                    self._failures += answer_s is None
                    self._answers_s += [] if answer_s is None else [answer_s]
                path = "air.json"
                await asyncio.sleep(began + period_s - time.monotonic())


def _stop(process: asyncio.subprocess.Process) -> None:
    with suppress(ProcessLookupError):
        process.terminate()


async def _ports(stderr: asyncio.StreamReader) -> tuple[int, int]:
    """The Beast port and the web port, from what `serve` says as it starts."""
    said = ""
    while not (found := re.search(r"Beast on [\d.]+:(\d+).*http://[\d.]+:(\d+)", said, re.DOTALL)):
        if not (line := await stderr.readline()):
            raise TisbError(f"`tisb serve` did not start: {said.strip()}")
        said += line.decode(errors="replace")
    return int(found[1]), int(found[2])
