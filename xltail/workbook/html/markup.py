"""HTML is built as a tree and never from strings, so that users' text stays text."""

import base64
import hashlib
import re
from xml.etree.ElementTree import Element, tostring

# Control characters, and the halves of pairs that a badly named file can hold.
_UNWRITABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def element(tag: str, *content: Element | str, css: str = "", **attributes: str) -> Element:
    """An element of the class `css`, which holds text or other elements. `aria_label` gives aria-label."""
    node = Element(tag, {name.replace("_", "-"): value for name, value in attributes.items()})
    if css:
        node.set("class", css)
    for part in content:
        if not isinstance(part, str):
            node.append(part)
        elif len(node):
            node[-1].tail = (node[-1].tail or "") + part
        else:
            node.text = (node.text or "") + part
    return node


def writable(text: str) -> str:
    return _UNWRITABLE.sub("\ufffd", text)


def as_html(node: Element) -> str:
    return writable(tostring(node, encoding="unicode", method="html"))


def hash_source(text: str) -> str:
    """How a content security policy names one inline script or style."""
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"
