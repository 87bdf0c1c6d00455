"""The app's engine runs in a process of its own, because ending a process is the one sure way to cancel a fit."""

import json
import multiprocessing
import signal
import tempfile
import threading
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection

_PULSE_SECONDS = 0.1
_STOPPED = {
    "type": "problem",
    "message": "The calculation stopped before it had finished, perhaps for lack of memory.",
    "fields": [],
}


def _serve(connection: Connection) -> None:
    from xltail.browser.engine import Engine

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is for the server, which then ends this
    engine = Engine()
    with suppress(EOFError, OSError):  # the server has gone
        while True:
            body, folder = connection.recv()
            engine.answer(body, folder, connection.send)
            connection.send(None)


class EngineProcess:
    """It answers one request at a time."""

    def __init__(self) -> None:
        self._turn = threading.Lock()
        self._closed = False
        self._start()

    def answer(self, body: bytes, tell: Callable[[str], None]) -> None:
        """`tell` gets each event, and an empty line while there is none. It cancels the work by raising OSError."""
        with self._turn, tempfile.TemporaryDirectory(prefix="xltail-") as folder:
            finished = False
            try:
                self._connection.send((body, folder))
                while not finished:
                    line = self._connection.recv() if self._connection.poll(_PULSE_SECONDS) else ""
                    finished = line is None
                    tell(line or "")
            except (EOFError, OSError):
                if not finished:
                    self._stop()
                    if not self._closed:
                        self._start()
                    tell(json.dumps(_STOPPED))

    def close(self) -> None:
        self._closed = True
        self._process.kill()
        with self._turn:  # a request under way removes its files first
            self._stop()

    def _start(self) -> None:
        context = multiprocessing.get_context("spawn")
        self._connection, theirs = context.Pipe()
        self._process = context.Process(target=_serve, args=(theirs,), daemon=True)
        self._process.start()
        theirs.close()

    def _stop(self) -> None:
        self._process.kill()
        self._process.join()
        self._connection.close()
