"""Why each key figure moved between two reports: an analysis of change.

The earlier study is run again on this version, then on the later data, and then with each changed input in turn. A step
is the difference that it makes after those before it, so the steps add up to the whole change, and their sizes depend
on their order.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields, is_dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from xltail.errors import InputError, XltailError
from xltail.frames import Tabular
from xltail.readers.dataset import Dataset
from xltail.studies.options import declared
from xltail.studies.reports import run_study, save_book, studies
from xltail.studies.result import FigureKind, KeyFigure
from xltail.studies.saved.figures import stored_figures
from xltail.studies.saved.workbooks import SavedStudy, read_saved, saved_study_in
from xltail.version import __version__

VERSION = "Version"
DATA = "Data"
_SAME = 1e-9  # relative; machines differ in a figure's last digits
# What a dataset or a side table says of its own origin, which is no part of the study.
_PROVENANCE = {"source", "column", "notes", "warnings", "fingerprint", "group_codes"}


class Step(NamedTuple):
    step: str
    change: float


@dataclass(frozen=True)
class FigureChange:
    """A figure that one of the two lacks, or that is infinite there, is None and has no steps."""

    name: str
    label: str
    kind: FigureKind
    old: float | None
    new: float | None
    steps: tuple[Step, ...]


@dataclass(frozen=True)
class Comparison(Tabular):
    """`changes` says in words what each step changed. `summary` is what --json prints."""

    old: Path
    new: Path
    subject: str
    unit: str
    figures: tuple[FigureChange, ...]
    changes: Mapping[str, str]
    warnings: tuple[str, ...]

    index_column = "figure"

    @property
    def summary(self) -> dict[str, Any]:
        figures = [
            {
                "name": each.name,
                "old": each.old,
                "new": each.new,
                "steps": [step._asdict() for step in each.steps],
            }
            for each in self.figures
        ]
        return {"figures": figures, "warnings": list(self.warnings)}

    def table(self) -> list[dict[str, Any]]:
        return [
            {"figure": each.name, "old": each.old, **dict(each.steps), "new": each.new}
            for each in self.figures
        ]

    def save(self, path: str | Path) -> None:
        """Write one page, as a workbook or as .html, in place of any file there but the two compared."""
        from xltail.studies.saved.waterfall import comparison_book

        save_book(comparison_book(self), Path(path), [self.old, self.new])


def compare(old: str | Path, new: str | Path) -> Comparison:
    """Say why each key figure moved between two reports or templates of one study."""
    before, after = _read_both(Path(old), Path(new))
    first = _key_figures(before.study, before.data, before.inputs)
    last = _key_figures(after.study, after.data, after.inputs)
    # An earlier release showed figures for a layer that nobody had asked for.
    stored_before = {name: was for name, was in stored_figures(before).items() if name in first}
    stored_after = {name: now for name, now in stored_figures(after).items() if name in last}
    changes = {VERSION: _versions(before, after)}

    stages: list[tuple[str, dict[str, KeyFigure]]] = []
    for step, words, data, inputs in _steps(before, after):
        changes[step] = words
        is_last = data is after.data and _equal(inputs, after.inputs)
        try:
            stages.append((step, last if is_last else _key_figures(before.study, data, inputs)))
        except XltailError:
            # It makes sense only with a later step, as a new layer's limit does with its retention.
            stages.append((step, {}))
    if stages:
        stages[-1] = stages[-1][0], last

    figures = []
    for name, figure in (first | last).items():
        run_before = first[name].estimate if name in first else None
        run_after = last[name].estimate if name in last else None
        was = stored_before.get(name, run_before)
        now = stored_after.get(name, run_after)
        steps: tuple[Step, ...] = ()
        if was is not None and now is not None and run_before is not None and run_after is not None:
            version = _difference(was, run_before) + _difference(run_after, now)
            steps = (Step(VERSION, version), *_changes_in(name, run_before, stages))
        figures.append(FigureChange(name, figure.label, figure.kind, was, now, steps))

    warnings = (
        *_cautions(before, after, set(first) - set(stored_before)),
        *_edited(before, stored_before, first),
        *_edited(after, stored_after, last),
    )
    subject = str(after.inputs.get("subject") or after.data.column)
    places = Path(old).resolve(), Path(new).resolve()
    return Comparison(*places, subject, after.data.unit, tuple(figures), changes, warnings)


def _read_both(old: Path, new: Path) -> tuple[SavedStudy, SavedStudy]:
    names = []
    for path in old, new:
        if not path.is_file():
            raise InputError(f"{path}: there is no such file; check its name and its folder")
        if (name := saved_study_in(path)) is None:
            raise InputError(
                f"{path}: is no report or template of xltail's; write one with xltail report"
            )
        names.append(name)
    if names[0] != names[1]:
        raise InputError(
            f"{old.name} is a {names[0]} study and {new.name} a {names[1]} study; give two of one kind"
        )
    kind = studies()[names[0]]
    return read_saved(old, kind), read_saved(new, kind)


def _key_figures(study: str, data: Dataset, inputs: dict[str, Any]) -> dict[str, KeyFigure]:
    found = run_study(study, data, studies()[study](**inputs), "").key_figures
    return {figure.name: figure for figure in found}


def _steps(
    before: SavedStudy, after: SavedStudy
) -> Iterator[tuple[str, str, Dataset, dict[str, Any]]]:
    """Each step's name, what it changed, and the data and inputs as it leaves them."""
    options = [each for each in declared(studies()[before.study]) if each.field != "subject"]
    # The options that name columns belong to the data.
    columns = {each.field for each in options if each.field.endswith("_column")}
    inputs = {field: value for field, value in before.inputs.items() if field not in columns}
    inputs |= {field: value for field, value in after.inputs.items() if field in columns}
    if not _equal(before.data, after.data):
        words = f"There were {_in_words(before.data)}, and now there are {_in_words(after.data)}."
        yield DATA, words, after.data, inputs
    for each in options:
        was = each.checked(inputs.get(each.field))
        now = each.checked(after.inputs.get(each.field))
        if not _equal(was, now):
            inputs = inputs | {each.field: now}
            label = each.option.label or each.field.replace("_", " ").capitalize()
            words = (
                "Its table changed."
                if each.option.load
                else f"From {_shown(was)} to {_shown(now)}."
            )
            yield label, words, after.data, inputs


def _changes_in(
    name: str, start: float, stages: list[tuple[str, dict[str, KeyFigure]]]
) -> Iterator[Step]:
    """A step after which the figure does not exist is counted together with the next."""
    pending = []
    for step, figures in stages:
        pending.append(step)
        if name in figures and (estimate := figures[name].estimate) is not None:
            yield Step(" and ".join(pending), _difference(start, estimate))
            start = estimate
            pending = []


def _difference(before: float, after: float) -> float:
    return 0.0 if abs(after - before) <= _SAME * abs(before) else after - before


def _equal(one: Any, other: Any) -> bool:
    if isinstance(one, np.ndarray) and isinstance(other, np.ndarray):
        return np.array_equal(one, other, equal_nan=one.dtype.kind == other.dtype.kind == "f")
    if type(one) is not type(other):
        return isinstance(one, int | float) and isinstance(other, int | float) and one == other
    if isinstance(one, dict):
        keys = one.keys() | other.keys()
        return all(_equal(one.get(key), other.get(key)) for key in keys)
    if is_dataclass(one):
        names = {field.name for field in fields(one)} - _PROVENANCE
        return all(_equal(getattr(one, name), getattr(other, name)) for name in names)
    if isinstance(one, tuple):
        return len(one) == len(other) and all(map(_equal, one, other))
    return bool(one == other)


def _shown(value: Any) -> str:
    if isinstance(value, tuple):
        return "; ".join(map(_shown, value)) or "blank"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:,.10g}"
    return "blank" if value is None else str(value)


def _in_words(data: Dataset) -> str:
    years = data.calendar_years()
    span = "" if years is None else f" from {years.min()} to {years.max()}"
    return f"{data.values.size:,} values{span}"


def _versions(before: SavedStudy, after: SavedStudy) -> str:
    written = [each.cells.version or "an unknown version" for each in (before, after)]
    if written == [__version__] * 2:
        return f"Both were written by xltail {__version__}."
    return f"They were written by xltail {written[0]} and {written[1]}, and run again by {__version__}."


def _edited(
    saved: SavedStudy, stored: dict[str, float], run: dict[str, KeyFigure]
) -> Iterator[str]:
    """A report does not recalculate, so one that was edited shows the figures of its earlier data and inputs."""
    pairs = [(figure, run[name].estimate) for name, figure in stored.items() if name in run]
    moved = any(now is not None and _difference(was, now) for was, now in pairs)
    if moved and saved.cells.version == __version__:
        yield (
            f"{saved.data.source} does not give its own figures when it is run again. If its data or inputs were "
            "edited after it was written, the step for the version shows those edits."
        )


def _cautions(before: SavedStudy, after: SavedStudy, not_stored: set[str]) -> Iterator[str]:
    if before.data.unit != after.data.unit:
        yield (
            f'The unit changed from "{before.data.unit}" to "{after.data.unit}". Nothing was converted: the step for '
            "the data includes that."
        )
    if not_stored and before.cells.version != __version__:
        yield (
            f"{before.data.source} does not hold every one of today's key figures. The others were worked out "
            "today from its data and inputs, and so show no change of version."
        )
    for saved in before, after:
        yield from (warning for warning in saved.data.warnings if "does not hold" in warning)
