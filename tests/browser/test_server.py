"""The app answers only its own page, and reads only what is uploaded."""

import http.client
import json
import socket
import time
from contextlib import closing
from urllib.parse import urlsplit

import pytest

from tests.support.browser import started_app
from xltail.cli import main
from xltail.readers.limits import MAX_BYTES

CSV = b"year,loss\n2020,5\n2021,7\n2022,9\n"


@pytest.fixture(scope="module")
def scratch(tmp_path_factory):
    return tmp_path_factory.mktemp("uploads")


@pytest.fixture(scope="module")
def app(scratch):
    with started_app(TMPDIR=str(scratch)) as address:
        yield urlsplit(address)


def send(app, method, path, body=None, **headers):
    with closing(http.client.HTTPConnection(app.netloc)) as connection:
        headers = {name.replace("_", "-"): value for name, value in headers.items()}
        connection.request(method, path, body, headers)
        response = connection.getresponse()
        return response.status, response.read().decode()


def request(action="preview", study="losses", name="a.csv", field="data", **typed):
    files = [{"field": field, "name": name, "size": len(CSV)}] if name else []
    asked = {"action": action, "study": study, "typed": typed, "files": files}
    return json.dumps(asked).encode() + b"\n" + CSV * len(files)


def last_event(app, body):
    _, text = send(app, "POST", app.path + "answer", body)
    return json.loads([line for line in text.splitlines() if line][-2])


def test_the_page_needs_the_token(app):
    assert app.hostname == "127.0.0.1"
    assert send(app, "GET", app.path)[0] == 200
    for path in ("/", app.path[:-2] + "/", app.path + "../server.py", "/answer"):
        for method in ("GET", "POST"):
            status, text = send(app, method, path)
            assert status == 403
            assert app.path.strip("/") not in text


@pytest.mark.parametrize(
    "headers",
    [{"Host": "rebound.example"}, {"Origin": "https://other.example"}, {"Origin": "null"}],
    ids=str,
)
def test_other_hosts_and_origins_are_refused_even_with_the_token(app, headers):
    assert send(app, "GET", app.path, **headers)[0] == 403
    assert send(app, "POST", app.path + "answer", **headers)[0] == 403


@pytest.mark.parametrize(
    ("length", "status"), [(str(2 * MAX_BYTES), 413), ("-1", 411), ("many", 411)]
)
def test_the_size_is_checked_before_anything_is_read(app, length, status):
    assert send(app, "POST", app.path + "answer", Content_Length=length)[0] == status


def test_typed_text_never_names_a_file(app, tmp_path):
    (path := tmp_path / "prices.csv").write_bytes(CSV)
    for field in ("index", "data"):
        assert "no field" in last_event(app, request(**{field: str(path)}))["message"]
    assert "no place" in last_event(app, request(field="subject"))["message"]


def test_an_upload_stays_in_its_own_folder_and_is_removed(app, scratch):
    assert "outside.csv" in last_event(app, request(name="../../outside.csv"))["html"]
    assert list(scratch.iterdir()) == []


def test_closing_the_connection_ends_the_run(app, scratch):
    with closing(http.client.HTTPConnection(app.netloc)) as connection:
        slow = request("run", "maxima", name="", replicates="100000")
        connection.request("POST", app.path + "answer", slow)
        with connection.getresponse() as response:
            while b"Fitting" not in response.readline():
                pass
    deadline = time.monotonic() + 5
    while list(scratch.iterdir()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    assert last_event(app, request())["type"] == "preview"


def test_a_port_that_is_taken_is_named(capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert main(["app", "--no-browser", "--port", str(port)]) == 2
    assert f"port {port} cannot be used" in capsys.readouterr().err
