"""Numbers that stand for a missing value, such as -9999."""

import re

import numpy as np

from xltail.errors import ChoiceError
from xltail.readers.dataset import Floats, Mask, ReadOptions
from xltail.readers.log import Log, counted, name_rows
from xltail.readers.tables.extent import FileTable
from xltail.readers.tables.headings import names_money

_LOW_CODES = (
    -99.0,
    -99.9,
    -99.99,
    -999.0,
    -999.9,
    -999.99,
    -9999.0,
    -9999.9,
    -9999.99,
    -99999.0,
    -999999.0,
    -32768.0,
)
_OTHER_CODES = (-8888.0, -7777.0)  # they are no evidence that real values go so low
_HIGH_CODES = (99.9, 99.99, 999.0, 999.9, 999.99, 9999.0, 9999.9, 99999.0, 999999.0, 32767.0)
_FILL = 1e20
_HIGHEST_LOW_CODE = -9  # a few values of -1 or -2 may well be real
# A code is this many times the lowest real value, as a gauge may read a little below zero.
_APART = 20


def missing_codes(
    table: FileTable, place: int, values: Floats, options: ReadOptions, log: Log, *, dated: bool
) -> Mask:
    """Codes such as -9999 stand far from the real values. What only might be a code is kept, with a warning.

    A repeated negative in a dated series could be a code or its very tail, such as a return of -100%, so that is asked.
    """
    heading = table.headings[place]
    numbers = table.row_numbers
    least = np.fmin.reduce(values, initial=0)
    low, doubtful = (
        np.isin(values, [code for code in codes if code >= least])
        for codes in (_LOW_CODES, _OTHER_CODES)
    )
    real = values[~unreal] if (unreal := np.isnan(values) | low | doubtful).any() else values
    coded: Mask = low & (values <= 2 * real.min(initial=np.inf))
    for code in sorted(set(values[coded].tolist())):
        log.left_out(rows := numbers[values == code], "value", f"of {code:g}, a code for missing")
        if (code > -9999 and len(rows) == 1) or names_money(heading):
            log.dropped(
                rows, values[values == code], f"as {code:g} is taken for a code for missing"
            )
    doubtful |= (low & ~coded) | (values >= _FILL) | (values <= -_FILL)
    if (
        (top := real.max(initial=0)) in _HIGH_CODES
        and (real < top).any()
        and top > 3 * real[real < top].max()
    ):
        doubtful |= values == top
    if (
        re.search("(?i)rain|pre?cp|precip|snow|discharge", heading)
        and len(set(real[real < 0].tolist())) <= 3
    ):
        doubtful |= (values < 0) & ~coded  # with more, they are anomalies or the like
    for code, count in _lone_negatives(values[~coded] if coded.any() else values).items():
        if count < 3 and (
            names_money(heading) or not re.fullmatch(r"-(\d)\1\1+|-100+", f"{code:g}")
        ):
            continue
        if (
            count >= 3
            and dated
            and not names_money(heading)
            and "none" not in map(str.lower, options.missing)
        ):
            rows = numbers[values == code]
            raise ChoiceError(
                f"column {table.mention(place)} has {counted(count, 'value')} of {code:g}, far below all others "
                f"({name_rows(rows)}); give --missing={code:g} if that is a code for missing, or else --missing none",
                "missing",
                (f"{code:g}", "none"),
            )
        doubtful |= values == code
    for code in sorted(set(values[doubtful].tolist()))[:3]:
        where = name_rows(numbers[values == code])
        log.warn(
            f"Kept {code:g} as a value ({where}); if it is a code for missing, give --missing={code:g}."
        )
    return coded


def _lone_negatives(values: Floats) -> dict[float, int]:
    """The one or two negative numbers, with their counts, far below varied values that hardly go below zero."""
    negatives, counts = np.unique(values[values < 0], return_counts=True)
    if not len(negatives) or len(np.unique(values[values >= 0][:10_000])) <= 5:
        return {}
    above = np.append(negatives[1:], 0)
    for last in reversed(range(min(len(negatives), 2))):
        if negatives[last] <= min(_HIGHEST_LOW_CODE, _APART * above[last]):
            return dict(zip(negatives[: last + 1].tolist(), counts.tolist(), strict=False))
    return {}
