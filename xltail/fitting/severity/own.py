"""A severity that the user brings as model text, such as a market curve. It is taken as known, and not fitted."""

import math

from xltail.distributions.built.layer import above_threshold
from xltail.distributions.claims import Claims
from xltail.distributions.text import parse_model
from xltail.errors import InputError, NoAnswerError
from xltail.fitting.inference.results import Fit
from xltail.fitting.severity.families import Fitted, as_reported
from xltail.fitting.severity.likelihood import Parametrisation, claims_loglik

OWN = "own"

_NOTE = "The curve is the user's own, so intervals allow for the count alone."


def is_model_text(family: str) -> bool:
    return "(" in str(family)


def own_severity(claims: Claims, text: str) -> Fitted:
    """The curve is of a ground-up loss. Above a reporting threshold it is truncated, as a fitted one is."""
    model = parse_model(text)
    if not model.continuous or above_threshold(model)[0] < 1:
        raise InputError(
            f"a severity of your own must be a continuous curve of the whole ground-up loss, such as "
            f"lognormal(10.8, 1.5), and this {model.family} is not; give policy limits as a profile"
        )
    least, greatest = model.support
    loglik = claims_loglik(model, claims)
    # The count is of every claim, so it would not go with a curve that leaves some out.
    if not loglik > -math.inf:
        span = f"from {least:,.12g} " + (
            "upward" if greatest == math.inf else f"to {greatest:,.12g}"
        )
        raise NoAnswerError(
            f"your own curve runs {span}, and some of the losses are impossible under it; check its unit, "
            "or leave those losses out"
        )
    fit = Fit(model, {}, loglik, claims.amounts.size, OWN, 0, _NOTE)
    return as_reported(fit, Parametrisation(lambda _: model, 0), claims)
