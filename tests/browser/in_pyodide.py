"""What holds only of the single file. `.ci/browser` runs this, since it needs Pyodide."""

import http.server
import threading
from pathlib import Path

import pytest
from playwright.sync_api import expect

import xltail
from tests.support.browser import PATIENCE, TOLERANCE, Screen, differences
from xltail.browser.form import typed_options
from xltail.browser.runtime import FILES
from xltail.browser.single_file import single_file

# Between them they reach each reader and each tab. A Path is a further file, real or made up.
CASES = [
    (
        "losses",
        "secura.csv",
        {
            "layer": "2m xs 2m 2@100%",
            "profile": Path("profile.csv"),
            "development": Path("reported.csv"),
            "curve": "swissre(3)",
            "loss_ratio": "60%",
        },
    ),
    ("losses", "soa1991.csv", {"per_year": "75,000", "deductible": "1m", "limit": "2m"}),
    ("losses", "norwegianfire.csv", {"reported_above": "500", "frequency": "trend"}),
    ("losses", "danish2167.csv", {"severity": "splice", "layer": "20 xs 10 2@100%\n50 xs 30"}),
    (
        "losses",
        "made_claims.csv",
        {"column": "loss", "deductible_column": "deductible", "limit_column": "limit"},
    ),
    ("losses", "us_disaster_losses.csv", {"index": Path("cpi_u.csv"), "claims_trend": "1%"}),
    ("maxima", "USW00094728.dly", {"element": "TMAX", "season": "Jun-Aug", "days": "3"}),
    ("maxima", "wildcat_daily.csv", {"peaks_over": "auto", "trigger": "15k", "exit": "25k"}),
    ("maxima", "fort.csv", {"trend": "location", "covariate": Path("gmst.csv")}),
    ("maxima", "peak_03335500_wabash.rdb", {"method": "lmom"}),
    ("maxima", "Sauk_peak_WY1929_2017.xlsx", {"column": "peak_va", "minima": "minima"}),
    ("bpoe", "danishmulti.csv", {"column": "Total", "scenarios": Path("danishmulti.csv")}),
    (
        "bpoe",
        "noaa_billion_dollar_events.csv",
        {"column": "CPI-Adjusted Cost", "date_column": "Begin Date", "group_column": "Disaster"},
    ),
    ("cat", "ushurricane_elt.csv", {"deductible": "5m", "limit": "5m"}),
    ("cat", "piwind_gul_splt.csv", {"samples": "10"}),
]

MADE_UP = {
    "profile.csv": "limit,premium\n3000000,90000000\n10000000,40000000\n",
    "reported.csv": "year,share reported\n1999,0.95\n2000,0.8\n2001,0.5\n",
}


@pytest.fixture(scope="module")
def started(chromium, address):
    """One page for all the cases, as Python is slow to start."""
    screen = Screen(chromium, offline=True)
    screen.page.goto(address)
    return screen


@pytest.mark.parametrize(("study", "file", "inputs"), CASES, ids=[case[1] for case in CASES])
def test_the_workbook_has_native_pythons_figures(started, real_data, tmp_path, study, file, inputs):
    for name, text in MADE_UP.items():
        (tmp_path / name).write_text(text)
    files = {
        name: (tmp_path if path.name in MADE_UP else real_data) / path
        for name, path in inputs.items()
        if isinstance(path, Path)
    }
    typed = {name: text for name, text in inputs.items() if name not in files}
    reading, chosen = typed_options(study, typed)
    given = {name: value for name, value in vars(reading).items() if value}
    xltail.report(study, real_data / file, **given, **chosen, **files).save(
        tmp_path / "native.xlsx"
    )

    started.choose(study)
    started.give(real_data / file)
    started.clear_inputs()
    started.enter(**typed, **files)
    started.run()
    downloaded = started.download("Download workbook", tmp_path)
    assert differences(downloaded, tmp_path / "native.xlsx", TOLERANCE) == []


@pytest.fixture
def listener():
    """A server of our own, and the requests that have reached it."""
    heard = []

    class Listener(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            heard.append(self.path)
            self.send_response(204)
            self.end_headers()

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Listener) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/", heard
        server.shutdown()


def test_the_page_fetches_its_runtime_and_can_then_send_nothing(
    chromium, runtime, listener, tmp_path
):
    (path := tmp_path / "xltail.html").write_bytes(single_file())
    screen = Screen(chromium)
    asked = []

    def serve(route):
        asked.append(route.request.url)
        route.fulfill(path=runtime / route.request.url.rpartition("/")[2])

    screen.context.route("https://**/*", serve)
    screen.page.goto(path.as_uri())
    expect(screen.status).to_have_text("Ready.", timeout=PATIENCE)
    screen.choose("cat")
    screen.press("Example")
    screen.run()

    url, heard = listener
    request = """url => new Promise(done => {
        const request = new XMLHttpRequest();
        request.onloadend = done;
        request.open("GET", url);
        request.send();
    })"""
    [worker] = screen.page.workers
    for place in (screen.page, worker):
        for target in (url, FILES[0].url + "?data"):
            place.evaluate(request, target)
    screen.page.evaluate(
        "src => new Promise(onerror => Object.assign(new Image(), {onerror, src}))", url
    )
    assert heard == []
    assert sorted(asked) == sorted(file.url for file in FILES)

    # The same request does arrive from a page that has no policy.
    (path := tmp_path / "plain.html").write_text("<p>Plain")
    screen.page.goto(path.as_uri())
    screen.page.evaluate(request, url)
    assert heard == ["/"]
    screen.context.close()
