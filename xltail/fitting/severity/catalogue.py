"""The families that can be fitted to losses: one record for each, with all that the fits and the studies know of it."""

import functools
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from xltail.arrays import Array
from xltail.distributions.base import Model
from xltail.distributions.text import families
from xltail.fitting.extremes.maxima.gev import refit_gev
from xltail.fitting.severity import composite, estimators, parametrisations, starts
from xltail.fitting.severity.burr import burr
from xltail.fitting.severity.estimators import Estimates
from xltail.fitting.severity.likelihood import Parametrisation
from xltail.fitting.severity.parametrisations import Parameters


@dataclass(frozen=True)
class FittedFamily:
    """The first three fields are enough for a family of positive losses with positive parameters."""

    name: str  # as in model text
    title: str  # as a report prints it
    estimator: Callable[[Array], Estimates]  # maximum likelihood on complete samples, one to a row
    # The coordinates in which a search or an interval moves the parameters, and how many; by default their logarithms.
    coordinates: Callable[..., Parameters] = parametrisations.logarithms
    free: int | None = None
    # By default, the estimator's answer.
    starts: Callable[[Array, float], Iterable[list[float]]] | None = None
    # A quicker estimator, for samples of its own.
    for_simulation: Callable[[Array], Estimates] | None = None
    least: float = 0.0  # every loss must be above this
    takes_zero: bool = False
    ranked: bool = True  # FITCOMPARE and the studies try it without being asked
    for_totals: bool = False  # the bPOE study tries it on annual totals
    body: bool = True  # it can be the body of a splice
    censored: bool = True  # its fit can allow for thresholds and caps
    limits: tuple[str, ...] = ()  # the families that it tends to, on any losses
    truncated_limit: str = ""  # the family that it tends to when every loss has a threshold
    no_maximum: str = "its parameters run off without end; fit another family"
    note: str = ""  # for every fit


def _composite(name: str, title: str, estimator: Callable[[Array], Estimates]) -> FittedFamily:
    return FittedFamily(name, title, estimator, body=False, censored=False)


def _gev(rows: Array) -> Estimates:
    """The parameters alone. A single fit goes through `fit_gev`, which has the errors and the cautions."""
    return estimators.estimates(*((column, column * math.nan) for column in refit_gev(rows).T))


_RECORDS = [
    # The normal is not ranked, since it allows negative losses.
    FittedFamily(
        "normal",
        "Normal",
        estimators.normal,
        parametrisations.normal,
        least=-math.inf,
        ranked=False,
        truncated_limit="exponential",
    ),
    FittedFamily(
        "lognormal",
        "Lognormal",
        estimators.lognormal,
        parametrisations.normal,
        for_totals=True,
        truncated_limit="pareto",
    ),
    FittedFamily("exponential", "Exponential", estimators.exponential, takes_zero=True),
    FittedFamily(
        "gamma",
        "Gamma",
        estimators.gamma,
        parametrisations.gamma,
        for_totals=True,
        no_maximum=(
            "its shape runs to zero, which is a pareto of shape 0 with an exponential taper; fit pareto or lognormal"
        ),
    ),
    FittedFamily(
        "weibull",
        "Weibull",
        estimators.weibull,
        parametrisations.weibull,
        for_totals=True,
        truncated_limit="pareto",
    ),
    FittedFamily(
        "invgamma",
        "Inverse gamma",
        estimators.inverse_gamma,
        parametrisations.inverse_gamma,
        for_totals=True,
        truncated_limit="pareto",
    ),
    # Nor is the log-gamma, whose rank would change with the currency unit.
    FittedFamily(
        "loggamma",
        "Log-gamma",
        estimators.log_gamma,
        parametrisations.gamma,
        least=1.0,
        ranked=False,
        no_maximum="its shape runs to zero, and its tail tends to a pareto's; fit pareto instead",
        note="A log-gamma fit changes with the currency unit.",
    ),
    FittedFamily(
        "pareto",
        "Pareto",
        estimators.pareto,
        parametrisations.first_parameter,
        free=1,
        starts=starts.pareto,
        for_totals=True,
    ),
    FittedFamily(
        "burr",
        "Burr",
        burr,
        parametrisations.burr,
        starts=starts.burr,
        for_simulation=functools.partial(burr, simulated=True),
        for_totals=True,
        limits=("weibull", "pareto"),
    ),
    _composite("exppareto", "Exponential-Pareto", composite.exp_pareto),
    _composite("igpareto", "Inverse gamma-Pareto", composite.ig_pareto),
    _composite("lnpareto", "Lognormal-Pareto", composite.ln_pareto),
    _composite("scollnik", "Scollnik lognormal-Pareto", composite.scollnik),
    FittedFamily(
        "gumbel",
        "Gumbel",
        estimators.gumbel,
        parametrisations.gev,
        least=-math.inf,
        ranked=False,
        body=False,
        truncated_limit="exponential",
    ),
    FittedFamily(
        "gev",
        "GEV",
        _gev,
        parametrisations.gev,
        starts=starts.gev,
        least=-math.inf,
        ranked=False,
        body=False,
        no_maximum="it collapses to a gpd, or its shape runs to -1; use GPDFIT",
    ),
]
FAMILIES = {family.name: family for family in _RECORDS}


def parametrise(family: str, origin: Parameters) -> Parametrisation:
    """The family's models around the one with these parameters."""
    kind = families()[family]
    record = FAMILIES.get(family)
    # A GPD has no record, since it is fitted to a tail alone.
    moved = record.coordinates if record else parametrisations.gpd
    size = (record.free or len(origin)) if record else 2

    def model(point: Array) -> Model:
        return kind(*moved(origin, *point.tolist()))

    return Parametrisation(model, size)


def parametrisation_of(model: Model) -> Parametrisation:
    return parametrise(model.family, list(model.parameters.values()))
