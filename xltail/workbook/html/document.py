"""A whole report as one HTML file. It has no script and fetches nothing, so it can be mailed."""

from pathlib import Path

from xltail.version import __version__
from xltail.workbook.description.book import Book
from xltail.workbook.html.blocks import tab_section
from xltail.workbook.html.markup import as_html, element, hash_source


def report_styles() -> str:
    return Path(__file__).with_name("report.css").read_text(encoding="utf-8")


def write_html(book: Book) -> bytes:
    styles = report_styles()
    policy = (
        f"default-src 'none'; style-src {hash_source(styles)}; base-uri 'none'; form-action 'none'"
    )
    head = element(
        "head",
        element("meta", charset="utf-8"),
        element("meta", http_equiv="Content-Security-Policy", content=policy),
        element("meta", name="viewport", content="width=device-width, initial-scale=1"),
        element("meta", name="generator", content=f"xltail {__version__}"),
        element("title", book.title),
        element("style", styles),
    )
    contents = element("nav", aria_label="Contents")
    sections = element("main", css="report")
    for number, tab in enumerate(book.tabs, start=1):
        contents.append(element("a", tab.name, href=f"#tab-{number}"))
        sections.append(section := tab_section(tab))
        section.set("id", f"tab-{number}")
    body = element("body", contents, sections, css="document")
    return f"<!doctype html>\n{as_html(element('html', head, body, lang='en'))}\n".encode()
