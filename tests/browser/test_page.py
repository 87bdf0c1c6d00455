"""The page in Chromium, as a user handles it: in the app, or under `.ci/browser` in the single file."""

import zipfile

import numpy as np
import openpyxl
import pytest
from playwright.sync_api import expect

from tests.support.browser import PATIENCE, TOLERANCE, Screen, differences
from xltail.browser import runtime as pyodide
from xltail.browser.single_file import single_file
from xltail.cli import main
from xltail.studies.reports import studies

MARKUP = '<img src=x onerror="document.title=1"></script>&amp;'


def losses_text(separator=",", heading="Loss"):
    amounts = np.random.default_rng(5).pareto(2.5, 120) * 1e6 + 1e5
    rows = [f"{2011 + at % 12}{separator}{amount:.0f}" for at, amount in enumerate(amounts)]
    return "\n".join([f"Year{separator}{heading}", *rows])


def test_each_study_shows_its_example_and_gives_the_commands_workbook(screen, tmp_path):
    screen.press("Example")
    for study in studies():
        screen.choose(study)
        screen.run()
        written = tmp_path / f"{study}.xlsx"
        assert main(["report", study, "-o", str(written)]) == 0
        assert differences(screen.download("Download workbook", tmp_path), written, TOLERANCE) == []
        names = [name for name in openpyxl.load_workbook(written).sheetnames if name != "Workings"]
        assert screen.tabs() == ["Preview", *names]
        expect(screen.panel.get_by_role("img").first).to_be_visible()
        assert screen.page.locator("#panels section.tab").count() == len(names)


def test_a_pasted_mistake_is_named_and_can_be_mended(screen):
    screen.paste("1,234,000\n2,500,100\n10,000,300\n")
    expect(screen.panel).to_contain_text("Largest10,000,300")

    lines = losses_text("\t").splitlines()
    screen.paste("\n".join([*lines[:4], "2014\t12O500", *lines[4:]]))
    expect(screen.problem).to_contain_text("row 5")
    expect(screen.problem).to_contain_text("12O500")
    expect(screen.problem).not_to_contain_text("--")

    screen.press("Edit the pasted data")
    screen.page.fill("#pasted", screen.page.input_value("#pasted").replace("12O500", "120500"))
    screen.press("Use these data")
    screen.settle()
    expect(screen.problem).to_be_hidden()
    expect(screen.panel).to_contain_text("Values121")

    screen.enter(level="99.5")
    screen.press("Run the study")
    screen.settle()
    expect(screen.problem).to_contain_text("“Level” is 99.5")
    screen.press("Go to “Level”")
    expect(screen.field("level")).to_be_focused()
    expect(screen.field("level")).to_have_attribute("aria-invalid", "true")


def test_an_ambiguous_file_is_settled_from_lists(screen, tmp_path):
    path = tmp_path / "claims.csv"
    rows = (
        f"{1 + at % 12:02}/{1 + at % 11:02}/{2000 + at},{at + 5},{3 * at + 7}" for at in range(9)
    )
    path.write_text("\n".join(["Date,Alpha,Beta", *rows, "02/03/2020,1,2"]))
    screen.give(path)
    answers = {"Column of values": "Beta", "Date order": "Month, day, year"}
    while answers:
        screen.press(answers.pop(screen.problem.locator("legend").inner_text()))
        screen.settle()
    expect(screen.problem).to_be_hidden()
    expect(screen.panel.get_by_role("heading", level=2)).to_have_text("Beta")
    expect(screen.panel).to_contain_text("2000-01-01 to 2020-02-03")

    screen.choose("bpoe")
    screen.settle()
    expect(screen.panel).to_contain_text("2000-01-01 to 2020-02-03")

    # The answers were about that file, and must not settle another.
    screen.give(path.rename(tmp_path / "other.csv"))
    expect(screen.problem).to_contain_text("A question")


def test_a_cancelled_run_loses_nothing(screen):
    screen.choose("maxima")
    screen.press("Example")
    screen.settle()
    screen.enter(subject="Rain", replicates="100,000")
    screen.press("Run the study")
    expect(screen.status).to_contain_text("Fitting", timeout=PATIENCE)
    screen.press("Cancel")
    expect(screen.status).to_contain_text("Cancelled")
    expect(screen.field("subject")).to_have_value("Rain")
    expect(screen.page.get_by_role("tablist")).to_be_hidden()

    screen.enter(replicates="50")
    screen.run()
    expect(screen.panel).to_contain_text("Rain")
    screen.enter(subject="Snow")
    expect(screen.page.get_by_text("The inputs have changed")).to_be_visible()


def test_downloads_hold_what_was_typed_and_bring_it_back(screen, tmp_path):
    data = tmp_path / "claims.csv"
    data.write_text(losses_text())
    index = tmp_path / "prices.csv"
    index.write_text("\n".join(["year,cpi", *(f"{2011 + at},{100 + 3 * at}" for at in range(12))]))
    screen.give(data)
    typed = {
        "level": "99.5%",
        "deductible": "1m",
        "limit": "2m",
        "reinstatements": "2@50%",
    }
    screen.enter(**typed, index=index)
    screen.run()
    answer = screen.panel.locator("table").first.inner_text()
    flags = f"--level 0.995 --deductible 1e6 --limit 2m --reinstatements 2@50% --index {index}"
    assert (
        main(["report", "losses", str(data), *flags.split(), "-o", str(tmp_path / "a.xlsx")]) == 0
    )
    report = screen.download("Download workbook", tmp_path)
    assert differences(report, tmp_path / "a.xlsx", TOLERANCE) == []
    template = screen.download("Template", tmp_path)
    with zipfile.ZipFile(template) as archive:
        assert "xl/vbaProject.bin" in archive.namelist()

    for earlier in (report, template):
        screen.enter(level="90%", limit="")
        screen.choose("maxima")
        screen.give(earlier)
        expect(screen.page.locator("#study-losses")).to_be_checked()
        restored = [screen.field(name).input_value() for name in typed]
        assert restored == ["99.5%", "1,000,000", "2,000,000", "0.5\n0.5"]
        screen.run()
        assert screen.panel.locator("table").first.inner_text() == answer


def test_users_text_stays_text_on_the_page_and_in_the_web_page(screen, tmp_path):
    screen.choose("bpoe")
    screen.paste(losses_text("\t", heading=MARKUP.replace('"', "'")))
    expect(screen.panel).to_contain_text("<img src=x")
    screen.enter(subject=MARKUP, replicates="50")
    screen.run()
    expect(screen.panel).to_contain_text(MARKUP)
    assert screen.page.locator("main img, main script").count() == 0

    screen.page.goto(screen.download("Web page", tmp_path).as_uri())
    expect(screen.page.locator("main")).to_contain_text(MARKUP)
    assert screen.page.locator("img, script").count() == 0
    assert MARKUP in screen.page.title()


def test_the_keyboard_is_enough_and_every_tab_prints(screen):
    keys = screen.page.keyboard
    for key in ("Tab", "ArrowLeft", "Tab", "Tab", "Tab", "Enter", "Tab", "Tab", "Tab"):
        keys.press(key)
    expect(screen.page.locator("#study-cat")).to_be_checked()
    keys.type("Typed\n")
    screen.settle()
    expect(screen.panel).to_contain_text("Typed")

    screen.page.get_by_role("button", name="Print").focus()
    keys.press("Tab")
    keys.press("End")
    expect(screen.page.get_by_role("tab", selected=True)).to_have_text(screen.tabs()[-1])
    count = len(screen.tabs()) - 1
    screen.page.emulate_media(media="print")
    expect(screen.page.locator("#form")).to_be_hidden()
    assert screen.page.locator("section.tab:visible").count() == count


@pytest.fixture(scope="module")
def fetching_page(tmp_path_factory):
    path = tmp_path_factory.mktemp("fetching") / "xltail.html"
    path.write_bytes(single_file())
    return path.as_uri()


@pytest.mark.parametrize(
    ("reply", "words"),
    [
        (lambda route: route.abort(), "could not fetch it"),
        (lambda route: route.fulfill(body="Sign in"), "not the file that xltail was tested with"),
    ],
    ids=["offline", "replaced"],
)
def test_a_page_that_cannot_have_its_runtime_says_so(chromium, fetching_page, reply, words):
    screen = Screen(chromium)
    asked = []
    screen.context.route(
        "https://**/*", lambda route: (asked.append(route.request.url), reply(route))
    )
    screen.page.goto(fetching_page)
    expect(screen.problem).to_contain_text(words, timeout=PATIENCE)
    assert set(asked) <= {file.url for file in pyodide.FILES}
    assert screen.page.workers == []
    screen.context.close()
