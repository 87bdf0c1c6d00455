"""The inputs that a saved study holds, as the values of its options."""

from collections.abc import Callable, Collection
from typing import Any

import numpy as np

from xltail.arrays import Array
from xltail.errors import InputError, XltailError
from xltail.readers.dataset import Dataset, NumberTable
from xltail.readers.profiles import ProfileTable
from xltail.studies.bpoe.allocation import ILLUSTRATION
from xltail.studies.options import Declared, StudyOptions, declared
from xltail.studies.saved.named_cells import NamedCells
from xltail.studies.treaty.options import MOST_LAYERS, TreatyOptions
from xltail.studies.yearly import Yearly


def saved_inputs(
    cells: NamedCells, kind: type[StudyOptions], unwanted: Collection[str]
) -> dict[str, Any]:
    """An input that the workbook lacks, as one of an earlier release may, is left out and so takes its default."""
    inputs: dict[str, Any] = {}
    for each in declared(kind):
        if each.field in unwanted:
            continue
        if each.field in _TABLES:
            inputs[each.field] = _TABLES[each.field](cells)
        elif each.option.label and (each.option.name or each.field) in cells:
            inputs[each.field] = _from_cells(cells, each)
    if issubclass(kind, TreatyOptions):
        inputs |= _tower(cells)
    return {field: value for field, value in inputs.items() if value is not None}


def _from_cells(cells: NamedCells, each: Declared) -> Any:
    name = each.option.name or each.field
    entries = [cell for cell in cells.column(name) if cell is not None]
    place = f'{cells.mention(name)}, "{each.option.label}"'
    if not entries:
        if each.optional or each.many:
            return None
        raise InputError(f"{place}, is blank; fill it in")
    value = entries if each.many else entries[0]
    if each.kind is bool and isinstance(words := each.option.allowed, list):
        if (word := str(value).strip().lower()) not in words:
            raise InputError(f"{place}, is {value!r} but must be {each.wanted()}")
        return bool(words.index(word))
    try:
        return each.checked(value)
    except XltailError as error:
        raise InputError(str(error).replace(each.flag, f"{place},", 1)) from None


def _tower(cells: NamedCells) -> dict[str, Any]:
    """Each layer's column holds its retention, limit, annual deductible and annual limit, and then its rates."""
    inputs: dict[str, Any] = {}
    if "layer_1" in cells:  # whose retention and limit are inputs of their own
        annual_deductible, annual_limit, *rates = cells.column("layer_1", skip=2)
        inputs["annual_deductible"] = annual_deductible
        inputs["annual_limit"] = annual_limit
        inputs["reinstatements"] = tuple(rate for rate in rates if rate is not None) or None
    layers = []
    for name in (f"layer_{number}" for number in range(2, MOST_LAYERS + 1)):
        terms = cells.column(name)
        if all(term is None for term in terms):
            continue
        retention, limit, annual_deductible, annual_limit, *rates = terms
        if retention is None or limit is None:
            raise InputError(
                f"the layer at {cells.mention(name)} needs both a retention and a limit"
            )
        words = [f"{limit} xs {retention}"]
        if annual_deductible is not None:
            words.append(f"annual-deductible {annual_deductible}")
        if annual_limit is not None:
            words.append(f"annual-limit {annual_limit}")
        if given := [str(rate) for rate in rates if rate is not None]:
            words.append(f"reinstatements {', '.join(given)}")
        layers.append(" ".join(words))
    return inputs | {"layer": tuple(layers) or None}


def _profile(cells: NamedCells) -> ProfileTable | None:
    """A limit may be blank, or the word unlimited."""
    names = "profile_limits", "profile_premiums", "profile_deductibles"
    size = max(len(cells.column(name)) for name in names)
    table = np.column_stack([cells.numbers(name, size=size) for name in names])
    filled = ~np.isnan(table).all(axis=1)
    if (gaps := filled & np.isnan(table[:, 1])).any():
        raise InputError(
            f"{cells.mention(names[1], int(gaps.argmax()))} is blank beside an entry; fill it in"
        )
    return ProfileTable(*table[filled].T) if filled.any() else None


def _struck_out(cells: NamedCells) -> tuple[int, ...] | None:
    marks = [row for row, mark in enumerate(cells.column("experience_struck")) if mark is not None]
    years = cells.column("experience_years") if marks else []
    return tuple(int(years[row]) for row in marks if isinstance(years[row], int | float)) or None


def _side_by_side(cells: NamedCells, names: list[str], *, skip: int = 0) -> Array:
    """A row for each that has any entry. Every column must then have one."""
    size = max(len(cells.column(name, skip=skip)) for name in names)
    table = np.column_stack([cells.numbers(name, skip=skip, size=size) for name in names])
    blank = np.isnan(table)
    if (gaps := np.argwhere(blank & ~blank.all(axis=1, keepdims=True))).size:
        row, column = gaps[0]
        raise InputError(
            f"{cells.mention(names[column], row + skip)} is blank beside an entry; fill it in"
        )
    return np.asarray(table[~blank.any(axis=1)])


def _by_year(cells: NamedCells, name: str) -> tuple[list[int], list[float]]:
    table = _side_by_side(cells, [f"{name}_years", f"{name}_values"])
    years, values = table[np.argsort(table[:, 0])].T
    if (years % 1).any() or (np.diff(years) == 0).any():
        raise InputError(
            f"the years from {cells.mention(f'{name}_years')} down must be whole, and none twice"
        )
    return years.astype(int).tolist(), values.tolist()


def _yearly(name: str) -> Callable[[NamedCells], Yearly | None]:
    def read(cells: NamedCells) -> Yearly | None:
        years, values = _by_year(cells, name)
        return Yearly("", tuple(years), tuple(values)) if years else None

    return read


def _covariate(cells: NamedCells) -> Dataset | None:
    years, values = _by_year(cells, "covariate")
    if not years:
        return None
    name = str(cells.value("covariate_name") or "the covariate")
    return Dataset(
        values=np.array(values), years=np.array(years), kind="annual", source="", column=name
    )


def _scenarios(cells: NamedCells) -> NumberTable | None:
    """The first row holds the headings. A template's own illustration is no input."""
    names = [name for name in cells.places if name.startswith("choice_")]
    names.sort(key=lambda name: cells.places[name].column)
    names = [name for name in names if any(cell is not None for cell in cells.column(name))]
    if not names:
        return None
    headed = any(isinstance(cells.value(name), str) for name in names)
    weighted = not np.isnan(cells.numbers("scenario_chances", skip=headed)).all()
    table = _side_by_side(cells, [*names, *["scenario_chances"] * weighted], skip=headed)
    values = table[:, : len(names)]
    if np.array_equal(values.T, list(ILLUSTRATION.values())):
        return None
    headings = tuple(
        str(cells.value(name)) if headed else f"Column {at}" for at, name in enumerate(names, 1)
    )
    return NumberTable(
        values=values, headings=headings, weights=table[:, -1] if weighted else None, source=""
    )


# The options that name a file, whose table the workbook holds in its place, or that it marks beside a table.
_TABLES: dict[str, Callable[[NamedCells], Any]] = {
    "index": _yearly("index"),
    "exposure": _yearly("exposure"),
    "development": _yearly("development"),
    "profile": _profile,
    "strike_out": _struck_out,
    "covariate": _covariate,
    "scenarios": _scenarios,
}
