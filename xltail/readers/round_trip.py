"""A file as a DataFrame with the log of its reading, and such a DataFrame as a dataset again."""

import hashlib
from dataclasses import replace
from typing import Any

import pandas as pd

from xltail.readers.dataset import Dataset
from xltail.readers.files import read_dataset
from xltail.readers.opening import Source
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
    """
    data = to_dataset(path, ReadOptions.from_keywords(**options))
    arrays = {name: getattr(data, field) for name, field in _COLUMNS.items()}
    frame = pd.DataFrame({name: array for name, array in arrays.items() if array is not None})
    frame.attrs = {name: getattr(data, name) for name in _FACTS} | {
        "fingerprint": _fingerprint(frame)
    }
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
        return Dataset(**arrays, **{name: facts[name] for name in _FACTS})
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
    return replace(data, source=origin, warnings=data.warnings + earlier)


def _fingerprint(frame: pd.DataFrame) -> str:
    own = frame[[name for name in _COLUMNS if name in frame]]
    return hashlib.sha256(
        pd.util.hash_pandas_object(own, index=False).to_numpy().tobytes()
    ).hexdigest()[:16]
