"""Fitting a count distribution to the numbers of losses in each year, and the pooled chi-square test of the fit.

Maximum likelihood, as in Klugman, Panjer & Willmot (2019). A Poisson's rate is sum(counts) / sum(exposures). A negative
binomial with the mean m has the size r at which

    the average of digamma(r + count) - digamma(r) = ln(1 + m / r)

Pearson's statistic is the sum over the cells of (observed - expected)^2 / expected.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike

from xltail.arrays import Array, as_choice, as_count, as_data, as_positive, quietly
from xltail.distributions.families.counts import (
    MAX_COUNT,
    Binomial,
    Count,
    NegativeBinomial,
    Poisson,
)
from xltail.distributions.numerics import root
from xltail.errors import InputError, NoAnswerError, XltailError
from xltail.fitting.inference.results import Fit

COUNT_FAMILIES = ("poisson", "binomial", "negbin")
AUTO_COUNT = "auto"
CLEARLY_BETTER = 4  # in AIC: a binomial rules out a year with more losses than its trials, so it must earn its place
ENOUGH_YEARS = 10  # fewer often vary less than a Poisson by chance

_LEAST_EXPECTED = 5.0  # Cochran's rule for a cell of the chi-square test
_MOST_EDGES = 100_000  # probabilities worked out while pooling, which bounds the time
_MOST_EXPOSURES = 1000  # each distinct one needs a model of its own
# Up to this count, differences of digammas are summed term by term, which cancels less.
_SUMMED_TERMS = 100_000


@dataclass(frozen=True)
class PooledCells:
    """The cells of the chi-square test. Each runs from its `first` count up to the next one's; the last is open."""

    first: Array
    observed: Array
    expected: Array

    @property
    def chi_square(self) -> float:
        return float(np.sum((self.observed - self.expected) ** 2 / self.expected))


@quietly
def fit_counts(
    counts: ArrayLike,
    family: str = "poisson",
    *,
    trials: int | None = None,
    exposures: ArrayLike | None = None,
) -> Fit[Count]:
    """Fit `poisson`, `binomial` or `negbin` by maximum likelihood. A binomial's `trials` is fitted too unless given.

    `auto` takes the family that `choose_count` does.
    With `exposures`, one number or one for each count, the model is the count for one unit of exposure.

    >>> fit_counts([2, 0, 4, 3, 1]).model
    poisson(2)
    >>> fit_counts([4, 9, 7, 16], exposures=[0.5, 1, 1.5, 2]).model
    poisson(7.2)
    """
    values = as_counts(counts)
    family = as_choice(family, "family", (*COUNT_FAMILIES, AUTO_COUNT))
    if family == AUTO_COUNT:
        family = "binomial" if trials is not None else choose_count(values, exposures)
    units = as_exposures(exposures, values.size)
    if trials is not None and family != "binomial":
        raise InputError(f"trials belongs to the binomial, not to {family}; leave it out")
    if family == "binomial" and (units != 1).any():
        raise InputError(
            "a binomial has a fixed number of trials, so it takes no exposures; use poisson or negbin"
        )
    mean = float(values.mean() / units.mean())
    if mean == 0:
        raise NoAnswerError("every count is zero, which leaves no rate to fit; use a longer record")
    model: Count
    notes = []
    if family == "poisson":
        model = Poisson(mean)
        errors = {"rate": math.sqrt(mean / units.sum())}
    elif family == "negbin":
        model, errors = _fit_negbin(values, units)
    else:
        model = _fit_binomial(values, trials)
        errors = {"p": math.sqrt(model.variance / values.size) / model.trials}
        if trials is None:
            notes.append(
                "trials is fitted too and is poorly determined; the error of p takes it as known"
            )
    free = 1 if family == "poisson" or trials is not None else 2
    cells = pooled_cells(model, values, units)
    df = cells.first.size - 1 - free
    test: dict[str, float | str] = {"chi-square": "", "df": "", "p-value": ""}
    if df > 0:
        test = {
            "chi-square": cells.chi_square,
            "df": df,
            "p-value": float(scipy.special.chdtrc(df, cells.chi_square)),
        }
    else:
        notes.append(f"no chi-square test: it needs {free + 2} cells that each expect 5 counts")
    loglik = sum(
        scaled_count(model, unit).loglik(values[units == unit]) for unit in np.unique(units)
    )
    return Fit(model, errors, loglik, values.size, "mle", free, "; ".join(notes), test)


def choose_count(counts: Array, exposures: ArrayLike | None = None) -> str:
    """The negative binomial if its AIC is below the Poisson's; the binomial only if it is clearly better."""
    poisson = fit_counts(counts, "poisson", exposures=exposures)

    def gain_in_aic(family: str) -> float:
        try:
            return poisson.aic - fit_counts(counts, family, exposures=exposures).aic
        except XltailError:
            return -math.inf

    if gain_in_aic("negbin") > 0:
        return "negbin"
    if counts.size >= ENOUGH_YEARS and gain_in_aic("binomial") > CLEARLY_BETTER:
        return "binomial"
    return "poisson"


def as_counts(counts: ArrayLike) -> Array:
    values = as_data(counts, "counts")
    wrong = values[(values < 0) | (values != np.floor(values)) | (values > MAX_COUNT)]
    if wrong.size:
        raise NoAnswerError(
            f"counts holds {wrong[0]:.12g}, but a count is a whole number from 0 to {MAX_COUNT:g}; "
            "ANNUALTOTALS counts the losses in each year"
        )
    return values


def as_exposures(exposures: ArrayLike | None, years: int) -> Array:
    units = as_data(1.0 if exposures is None else exposures, "exposures")
    if units.size not in (1, years):
        raise InputError(
            f"there are {years:,} counts but {units.size:,} exposures; give one, or one for each"
        )
    as_positive(units.min(), "an exposure")
    if np.unique(units).size > _MOST_EXPOSURES:
        raise NoAnswerError(
            f"exposures has over {_MOST_EXPOSURES:,} distinct values; add the counts up by year"
        )
    return np.broadcast_to(units, years)


def scaled_count(model: Count, factor: float) -> Count:
    """The count with its mean multiplied, as by exposure. A negbin keeps its size, and a binomial its trials."""
    if factor == 1:
        return model
    if isinstance(model, Binomial):
        return Binomial(model.trials, min(model.p * factor, 1.0))
    mean = model.mean * factor
    return (
        NegativeBinomial(model.size, mean) if isinstance(model, NegativeBinomial) else Poisson(mean)
    )


def _size_score(values: Array) -> Callable[[float], float]:
    """The slope of the likelihood in the size, with the mean fitted. A negative size is minus a binomial's trials."""
    mean = float(values.mean())
    largest = int(values.max())
    if largest <= _SUMMED_TERMS:
        steps = np.arange(largest)
        beyond = 1 - np.cumsum(np.bincount(values.astype(np.intp)))[:-1] / values.size

        def by_terms(size: float) -> float:
            # Both sums begin mean / size. Leaving that out keeps the digits when the counts are nearly Poisson.
            ratio = mean / size
            rest = ratio**2 * np.polyval([-1 / 5, 1 / 4, -1 / 3, 1 / 2], ratio)
            return float(
                (rest if abs(ratio) < 1e-3 else ratio - np.log1p(ratio))
                - beyond @ (steps / (size + steps)) / size
            )

        return by_terms
    distinct, times = np.unique(values, return_counts=True)

    def by_digamma(size: float) -> float:
        ends = (size + distinct, size) if size > 0 else (1 - size - distinct, 1 - size)
        gained = scipy.special.digamma(ends[0]) - scipy.special.digamma(ends[1])
        return float(gained @ times / values.size - np.log1p(mean / size))

    return by_digamma


def _falling_root(function: Callable[[float], float], least: float, start: float) -> float:
    """Where a function that is positive at `least` turns negative."""
    high = max(start, 2 * least)
    while function(high) > 0:
        if (high := 2 * high) > MAX_COUNT:
            raise NoAnswerError(
                "the counts vary as a Poisson's do, to within rounding; use poisson"
            )
    return math.exp(root(lambda log: function(math.exp(log)), math.log(least), math.log(high)))


def _dispersion(values: Array, relative_exposures: Array | float = 1.0) -> tuple[float, float, str]:
    mean = float(values.mean())
    variance = float(np.mean((values - mean * relative_exposures) ** 2))
    return (
        mean,
        variance,
        f"the counts' variance, {variance:.4g}, is not {{}} their mean, {mean:.4g}",
    )


def _rate_at(size: float, values: Array, units: Array) -> float:
    """A negbin's best mean for one unit of exposure."""
    rates = values / units
    if np.ptp(units) == 0:
        return float(rates.mean())

    def score(rate: float) -> float:
        return float(np.sum((values - rate * units) / (size + rate * units)))

    return root(score, rates.min(), rates.max(), within=0)


def _exposed_size_score(values: Array, units: Array) -> Callable[[float], float]:
    def score(size: float) -> float:
        gained = scipy.special.digamma(size + values) - scipy.special.digamma(size)
        return float(np.mean(gained - np.log1p(_rate_at(size, values, units) * units / size)))

    return score


def _fit_negbin(values: Array, units: Array) -> tuple[NegativeBinomial, dict[str, float]]:
    mean, variance, finding = _dispersion(values, units / units.mean())
    if variance <= mean * (1 + 1e-12):
        raise NoAnswerError(
            f"{finding.format('above')}, so negbin has no best fit; use poisson or binomial"
        )
    score = _size_score(values) if np.ptp(units) == 0 else _exposed_size_score(values, units)
    size = _falling_root(score, 1e-11, mean * mean / (variance - mean))
    rate = _rate_at(size, values, units)
    errors = {"mean": rate / math.sqrt(np.sum(1 / (1 / (rate * units) + 1 / size)))}
    information = values.size * (score(size * 0.9999) - score(size * 1.0001)) / (size * 0.0002)
    if information > 0:
        errors = {"size": information**-0.5, **errors}
    return NegativeBinomial(size, rate), errors


def _fit_binomial(values: Array, trials: int | None) -> Binomial:
    mean, variance, finding = _dispersion(values)
    largest = float(values.max())
    if trials is not None:
        if as_count(trials, "trials", 1, MAX_COUNT) < largest:
            raise NoAnswerError(
                f"trials is {trials:g}, but one count is {largest:g}; trials cannot be less than that"
            )
        return Binomial(trials, mean / trials)
    if variance >= mean * (1 - 1e-12):
        raise NoAnswerError(
            f"{finding.format('below')}, so binomial has no best fit; give trials, or use poisson or negbin"
        )
    score = _size_score(values)
    best = largest
    if variance > 0 and score(-largest) < 0:
        best = _falling_root(
            lambda number: -score(-number), largest, mean * mean / (mean - variance)
        )
    candidates = [
        Binomial(number, mean / number)
        for number in (max(math.floor(best), largest), math.ceil(best))
    ]
    return max(candidates, key=lambda model: model.loglik(values))


def pooled_cells(model: Count, counts: Array, exposures: ArrayLike | None = None) -> PooledCells:
    """Pool from each end toward the median, closing a cell as soon as it expects five counts."""
    share = min(_LEAST_EXPECTED / counts.size, 0.5)
    units, years = np.unique(as_exposures(exposures, counts.size), return_counts=True)
    models = [scaled_count(model, unit) for unit in units]
    low = float(models[0].quantile(share))
    high = float(models[-1].upper_quantile(share))
    ends = np.unique(
        np.floor(np.linspace(low - 1, high, min(int(high - low) + 2, _MOST_EDGES // units.size)))
    )
    below = years @ np.array([each.cdf(ends) for each in models])
    cuts = []
    # What is expected below each end of the stretch that is not yet pooled.
    start = 0.0
    stop = float(counts.size)
    while True:
        from_below = start <= counts.size - stop
        if from_below:
            at = int(np.searchsorted(below, start + _LEAST_EXPECTED))
        else:
            at = int(np.searchsorted(below, stop - _LEAST_EXPECTED, side="right")) - 1
        if not (
            0 <= at < ends.size and start + _LEAST_EXPECTED <= below[at] <= stop - _LEAST_EXPECTED
        ):
            break
        cuts.append(at)
        if from_below:
            start = below[at]
        else:
            stop = below[at]
    cuts.sort()
    observed = np.bincount(np.searchsorted(ends[cuts], counts), minlength=len(cuts) + 1)
    expected = np.diff(below[cuts], prepend=0.0, append=counts.size)
    return PooledCells(np.append(0.0, ends[cuts] + 1), observed.astype(float), expected)
