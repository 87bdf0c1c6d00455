"""Put the page together as one HTML text, under a security policy that lets only its own script and styles run."""

import json
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from string import Template
from typing import Any

from xltail.browser.form import described_studies
from xltail.readers.limits import MAX_BYTES
from xltail.version import __version__
from xltail.workbook.html.document import report_styles
from xltail.workbook.html.markup import hash_source

# Each comes after those that it imports.
_MODULES = ("dom", "runtime", "engines", "form", "problems", "results", "main")


def static_text(name: str) -> str:
    return (Path(__file__).with_name("static") / name).read_text(encoding="utf-8")


def assemble(
    settings: Mapping[str, Any], allowed: Mapping[str, Sequence[str]], attachments: str = ""
) -> str:
    """`settings` go to the script, and `allowed` adds sources to the policy's directives."""
    script = _script()
    styles = report_styles() + static_text("page.css")
    policy = {
        "default-src": ["'none'"],
        "script-src": [hash_source(script)],
        "style-src": [hash_source(styles)],
        "img-src": ["data:"],
        "base-uri": ["'none'"],
        "form-action": ["'none'"],
    }
    for directive, sources in allowed.items():
        policy[directive] = [*policy.get(directive, []), *sources]
    shared = {"studies": described_studies(), "mostBytes": MAX_BYTES}
    return Template(static_text("page.html")).substitute(
        policy="; ".join(" ".join([directive, *sources]) for directive, sources in policy.items()),
        styles=styles,
        version=__version__,
        settings=json.dumps(shared | dict(settings)).replace("<", "\\u003c"),
        script=script,
        attachments=attachments,
    )


def _script() -> str:
    """The modules as one, since a page that is opened from a file cannot import."""
    modules = "\n".join(static_text(f"{name}.js") for name in _MODULES)
    return re.sub(r"(?m)^import [^;]*;\n|^export ", "", modules)
