import numpy as np
import pytest
from scipy import stats

from xltail.errors import InputError, NoAnswerError
from xltail.fitting.extremes.tails.gpd import fit_gpd
from xltail.fitting.extremes.tails.gpd_measures import gpd_shortfall, gpd_var
from xltail.fitting.extremes.tails.threshold import gpd_threshold


def spread(law, n):
    return law.ppf((np.arange(n) + 0.5) / n)


@pytest.mark.parametrize(("n", "above"), [(10, 9), (60, 20), (1000, 100), (1_000_000, 4000)])
def test_a_tail_that_fits_takes_the_stated_number_of_losses(n, above):
    losses = spread(stats.genpareto(0.3), n)
    assert np.count_nonzero(losses > gpd_threshold(losses)) == above


@pytest.mark.parametrize("rule", ["tail", "eqd"])
def test_the_unit_the_origin_and_the_order_play_no_part(disasters, rule):
    chosen = gpd_threshold(disasters, rule=rule)
    assert gpd_threshold(disasters[::-1] * 1e6 - 7e8, rule=rule) == pytest.approx(
        chosen * 1e6 - 7e8
    )


def test_eqd_finds_where_an_exact_gpd_begins():
    random = np.random.default_rng(4)
    losses = np.concatenate(
        [random.uniform(0.5, 1, 200), stats.genpareto.rvs(0.1, 1, 0.5, 1000, random_state=random)]
    )
    assert 0.95 < gpd_threshold(losses, rule="eqd") < 1.3
    with pytest.raises(InputError, match="cannot allow for caps"):
        gpd_threshold(losses, rule="eqd", capped_at=3)


def test_the_threshold_rises_past_ordinary_claims_to_the_large_ones():
    large = stats.lognorm(0.8, scale=20)
    losses = np.concatenate([spread(stats.gamma(2), 19_600), spread(large, 400)])
    assert np.count_nonzero(losses > gpd_threshold(losses)) <= 400
    assert gpd_var(losses, 0.995) == pytest.approx(large.isf(0.25), rel=0.03)
    assert fit_gpd(losses).model.threshold == gpd_threshold(losses)


def test_rounded_losses_are_divided_where_rounding_divided_them():
    law = stats.lognorm(1)
    losses = np.round(spread(law, 20_000))
    assert gpd_threshold(losses) == 6.5  # 612 losses are above it, the nearest to 566
    assert gpd_var(losses, 0.999) == pytest.approx(law.ppf(0.999), rel=0.02)


def test_a_pile_of_zeros_stays_out_of_the_tail():
    losses = np.concatenate([np.zeros(1000), 1 + spread(stats.genpareto(0.4, scale=9), 12)])
    assert fit_gpd(losses).extras["exceedances"] == 12


def test_more_losses_are_taken_if_the_fewest_suggest_an_infinite_mean():
    losses = np.sort(stats.pareto.rvs(1.25, size=(100, 200), random_state=1))
    alarming = [row for row in losses if fit_gpd(row, threshold=row[-35]).model.shape >= 1]
    assert len(alarming) > 4
    assert all(
        gpd_shortfall(row, 0.99) > gpd_var(row, 0.99)
        for row in alarming
        if fit_gpd(row, threshold=1).model.shape < 1
    )


@pytest.mark.parametrize("losses", [[1, 2, 5, 7], [3] * 50, [1, 2] * 50])
def test_losses_with_no_tail_to_fit_are_refused(losses):
    with pytest.raises(NoAnswerError, match="add data"):
        gpd_threshold(losses)


def test_rising_to_a_cluster_with_a_few_outliers_does_not_make_the_mean_infinite():
    losses = np.append(
        spread(stats.uniform(0, 10), 3000), 10 + spread(stats.genpareto(1.5, scale=1e-3), 30)
    )
    assert fit_gpd(losses, threshold=10).model.shape > 1
    assert gpd_shortfall(losses, 0.99) == pytest.approx(np.sort(losses)[-30:].mean(), rel=0.03)
