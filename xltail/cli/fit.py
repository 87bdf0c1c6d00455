"""`xltail fit gev`: a row of parameters and return levels for each series in one or many files."""

import math
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from xltail.cli.options import input_options, resolve_input
from xltail.cli.terminal import csv_number, csv_text, print_csv, progress_bar, warn
from xltail.errors import InputError
from xltail.output import check_output, write_atomically

if TYPE_CHECKING:
    from rich.progress import Progress

    from xltail.readers.dataset import ReadOptions
    from xltail.studies.many_series import FittedSeries, SeriesOptions


@input_options()
def gev(
    files: Annotated[
        list[Path] | None, typer.Argument(help="Daily series or ready maxima.", metavar="FILE")
    ] = None,
    *,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="A CSV file to write, not print.")
    ] = None,
    force: Annotated[
        bool, typer.Option("--force", help="Replace the output if it exists.")
    ] = False,
    minima: Annotated[bool, typer.Option("--minima", help="Fit each year's lowest value.")] = False,
    start_month: Annotated[
        int, typer.Option(help="The month that starts the year; 10 gives water years.")
    ] = 1,
    min_days: Annotated[
        int, typer.Option(help="In a daily series, leave out years with fewer observed days.")
    ] = 274,
    return_period: Annotated[
        list[float] | None, typer.Option(help="A period to list in place of 2 to 1,000; repeat it.")
    ] = None,
    method: Annotated[str, typer.Option(help="mle, or for short records gmle or lmom.")] = "mle",
    trend: Annotated[
        str | None,
        typer.Option(help="Fit a trend: location, scale, both or proportional.", metavar="FORM"),
    ] = None,
    covariate: Annotated[
        Path | None,
        typer.Option(help="A file of years and what the trend follows in place of the year."),
    ] = None,
    at: Annotated[
        float | None,
        typer.Option(
            help="The year, or covariate, to describe. If omitted, each series' last year's."
        ),
    ] = None,
    options: "ReadOptions",
) -> None:
    """Fit a GEV to each station or group, and write its parameters and return levels in one row of CSV."""
    from rich.progress import MofNCompleteColumn

    from xltail.arrays import as_choice, as_count, as_number
    from xltail.fitting.extremes.maxima.gev import GEV_FITS
    from xltail.fitting.extremes.maxima.gev_intervals import DEFAULT_YEARS
    from xltail.fitting.trend.likelihood import FORMS
    from xltail.studies.many_series import SeriesOptions
    from xltail.studies.reports import without_garbage_collection

    periods = list(dict.fromkeys(return_period or DEFAULT_YEARS))
    if not all(1 < period < math.inf for period in periods):
        raise InputError("--return-period must be a number of years above 1")
    if trend is None and (covariate is not None or at is not None):
        raise InputError(
            "--covariate and --at describe a trend; add --trend location, or another form"
        )
    choices = SeriesOptions(
        minima,
        as_count(start_month, "--start-month", 1, 12),
        as_count(min_days, "--min-days", 0, 366),
        periods,
        as_choice(method, "--method", GEV_FITS),
        None if trend is None else as_choice(trend, "--trend", FORMS),
        None if covariate is None else _by_year(covariate),
        None if at is None else as_number(at, "--at"),
    )
    if choices.trend and choices.method != "mle":
        raise InputError("a trend is fitted by maximum likelihood; leave out --method")
    if output is not None:
        if output.suffix.lower() in (".xlsx", ".xlsm", ".xls"):
            raise InputError(
                f"{output}: the result is CSV, which Excel would not open under that name; end it in .csv"
            )
        check_output(output, force=force, inputs=[*(files or ()), *filter(None, [covariate])])
    paths = _paths(files, options)
    lines = [_heading(choices)]
    failed = 0
    with progress_bar(MofNCompleteColumn()) as bar, without_garbage_collection():
        for path, unit, batch in _fit_files(paths, options, choices, bar):
            lines += _rows(path, unit, batch, choices)
            failed += sum(bool(series.error) for series in batch)
    if output is None:
        print_csv(lines)
    else:
        content = "".join(lines)
        write_atomically(
            output,
            content.encode("utf-8" if content.isascii() else "utf-8-sig", "backslashreplace"),
        )
    reasons = "; the column error says why the others failed" if failed else ""
    print(
        f"Fitted {len(lines) - 1 - failed:,} of {len(lines) - 1:,} series{reasons}.",
        file=sys.stderr,
    )


def _by_year(path: Path) -> dict[int, float]:
    from xltail.readers.files import read_yearly

    data = read_yearly(path, "covariate", positive=False)
    for sentence in data.warnings:
        warn(f"{path}: {sentence}")
    return (
        {}
        if data.years is None
        else dict(zip(data.years.tolist(), data.values.tolist(), strict=True))
    )


def _paths(files: list[Path] | None, options: "ReadOptions") -> list[Path]:
    if files:
        if absent := next((path for path in files if not path.exists()), None):
            raise InputError(f"{absent}: no such file; check the name and the folder")
        return files
    if (downloaded := resolve_input(None, options)) is None:
        raise InputError("give one or more files to fit, or --station ID to download one")
    return [downloaded]


def _fit_files(
    paths: list[Path], options: "ReadOptions", choices: "SeriesOptions", bar: "Progress"
) -> Iterator[tuple[Path, str, list["FittedSeries"]]]:
    """A file that cannot be read keeps a row like any failed series, unless no file can be read."""
    from xltail.readers.files import read_dataset
    from xltail.studies.many_series import FittedSeries, fit_series, split_series

    reading = bar.add_task("Files", total=len(paths))
    fitting = bar.add_task("Series", total=None)
    unreadable: list[InputError] = []
    for path in paths:
        try:
            data = read_dataset(path, options, by_station=True)
        except InputError as error:
            unreadable.append(error)
            yield path, "", [FittedSeries(path.stem, error=str(error).removeprefix(f"{path}: "))]
        else:
            print(f"{data.source}:", *data.notes, file=sys.stderr)
            for sentence in data.warnings:
                warn(f"{path}: {sentence}")
            parts = [(name or path.stem, rows) for name, rows in split_series(data)]
            bar.reset(fitting, total=len(parts))
            for batch in fit_series(data, parts, choices):
                yield path, data.unit, batch
                bar.advance(fitting, len(batch))
        bar.advance(reading)
    if len(unreadable) == len(paths):
        raise unreadable[0]


def _heading(choices: "SeriesOptions") -> str:
    from xltail.studies.many_series import FIT_FIGURES, TREND_FIGURES

    levels = [f"{period:.12g}-year" for period in choices.periods]
    names = [
        "series",
        "n",
        "first_year",
        "last_year",
        *FIT_FIGURES,
        *levels,
        "unit",
        "model",
        "note",
        "error",
        "file",
    ]
    return ",".join([*names, *(TREND_FIGURES if choices.trend else ())]) + "\n"


def _rows(
    path: Path, unit: str, batch: list["FittedSeries"], choices: "SeriesOptions"
) -> Iterator[str]:
    from xltail.studies.many_series import FIT_FIGURES, TREND_FIGURES

    unit = csv_text(unit)
    file = csv_text(str(path))
    for series in batch:
        years = "," if series.years is None else f"{series.years[0]},{series.years[-1]}"
        digits = list(map(repr, series.figures))
        numbers = _numbers(digits, len(FIT_FIGURES) + len(choices.periods))
        model = (
            f'"gev({", ".join([text.removesuffix(".0") for text in digits[:3]])})"'
            if digits
            else ""
        )
        remarks = f"{csv_text(' '.join(series.notes))},{csv_text(series.error)}"
        trend = (
            f",{_numbers(list(map(repr, series.trend)), len(TREND_FIGURES))}"
            if choices.trend
            else ""
        )
        yield f"{csv_text(series.name)},{len(series.maxima)},{years},{numbers},{unit},{model},{remarks},{file}{trend}\n"


def _numbers(digits: list[str], count: int) -> str:
    """Most rows need no more than repr, which is several times quicker than csv_number."""
    text = ",".join(digits)
    if "e" in text or "n" in text or ".0," in text + ",":
        return ",".join(
            csv_number(figure) if math.isfinite(figure) else "" for figure in map(float, digits)
        )
    return text or "," * (count - 1)


def register(app: typer.Typer) -> None:
    fit = typer.Typer(no_args_is_help=True, help="Fit many series at once, one row for each.")
    fit.command()(gev)
    app.add_typer(fit, name="fit")
