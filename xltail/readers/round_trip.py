"""A file as a DataFrame with the log of its reading, and such a DataFrame as a dataset again."""

import hashlib
import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from xltail.readers.assembly import wider_span
from xltail.readers.dataset import Dataset
from xltail.readers.files import read_dataset
from xltail.readers.opening import Source, sha256_of
from xltail.readers.options import ReadOptions
from xltail.readers.sources.dataframes import UNITS, heading_of
from xltail.readers.tables.headings import names_money

_COLUMNS = {
    "date": "dates",
    "year": "years",
    "value": "values",
    "group": "groups",
    "weight": "weights",
}
_TYPES = {"date": "datetime64[D]", "group": "object"}
_FACTS = ("source", "column", "unit", "kind", "group_column", "empty_groups", "notes", "warnings")


def read(path: Source, **options: Any) -> pd.DataFrame:
    """Read a file as the command `xltail read` does. The options are named as its flags, such as `date_column`.

    The columns are `date` or `year` (both for peaks by water year), `value`, and any `group` and `weight`.
    `attrs` holds the source, the column, the unit, and the `notes` and `warnings` on what was used and left out.
    Its `path` is the file, which a report of this frame is never saved over, and its `span` is the whole file's
    first and last date or year, if `where` left those rows out.
    """
    data = to_dataset(path, ReadOptions.from_keywords(**options))
    arrays = {name: getattr(data, field) for name, field in _COLUMNS.items()}
    frame = pd.DataFrame({name: array for name, array in arrays.items() if array is not None})
    frame.attrs = {name: getattr(data, name) for name in _FACTS}
    frame.attrs["fingerprint"] = _fingerprint(frame)
    if isinstance(path, str | os.PathLike):
        frame.attrs["path"] = str(Path(path).resolve())
        frame.attrs["sha256"] = sha256_of(Path(path))
    elif "path" in path.attrs:
        frame.attrs["path"] = path.attrs["path"]
    if data.span is not None:
        frame.attrs["span"] = tuple(data.span.astype(int if data.dates is None else str).tolist())
        frame.attrs["ends"] = _ends(frame)
    return frame


def to_dataset(
    source: Source, options: ReadOptions | None = None, extra: dict[str, str] | None = None
) -> Dataset:
    """Read a path, a DataFrame or a Series. What `read` said of a frame is believed only while it is unchanged."""
    options = options or ReadOptions()
    if isinstance(source, pd.Series):
        options = replace(options, column=options.column or heading_of(source.name))
    if (
        not isinstance(source, pd.DataFrame)
        or "value" not in source
        or options.column not in (None, "value")
    ):
        return read_dataset(source, options, extra=extra)
    facts = source.attrs
    own = {name: field for name, field in _COLUMNS.items() if name in source}
    unchanged = facts.get("fingerprint") == _fingerprint(source)
    if unchanged and not extra and options == ReadOptions():
        arrays: dict[str, Any] = {
            own[name]: source[name].to_numpy(_TYPES.get(name), copy=True) for name in own
        }
        data = Dataset(**arrays, **{name: facts[name] for name in _FACTS})
        return _with_span(replace(data, fingerprint=facts.get("sha256", "")), source)
    if "fingerprint" in facts or len(own) == len(source.columns):
        roles: dict[str, Any] = {
            f"{name}_column": name for name in ("group", "weight") if name in own
        }
        options = replace(
            options, **{role: getattr(options, role) or name for role, name in roles.items()}
        )
    if "fingerprint" not in facts:
        return read_dataset(source, options, extra=extra)
    # The values may have been rescaled, so a changed frame keeps of its heading only that they are money.
    heading = (
        facts["column"] if unchanged else "amount" if names_money(facts["column"]) else "value"
    )
    frame = source.rename(columns={"value": heading})
    frame.attrs = {UNITS: {heading: facts["unit"]} if unchanged else {}}
    data = read_dataset(
        frame, replace(options, column=heading, rows=options.rows or f":{len(frame)}"), extra=extra
    )
    earlier = tuple(
        f"When {facts['source']} was read: {sentence}" for sentence in facts["warnings"]
    )
    origin = (
        f"a DataFrame from {facts['source']}{'' if unchanged else ', changed since it was read'}"
    )
    data = replace(data, source=origin, warnings=data.warnings + earlier)
    by_time = any(each.partition("=")[0].lower() in ("date", "year") for each in options.where)
    return data if by_time or options.rows else _with_span(data, source)


def _ends(frame: pd.DataFrame) -> tuple[str, ...]:
    times = [frame[name] for name in ("date", "year") if name in frame]
    return tuple(str(end) for column in times for end in (column.min(), column.max()))


def _with_span(data: Dataset, frame: pd.DataFrame) -> Dataset:
    """The file's span still holds, unless the frame has been cut at either end since it was read."""
    if "span" not in frame.attrs:
        return data
    first, last = frame.attrs["span"]
    if tuple(frame.attrs["ends"]) != _ends(frame):
        caution = (
            f"The file ran from {first} to {last}, but the DataFrame's first or last rows have changed, "
            "so only its own years count. Check the first and the last year."
        )
        return replace(data, warnings=(*data.warnings, caution))
    ends = [np.datetime64(end) if isinstance(end, str) else end for end in (first, last)]
    return replace(data, span=wider_span(ends, data.years if data.dates is None else data.dates))


def _fingerprint(frame: pd.DataFrame) -> str:
    own = frame[[name for name in _COLUMNS if name in frame]]
    return hashlib.sha256(
        pd.util.hash_pandas_object(own, index=False).to_numpy().tobytes()
    ).hexdigest()[:16]
