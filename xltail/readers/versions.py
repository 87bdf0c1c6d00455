"""What shows that rows are versions of one event, such as its samples, and so must not be added."""

import re

# Searched for in a heading with no case, spaces or marks.
_HEADINGS = re.compile(
    r"sample|persp(?!value)|param|variable|statistic|scenario|simulation|anls|analysis|seriesid|^ep[ct]|develop"
    r"|^(quant|percent)ile|basis|^view|losstype"
)
_LABELS = {
    *("gross", "net", "groundup", "ceded", "retained", "incurred", "paid"),
    *("gu", "gul", "gr", "il", "rl", "rp", "ri", "netprecat"),
}


def _bare(text: str) -> str:
    return re.sub(r"[\W_]", "", text).lower()


def tells_versions(heading: str, labels: set[str]) -> bool:
    """Whether a column that differs between the rows of one event makes them alternatives, and not its parts."""
    return bool(_HEADINGS.search(_bare(heading))) or len(_LABELS & set(map(_bare, labels))) > 1
