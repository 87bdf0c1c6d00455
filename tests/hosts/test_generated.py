"""The committed generated files are what `python -m xltail.generate` would write now."""

import math
import re

import pytest
from pyopenvba.cfb import CFB
from pyopenvba.vba import parse_vba_project

from xltail.generate import GENERATED, ROOT
from xltail.zipping import unpack

NUMBER = re.compile(r"(?<![\w$.])(-?\d+(?:\.\d+)?(?:[eE][-+]?\d+)?)(?!\w)")


def texts_of(name, content):
    if not name.endswith(".xlsm"):
        return {name: content.decode("utf-8").replace("\r\n", "\n")}
    parts = unpack(content)
    modules = parse_vba_project(CFB.from_bytes(parts.pop("xl/vbaProject.bin"))).modules
    return {part: text.decode("utf-8") for part, text in parts.items()} | {
        each.name: each.source for each in modules
    }


def same_figure(old, new):
    """Machines differ in a result's last digits, which can also tip a rounded figure by one in its last place."""
    places = min(len(re.sub(r"[eE].*", "", text).partition(".")[2]) for text in (old, new))
    exponent = int(new.lower().partition("e")[2] or 0)
    last_place = (
        1.01 * 10.0 ** (exponent - places)
        if len(re.sub(r"\D", "", new).lstrip("0")) >= 3 and places
        else 0
    )
    return math.isclose(float(old), float(new), rel_tol=1e-6, abs_tol=max(1e-9, last_place))


def first_difference(old, new):
    """Words must be equal, and numbers nearly so."""
    before, after = NUMBER.split(old), NUMBER.split(new)
    for position, (was, now) in enumerate(zip(before, after, strict=False)):
        if was != now and not (position % 2 and same_figure(was, now)):
            return f"after {''.join(after[:position])[-80:]!r}: {was[:80]!r} is now {now[:80]!r}"
    return None if len(before) == len(after) else "the length"


@pytest.mark.parametrize("name", GENERATED)
def test_the_committed_file_is_current(name):
    committed, current = (
        texts_of(name, (ROOT / name).read_bytes()),
        texts_of(name, GENERATED[name]()),
    )
    advice = f"{name} is stale; run: python -m xltail.generate"
    assert committed.keys() == current.keys(), advice
    differences = {
        part: found
        for part in current
        if (found := first_difference(committed[part], current[part]))
    }
    assert differences == {}, advice


@pytest.mark.parametrize(
    ("old", "new", "same"),
    [
        ("<v>6.5220000001</v>", "<v>6.52199999997</v>", True),
        ("<v>1E-17</v>", "<v>0</v>", True),
        ("gives 2.331.", "gives 2.33.", True),
        ("<v>6.522</v>", "<v>6.532</v>", False),
        ("<f>TVAR(A1,0.95)</f>", "<f>TVAR(A1,0.96)</f>", False),
        ("<f>GEVBOOT(A1,1000)</f>", "<f>GEVBOOT(A1,1001)</f>", False),
        ("<f>SUM($A$1:A20)</f>", "<f>SUM($A$1:A21)</f>", False),
        ("a 1", "a 1 b 2", False),
    ],
)
def test_only_last_digits_may_differ(old, new, same):
    assert (first_difference(old, new) is None) == same
