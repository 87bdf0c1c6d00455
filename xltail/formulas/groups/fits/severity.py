"""Fitting, comparing and testing models of the size of a loss."""

import re
from typing import Annotated

from xltail.arrays import DEFAULT_CONFIDENCE, DEFAULT_REPLICATES, DEFAULT_SEED, Array
from xltail.diagnostics.goodness import goodness_of_fit
from xltail.diagnostics.ranking import compare_fits
from xltail.errors import InputError
from xltail.fitting.bayes.estimates import fit_bayes, posterior_predictive
from xltail.fitting.severity.choice import DEFAULT_FAMILIES
from xltail.fitting.severity.families import LOSS_FAMILIES, fit_loss
from xltail.fitting.severity.splice import BODY_FAMILIES, fit_splice
from xltail.formulas.arguments import Labels, NumberColumn
from xltail.formulas.cells import Rows
from xltail.formulas.claim_terms import CappedAt, ReportedAbove, claim_terms
from xltail.formulas.groups.fits.tails import GROUP, AllLosses, TailThreshold
from xltail.formulas.groups.fits.uncertainty import Confidence, Replicates
from xltail.formulas.groups.risk.measures import Level
from xltail.formulas.groups.risk.models import Seed
from xltail.formulas.registry import Example, formula
from xltail.formulas.samples import CLAIMS
from xltail.formulas.tables import INFINITE, fit_table
from xltail.risk import measures

_Losses = Annotated[NumberColumn, "A row or column of losses."]
_Composite = Annotated[str, "exppareto, igpareto or lnpareto."]
_Prior = Annotated[
    NumberColumn | None,
    "{shape, scale} of theta's prior; for lnpareto, beta's and then c, the centre of ln theta. Weak if omitted.",
]


@formula("LOSSFIT", GROUP, Example((CLAIMS, "gamma"), 0.7851135, at=(1, 1)), table=True)
def loss_fit(
    losses: _Losses,
    family: Annotated[str, f"One of {', '.join(LOSS_FAMILIES)}."],
    reported_above: ReportedAbove = None,
    capped_at: CappedAt = None,
) -> Rows:
    """Fits a severity or composite family by maximum likelihood. The fit table's top-left cell is the model.

    No loss is left out: a zero or negative loss that the family cannot produce is an error, which counts them. So is a
    burr or scollnik that collapses to a simpler family. Only a loggamma fit depends on the currency unit.

    With reported_above or capped_at, the model is that of a loss above the least threshold, and the parameter rows are
    the family's own. Three more rows give the ground-up model, how many losses are capped, and the reported share. If
    thresholds differ that share is under 1: give it to COUNTFIT as the exposure, for the count that fits the model.
    """
    return fit_table(
        fit_loss(losses.numbers, family, **claim_terms(losses, reported_above, capped_at))
    )


@formula("SPLICEFIT", GROUP, Example((CLAIMS, 30), 4.246629, at=(1, 1)), table=True)
def splice_fit(
    losses: AllLosses,
    threshold: TailThreshold = None,
    body: Annotated[str, f"One of {', '.join(BODY_FAMILIES)}; the first if omitted."] = "lognormal",
    reported_above: ReportedAbove = None,
    capped_at: CappedAt = None,
) -> Rows:
    """Fits a body to the losses up to a threshold and a GPD to those above it. The top-left cell is the model.

    The body is fitted as cut off at the threshold, so its parameters differ from LOSSFIT's. The likelihood is that of
    all the losses; AIC and BIC count tail_prob as a parameter, but not the threshold. Thresholds and caps are as in
    LOSSFIT.
    """
    return fit_table(
        fit_splice(
            losses.numbers,
            threshold=threshold,
            body=body,
            **claim_terms(losses, reported_above, capped_at),
        )
    )


@formula("FITCOMPARE", GROUP, Example((CLAIMS,), 378.450192, at=(1, 3)), table=True)
def fit_compare(
    losses: _Losses,
    families: Annotated[
        Labels | None,
        "A range of family names, or a list in one text; all but normal and loggamma if omitted.",
    ] = None,
    reported_above: ReportedAbove = None,
    capped_at: CappedAt = None,
) -> Rows:
    """Fits several families to the losses and ranks them, least AIC first, with KS and Anderson-Darling distances.

    A family that has no fit comes last, and its note says why. For p-values, use FITTEST. With reported_above or
    capped_at the distances are from KAPLANMEIER, and a last column gives each fit's reported share, as in LOSSFIT.
    """
    cells = (
        [str(cell) for cell in families.values if cell is not None]
        if families
        else DEFAULT_FAMILIES
    )
    names = [name for cell in cells for name in re.split("[,;]", cell) if name.strip()]
    rows: Rows = [["family", "model", "loglik", "aic", "bic", "ks", "ad", "note"]]
    terms = claim_terms(losses, reported_above, capped_at)
    ranking = compare_fits(losses.numbers, families=names, **terms)
    for each in ranking:
        if each.fit is None or each.ks is None or each.ad is None:
            rows.append([each.family, *[""] * 6, each.note])
        else:
            fit = each.fit
            rows.append(
                [
                    each.family,
                    str(fit.model),
                    fit.loglik,
                    fit.aic,
                    fit.bic,
                    each.ks,
                    each.ad,
                    each.note,
                ]
            )
    if reported_above or capped_at:
        shares = [each.fit.extras.get("reported share", 1) if each.fit else "" for each in ranking]
        return [[*row, share] for row, share in zip(rows, ["reported share", *shares], strict=True)]
    return rows


def _prior(prior: NumberColumn | None) -> Array | None:
    if prior is None or not prior.present.any():
        return None
    if not prior.present[prior.present.argmax() :][: prior.numbers.size].all():
        raise InputError("prior has a gap; give each of its numbers in turn")
    return prior.numbers


@formula("BAYESFIT", GROUP, Example((CLAIMS, "exppareto"), 22.054397, at=(1, 1)), table=True)
def bayes_fit(
    losses: _Losses,
    family: _Composite,
    prior: _Prior = None,
    method: Annotated[
        str, "exact (the default), or published to reproduce Deng, Aminzadeh & Ji (2021)."
    ] = "exact",
    confidence: Confidence = DEFAULT_CONFIDENCE,
) -> Rows:
    """Bayes estimates of a composite family: posterior means, standard deviations and credible intervals.

    Theta's prior is inverse gamma for exppareto and gamma for igpareto, and is flat in ln theta if omitted. For
    lnpareto, beta's is gamma(2, 0.5) and c is the median of ln x if omitted. The published estimator is biased and has
    no intervals. The row tail says absurd if the losses give no support to the model's high quantiles.
    """
    fit = fit_bayes(
        losses.numbers, family, prior=_prior(prior), method=method, confidence=confidence
    )
    heading, *rows = fit_table(fit)
    for row in rows:
        bounds = fit.intervals.get(str(row[0]))
        row += (
            [INFINITE if bound == float("inf") else bound for bound in bounds]
            if bounds
            else ["", ""]
        )
    return [[*heading, "lower", "upper"], *rows]


@formula("BAYESVAR", GROUP, Example((CLAIMS, "exppareto", 0.9), 3180.72675))
def bayes_var(losses: _Losses, family: _Composite, level: Level, prior: _Prior = None) -> Rows:
    """VaR of the next loss under a composite family, averaged over the posterior of its parameters.

    This is the posterior-predictive distribution. For the VaR at the estimates alone, pass BAYESFIT to VALUEATRISK.
    Read BAYESFIT's note first: a composite's tail can be absurd for losses that it does not fit.
    """
    model = posterior_predictive(losses.numbers, family, prior=_prior(prior))
    return level.map(lambda levels: measures.value_at_risk(model, levels))


@formula("BAYESLTVAR", GROUP, Example((CLAIMS, "exppareto", 0.9, 10000), 8590.5529))
def bayes_ltvar(
    losses: _Losses,
    family: _Composite,
    level: Level,
    cap: Annotated[float, "The most that one loss can cost."],
    prior: _Prior = None,
) -> Rows:
    """Limited TVaR of the next loss under a composite family, averaged over the posterior of its parameters."""
    model = posterior_predictive(losses.numbers, family, prior=_prior(prior))
    return level.map(lambda levels: measures.ltvar(model, levels, cap))


@formula(
    "FITTEST", "Data and checks", Example((CLAIMS, "lognormal"), 0.04734369, at=(1, 1)), table=True
)
def fit_test(
    losses: Annotated[NumberColumn, "A row or column of losses or maxima."],
    family: Annotated[
        str,
        "Any family of LOSSFIT; gpd; splice, which has a lognormal body; gev lmom; or gev gmle.",
    ],
    threshold: Annotated[
        float | None, "For gpd and splice, where the tail starts; GPDTHRESHOLD's if omitted."
    ] = None,
    replicates: Replicates = DEFAULT_REPLICATES,
    seed: Seed = DEFAULT_SEED,
    reported_above: ReportedAbove = None,
    capped_at: CappedAt = None,
) -> Rows:
    """Kolmogorov-Smirnov and Anderson-Darling tests of a fitted family. A small p-value is evidence against it.

    The p-values allow for the fitting: they come from samples that are drawn from the fitted model and fitted again.
    With more than 1,000 values, the statistics use them all and the simulated samples hold 1,000 each. With
    reported_above or capped_at the distances are from KAPLANMEIER, and each simulated claim has a real one's terms.
    """
    terms = claim_terms(losses, reported_above, capped_at)
    test = goodness_of_fit(
        losses.numbers, family, threshold=threshold, replicates=replicates, seed=seed, **terms
    )
    return [
        ["quantity", "estimate", "p-value"],
        ["KS", test.ks, test.ks_p_value],
        ["Anderson-Darling", test.ad, test.ad_p_value],
        ["n", test.n, ""],
        ["model", str(test.model), ""],
        ["replicates", test.replicates, ""],
        ["failed", test.failed, ""],
        ["note", test.note, ""],
    ]
