"""A GEV for each station or group of a dataset."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from xltail.arrays import MAX_MAGNITUDE, quietly
from xltail.distributions.families.extremes import GEV
from xltail.errors import NoAnswerError, XltailError
from xltail.fitting.extremes.likelihoods import standardised_level
from xltail.fitting.extremes.maxima.gev import fit_gev
from xltail.fitting.extremes.solver import SMALL_SAMPLE, solve_gev
from xltail.fitting.inference.cautions import LEAST_VALUES, fit_note
from xltail.fitting.inference.results import Fit
from xltail.fitting.trend.fits import fit_gev_trend_many
from xltail.readers.dataset import Dataset, Floats, Integers
from xltail.readers.log import counted, listed
from xltail.series.extremes import block_maxima
from xltail.series.times import run_starts

PARAMETERS = ("loc", "scale", "shape")
FIT_FIGURES = (*PARAMETERS, *(f"{name}_se" for name in PARAMETERS), "loglik")
TREND_FIGURES = (
    "at",
    "loc_slope",
    "log_scale_slope",
    "loc_slope_se",
    "log_scale_slope_se",
    "likelihood_ratio",
    "p_value",
)

_BATCH = 25_000
_DIGITS = re.compile(r"[0-9]+")


@dataclass(frozen=True)
class SeriesOptions:
    """How a series is cut into years, and fitted."""

    minima: bool
    start_month: int
    min_days: int
    periods: Sequence[float]
    method: str = "mle"
    trend: str | None = None
    covariate: dict[int, float] | None = None  # by year
    at: float | None = None


@dataclass(slots=True)
class FittedSeries:
    """One series and what became of it: its figures, or an error. For minima only the levels are not negated."""

    name: str
    maxima: Floats = field(default_factory=lambda: np.zeros(0))
    years: Integers | None = None
    notes: list[str] = field(default_factory=list)
    figures: Sequence[float] = ()  # FIT_FIGURES, then the return levels
    trend: Sequence[float] = ()  # TREND_FIGURES
    error: str = ""


def split_series(data: Dataset) -> list[tuple[str, Integers]]:
    """Each series' name and rows, in the order of the names, with 2 before 10."""
    if data.groups is None:
        return [("", np.arange(len(data.values)))]
    codes = (
        np.unique(data.groups, return_inverse=True)[1]
        if data.group_codes is None
        else data.group_codes
    )
    order = np.argsort(codes, kind="stable")
    starts = run_starts(codes[order]).tolist()
    found = [
        (data.groups[order[start]], order[start:end])
        for start, end in pairwise([*starts, order.size])
    ]
    found += [(name, order[:0]) for name in data.empty_groups]
    return sorted(
        found, key=lambda series: _DIGITS.sub(lambda digits: digits[0].zfill(20), series[0])
    )


def fit_series(
    data: Dataset, parts: list[tuple[str, Integers]], choices: SeriesOptions
) -> Iterator[list[FittedSeries]]:
    """Fit the series, a batch at a time."""
    values = -data.values if choices.minima else data.values
    for start in range(0, len(parts), _BATCH):
        batch = [
            _annual(data, values, name, rows, choices)
            for name, rows in parts[start : start + _BATCH]
        ]
        ready = [series for series in batch if not series.error]
        if choices.trend:
            _fit_trends(ready, choices.trend, choices)
        else:
            for series in _fit_plain_ones(ready, choices) if choices.method == "mle" else ready:
                try:
                    _keep(series, fit_gev(series.maxima, method=choices.method), choices)
                except XltailError as error:
                    series.error = str(error).replace("the method", "--method")
        for series in ready if choices.minima else ():
            series.notes += ["The parameters describe the negated minima."] * bool(series.figures)
        yield batch


def _fit_plain_ones(ready: list[FittedSeries], choices: SeriesOptions) -> Iterator[FittedSeries]:
    """Fit series of one length together, with no object for each fit. Give back those that need a closer look."""
    by_length: defaultdict[int, list[FittedSeries]] = defaultdict(list)
    for series in ready:
        by_length[len(series.maxima)].append(series)
    for n, group in by_length.items():
        if n < LEAST_VALUES:
            yield from group
            continue
        rows = np.sort([series.maxima for series in group], axis=1)
        least, middle, greatest = rows[:, [0, n // 2, -1]].T
        size = np.maximum(-least, greatest)
        plain = (np.minimum(middle - least, greatest - middle) > 1e-9 * size) & (
            size < MAX_MAGNITUDE
        )
        solved = solve_gev(rows, every_start=n <= SMALL_SAMPLE)
        figures = [
            solved.parameters,
            solved.std_errors(),
            solved.loglik,
            _levels(solved.parameters, choices),
        ]
        for series, row, fitted in zip(
            group, np.column_stack(figures).tolist(), plain & solved.found, strict=True
        ):
            if not fitted:
                yield series
                continue
            series.figures = row
            if note := fit_note(row[2], 0, n, "maxima"):
                series.notes.append(note)


def _fit_trends(ready: list[FittedSeries], form: str, choices: SeriesOptions) -> None:
    """Unless `at` is given, each model is that of its series' last year."""
    by_place: defaultdict[float, list[tuple[FittedSeries, Sequence[float]]]] = defaultdict(list)
    for series in ready:
        years = [] if series.years is None else series.years.tolist()
        if not years:
            series.error = "a trend needs a date or a year beside each value"
        elif choices.covariate and (
            lacking := [year for year in years if year not in choices.covariate]
        ):
            series.error = f"the covariate has no value for {listed(lacking)}"
        else:
            along = [choices.covariate[year] for year in years] if choices.covariate else years
            by_place[along[-1] if choices.at is None else choices.at].append((series, along))
    for at, group in by_place.items():
        fits = fit_gev_trend_many(
            (each.maxima for each, _ in group), (along for _, along in group), form=form, at=at
        )
        for (series, _), fit in zip(group, fits, strict=True):
            if isinstance(fit, XltailError):
                series.error = str(fit)
                continue
            _keep(series, fit, choices)
            slopes = ("loc slope", "log scale slope")
            figures = [
                at,
                *(fit.extras[name] for name in slopes),
                *(fit.std_errors.get(name, "") for name in slopes),
            ]
            figures += [fit.extras["likelihood ratio"], fit.extras["p-value"]]
            series.trend = [math.nan if figure == "" else float(figure) for figure in figures]


def _keep(series: FittedSeries, fit: Fit[GEV], choices: SeriesOptions) -> None:
    parameters = [fit.model.loc, fit.model.scale, fit.model.shape]
    errors = [fit.std_errors.get(name, math.nan) for name in PARAMETERS]
    series.figures = [
        *parameters,
        *errors,
        fit.loglik,
        *_levels(np.array([parameters]), choices)[0].tolist(),
    ]
    series.notes += [fit.note] * bool(fit.note)


@quietly
def _levels(parameters: Floats, choices: SeriesOptions) -> Floats:
    loc, scale, shape = parameters.T[..., None]
    levels = loc + scale * standardised_level(
        shape, -np.log(-np.log1p(-1 / np.array(choices.periods, dtype=float)))
    )
    return np.asarray(-levels if choices.minima else levels)


def _annual(
    data: Dataset, values: Floats, name: str, rows: Integers, choices: SeriesOptions
) -> FittedSeries:
    if not len(rows):
        return FittedSeries(name, error="it has no values")
    if data.years is not None:
        years = data.years[rows]
        if data.kind == "annual":
            return FittedSeries(name, values[rows], years)
        starts = run_starts(years)
        notes = ["Took each year's most extreme value."] * (len(starts) < len(rows))
        return FittedSeries(
            name, np.maximum.reduceat(values[rows], starts), years[starts].astype(np.int64), notes
        )
    if data.dates is None:
        return FittedSeries(
            name, values[rows], notes=["With no dates, each value stands for one year."]
        )
    start_month = 1 if data.kind == "annual" else choices.start_month
    min_days = choices.min_days if data.kind == "daily" else 0
    try:
        found = block_maxima(
            data.dates[rows], values[rows], start_month=start_month, min_days=min_days
        )
    except NoAnswerError as error:
        return FittedSeries(name, error=str(error).replace("min_days", "--min-days"))
    series = FittedSeries(name, found.maxima, found.years)
    if found.left_out:
        reason = f"under {min_days} days" if min_days else "no value"
        series.notes.append(
            f"Left out {counted(len(found.left_out), 'year')} with {reason}: {listed(found.left_out)}."
        )
    if found.short and data.kind == "daily":
        series.notes.append(f"Kept {counted(len(found.short), 'year')} with some days missing.")
    return series
