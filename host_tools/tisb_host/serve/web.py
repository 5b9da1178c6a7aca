"""The live map over HTTP: one page, and the picture that it asks for each second. Nothing can be changed."""

import ipaddress
import json
import threading
from contextlib import suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from socket import gethostname, socket
from socketserver import ThreadingTCPServer
from typing import Any
from urllib.parse import urlsplit

from tisb_host.map.background import Background
from tisb_host.map.live import live_page, scene
from tisb_host.report.picture import Picture
from tisb_host.serve.addresses import address_text, listen

MAX_CONNECTIONS = 50


class WebServer(ThreadingTCPServer):
    """Serves from threads of its own until it is closed; use it in a `with` block."""

    daemon_threads = True
    block_on_close = False

    def __init__(self, host: str, port: int, picture: Picture, background: Background | None = None) -> None:
        listener = listen("--web", host, port)
        super().__init__(listener.getsockname(), _Handler, bind_and_activate=False)
        self.socket.close()
        self.socket = listener
        self.picture, self.page = picture, live_page().encode()
        self.background = background or Background()
        bound, port = listener.getsockname()[:2]
        address = ipaddress.ip_address(bound)
        self.url = f"http://{address_text((gethostname() if address.is_unspecified else bound, port))}/"
        self.is_private = address.is_loopback
        self._connections: set[socket] = set()
        threading.Thread(target=self.serve_forever, args=(0.1,), name="web", daemon=True).start()

    def server_close(self) -> None:
        self.shutdown()
        super().server_close()

    def verify_request(self, request: Any, client_address: Any) -> bool:
        self._connections.add(request)
        return len(self._connections) <= MAX_CONNECTIONS

    def close_request(self, request: Any) -> None:
        self._connections.discard(request)
        request.close()


class _Handler(BaseHTTPRequestHandler):
    server: WebServer
    protocol_version = "HTTP/1.1"
    timeout = 10
    disable_nagle_algorithm = True

    def handle(self) -> None:
        with suppress(OSError):  # the browser has gone
            super().handle()

    def do_GET(self) -> None:
        path, _, query = self.path.partition("?")
        if self.server.is_private and not _names_this_computer(self.headers.get("Host", "localhost")):
            self.send_error(HTTPStatus.FORBIDDEN, explain=f"Open {self.server.url}, or give --bind")
        elif path == "/":
            self._send("text/html; charset=utf-8", self.server.page)
        elif path == "/air.json":
            found = scene(self.server.picture.look(), known_shapes=query)
            self._send("application/json", json.dumps(found, separators=(",", ":")).encode())
        elif answer := self.server.background.answer(path):
            self._send(*answer)
        else:
            self.send_error(HTTPStatus.NOT_FOUND)

    do_HEAD = do_GET

    def _send(self, content_type: str, body: bytes) -> None:
        self.send_response(HTTPStatus.OK)
        self.send_header("Content-Type", content_type)
        self.send_header("Content-Length", str(len(body)))
        self.send_header("Cache-Control", "no-store")
        self.send_header("X-Content-Type-Options", "nosniff")
        self.end_headers()
        if self.command == "GET":
            self.wfile.write(body)

    def log_message(self, format: str, *args: Any) -> None:
        """A request a second is not news."""


def _names_this_computer(host: str) -> bool:
    """Another site can point its own name at 127.0.0.1, and would then read own ship's position."""
    try:
        name = urlsplit(f"//{host}").hostname or ""
        return name == "localhost" or bool(ipaddress.ip_address(name))
    except ValueError:
        return False
