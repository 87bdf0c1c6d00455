"""Downloads, from a server that the test runs on the loopback address."""

import os
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from xltail.readers.sources import download

STATION = "USC00000001"
CONTENT = f'"STATION","DATE","PRCP"\n"{STATION}","2020-01-01","  254"\n"{STATION}","2020-01-02","    3"\n'.encode()
TABLE = "date,value\n2020-01-01,25.4\n2020-01-02,0.3\n"

GOOD = (200, CONTENT, len(CONTENT))
CUT_OFF = (200, CONTENT[:57], len(CONTENT))
SILENT = (None, b"", None)


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        replies = self.server.replies
        status, body, length = replies[min(len(self.server.asked), len(replies) - 1)]
        self.server.asked.append(self.path)
        if status is None:
            self.server.finished.wait(10)
            return
        self.send_response(status)
        if length is not None:
            self.send_header("Content-Length", str(length))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *arguments):
        pass


@pytest.fixture(autouse=True)
def server(monkeypatch, tmp_path):
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.replies, server.asked, server.finished = [GOOD], [], threading.Event()
        monkeypatch.setenv("XLTAIL_GHCN_URL", f"http://127.0.0.1:{server.server_port}/access/")
        monkeypatch.setenv("XLTAIL_CACHE_DIR", str(tmp_path / "cache"))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setattr(download, "PAUSES_SECONDS", (0, 0))
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.finished.set()
        server.shutdown()


def test_a_station_is_fetched_once(run, server):
    assert run("read", "--station", STATION.lower())[:2] == (0, TABLE)
    assert run("read", "--station", STATION)[:2] == (0, TABLE)
    assert server.asked == [f"/access/{STATION}.csv"]


def test_progress_reaches_the_total():
    heard = []
    download.download_station(
        STATION, progress=lambda *sizes: heard.append(sizes), warn=pytest.fail
    )
    assert heard[-1] == (len(CONTENT), len(CONTENT))


def test_passing_faults_are_tried_again(run, server):
    server.replies = [(503, b"", 0), CUT_OFF, GOOD]
    assert run("read", "--station", STATION)[:2] == (0, TABLE)


@pytest.mark.parametrize(
    ("reply", "message", "tries"),
    [
        ((404, b"", 0), "not found", 1),
        ((403, b"", 0), "refused (HTTP 403)", 1),
        ((500, b"", 0), "HTTP 500", 3),
        (CUT_OFF, "cut off", 3),
        ((200, CONTENT[:-4], None), "cut off", 3),
        ((200, b"<html>Down for maintenance</html>", None), "a web page", 3),
        ((200, b"", 0), "not the station's data", 3),
        ((200, b"", 2**40), "limit", 1),
    ],
)
def test_a_failure_is_one_line_and_nothing_is_kept(run, server, tmp_path, reply, message, tries):
    server.replies = [reply]
    status, output, messages = run("read", "--station", STATION)
    assert (status, output, messages.count("\n"), len(server.asked)) == (2, "", 1, tries)
    assert message in messages
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]


def test_a_silent_server_times_out(run, server, monkeypatch):
    monkeypatch.setattr(download, "TIMEOUT_SECONDS", 0.05)
    server.replies = [SILENT]
    status, _, messages = run("read", "--station", STATION)
    assert (status, "timed out" in messages) == (2, True)


def test_an_old_copy_is_renewed_or_else_used(run, server, tmp_path):
    run("read", "--station", STATION)
    [copy] = tmp_path.rglob("*.csv")
    os.utime(copy, (1e9, 1e9))
    server.replies = [CUT_OFF]
    status, output, messages = run("read", "--station", STATION)
    assert (status, output, "Using the copy from 2001-09" in messages) == (0, TABLE, True)
    server.replies = [(200, CONTENT.replace(b"254", b"127"), len(CONTENT))]
    assert "12.7" in run("read", "--station", STATION)[1]


def test_a_malformed_identifier_is_never_sent(run, server):
    status, _, messages = run("read", "--station", "../station1")
    assert (status, server.asked, "USW00013994" in messages) == (2, [], True)
