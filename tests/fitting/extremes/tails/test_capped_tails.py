import numpy as np
import pytest
from scipy import stats

from tests.support.reference import cutoff, least
from xltail import evaluate
from xltail.errors import InputError, NoAnswerError
from xltail.fitting.extremes.tails.gpd import fit_gpd
from xltail.fitting.extremes.tails.gpd_intervals import GPD_INTERVAL_METHODS, gpd_intervals

LAW = stats.genpareto(0.4, scale=2)


def claims(n, deductibles):
    random = np.random.default_rng(5)
    losses, entries = LAW.rvs(n, random_state=random), random.choice(deductibles, n)
    caps = random.choice([8, 20, np.nan], n)
    return [column[losses > entries] for column in (np.fmin(losses, caps), entries, caps)]


def nll(losses, entries, caps, threshold, scale, shape):
    law, above = stats.genpareto(shape, threshold, scale), losses > threshold
    terms = np.where(losses >= caps, law.logsf(losses), law.logpdf(losses)) - law.logsf(entries)
    return -terms[above].sum() if np.isfinite(terms[above]).all() else 1e10


@pytest.mark.parametrize("deductibles", [[0], [0, 1, 5]])
def test_the_fit_and_its_profile_agree_with_a_plain_search(deductibles):
    losses, entries, caps = held = claims(400, deductibles)
    terms = {"threshold": 2, "capped_at": caps, "reported_above": entries}
    fit, best = fit_gpd(losses, **terms), least(lambda free: nll(*held, 2, *free), [(2, 0.3)])
    assert (fit.model.scale, fit.model.shape, -fit.loglik) == pytest.approx(
        (*best.x, best.fun), rel=1e-5
    )
    assert fit.extras["capped"] == np.sum(losses >= caps)
    bound = gpd_intervals(losses, method="profile", **terms)["shape"].upper
    assert least(lambda free: nll(*held, 2, *free, bound), [[2]]).fun - best.fun == pytest.approx(
        cutoff(), abs=1e-4
    )


@pytest.mark.filterwarnings("ignore:The confidence interval is undefined")  # at the largest loss
def test_the_share_is_kaplan_and_meiers_when_caps_lie_under_the_threshold():
    losses, _, caps = claims(2000, [0])
    curve = stats.ecdf(stats.CensoredData.right_censored(losses, losses >= caps)).sf
    fit, band = fit_gpd(losses, threshold=9, capped_at=caps), curve.confidence_interval()
    assert fit.model.tail_prob == pytest.approx(curve.evaluate(9))
    assert fit.std_errors["tail_prob"] == pytest.approx(
        (band.high.evaluate(9) - band.low.evaluate(9)) / 3.919928
    )


def test_every_method_recovers_the_ground_up_tail():
    losses, entries, caps = claims(6000, [0, 1, 5])
    terms, errors = {"threshold": 2, "capped_at": caps, "reported_above": entries}, []
    for method in GPD_INTERVAL_METHODS:
        row = gpd_intervals(losses, levels=0.995, method=method, replicates=100, **terms)[
            "VaR 0.995"
        ]
        assert row.lower < LAW.ppf(0.995) < row.upper
        errors.append(row.std_error)
    assert max(errors) < 1.3 * min(errors)


def test_the_formulas_take_caps_and_one_that_is_never_reached_changes_nothing():
    losses, _, caps = claims(500, [0])
    cells = [None if np.isnan(cap) else cap for cap in caps]
    model = evaluate("GPDFIT", losses, None, None, cells)[0][0]
    assert (
        evaluate("GPDTHRESHOLD", losses, None, cells)[0][0]
        == fit_gpd(losses, capped_at=caps).model.threshold
    )
    table = evaluate("GPDCI", losses, None, 0.99, None, None, None, None, cells)
    for name, row in (("GPDVAR", 3), ("GPDES", 4)):
        assert evaluate(name, losses, 0.99, None, cells)[0][0] == pytest.approx(
            evaluate(name, model, 0.99)[0][0]
        )
        assert table[row][1] == pytest.approx(evaluate(name, model, 0.99)[0][0])
        assert evaluate(name, losses, 0.5, 0, 1e9) == evaluate(name, losses, 0.5, 0)
        assert evaluate(name, model, 0.99, None, 20)[0][0].code == "#VALUE!"


def test_what_cannot_allow_for_the_terms_says_so():
    losses, entries, caps = claims(400, [1, 5])
    with pytest.raises(InputError, match="L-moments cannot"):
        fit_gpd(losses, method="lmom", capped_at=caps)
    with pytest.raises(NoAnswerError, match="from which losses are reported"):
        fit_gpd(losses, threshold=0, reported_above=entries)
