"""Fitting the GEV to maxima, and its confidence intervals."""

import math
from typing import Annotated

from xltail.arrays import DEFAULT_CONFIDENCE, DEFAULT_REPLICATES, DEFAULT_SEED
from xltail.fitting.extremes.maxima.gev import fit_gev
from xltail.fitting.extremes.maxima.gev_bayes import CredibleInterval, gev_bayes
from xltail.fitting.extremes.maxima.gev_intervals import (
    DEFAULT_YEARS,
    gev_intervals,
    gev_replicates,
)
from xltail.fitting.extremes.maxima.gev_periods import gev_period_intervals
from xltail.formulas.arguments import NumberColumn
from xltail.formulas.cells import Rows
from xltail.formulas.groups.fits import tails
from xltail.formulas.groups.fits.uncertainty import GROUP, Confidence, Replicates
from xltail.formulas.groups.risk.models import Seed
from xltail.formulas.registry import Example, formula
from xltail.formulas.samples import MAXIMA
from xltail.formulas.tables import fit_table, interval_table

Maxima = Annotated[
    NumberColumn,
    "A row or column of block maxima, such as each year's largest value, or BLOCKMAXIMA's table.",
]
_Method = Annotated[
    str, "profile (the default, and the most reliable), bootstrap, montecarlo or delta."
]
_Fit = Annotated[
    str, "The method of GEVFIT that makes the estimates: mle (the default), lmom or gmle."
]
Years = Annotated[
    NumberColumn | None, "A row or column of return periods; nine from 2 to 1,000 if omitted."
]


@formula("GEVFIT", tails.GROUP, Example((MAXIMA,), 0.2089116, at=(3, 1)), table=True)
def gev_fit(
    maxima: Maxima,
    method: Annotated[
        str,
        "mle (the default), lmom, gmle (a prior on the shape) or, for comparison, grid or step (1% steps).",
    ] = "mle",
) -> Rows:
    """Fits the generalised extreme-value distribution to maxima. The fit table's top-left cell is the model.

    A positive shape is a heavy tail. Only mle and gmle give standard errors. gmle steadies a short record of floods or
    rain, by holding the shape between -0.5 and 0.5 and near 0.1; that prior says nothing of losses.
    """
    return fit_table(fit_gev(maxima.numbers, method=method))


@formula("GEVCI", GROUP, Example((MAXIMA, 10), 6.740691, at=(4, 3), tolerance=1e-5), table=True)
def gev_ci(
    maxima: Maxima,
    years: Years = None,
    method: _Method = "profile",
    confidence: Confidence = DEFAULT_CONFIDENCE,
    replicates: Replicates = DEFAULT_REPLICATES,
    seed: Seed = DEFAULT_SEED,
    fit: _Fit = "mle",
) -> Rows:
    """Confidence intervals for the GEV's parameters and return levels.

    A side that the data do not bound reads "unbounded". The resampling methods fill the column mean and add the rows
    replicates, failed and note; the others add a note row only when they have a caution. With gmle the profile is that
    of the likelihood times the prior. With lmom it is replaced by the models that reproduce the data's L-moments.
    """
    periods = years.numbers if years else DEFAULT_YEARS
    return interval_table(
        gev_intervals(
            maxima.numbers,
            years=periods,
            method=method,
            confidence=confidence,
            replicates=replicates,
            seed=seed,
            fit=fit,
        )
    )


@formula(
    "GEVPERIODCI", GROUP, Example((MAXIMA, 4), 0.0695168, at=(1, 1), tolerance=1e-4), table=True
)
def gev_period_ci(
    maxima: Maxima,
    x: Annotated[float, "The size of the event."],
    method: _Method = "profile",
    confidence: Confidence = DEFAULT_CONFIDENCE,
    replicates: Replicates = DEFAULT_REPLICATES,
    seed: Seed = DEFAULT_SEED,
    fit: _Fit = "mle",
) -> Rows:
    """How rare an event is: confidence intervals for its yearly probability and its return period under a GEV."""
    return interval_table(
        gev_period_intervals(
            maxima.numbers,
            x,
            method=method,
            confidence=confidence,
            replicates=replicates,
            seed=seed,
            fit=fit,
        )
    )


@formula(
    "GEVBOOT",
    GROUP,
    Example((MAXIMA, "bootstrap", 5), 2.238697, at=(1, 0), tolerance=1e-4),
    table=True,
)
def gev_boot(
    maxima: Maxima,
    method: Annotated[
        str, "bootstrap (the default) resamples the data; montecarlo draws from the fit."
    ] = "bootstrap",
    replicates: Replicates = DEFAULT_REPLICATES,
    seed: Seed = DEFAULT_SEED,
    fit: _Fit = "mle",
) -> Rows:
    """The refitted loc, scale and shape of each replicate behind GEVCI. A replicate with no fit reads NA."""
    fits = gev_replicates(
        maxima.numbers, method=method, replicates=replicates, seed=seed, fit=fit
    ).tolist()
    rows: Rows = [["NA"] * 3 if math.isnan(fit[0]) else fit for fit in fits]
    return [["loc", "scale", "shape"], *rows]


@formula("GEVBAYES", GROUP, Example((MAXIMA, 100), 6.35288, at=(4, 6), tolerance=1e-4), table=True)
def gev_bayes_table(
    maxima: Maxima, years: Years = None, confidence: Confidence = DEFAULT_CONFIDENCE
) -> Rows:
    """Posterior medians and credible bounds for the GEV's parameters and return levels, and the predictive levels.

    A predictive level is passed once in so many years when the doubt about the parameters is counted too. The prior is
    that of GEVFIT's gmle, which was made for floods. The result comes from quadrature, so there is no seed.
    """
    found = gev_bayes(
        maxima.numbers, years=years.numbers if years else DEFAULT_YEARS, confidence=confidence
    )
    levels = {row.quantity: row.predictive for row in found if isinstance(row, CredibleInterval)}
    heading, *rows = interval_table(found)
    return [
        [*heading, "predictive"],
        *([*row, "" if (at := levels.get(str(row[0]))) is None else at] for row in rows),
    ]
