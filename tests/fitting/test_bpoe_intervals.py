import itertools

import numpy as np
import pytest
from scipy import stats

from xltail import evaluate
from xltail.fitting.bpoe_intervals import bpoe_intervals
from xltail.risk.measures import bpoe


@pytest.mark.parametrize("threshold", [4.5, 5, 7])
def test_the_replicates_follow_the_exact_bootstrap_distribution(threshold):
    exact = np.array(
        [bpoe(resample, threshold) for resample in itertools.product([1, 2, 5, 7], repeat=4)]
    )
    found = bpoe_intervals([1, 2, 5, 7], threshold, replicates=100_000, method="bootstrap")["bPOE"]
    assert (found.mean, found.std_error) == pytest.approx((exact.mean(), exact.std()), abs=0.004)


def test_intervals_agree_with_a_plain_bootstrap(disasters):
    plain = [
        bpoe(resample, 15_000)
        for resample in np.random.default_rng(0).choice(disasters, (3000, 462))
    ]
    found = bpoe_intervals(disasters, 15_000, confidence=0.9, replicates=10_000, method="bootstrap")
    assert [found["bPOE"].lower, found["bPOE"].upper] == pytest.approx(
        np.quantile(plain, [0.05, 0.95]), rel=0.05
    )
    counts = stats.binom(462, np.mean(disasters > 15_000)).ppf([0.05, 0.95])
    assert [found["POE"].lower * 462, found["POE"].upper * 462] == pytest.approx(counts, abs=1)


def test_the_unit_and_the_order_change_nothing_and_the_seed_does(disasters):
    first = bpoe_intervals(disasters, 9000)["bPOE"]
    assert bpoe_intervals(disasters[::-1] * 1e-9, 9e-6)["bPOE"].upper == pytest.approx(first.upper)
    assert bpoe_intervals(disasters, 9000, seed=2)["bPOE"].upper != first.upper


def test_the_note_warns_of_few_exceedances():
    rows = {
        row[0]: row[1:]
        for row in evaluate("BPOECI", list(range(100)), 200, None, None, None, "bootstrap")
    }
    assert rows["POE"][:3] == [0, 0, 0]
    assert f"as high as {stats.binomtest(0, 100).proportion_ci().high:.2g}" in rows["note"][0]
    assert "only 3 losses exceed" in bpoe_intervals(range(100), 96).note
    assert bpoe_intervals(range(100), 50).note == ""


@pytest.mark.parametrize("above", [0, 3, 37])
def test_poe_has_the_exact_binomial_interval_and_bpoe_is_no_less(above):
    poe, buffered = bpoe_intervals(np.arange(37), 36.5 - above)
    assert (poe.lower, poe.upper) == pytest.approx(
        tuple(stats.binomtest(above, 37).proportion_ci())
    )
    assert poe.lower <= buffered.lower <= buffered.estimate <= buffered.upper <= 1
    assert buffered.upper >= poe.upper


@pytest.mark.parametrize("threshold", [4.0, 12.0])
def test_the_default_agrees_with_plain_draws_from_the_same_posterior(threshold):
    """By rejection from the prior, and with each draw's tail as a thousand equally likely losses."""
    random, losses = np.random.default_rng(0), stats.lognorm.ppf((np.arange(30) + 0.5) / 30, 0.8)
    start, (log_scale, shape) = losses[19], random.uniform([-3, -0.5], [3, 1], (40_000, 2)).T
    density = stats.genpareto.pdf(losses[20:, None], shape, start, np.exp(log_scale)).prod(axis=0)
    density *= np.minimum(1, 3 * (1 - shape))
    kept, edges, plain = (
        random.random(density.size) < density / density.max(),
        np.linspace(0, 1, 1001) ** 4,
        [],
    )
    for scale, xi in zip(np.exp(log_scale[kept]), shape[kept], strict=True):
        tail = start + scale / xi * (np.diff(edges ** (1 - xi)) / (1 - xi) / np.diff(edges) - 1)
        weights = np.append(random.gamma(10.5) * np.diff(edges), random.exponential(size=20))
        plain.append(bpoe(np.append(tail, losses[:20]), threshold, weights=weights))
    found = bpoe_intervals(losses, threshold, confidence=0.8, replicates=20_000)["bPOE"]
    assert found.mean == pytest.approx(np.mean(plain), abs=3 * stats.sem(plain))
    assert found.upper == pytest.approx(np.quantile(plain, 0.9), rel=0.12)


def test_many_losses_give_the_bootstraps_interval():
    losses = stats.gamma.rvs(2, size=30_000, random_state=1)
    tail, plain = (
        bpoe_intervals(losses, 4, method=method)["bPOE"] for method in ("tail", "bootstrap")
    )
    assert (tail.lower, tail.upper) == pytest.approx(
        (plain.lower, plain.upper), abs=0.3 * plain.std_error
    )


@pytest.mark.parametrize(
    "losses", [[1, 2], [5] * 9, [0] * 50 + [4], [1, 2, 3, *[9] * 20], [-1e200, 0, 1e200]], ids=str
)
@pytest.mark.parametrize("threshold", [-3, 1.5, 5, 9, 1e9])
def test_any_losses_get_an_interval_that_holds_the_estimate(losses, threshold):
    assert all(
        0 <= row.lower <= row.estimate <= row.upper <= 1
        for row in bpoe_intervals(losses, threshold)
    )


def test_the_note_says_when_the_tail_may_have_no_mean():
    assert "too heavy to have a mean" in bpoe_intervals(np.linspace(0.001, 1, 500) ** -1.3, 50).note
