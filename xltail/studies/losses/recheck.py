"""The loss study's figures that have a closed form, for the Recheck tab."""

from xltail.studies.losses.models import Models
from xltail.studies.losses.tabs.annual import AnnualTab
from xltail.studies.losses.tabs.tail import TailTab
from xltail.studies.recheck import Recheck
from xltail.studies.year_model import INFINITE
from xltail.workbook.description import functions as fn
from xltail.workbook.description.formats import decimals


def recheck(
    models: Models, tail: TailTab, annual: AnnualTab, level: float, *, template: bool
) -> Recheck:
    claims = models.claims
    years = models.years
    at = claims.inputs.level
    one_loss = claims.unit.format
    page = Recheck(models.unit, template=template, level=level)

    gpd = page.tail(*tail.used, when=tail.exists)
    shortfall = fn.if_(tail.used.shape < 1, fn.call("TVAR", tail.model, at), INFINITE)
    var = fn.call("VALUEATRISK", tail.model, at)
    in_tail = fn.iferror(fn.and_(tail.exists, 1 - at <= tail.used.share), False)
    page.tail_measures(
        gpd, at, var, shortfall, of="One loss, by the GPD", format=one_loss, when=in_tail
    )

    # With thresholds or caps, a splice with no prior refits its tail with its body.
    exact = fn.or_(models.has_prior, fn.and_(models.spliced, fn.not_(claims.has_terms)))
    above = models.deductible >= tail.used.threshold
    priced = fn.iferror(
        fn.and_(models.yearly, exact, above, fn.not_(models.policies.applied)), False
    )
    page.layer_mean(
        fn.join(models.layer_terms, ": mean a year, before annual terms"),
        annual.layer_mean.figure,
        gpd,
        page.given("The layer's retention", models.deductible, one_loss, when=priced),
        page.given("The layer's limit", models.limit, one_loss, when=priced),
        page.given("Losses a year", models.rate, decimals(4), when=priced),
        format=models.layer_unit.format,
        when=priced,
    )

    as_given = fn.and_(claims.as_they_stand, fn.not_(claims.has_terms))
    own = fn.call("TVAR", claims.losses, at)
    page.sample_measures(
        claims.given,
        at,
        claims.quantile(),
        own,
        of="One loss, in the data",
        format=one_loss,
        when=as_given,
    )
    page.sample_bpoe(
        fn.join("The observed years: bPOE at ", models.unit.figure(models.capacity)),
        fn.call("BPOE", years.as_if, models.capacity),
        annual.listed_totals,
        page.given(
            "The capacity", models.capacity, models.unit.format, when=annual.has_observed_capacity
        ),
        when=annual.has_observed_capacity,
    )
    page.no_closed_form(
        fn.if_(
            models.yearly,
            "A year's VaR, TVaR, POE and bPOE, and a layer with annual terms, come from the distribution of the "
            "annual total, which is found by the fast Fourier transform.",
            "",
        ),
        fn.if_(
            models.has_prior,
            "The tail's parameters, the intervals and the figures with parameter uncertainty come from the "
            "posterior, which is integrated numerically.",
            "The parameters and their intervals come from a numerical search of the likelihood.",
        ),
        fn.if_(
            fn.and_(models.yearly, fn.not_(priced)),
            "The layer's mean is not rechecked, since it does not rest on the GPD tail alone.",
            "",
        ),
    )
    return page
