"""How results become pandas tables. pandas is imported only when one is asked for, which keeps Excel's start quick."""

import dataclasses
import html
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar

import numpy as np
from numpy.typing import ArrayLike

if TYPE_CHECKING:
    import pandas as pd

Row = TypeVar("Row")


def fields_of(result: Any) -> dict[str, Any]:
    return {field.name: getattr(result, field.name) for field in dataclasses.fields(result)}


def series_of(samples: Any) -> tuple[list[object], Iterable[ArrayLike]]:
    """The names and the series of a DataFrame, wide or long. Anything else is already series, and has no names."""
    if not hasattr(samples, "columns"):
        return [], samples
    if "value" in samples.columns and {"group", "date", "year"} & set(samples.columns):
        if "group" not in samples.columns:
            return ["value"], [samples["value"].to_numpy()]
        groups = samples.groupby("group", sort=False, dropna=False)["value"]
        named = [(name, values.to_numpy()) for name, values in groups]
    else:
        named = [(name, values.dropna().to_numpy()) for name, values in samples.items()]
    return [name for name, _ in named], [values for _, values in named]


class Tabular:
    """A result that is a table. By default a dataclass's arrays are its columns; with none, its fields are one row."""

    index_column: ClassVar[str | None] = None

    def table(self) -> Mapping[str, Any] | list[dict[str, Any]]:
        """The columns by name, or the rows."""
        values = fields_of(self)
        return {name: value for name, value in values.items() if isinstance(value, np.ndarray)} or [
            values
        ]

    def caption(self) -> str:
        """What a reader of the table must also know."""
        return ""

    def to_frame(self) -> "pd.DataFrame":
        """A DataFrame of its own, which may be changed freely."""
        import pandas as pd

        frame = pd.DataFrame(self.table(), copy=True)
        return frame.set_index(self.index_column) if self.index_column in frame else frame

    def _repr_html_(self) -> str:
        caption = f"<p>{html.escape(self.caption())}</p>" if self.caption() else ""
        return self.to_frame().to_html(max_rows=60, na_rep="") + caption


class Records(Tabular, tuple[Row, ...]):
    """A tuple of dataclasses, one to a row."""

    def table(self) -> list[dict[str, Any]]:
        return [fields_of(row) for row in self]
