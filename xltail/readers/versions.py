"""What shows that rows are versions of one event, such as its samples, and so must not be added.

`xltail read` and the catastrophe study both go by these words.
"""

import re
from collections.abc import Iterable

# Headings are compared with no case, spaces or marks. Under these, two values are never parts of one whole.
_MEANS = "each event twice, as its analytical mean (1) and its sampled mean (2)"
_ALTERNATIVES = {
    "sampletype": _MEANS,
    "perspcode": "several perspectives",
    "perspective": "several perspectives",
    "anlsid": "several analyses",
    "catalogtypecode": "several catalogues",
}
# Under these they are versions if one event has several.
_HEADINGS = re.compile(
    r"sample|^sidx|persp(?!value)|param|variable|statistic|scenario|simulation|anls|analysis|seriesid|^ep[ct]|develop"
    r"|^(quant|percent)ile|basis|^view|losstype"
)
PERSPECTIVES = {
    *("gross", "net", "groundup", "ceded", "retained", "incurred", "paid"),
    *("gu", "gul", "gr", "il", "rl", "rp", "ri", "netprecat"),
}


def _bare(text: str) -> str:
    return re.sub(r"[\W_]", "", text).lower()


def alternatives(heading: str, headings: Iterable[str], labels: Iterable[str]) -> str:
    """What a table holds if this column has several values and they can only be alternatives; otherwise nothing."""
    if _bare(heading) == "type":  # as Oasis's eltcalc and pltcalc call the sample type
        oasis = {"summaryid", "standarddeviation", "exposurevalue"} & set(map(_bare, headings))
        return _MEANS if oasis and set(labels) - {""} <= {"1", "2"} else ""
    return _ALTERNATIVES.get(_bare(heading), "")


def tells_versions(heading: str, headings: Iterable[str], labels: set[str]) -> bool:
    """Whether a column that differs between the rows of one event makes them alternatives, and not its parts."""
    named = alternatives(heading, headings, labels) or _HEADINGS.search(_bare(heading))
    return bool(named) or len(PERSPECTIVES & set(map(_bare, labels))) > 1
