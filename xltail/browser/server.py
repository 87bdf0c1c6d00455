"""Serve the page to this computer alone.

Any web site that the user visits can send requests to a local port, and so can the computer's other users. So a request
must name this server as its host, come from no other origin, and carry the token that only its own address holds.
"""

import secrets
import sys
from contextlib import suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any

from xltail.browser.engine_process import EngineProcess
from xltail.errors import InputError
from xltail.readers import limits

LOOPBACK = "127.0.0.1"
_ROOM_FOR_THE_FORM = 1 << 20  # bytes, beside the files
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "frame-ancestors 'none'",  # the page has the rest, which it alone can state
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


class AppServer(ThreadingHTTPServer):
    # On Windows the option would let two programs listen on one port.
    allow_reuse_address = sys.platform != "win32"

    def __init__(self, port: int = 0) -> None:
        self.engine = EngineProcess()  # first, so that it loads while the rest starts
        try:
            super().__init__((LOOPBACK, port), _Handler)
        except OSError as error:
            raise InputError(
                f"port {port} cannot be used ({error.strerror}); leave out --port to take a free one"
            ) from error
        from xltail.browser.page import assemble

        self.host = f"{LOOPBACK}:{self.server_port}"
        self.token = secrets.token_urlsafe(24)
        self.address = f"http://{self.host}/{self.token}/"
        self.page = assemble({}, {"connect-src": ["'self'"]}).encode()

    def server_close(self) -> None:
        super().server_close()
        self.engine.close()


class _Handler(BaseHTTPRequestHandler):
    server: AppServer
    timeout = 60  # seconds of silence, after which a connection is dropped

    def do_GET(self) -> None:
        if self._admits(""):
            self._begin(HTTPStatus.OK, "text/html")
            self.wfile.write(self.server.page)

    def do_POST(self) -> None:
        if not self._admits("answer"):
            return
        length = self.headers.get("Content-Length", "")
        if not (length.isascii() and length.isdecimal() and len(length) < 20):
            self._refuse(HTTPStatus.LENGTH_REQUIRED, "The request does not say how long it is.")
        elif int(length) > limits.MAX_BYTES + _ROOM_FOR_THE_FORM:
            most = f"{limits.MAX_BYTES / 2**30:g} GB"
            self._refuse(HTTPStatus.REQUEST_ENTITY_TOO_LARGE, f"The files may hold {most} in all.")
        else:
            body = self.rfile.read(int(length))
            self._begin(HTTPStatus.OK, "application/x-ndjson")
            self.server.engine.answer(body, self._send_line)
            self._send_line('{"type": "end"}')

    def handle(self) -> None:
        with suppress(ConnectionError):  # the page cancels a run by closing its connection
            super().handle()

    def _send_line(self, line: str) -> None:
        self.wfile.write(line.encode() + b"\n")

    def _admits(self, path: str) -> bool:
        host = self.server.host
        origin = self.headers.get("Origin", f"http://{host}")
        wanted = f"/{self.server.token}/{path}"
        if self.headers.get_all("Host") != [host] or origin != f"http://{host}":
            self._refuse(HTTPStatus.FORBIDDEN, "xltail answers only its own page.")
        elif not secrets.compare_digest(self.path.encode(), wanted.encode()):
            self._refuse(HTTPStatus.FORBIDDEN, "Open the whole address that xltail app printed.")
        else:
            return True
        return False

    def _refuse(self, status: HTTPStatus, reason: str) -> None:
        self._begin(status, "text/plain")
        self._send_line(reason)

    def _begin(self, status: HTTPStatus, kind: str) -> None:
        self.send_response(status)
        self.send_header("Content-Type", f"{kind}; charset=utf-8")
        for name, value in _HEADERS.items():
            self.send_header(name, value)
        self.end_headers()

    def log_message(self, format: str, *args: Any) -> None:
        """A line for each request would bury the address, and would repeat the token."""
