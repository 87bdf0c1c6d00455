import numpy as np
import pytest
from scipy import stats

from xltail import fit_gpd
from xltail.distributions.claims import as_claims
from xltail.fitting.aggregate import aggregate_intervals
from xltail.fitting.severity.choice import choose_severity


def chosen(losses, *arguments, **terms):
    return choose_severity(as_claims(losses, **terms), *arguments)


def rival(choice, family):
    return next(each for each in choice.rivals if each.family == family)


def test_the_splice_is_used_with_the_default_tail_in_any_unit():
    losses = np.random.default_rng(1).lognormal(0, 1.5, 1000)
    choice, in_cents = chosen(losses), chosen(100 * losses)
    assert choice.used.fit.model.tail == fit_gpd(losses).model
    assert rival(choice, "lognormal").plausible
    assert [(each.family, each.plausible) for each in in_cents.rivals] == [
        (each.family, each.plausible) for each in choice.rivals
    ]


def test_the_tail_test_is_a_likelihood_ratio_on_the_losses_censored_at_the_threshold():
    losses = np.random.default_rng(2).lognormal(0, 1, 400)
    choice = chosen(losses, "auto", 4.0)
    above, below = losses[losses > 4], np.sum(losses <= 4)
    shape, _, scale = stats.genpareto.fit(above, floc=4)
    share, gamma = above.size / 400, stats.gamma(*stats.gamma.fit(losses, floc=0))
    of_gpd = (
        stats.genpareto.logpdf(above, shape, 4, scale).sum()
        + above.size * np.log(share)
        + below * np.log1p(-share)
    )
    of_gamma = gamma.logpdf(above).sum() + below * gamma.logcdf(4)
    assert rival(choice, "gamma").tail_p == pytest.approx(
        stats.chi2.sf(2 * (of_gpd - of_gamma), 3), rel=1e-3
    )


def test_a_family_that_fits_the_body_but_not_the_tail_is_rejected():
    losses = np.random.default_rng(3).lognormal(0, 1, 2000)
    losses[:12] = 40 * (1 + np.random.default_rng(4).pareto(1.5, 12))
    assert not rival(chosen(losses), "lognormal").plausible


@pytest.mark.parametrize(
    ("losses", "reason"),
    [
        (np.random.default_rng(1).lognormal(0, 1, 12), "No splice can be fitted"),
        (np.random.default_rng(1).lognormal(0, 1, 80), "would rest on only 20 losses"),
        (np.random.default_rng(1).weibull(3, 600), "would set an upper end"),
        (np.random.default_rng(2).lognormal(0, 3, 300), "infinite or nearly so"),
    ],
)
def test_a_family_with_a_mean_takes_the_place_of_an_unsound_tail(losses, reason):
    choice = chosen(losses)
    assert reason in choice.reason
    assert choice.used.family != "splice"
    assert choice.used.fit.model.mean < np.inf == choice.used.fit.model.support[1]


def test_an_infinite_mean_stands_when_no_family_with_a_mean_fits():
    assert chosen(1 + np.random.default_rng(1).pareto(0.7, 2000)).used.fit.model.mean == np.inf


def test_a_threshold_under_every_loss_leaves_the_gpd_alone():
    losses = 100 + stats.genpareto(0.3, scale=50).rvs(200, 1)
    assert (
        chosen(losses, "auto", 100.0, reported_above=100).used.fit.model
        == fit_gpd(losses, threshold=100).model
    )


def test_the_interval_of_a_family_that_auto_takes_holds_the_splices():
    losses, counts = np.random.default_rng(1).lognormal(0, 1, 80), [7, 9, 8, 10, 6, 8, 9, 7, 8, 8]
    auto, own, spliced = (
        aggregate_intervals(counts, losses, family)["VaR 0.995"]
        for family in ("auto", chosen(losses).used.family, "splice auto")
    )
    assert (auto.estimate, auto.lower, auto.upper) == (
        own.estimate,
        min(own.lower, spliced.lower),
        spliced.upper,
    )
    assert spliced.upper > own.upper


def test_a_splice_that_fits_far_worse_is_no_plausible_rival():
    losses = stats.burr12(8, 0.3).rvs(3000, random_state=1)
    choice = chosen(losses, "burr")
    assert choice.splice.aic > choice.used.aic + 10
    assert not choice.splice.plausible
    findings = [each.plausible for each in choice.rivals[1:]]
    assert findings == sorted(findings, reverse=True)
    assert chosen(losses).used.family == "splice"
