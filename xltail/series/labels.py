"""The labels that put losses into groups."""

import numbers
from collections.abc import Iterable, Sequence

import numpy as np

from xltail.arrays import MAX_VALUES, Indices, as_count
from xltail.errors import InputError, NoAnswerError

MAX_GROUPS = 10_000


def _sort_key(label: object) -> tuple[int, float, str, str]:
    """Numbers in order, then text from A to Z, as a spreadsheet sorts."""
    if isinstance(label, str):
        return 1, 0, label.casefold(), label
    if isinstance(label, numbers.Real) and label == label:
        return 0, float(label), "", ""
    raise InputError(f"groups holds {str(label)[:40]}; give text or a number for every loss")


def code_labels(groups: Iterable[str | float], size: int) -> tuple[list[str | float], Indices]:
    """The different labels in order, and the position among them of each of the `size` losses' labels."""
    if not set(map(type, labels := list(groups))) <= {str, float, int}:
        labels = [label.item() if isinstance(label, np.generic) else label for label in labels]
    if len(labels) != size:
        raise InputError(
            f"there are {size:,} losses but {len(labels):,} groups; give one group for each"
        )
    try:
        names = sorted(set(labels), key=_sort_key)
    except TypeError:
        raise InputError("groups must be one column of text or numbers") from None
    if len(names) > MAX_GROUPS:
        raise NoAnswerError(
            f"there are {len(names):,} different groups; the limit is {MAX_GROUPS:,}"
        )
    return names, np.fromiter(
        map({name: code for code, name in enumerate(names)}.__getitem__, labels), np.intp
    )


def pool_small(
    groups: Sequence[str | float], min_count: int
) -> tuple[Sequence[str | float], dict[str, list[str | float]]]:
    """The labels with those of the small groups replaced by one, and which groups that one stands for.

    The next smallest groups join the pool until it has `min_count` losses itself.
    """
    if not as_count(min_count, "min_count", 0, MAX_VALUES):
        return groups, {}
    names, codes = code_labels(groups, len(groups))
    counts = np.bincount(codes)
    if counts.min() >= min_count or len(names) == 1:
        return groups, {}
    order = np.argsort(counts, kind="stable")
    size = max(
        int((counts < min_count).sum()),
        int(np.searchsorted(np.cumsum(counts[order]), min_count)) + 1,
    )
    members = [names[code] for code in np.sort(order[:size])]
    pool = f"Other ({len(members):,} groups)"
    while pool in names:
        pool += "*"
    renamed = dict.fromkeys(members, pool)
    return [renamed.get(label, label) for label in groups], {pool: members}
