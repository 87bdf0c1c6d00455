"""A study as something that a program can call. The command line is a thin caller of the same."""

import gc
import importlib.util
import pkgutil
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import fields, replace
from functools import cached_property
from io import BytesIO
from pathlib import Path
from typing import TYPE_CHECKING, Any

import xltail.studies
from xltail.arrays import as_choice
from xltail.errors import InputError
from xltail.output import check_output, write_atomically
from xltail.readers.dataset import Dataset, ReadOptions
from xltail.readers.opening import sha256_of
from xltail.studies.options import OptionRequest, StudyOptions, declared, flags
from xltail.studies.saved.figures import store_figures
from xltail.studies.saved.workbooks import read_saved, saved_study_in

if TYPE_CHECKING:
    import openpyxl
    import pandas as pd

    from xltail.studies.result import Study
    from xltail.workbook.description.book import Book


def study_names() -> list[str]:
    """Each folder here is a study: its `options.py` has `Options`, and its `study.py` has `build`."""
    found = [
        module.name for module in pkgutil.iter_modules(xltail.studies.__path__) if module.ispkg
    ]
    return [name for name in found if importlib.util.find_spec(f"xltail.studies.{name}.study")]


def options_of(study: str) -> type[StudyOptions]:
    """It imports no other study's options, which would bring their mathematics along."""
    options: type[StudyOptions] = importlib.import_module(f"xltail.studies.{study}.options").Options
    return options


def studies() -> dict[str, type[StudyOptions]]:
    return {name: options_of(name) for name in study_names()}


class Report:
    """A finished study. `summary` is what --json prints, `key_figures` its table, and `headline` its sentences."""

    def __init__(self, study: "Study", inputs: list[Path]) -> None:
        self._study = study
        self._inputs = inputs
        self.headline = tuple(study.headline)
        self.key_figures = tuple(study.key_figures)
        self.warnings = tuple(study.warnings)
        self.summary: dict[str, Any] = {**study.summary, "warnings": list(study.warnings)}

    @cached_property
    def workbook(self) -> "openpyxl.Workbook":
        """Add to it as to any openpyxl workbook. Its charts and calculated values are saved with it."""
        from xltail.workbook.writing.writer import report_workbook

        with without_garbage_collection():
            workbook = report_workbook(self._study.book)
        store_figures(workbook, self._study.key_figures)
        return workbook

    def save(self, path: str | Path) -> None:
        """Write the workbook whole or not at all, in place of any file there but the study's own inputs.

        A name that ends in .html gets the same results as one web page.
        """
        save_book(self._study.book, Path(path), self._inputs, lambda: self.workbook)

    def __repr__(self) -> str:
        return "\n".join(
            [
                *self._study.key_table,
                *self.headline,
                *(f"caution: {warning}" for warning in self.warnings),
            ]
        )


def save_book(
    book: "Book",
    path: Path,
    inputs: list[Path],
    workbook: "Callable[[], openpyxl.Workbook] | None" = None,
) -> None:
    """As a web page or as a workbook, by the file's name. `workbook` gives one that may have been added to."""
    require_suffix(path, "report")
    check_output(path, force=True, inputs=inputs)
    if path.suffix.lower() == ".html":
        from xltail.workbook.html.document import write_html

        write_atomically(path, write_html(book))
    else:
        from xltail.workbook.writing.writer import report_workbook

        (workbook() if workbook else report_workbook(book)).save(content := BytesIO())
        write_atomically(path, content.getvalue())


def report(
    study: str, data: "str | Path | pd.DataFrame | pd.Series[Any] | None" = None, **options: Any
) -> Report:
    """Run a study on a file, a DataFrame or a Series, or with none on its bundled example.

    The options are named as the flags of `xltail report`: `--date-column` is `date_column`.

    >>> report("maxima", replicates=100).summary["n"]
    85
    """
    name = as_choice(study, "study", study_names())
    kind = options_of(name)
    own = {each.field for each in declared(kind) if each.option.flag}
    of_files = {field.name for field in fields(ReadOptions)} - (
        set() if kind.takes_weights else {"weight_column"}
    )
    if unknown := sorted(set(options) - own - of_files):
        raise InputError(
            f"the {name} study has no option {unknown[0]}; choose from {', '.join(sorted(own | of_files))}"
        )
    reading = ReadOptions.from_keywords(
        **{key: options.pop(key) for key in of_files - own if key in options}
    )
    if data is None and reading.station is not None:
        from xltail.readers.sources.download import download_station

        data = download_station(reading.station, progress=lambda *_: None, warn=warnings.warn)
    request = OptionRequest(Path(data) if isinstance(data, str) else data, reading, options)
    return Report(build_study(name, request), input_files(name, request))


def build_study(name: str, request: OptionRequest, *, template: bool = False) -> "Study":
    data, options = read_study(name, request)
    return run_study(
        name, data, options, _command(name, request, template=template), template=template
    )


def run_study(
    name: str, data: Dataset, options: StudyOptions, command: str, *, template: bool = False
) -> "Study":
    if data.weights is not None and not options.takes_weights:
        raise InputError(
            f"the {name} study takes no weights; drop that column, or use the bpoe study"
        )
    build = importlib.import_module(f"xltail.studies.{name}.study").build
    with without_garbage_collection():
        study: Study = build(data, options, command, template=template)
    return replace(study, summary={**study.summary, "fingerprint": data.fingerprint or None})


def read_study(name: str, request: OptionRequest) -> tuple[Dataset, StudyOptions]:
    """A report or a template of this study gives both. What was asked for then overrides its inputs."""
    kind = options_of(name)
    chosen = dict(request.chosen)
    for each in declared(kind):
        if each.option.load:
            chosen[each.field] = each.option.load(chosen.get(each.field), request)
    if request.data is None:
        options = kind(**chosen | {"subject": chosen.get("subject") or kind.example.subject})
        return _with_fingerprint(_example(options, request.reading), kind.example.path), options

    path = request.data if isinstance(request.data, Path) else None
    saved = saved_study_in(path) if path else None
    # None puts an input back to its default.
    given = {field: chosen[field] for field in request.chosen}
    columns = (value for field, value in given.items() if field.endswith("_column"))
    names_columns = request.reading != ReadOptions() or any(columns)
    if path and saved == name and not names_columns:
        found = read_saved(path, kind, given)
        return _with_fingerprint(found.data, path), kind(**found.inputs)

    options = kind(**chosen)
    data = options.read(request.data, request.reading)
    if options.subject is None and request.reading.where:
        conditions = " and ".join(request.reading.where)
        options = kind(
            **chosen | {"subject": f"{data.column} in {data.source}, where {conditions}"}
        )
    if path and saved:
        remedy = (
            "give no option that says how to read it" if saved == name else f"run the {saved} study"
        )
        caution = f"{path.name} was read as plain data, and its inputs were not used. To use them, {remedy}."
        data = replace(data, warnings=(caution, *data.warnings))
    return _with_fingerprint(data, path) if path else data, options


def _with_fingerprint(data: Dataset, path: Path) -> Dataset:
    return replace(data, fingerprint=sha256_of(path))


def input_files(name: str, request: OptionRequest) -> list[Path]:
    given = [
        request.chosen.get(each.field) for each in declared(options_of(name)) if each.option.load
    ]
    # A DataFrame from xltail.read knows its file. Resolved now, as the working folder may change before saving.
    paths = [getattr(each, "attrs", {}).get("path", each) for each in (request.data, *given)]
    return [Path(path).resolve() for path in paths if isinstance(path, str | Path)]


def require_suffix(output: Path, what: str) -> None:
    suffixes = (".xlsm",) if what == "template" else (".xlsx", ".html")
    if output.suffix.lower() not in suffixes and not output.is_dir():
        raise InputError(
            f"{output}: a {what} must be named *{' or *'.join(suffixes)}, or it will not open"
        )


@contextmanager
def without_garbage_collection() -> Iterator[None]:
    """A study makes many small objects and keeps them all, so searching them for garbage only takes time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def _example(options: StudyOptions, reading: ReadOptions) -> Dataset:
    example = options.example
    if reading.column not in (None, example.column) or reading.unit not in (None, example.unit):
        raise InputError(
            "--column and --unit describe a file, but none is given; name the file after the study"
        )
    data = options.read(example.path, replace(reading, column=example.column, unit=None))
    return replace(data, source=example.source, unit=example.unit)


def _command(name: str, request: OptionRequest, *, template: bool) -> str:
    """The command line that repeats the study."""
    data = (
        []
        if request.data is None
        else [request.data.name if isinstance(request.data, Path) else "<table>"]
    )
    words = ["template" if template else "report", name, *data, *request.reading.flags()]
    return " ".join(["xltail", *map(_quoted, [*words, *flags(options_of(name), request.chosen)])])


def _quoted(word: str) -> str:
    """Double quotes, which Windows and Unix shells both understand."""
    return (
        word if re.fullmatch(r"[\w.,:/+-]+|<table>", word) else '"' + word.replace('"', '\\"') + '"'
    )
