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
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from socket import gethostname
from typing import Generic, Self, TypeVar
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
_MOST_BUSY = 0.2  # the share of the time that making one kind of snapshot may take
_HEADERS = {"Cache-Control": "no-store", "X-Content-Type-Options": "nosniff"}
_TEXT = "text/plain; charset=utf-8"
_LEAST_TO_COMPRESS = 20_000

_log = logging.getLogger("tisb_host.web")
# A client's malformed request gets a 400, and is not worth a traceback.
_log.addFilter(lambda entry: not (entry.exc_info and "aiohttp" in type(entry.exc_info[1]).__module__))

T = TypeVar("T")


class _Snapshot(Generic[T]):
    """A value that is made again when it is asked for, unless it is still fresh."""

    def __init__(self, make: Callable[[], T], fresh_s: float) -> None:
        self._make, self._fresh_s = make, fresh_s
        self._due = 0.0

    def get(self) -> T:
        if (began := time.monotonic()) >= self._due:
            cpu_s = time.thread_time()
            self._value = self._make()
            self._due = began + max(self._fresh_s, (time.thread_time() - cpu_s) / _MOST_BUSY)
        return self._value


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
        registry = metrics.registry(self._health)
        self._metrics = _Snapshot(lambda: generate_latest(registry), 0)
        self._scene = _Snapshot(self._make_scene, _SNAPSHOT_S)
        self._compressed: dict[str, tuple[bytes, bytes]] = {}  # the last body of each path, and its gzip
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
        if request.method not in ("GET", "HEAD"):
            return _response(_TEXT, b"Only GET and HEAD are served.\n", 501)
        if self._is_private and not _names_this_computer(request.headers.get("Host", "localhost")):
            return _response(_TEXT, f"Open {self.url}, or give --bind\n".encode(), 403)
        match request.path:
            case "/":
                found = "text/html; charset=utf-8", self._page
            case "/air.json":
                tag, with_shapes, without_shapes = self._scene.get()
                found = "application/json", without_shapes if request.query_string == tag else with_shapes
            case "/health":
                problems = self._health.problems()
                return _response(
                    _TEXT, "\n".join([*(problems or ["ok"]), ""]).encode(), 503 if problems else 200
                )
            case "/metrics":
                return _response(CONTENT_TYPE_PLAIN_0_0_4, self._metrics.get())
            case path:
                answer = await self._loop.run_in_executor(self._tile_reader, self._background.answer, path)
                if not answer:
                    return _response(_TEXT, b"There is no such page.\n", 404)
                found = answer
        return self._compressed_if_wanted(request, *found)

    def _make_scene(self) -> tuple[str, bytes, bytes]:
        found = scene(self._picture.look())
        return (
            found["tag"],
            orjson.dumps(found, default=list),
            orjson.dumps(found | {"shapes": None}, default=list),
        )

    def _compressed_if_wanted(self, request: web.BaseRequest, content_type: str, body: bytes) -> web.Response:
        """Each large body is compressed once, for all who ask. It would otherwise fill a Pi's Wi-Fi."""
        is_wanted = "gzip" in request.headers.get("Accept-Encoding", "")
        if not is_wanted or len(body) < _LEAST_TO_COMPRESS or content_type.startswith("image/"):
            return _response(content_type, body)
        plain, packed = self._compressed.get(request.path, (b"", b""))
        if plain != body:
            plain, packed = self._compressed[request.path] = body, gzip.compress(body, 1)
        response = _response(content_type, packed)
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
