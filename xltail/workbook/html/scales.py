"""A chart's axis: its ends, its ticks and their labels."""

import math
from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from xltail.workbook.description.charts import Axis
from xltail.workbook.description.formats import SUFFIXES, Amount

_MOST_STEPS = 7
_SMALLEST_PLAIN, _LARGEST_PLAIN = 1e-6, 1e15


class AxisScale(NamedTuple):
    """`low` and `high` are logarithms on a log axis."""

    low: float
    high: float
    ticks: list[tuple[float, str]]  # each one's value and label
    log: bool = False

    def share(self, value: float) -> float:
        """How far along the axis a value lies, from 0 to 1."""
        return ((math.log10(value) if self.log else value) - self.low) / (self.high - self.low)


def scale_for(axis: Axis, values: Sequence[float], *, from_zero: bool = False) -> AxisScale:
    """Round ends that take in every value, unless the axis has bounds of its own."""
    if axis.scale == "log":
        return _log_scale(axis, [value for value in values if value > 0] or [1])
    reached = [*values, 0] if from_zero or not values else values
    least, most = axis.bounds
    low = min(reached) if least is None else least
    high = max(reached) if most is None else most
    if high - low <= 1e-9 * abs(high):
        margin = abs(low) / 10 or 1
        high = low + margin
        low -= margin * (least is None and low != 0)
    step = _step(high - low, whole=axis.scale == "dates")
    first = math.floor(round(low / step, 9))
    last = math.ceil(round(high / step, 9))
    if axis.scale != "dates":  # a record fills its frame, with no empty decades
        low = first * step if least is None else low
        high = last * step if most is None else high
    ticks = [float(f"{count * step:.12g}") for count in range(first, last + 1)]
    ticks = [tick for tick in ticks if low - step * 1e-6 <= tick <= high + step * 1e-6]
    largest = max(abs(low), abs(high))
    return AxisScale(low, high, [(tick, _label(axis, tick, largest)) for tick in ticks])


def _step(span: float, *, whole: bool) -> float:
    """1, 2 or 5 times a power of ten."""
    least = max(span / _MOST_STEPS, whole)
    power = 10.0 ** math.floor(math.log10(least))
    return next(power * multiple for multiple in (1, 2, 5, 10) if power * multiple >= least)


def _log_scale(axis: Axis, values: Sequence[float]) -> AxisScale:
    least, most = axis.bounds
    low = math.floor(round(math.log10(least or min(values)), 9))
    high = math.ceil(round(math.log10(most or max(values)), 9))
    if high <= low:
        low = high - 1 if least is None else low
        high = low + 1
    stride = math.ceil((high - low) / _MOST_STEPS)
    multiples = (1, 2, 5) if high - low <= 2 else (1,)
    ticks = [
        float(f"{multiple}e{power}")
        for power in range(high, low - 1, -stride)
        for multiple in (multiples if power < high else (1,))
    ]
    return AxisScale(low, high, [(tick, _label(axis, tick, tick)) for tick in sorted(ticks)], True)


def _label(axis: Axis, tick: float, largest: float) -> str:
    """The tick with all of its digits. Of the axis's format, it keeps only the unit or the percent sign."""
    if axis.scale == "dates":
        return f"{tick:.0f}"
    if tick == 0:
        return "0"
    if isinstance(axis.format, str) and "%" in axis.format:
        return _label(Axis(""), tick * 100, 0) + "%"
    if not _SMALLEST_PLAIN <= abs(tick) < _LARGEST_PLAIN:
        return f"{tick:.10G}"
    if isinstance(axis.format, Amount):
        power = int(axis.format.power.number or 0)
    else:
        power = max(power for power in SUFFIXES if max(largest, 1) >= 10**power)
    return f"{Decimal(f'{tick:.12g}').scaleb(-power).normalize():,f}{SUFFIXES[power]}"
