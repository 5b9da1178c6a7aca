"""The `--web` port: the live map, /health and /metrics. Nothing can be changed through it.

One thread serves every browser, and all of them get the same snapshot of the air. So the work that competes
with the other outputs does not grow with their number, and a browser that reads slowly costs only a buffer.
"""

import asyncio
import gzip
import ipaddress
import logging
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import lru_cache
from socket import gethostname
from typing import Self
from urllib.parse import urlsplit

import orjson
from aiohttp import web
from prometheus_client import generate_latest
from prometheus_client.exposition import CONTENT_TYPE_PLAIN_0_0_4

from tisb_host.map.background import Background
from tisb_host.map.live import live_page, scene
from tisb_host.report.picture import Picture
from tisb_host.serve import metrics
from tisb_host.serve.addresses import address_text, listen
from tisb_host.serve.health import Health

MAX_CONNECTIONS = 400  # with the hub's clients, still well under the usual limit of 1,024 open files

_IDLE_S = 30
_SNAPSHOT_S = 0.25
_WEB_SHARE, _BURST_S = 0.4, 0.1  # of one core, however many requests there are
_SNAPSHOT_SHARE = 0.2  # a crowded sky's snapshots are made less often, to stay within this
_HEADERS = {"Cache-Control": "no-store", "X-Content-Type-Options": "nosniff"}
_TEXT = "text/plain; charset=utf-8"
_LEAST_TO_COMPRESS = 20_000

_log = logging.getLogger("tisb_host.web")
# A client's malformed request gets a 400, and is not worth a traceback.
_log.addFilter(lambda entry: not (entry.exc_info and "aiohttp" in type(entry.exc_info[1]).__module__))


class _CpuRation:
    """Holds a thread to a share of the time, since Python runs only one thread at once."""

    def __init__(self) -> None:
        self._credit_s = self._wall_s = self._cpu_s = 0.0

    def wait(self) -> None:
        wall_s, cpu_s = time.monotonic(), time.thread_time()
        earned_s = (wall_s - self._wall_s) * _WEB_SHARE - (cpu_s - self._cpu_s)
        self._credit_s, self._wall_s, self._cpu_s = min(_BURST_S, self._credit_s + earned_s), wall_s, cpu_s
        if self._credit_s < 0:
            time.sleep(-self._credit_s / _WEB_SHARE)  # this stops every request, as it is meant to


class WebServer:
    """Serves from a thread of its own until it is closed. Use it in a `with` block."""

    def __init__(
        self,
        host: str,
        port: int,
        picture: Picture,
        background: Background | None = None,
        health: Health | None = None,
    ) -> None:
        self._listener = listen("--web", host, port)
        bound, port = self._listener.getsockname()[:2]
        address = ipaddress.ip_address(bound)
        self.url = f"http://{address_text((gethostname() if address.is_unspecified else bound, port))}/"
        self._is_private = address.is_loopback
        self._picture, self._background = picture, background or Background()
        self._health = health or Health(picture)
        self._page = live_page().encode()
        self._metrics = metrics.registry(self._health)
        self._snapshot: dict[str | None, bytes] = {}
        self._snapshot_due = 0.0
        self._ration = _CpuRation()
        self._tile_reader = ThreadPoolExecutor(1, "tiles")
        self._loop = asyncio.new_event_loop()
        self._closing = asyncio.Event()
        self._thread = threading.Thread(target=self._run, name="web", daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self._loop.call_soon_threadsafe(self._closing.set)
        self._thread.join()
        self._tile_reader.shutdown(wait=False, cancel_futures=True)

    def _run(self) -> None:
        self._loop.run_until_complete(self._serve())
        self._loop.close()

    async def _serve(self) -> None:
        server = web.Server(self._answer, keepalive_timeout=_IDLE_S, access_log=None, logger=_log)

        def drop_oldest(keep: int) -> None:
            connections = [each.transport for each in server.connections if each.transport]
            for transport in connections[: max(0, len(connections) - keep)]:
                transport.abort()

        def accept() -> web.RequestHandler:
            """Idle connections cannot lock others out. A browser that is dropped connects again."""
            drop_oldest(keep=MAX_CONNECTIONS - 1)
            return server()

        listening = await self._loop.create_server(accept, sock=self._listener, backlog=256)
        await self._closing.wait()
        listening.close()
        drop_oldest(keep=0)
        await server.shutdown(1)

    async def _answer(self, request: web.BaseRequest) -> web.Response:
        await asyncio.sleep(0)  # so that a client with many requests queued takes turns with the others
        self._ration.wait()
        if request.method not in ("GET", "HEAD"):
            return _response(_TEXT, b"Only GET and HEAD are served.\n", 501)
        if self._is_private and not _names_this_computer(request.headers.get("Host", "localhost")):
            return _response(_TEXT, f"Open {self.url}, or give --bind\n".encode(), 403)
        match request.path:
            case "/":
                found = "text/html; charset=utf-8", self._page
            case "/air.json":
                found = "application/json", self._air(request.query_string)
            case "/health":
                problems = self._health.problems()
                return _response(
                    _TEXT, "\n".join([*(problems or ["ok"]), ""]).encode(), 503 if problems else 200
                )
            case "/metrics":
                return _response(CONTENT_TYPE_PLAIN_0_0_4, generate_latest(self._metrics))
            case path:
                answer = await self._loop.run_in_executor(self._tile_reader, self._background.answer, path)
                if not answer:
                    return _response(_TEXT, b"There is no such page.\n", 404)
                found = answer
        return _compressed_if_wanted(request, *found)

    def _air(self, known_shapes: str) -> bytes:
        """The latest snapshot, without the volumes' outlines if the page has them already."""
        if (began := time.monotonic()) >= self._snapshot_due:
            cpu_s, found = time.thread_time(), scene(self._picture.look())
            self._snapshot = {
                None: orjson.dumps(found, default=list),
                found["tag"]: orjson.dumps(found | {"shapes": None}, default=list),
            }
            self._snapshot_due = began + max(_SNAPSHOT_S, (time.thread_time() - cpu_s) / _SNAPSHOT_SHARE)
        return self._snapshot.get(known_shapes, self._snapshot[None])


@lru_cache(maxsize=6)
def _gzipped(body: bytes) -> bytes:
    return gzip.compress(body, 1)


def _compressed_if_wanted(request: web.BaseRequest, content_type: str, body: bytes) -> web.Response:
    """Each large body is compressed once, for all who ask. It would otherwise fill a Pi's Wi-Fi."""
    is_wanted = "gzip" in request.headers.get("Accept-Encoding", "")
    if not is_wanted or len(body) < _LEAST_TO_COMPRESS or content_type.startswith("image/"):
        return _response(content_type, body)
    response = _response(content_type, _gzipped(body))
    response.headers["Content-Encoding"] = "gzip"
    return response


def _response(content_type: str, body: bytes, status: int = 200) -> web.Response:
    return web.Response(body=body, status=status, headers={"Content-Type": content_type, **_HEADERS})


def _names_this_computer(host: str) -> bool:
    """Another site could point its own name at 127.0.0.1, and would then read own ship's position."""
    with suppress(ValueError):
        name = urlsplit(f"//{host}").hostname or ""
        return name == "localhost" or bool(ipaddress.ip_address(name))
    return False
