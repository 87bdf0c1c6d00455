"""Which model of one loss a study uses, and which others the data leave plausible.

The rule is our own. A family is plausible if its AIC is within LITTLE_SUPPORT of the least (Burnham & Anderson 2002),
and its tail passes a likelihood-ratio test against the GPD:

    deviance = 2 (the GPD's log-likelihood - the family's), of how many losses pass the threshold and by how much

That is taken as chi-square on 3 degrees of freedom, for the tail's share, scale and shape.
"""

import contextlib
import math
from dataclasses import dataclass, replace

import scipy

from xltail.arrays import as_choice, quietly
from xltail.distributions.base import Model
from xltail.distributions.claims import Claims
from xltail.distributions.families.extremes import GPD
from xltail.errors import NoAnswerError
from xltail.fitting.extremes.tails.gpd import fit_tail
from xltail.fitting.inference.results import Fit
from xltail.fitting.predictive.prior import DEFAULT_PRIOR, ShapePrior
from xltail.fitting.predictive.severity import severity_posterior
from xltail.fitting.severity.catalogue import FAMILIES, parametrisation_of
from xltail.fitting.severity.families import Fitted, as_reported, fit_claims
from xltail.fitting.severity.likelihood import Parametrisation, claims_loglik
from xltail.fitting.severity.own import OWN, is_model_text, own_severity
from xltail.fitting.severity.splice import fit_spliced
from xltail.memo import memoize

AUTO = "auto"
SPLICE = "splice"
BAYES = "bayes"
DEFAULT_FAMILIES = tuple(name for name, family in FAMILIES.items() if family.ranked)
BAYES_ALONE = "bayes alone"  # with no rivals, which take far longer to fit
SEVERITIES = (AUTO, *DEFAULT_FAMILIES, SPLICE, BAYES)

LITTLE_SUPPORT = 10  # in AIC; Burnham and Anderson's mark of a model with essentially no support
TAIL_SIGNIFICANCE = 0.05  # the customary level
FEW_IN_TAIL = 30  # exceedances; fewer leave the shape's standard error above about 0.2
HEAVY_SHAPE = 0.8  # within about a standard error of 1, where the mean ends

# The last suits a list that starts at a reporting minimum.
_BODIES = ("lognormal", "gamma", "weibull", "pareto")
AS_GOOD = 4  # in AIC; from here they find considerably less support
_STEADY = (
    "Its tail rests on the largest losses and a weak prior, so it moves smoothly with the data."
)


@dataclass(frozen=True)
class Rival:
    family: str
    fitted: Fitted | None
    refusal: str = ""  # why it has no fit
    body: str = ""  # of a splice
    tail_p: float | None = None  # of its tail against the GPD's
    plausible: bool = False

    @property
    def fit(self) -> Fit[Model] | None:
        return self.fitted.fit if self.fitted else None

    def required(self) -> Fitted:
        if self.fitted is None:
            raise NoAnswerError(self.refusal)
        return self.fitted

    @property
    def aic(self) -> float:
        return self.fit.aic if self.fit else math.inf


@dataclass(frozen=True)
class Choice:
    rivals: tuple[Rival, ...]  # the one used, then the plausible ones, then the rest, each by AIC
    reason: str

    @property
    def used(self) -> Rival:
        return self.rivals[0]

    @property
    def splice(self) -> Rival:
        return next(rival for rival in self.rivals if rival.family == SPLICE)


@memoize(entries=16)
@quietly
def choose_severity(
    claims: Claims,
    family: str = AUTO,
    threshold: float | None = None,
    prior: ShapePrior = DEFAULT_PRIOR,
) -> Choice:
    """The splice, whose tail rests on the largest losses alone, unless that tail is unsound and a family does as well.

    A family that fits thousands of small losses may still be far out in the tail, and its intervals would not know it.
    """
    if str(family).lower().split() == BAYES_ALONE.split():
        return Choice((bayes_rival(claims, threshold, prior, noted=False),), _STEADY)
    own = own_severity(claims, family) if is_model_text(family) else None
    family = OWN if own else as_choice(family, "family", SEVERITIES)
    tail = None
    try:
        tail = fit_tail(claims, threshold)
        splice = _best_splice(claims, tail, threshold)
    except NoAnswerError as error:
        splice = Rival(SPLICE, None, str(error))
    families = [_plain(claims, name, tail) for name in DEFAULT_FAMILIES]
    least = min(
        rival.aic for rival in [*families, splice] if _tail_fits(rival) or rival.fit is None
    )
    families = [
        replace(each, plausible=_tail_fits(each) and each.aic <= least + LITTLE_SUPPORT)
        for each in families
    ]
    rivals = sorted([*families, splice], key=_rank)
    reason = "As asked for."
    if own:
        used = Rival(OWN, own, tail_p=_tail_p(own.fit.model, tail, claims) if tail else None)
        used = replace(used, plausible=_tail_fits(used) and used.aic <= least + LITTLE_SUPPORT)
    elif family == AUTO:
        used, reason = _automatic(rivals, splice, tail, threshold_given=threshold is not None)
    elif family == BAYES:
        used = bayes_rival(claims, threshold, prior)
        reason = _STEADY
    else:
        used = next(rival for rival in rivals if rival.family == family)
    # As the model used, the splice is judged by its tail. As a rival, it must fit as well as any other.
    others = [
        replace(rival, plausible=rival.plausible and rival.aic <= least + LITTLE_SUPPORT)
        for rival in rivals
        if rival is not used
    ]
    return Choice((used, *sorted(others, key=_rank)), reason)


def _rank(rival: Rival) -> tuple[bool, float]:
    return not rival.plausible, rival.aic


def bayes_rival(
    claims: Claims, threshold: float | None, prior: ShapePrior, *, noted: bool = True
) -> Rival:
    """The one model that goes with `aggregate_bayes`. It is not ranked, since it maximises no likelihood."""
    posterior = severity_posterior(claims, threshold, prior)
    model = posterior.model
    has_body = posterior.tail.tail_prob < 1
    # A body brings mu, sigma, the least loss and the tail's share.
    free = 6 if has_body else 2
    note = posterior.note if noted else ""  # it needs a second posterior, with no prior
    fit = Fit(model, {}, claims_loglik(model, claims), claims.amounts.size, BAYES, free, note)
    fixed = Parametrisation(lambda _: model, 0)
    fitted = Fitted(fit, fixed, posterior.tail, posterior.reported_share)
    return Rival(BAYES, fitted, body="lognormal" if has_body else "", plausible=True)


def _automatic(
    rivals: list[Rival], splice: Rival, tail: Fit[GPD] | None, *, threshold_given: bool
) -> tuple[Rival, str]:
    near = [
        each
        for each in rivals
        if each.plausible == rivals[0].plausible and each.aic <= rivals[0].aic + AS_GOOD
    ]
    finite = [
        each for each in near if each is not splice and each.fit and each.fit.model.mean < math.inf
    ]
    if splice.fit is None or tail is None:
        reason = "No splice can be fitted, so the study takes the family that fits best."
        return (finite or rivals)[0], reason
    weakness = "" if threshold_given else _weakness(tail)
    if weakness and finite:
        reason = f"A GPD tail {weakness}, and this family fits as well, the largest losses too."
        return finite[0], reason
    reason = "Its tail rests on the largest losses alone, so the many small ones cannot distort it."
    return splice, reason


def _weakness(tail: Fit[GPD]) -> str:
    if (count := tail.n_in_likelihood or 0) < FEW_IN_TAIL:
        return f"would rest on only {count} losses"
    if tail.model.shape > HEAVY_SHAPE:
        return f"would have a shape of {tail.model.shape:.2f}, with a mean that is infinite or nearly so"
    return "would set an upper end to the losses" if tail.model.shape < 0 else ""


def _best_splice(claims: Claims, tail: Fit[GPD], threshold: float | None) -> Rival:
    if tail.model.tail_prob == 1:  # no loss is left for a body
        return Rival(
            SPLICE,
            as_reported(tail, parametrisation_of(tail.model), claims, tail.model),
            plausible=True,
        )
    splices = []
    for body in _BODIES:
        with contextlib.suppress(NoAnswerError):
            splices.append(
                Rival(SPLICE, fit_spliced(claims, threshold, body), body=body, plausible=True)
            )
    if not splices:
        raise NoAnswerError(
            f"no family fits the losses up to the threshold, {tail.model.threshold:.6g}"
        )
    return min(splices, key=lambda rival: rival.aic)


def _plain(claims: Claims, family: str, tail: Fit[GPD] | None) -> Rival:
    try:
        fitted = fit_claims(claims, family)
    except NoAnswerError as error:
        return Rival(family, None, str(error))
    return Rival(family, fitted, tail_p=_tail_p(fitted.fit.model, tail, claims) if tail else None)


def _tail_fits(rival: Rival) -> bool:
    return rival.fit is not None and (rival.tail_p is None or rival.tail_p >= TAIL_SIGNIFICANCE)


def _tail_p(model: Model, tail: Fit[GPD], claims: Claims) -> float:
    """A likelihood-ratio test of how many losses pass the threshold, and by how much, against the GPD."""
    gpd = tail.model
    count = float(tail.n_in_likelihood or 0)
    share = float(model.sf(gpd.threshold))
    trials = count / gpd.tail_prob
    in_number = (
        scipy.special.rel_entr([gpd.tail_prob, 1 - gpd.tail_prob], [share, 1 - share]).sum()
        * trials
    )
    in_size = tail.loglik - claims_loglik(model, claims.above(gpd.threshold))
    deviance = 2 * (in_number + in_size)
    return 0.0 if math.isnan(deviance) else float(scipy.special.chdtrc(3, max(deviance, 0)))
