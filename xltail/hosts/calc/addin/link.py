"""One worker process in xltail's own Python, spoken to in lines of JSON."""

from __future__ import annotations

import json
import os
import subprocess
import tempfile
import threading
import time
from contextlib import suppress
from typing import IO, Any

# -P keeps a document's folder off the import path.
_WORKER_ARGUMENTS = (
    "-P",
    "-m",
    "xltail.hosts.calc.worker",
)
_SECONDS_BEFORE_RETRY = 5.0


class WorkerError(Exception):
    """The worker could not be started, or stopped twice on the same request."""


def _worker_environment() -> dict[str, str]:
    """Ours without the variables that point LibreOffice's Python at its own library."""
    return {
        name: value
        for name, value in os.environ.items()
        if name.upper() not in ("PYTHONHOME", "PYTHONPATH")
    }


class Link:
    def __init__(self, python: str) -> None:
        self._python = python
        self._lock = threading.Lock()
        self._process: subprocess.Popen[bytes] | None = None
        self._start_failure = ""
        self._retry_at = 0.0

    def ask(self, request: str) -> Any:
        with self._lock:
            for _ in range(2):
                process = self._process = self._process or self._start()
                if reply := _exchange(process, request):
                    return json.loads(reply)
                self.close()
        raise WorkerError("Python stopped while calculating this, perhaps for want of memory")

    def close(self) -> None:
        if self._process:
            _stop(self._process)
        self._process = None

    def _start(self) -> subprocess.Popen[bytes]:
        # Else each of a sheet's formulas would wait for the same failure.
        if time.monotonic() < self._retry_at:
            raise WorkerError(self._start_failure)
        with tempfile.TemporaryFile() as log:
            try:
                process = self._launch(log)
            except OSError as error:
                cause = str(error.strerror)
            else:
                if _exchange(process, "null"):
                    return process
                _stop(process)
                log.seek(0)
                cause = log.read().decode(errors="replace").strip().rpartition("\n")[2]
        self._start_failure = f"Python did not start ({self._python}: {cause})"
        self._retry_at = time.monotonic() + _SECONDS_BEFORE_RETRY
        raise WorkerError(self._start_failure)

    def _launch(self, log: IO[bytes]) -> subprocess.Popen[bytes]:
        return subprocess.Popen(
            [self._python, *_WORKER_ARGUMENTS],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=log,
            env=_worker_environment(),
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )


def _exchange(process: subprocess.Popen[bytes], request: str) -> bytes:
    """The worker's reply, or nothing if it died before finishing one."""
    assert process.stdin
    assert process.stdout
    try:
        process.stdin.write(request.encode("ascii") + b"\n")
        process.stdin.flush()
        reply = process.stdout.readline()
    except OSError:
        return b""
    return reply if reply.endswith(b"\n") else b""


def _stop(process: subprocess.Popen[bytes]) -> None:
    process.kill()
    with suppress(OSError), process:  # closes the pipes and waits
        pass
