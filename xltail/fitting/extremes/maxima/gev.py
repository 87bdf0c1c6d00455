"""Fitting the GEV and the Gumbel to block maxima.

`mle` maximises the likelihood of extremes/likelihoods.py (Coles 2001), `gmle` that times a prior on the shape (Martins
& Stedinger 2000), and `lmom` matches L-moments (Hosking 1990).
"""

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from xltail.arrays import Array, as_choice, as_data, quietly, row_chunks
from xltail.distributions.families.extremes import GEV, Gumbel
from xltail.errors import NoAnswerError, XltailError
from xltail.fitting.extremes.lmoments import gev_by_lmoments, match_gev
from xltail.fitting.extremes.maxima.searches import GRID_REACH, grid_search, step_search
from xltail.fitting.extremes.maxima.shape_prior import PRIOR_NOTE
from xltail.fitting.extremes.solver import SMALL_SAMPLE, solve_gev
from xltail.fitting.inference.cautions import fit_note, lmoment_note, require_variety
from xltail.fitting.inference.results import Fit
from xltail.fitting.severity import estimators
from xltail.frames import Tabular, series_of
from xltail.memo import memoize

if TYPE_CHECKING:
    import pandas as pd

GEV_FITS = ("mle", "lmom", "gmle")  # the methods that have intervals
GEV_METHODS = (*GEV_FITS, "grid", "step")

_NO_MAXIMUM = (
    "the GEV likelihood has no interior maximum for these values: they are too few, too often tied or crowded against "
    "a bound; add data, or use the method gmle or lmom"
)
_TOO_MANY_TIES = "even with the prior the likelihood has no maximum, as most values are tied; use the method lmom"


def as_maxima(maxima: ArrayLike) -> Array:
    values = as_data(maxima, "maxima", at_least=0)
    require_variety(values, "maxima", "give a longer or more varied record")
    return np.sort(values)


def fit_gev(maxima: ArrayLike, *, method: str = "mle") -> Fit[GEV]:
    """Fit a GEV by maximum likelihood (`mle`) or L-moments (`lmom`), or for comparison by a `grid` or `step` search.

    For a short record of floods or rain, `gmle` maximises the likelihood times a prior on the shape.

    >>> fit = fit_gev([1.6, 1.8, 1.9, 2.0, 2.1, 2.2, 2.3, 2.4, 2.5, 2.6, 2.8, 3.0, 3.3, 3.8, 4.9])
    >>> round(fit.model.shape, 4)
    0.2089
    """
    return _fit_gev(as_maxima(maxima), as_choice(method, "method", GEV_METHODS))


@memoize(entries=128)
def _fit_gev(maxima: Array, method: str) -> Fit[GEV]:
    if method in ("mle", "gmle"):
        [fit] = _fit_rows(maxima[None], method)
        if isinstance(fit, XltailError):
            raise fit
        return fit
    model = gev_by_lmoments(maxima)
    note = lmoment_note(model.shape)
    if method == "grid":
        model, steps = grid_search(maxima, model)
        place = {0: ": its centre, the L-moment fit", GRID_REACH: ", on its edge"}.get(steps, "")
        note = f"The best point of a coarse grid{place}."
    elif method == "step":
        model = step_search(maxima, model)
        note = "Steps of 1% cannot change the shape's sign, and stop short."
    loglik = model.loglik(maxima)
    return Fit(
        model,
        {},
        loglik,
        maxima.size,
        method,
        3,
        fit_note(model.shape, loglik, maxima.size, "maxima", note),
    )


def _fit_rows(samples: Array, method: str = "mle") -> list[Fit[GEV] | XltailError]:
    n = samples.shape[1]
    prior = method == "gmle"
    solved = solve_gev(samples, every_start=n <= SMALL_SAMPLE, prior=prior)
    fits: list[Fit[GEV] | XltailError] = []
    for point, errors, loglik in zip(
        solved.parameters.tolist(),
        solved.std_errors().tolist(),
        solved.loglik.tolist(),
        strict=True,
    ):
        if math.isnan(loglik):
            fits.append(NoAnswerError(_TOO_MANY_TIES if prior else _NO_MAXIMUM))
        else:
            named = dict(zip(("loc", "scale", "shape"), errors, strict=True))
            note = fit_note(point[2], loglik, n, "maxima", PRIOR_NOTE * prior)
            fits.append(Fit(GEV(*point), named, loglik, n, method, 3, note))
    return fits


class Fits(Tabular, list[Fit[GEV] | XltailError]):
    """A fit or an error for each series, in order."""

    index_column = "series"

    def __init__(
        self, fits: Iterable[Fit[GEV] | XltailError] = (), names: Iterable[object] = ()
    ) -> None:
        super().__init__(fits)
        self.names = list(names) or list(range(len(self)))

    def table(self) -> list[dict[str, Any]]:
        return [
            {"series": name, **(fit.parameters | fit.figures() if isinstance(fit, Fit) else {})}
            | {"note": fit.note if isinstance(fit, Fit) else str(fit)}
            for name, fit in zip(self.names, self, strict=True)
        ]


def fit_gev_many(samples: "Iterable[ArrayLike] | pd.DataFrame") -> Fits:
    """Fit many series of any lengths by maximum likelihood. A series with no fit has its error in its place.

    A DataFrame has a series in each column, with blanks where it has no value, or the columns `group` and `value`.
    """
    names, samples = series_of(samples)
    results: dict[int, Fit[GEV] | XltailError] = {}
    by_length: defaultdict[int, dict[int, Array]] = defaultdict(dict)
    for position, sample in enumerate(samples):
        try:
            maxima = as_maxima(sample)
            by_length[maxima.size][position] = maxima
        except XltailError as error:
            results[position] = error.with_traceback(None)
    for length, group in by_length.items():
        positions = list(group)
        series = list(group.values())
        for part in row_chunks(len(group), length):
            results.update(zip(positions[part], _fit_rows(np.array(series[part])), strict=True))
    return Fits((results[position] for position in range(len(results))), names)


def refit_gev(samples: Array, method: str = "mle") -> Array:
    """Loc, scale and shape for each row of `samples`; NaN where it has no fit."""
    if method == "lmom":
        return match_gev(np.sort(samples, axis=1))
    return solve_gev(samples, prior=method == "gmle").parameters


@quietly
def fit_gumbel(maxima: ArrayLike) -> Fit[Gumbel]:
    """Fit the GEV with its shape held at zero, by maximum likelihood."""
    values = as_maxima(maxima)
    found = estimators.gumbel(values[None])
    if not np.isfinite(found.parameters).all():
        raise NoAnswerError(
            "the Gumbel likelihood has no maximum that can be found for these values"
        )
    model = Gumbel(*found.parameters[0].tolist())
    errors = dict(zip(("loc", "scale"), found.std_errors[0].tolist(), strict=True))
    return Fit(model, errors, model.loglik(values), values.size, "mle", 2)
