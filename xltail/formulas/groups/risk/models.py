"""Making a model from cells, and asking it about its density, its likelihood and samples."""

import math
from typing import Annotated

from xltail.arrays import DEFAULT_SEED
from xltail.distributions.base import Model
from xltail.distributions.built.policies import Policies, on_policies
from xltail.distributions.text import build_model, parse_model
from xltail.errors import InputError, NoAnswerError
from xltail.fitting.severity.likelihood import log_likelihood
from xltail.formulas.arguments import NumberColumn, Points, read_model, read_number, says_unlimited
from xltail.formulas.cells import ArgumentCells, Rows, is_heading
from xltail.formulas.claim_terms import CappedAt, ReportedAbove, bands_in, claim_terms
from xltail.formulas.registry import Example, formula
from xltail.formulas.samples import LOSSES

GROUP = "Models"

AnyModel = Annotated[Model, "Model text such as gev(2.33, 0.68, 0.12), or a fit table."]
Data = Annotated[NumberColumn, "A row or column of numbers."]
Seed = Annotated[int, f"A whole number that fixes the random draws; {DEFAULT_SEED} if omitted."]
_Point = Annotated[Points, "A value, or a range of them."]
_Parameter = Annotated[ArgumentCells | None, "The next parameter, if the family has one."]


@formula("TAILMODEL", GROUP, Example(("gev", 2.25, 0.71, 0.11), "gev(2.25, 0.71, 0.11)"))
def tail_model(
    family: Annotated[str, "A family's name, such as gev or lognormal."],
    p1: Annotated[
        ArgumentCells,
        "The first parameter: a number or, for a family built on another, a model.",
    ],
    p2: _Parameter = None,
    p3: _Parameter = None,
    p4: _Parameter = None,
    p5: _Parameter = None,
    p6: _Parameter = None,
) -> str:
    """Model text from a family's name and its parameters in cells.

    For policies, p2 may be a profile, as in AGGMODEL.
    """
    if family.strip().lower() == Policies.family and p2 is not None and p2.width > 1 and p3 is None:
        return str(parse_model(str(on_policies(read_model(p1), bands_in(p2)))))
    given = [p1, p2, p3, p4, p5, p6]
    while given[-1] is None:
        given.pop()
    parameters: list[float | Model] = []
    for position, grid in enumerate(given, start=1):
        if grid is None or grid.omitted:
            raise InputError(f"p{position} is blank; give each parameter in turn")
        if says_unlimited(grid.cells[0]):
            parameters.append(math.inf)
        else:
            parameters.append(read_model(grid) if is_heading(grid.cells[0]) else read_number(grid))
    # Reading it back applies the limits on text.
    return str(parse_model(str(build_model(family, parameters))))


@formula("MODELPDF", GROUP, Example(("exponential(2)", 1), 2 * math.exp(-2)))
def model_pdf(model: AnyModel, x: _Point) -> Rows:
    """The model's density at x; for a count, the probability of exactly x."""
    return x.map(model.pdf)


@formula("MODELCDF", GROUP, Example(("normal(0, 1)", 1.96), 0.9750021048517795))
def model_cdf(model: AnyModel, x: _Point) -> Rows:
    """The probability of a value at or below x."""
    return x.map(model.cdf)


@formula("LOGLIK", GROUP, Example(("exponential(0.25)", LOSSES), 4 * math.log(0.25) - 3.75))
def loglik(
    model: AnyModel,
    data: Data,
    reported_above: ReportedAbove = None,
    capped_at: CappedAt = None,
) -> float:
    """The log-likelihood of the data under the model.

    For a gpd with a tail_prob it is that of the values above the threshold, as in GPDFIT's table.
    """
    total = log_likelihood(model, data.numbers, **claim_terms(data, reported_above, capped_at))
    if total == -math.inf:
        raise NoAnswerError(
            "a value in data is impossible under this model, so the log-likelihood is minus infinity"
        )
    return total


@formula(
    "MODELSAMPLE", GROUP, Example(("exponential(1)", 5), -math.log(0.5118216247002567)), table=True
)
def model_sample(
    model: AnyModel,
    n: Annotated[int, "How many values to draw."],
    seed: Annotated[
        int,
        f"A whole number that fixes the draws; {DEFAULT_SEED} if omitted. Give each column a seed of its own.",
    ] = DEFAULT_SEED,
) -> Rows:
    """A column of n random values from the model, with no heading. Two columns with the same seed move together, so do
    not add them up: for several lines, use JOINTSAMPLE.

    The same seed gives the same draws, whatever the model. Two lognormal lines left at the default seed have their
    best and worst years in the same rows, and their total shows no diversification.
    """
    return [[value] for value in model.sample(n, seed=seed).tolist()]
