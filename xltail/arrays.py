"""Array types, the stated limits, and the checks that every numeric function starts with."""

from collections.abc import Collection
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from xltail.errors import InputError, NoAnswerError

Array: TypeAlias = NDArray[np.float64]
Mask: TypeAlias = NDArray[np.bool_]
Indices: TypeAlias = NDArray[np.intp]

MAX_VALUES = 10_000_000
MAX_REPLICATES = 100_000
MAX_MAGNITUDE = 1e290  # leaves room to add up MAX_VALUES of them
DEFAULT_SEED = 1
DEFAULT_REPLICATES = 1000
DEFAULT_CONFIDENCE = 0.95

# A decorator for code that meets infinities on purpose, such as log(0) outside a support.
quietly = np.errstate(all="ignore")


def as_floats(values: ArrayLike, name: str) -> Array:
    """Convert to floats of any shape, refusing what NumPy would reinterpret: text, dates, booleans, masks."""
    if hasattr(values, "mask") and np.ma.is_masked(values):
        raise InputError(f"{name} has masked values; remove them first")
    try:
        array = np.asarray(values)
        if array.dtype.kind in "fiu" or (
            array.dtype.kind == "O" and not any(map(_is_text_or_flag, array.flat))
        ):
            return array.astype(np.float64, copy=False)
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"{name} must hold numbers only")


def _is_text_or_flag(value: object) -> bool:
    return isinstance(value, str | bytes | bool)


def as_vector(values: ArrayLike, name: str, *, at_least: int = 1) -> Array:
    """One row or column of numbers, not yet checked for missing values."""
    array = as_floats(values, name)
    if sum(length > 1 for length in array.shape) > 1:
        raise InputError(f"{name} must be one row or one column")
    if array.size > MAX_VALUES:
        raise NoAnswerError(f"{name} has {array.size:,} values; the limit is {MAX_VALUES:,}")
    if array.size < at_least:
        raise NoAnswerError(
            f"{name} has {array.size} value{'s' * (array.size != 1)}; it needs at least {at_least}"
        )
    return array.ravel()


def as_data(values: ArrayLike, name: str = "data", *, at_least: int = 1) -> Array:
    """One row or column of finite numbers. The result may share memory with `values`: do not write to it."""
    array = as_vector(values, name, at_least=at_least)
    if array.size:
        check_extremes(array.min(), array.max(), name)
    return array


def check_extremes(smallest: float, largest: float, name: str) -> None:
    if not (np.isfinite(smallest) and np.isfinite(largest)):
        raise InputError(f"{name} has missing or infinite values; remove them first")
    if max(-smallest, largest) > MAX_MAGNITUDE:
        raise NoAnswerError(f"{name} has values beyond {MAX_MAGNITUDE:g}; use a larger unit")


def as_points(values: ArrayLike, name: str) -> Array:
    """The finite points that a question is asked about, in any shape."""
    array = as_floats(values, name)
    if not np.isfinite(array).all():
        raise InputError(f"{name} must be a finite number")
    return array


def as_levels(values: ArrayLike, name: str = "level") -> Array:
    """Probabilities strictly between 0 and 1, in any shape."""
    levels = as_points(values, name)
    outside = levels[(levels <= 0) | (levels >= 1)]
    if outside.size:
        first = float(outside[0])
        hint = (
            f"for {first:g}% write {first / 100:g}" if 1 < first < 100 else "0.99 is a usual choice"
        )
        raise NoAnswerError(f"{name} is {first:g} but must lie strictly between 0 and 1; {hint}")
    return levels


def as_number(value: float, name: str) -> float:
    if type(value) is float and value - value == 0:
        return value
    array = as_points(value, name)
    if array.size != 1:
        raise InputError(f"{name} must be a single number")
    return float(array.item())


def as_positive(value: float, name: str) -> float:
    number = as_number(value, name)
    if number <= 0:
        raise NoAnswerError(f"{name} is {number:g} but must be above zero")
    return number


def as_confidence(value: float) -> float:
    return float(as_levels(as_number(value, "confidence"), "confidence"))


def as_count(value: float, name: str, least: int, most: int) -> int:
    number = as_number(value, name)
    if not (number.is_integer() and least <= number <= most):
        raise NoAnswerError(
            f"{name} is {number:.12g} but must be a whole number from {least:,} to {most:,}"
        )
    return int(number)


def as_replicates(value: int, least: int = 20) -> int:
    return as_count(value, "replicates", least, MAX_REPLICATES)


def as_choice(value: str, name: str, choices: Collection[str]) -> str:
    """One of `choices`, whatever its letter case and spaces."""
    by_word = {"".join(choice.split()): choice for choice in choices}
    word = "".join(str(value).split()).lower()
    if word not in by_word:
        word = word.replace("-", "")
    if word not in by_word:
        raise InputError(f"{name} {str(value)[:30]!r} is not known; choose {', '.join(choices)}")
    return by_word[word]


def generator(seed: int) -> np.random.Generator:
    return np.random.default_rng(as_count(seed, "seed", 0, 2**53))


def row_chunks(rows: int, width: int, cells: int = 1 << 20) -> list[slice]:
    """Split `rows` rows of `width` values into slices of about `cells` values, which bounds memory."""
    step = max(1, cells // max(1, width))
    return [slice(start, min(start + step, rows)) for start in range(0, rows, step)]


def scalar_or_array(values: NDArray[Any]) -> float | Array:
    """A plain float for a question about one point, so that a notebook prints it plainly."""
    return float(values) if values.ndim == 0 else values


def as_typed(results: Array, sizes: Array) -> Array:
    """Rounded at the fourteenth digit of the amounts that they were worked out from."""
    scale = 10.0 ** np.clip(13 - np.floor(np.log10(np.maximum(sizes, 1e-280))), 0, None)
    return np.where(scale > 1, np.rint(results * scale) / scale, results)


def add_up(codes: Indices, amounts: Array, size: int) -> Array:
    """The sum of the amounts with each code from 0 to size - 1, as on paper: 1.1 and 2.2 make 3.3, and no more.

    A lone amount keeps all its digits.
    """
    sums = np.bincount(codes, amounts, size).astype(float)
    several = np.bincount(codes[amounts != 0], minlength=size) > 1
    sizes = np.bincount(codes, np.abs(amounts), size).astype(float)
    sums[several] = as_typed(sums[several], sizes[several])
    return sums


def row_totals(table: Array) -> Array:
    """The sum of each row, as `add_up` makes it."""
    rows, columns = table.shape
    return add_up(np.repeat(np.arange(rows), columns), table.ravel(), rows)
