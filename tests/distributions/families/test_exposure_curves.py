import math

import numpy as np
import pytest

from xltail import MBBEFD, Compound, Empirical, NoAnswerError, Poisson, SwissRe, parse_model

SHARES = np.array([0.01, 0.2, 0.5, 0.9])


@pytest.mark.parametrize(("b", "g"), [(9, 7.7), (0.3, 40), (1e-30, 2)])
def test_the_exposure_curve_is_berneggers(b, g):
    curve = np.log(((g - 1) * b + (1 - g * b) * b**SHARES) / (1 - b)) / math.log(g * b)
    mean = math.log(g * b) * (1 - b) / (math.log(b) * (1 - g * b))
    model = MBBEFD(b, g)
    assert model.mean == pytest.approx(mean, rel=1e-12)
    assert model.limited_mean(SHARES) / mean == pytest.approx(curve, rel=1e-12)
    assert model.pdf(1) == pytest.approx(1 / g)


def test_the_special_cases():
    assert MBBEFD(1, 5).limited_mean(SHARES) == pytest.approx(np.log1p(4 * SHARES) / 4)
    assert MBBEFD(0.25, 4).sf(SHARES) == pytest.approx(0.25**SHARES)
    total_loss = SwissRe(0)
    assert total_loss.limited_mean(SHARES) == pytest.approx(SHARES)
    assert (total_loss.quantile(0.3), total_loss.variance) == (1, 0)
    assert Compound(Poisson(3), total_loss).quantile(0.99) == Poisson(3).quantile(0.99)


def test_a_hundred_losses_a_year_add_up_as_simulated():
    """The losses are drawn by inverting Bernegger's distribution function, and not by the model."""
    b, g, years = math.exp(1.3), math.exp(3.42), 40_000
    random = np.random.default_rng(1)
    counts = random.poisson(100, years)
    above = np.maximum(random.random(counts.sum()), 1 / g)
    losses = 1 - np.log(((1 - b) / above - 1 + g * b) / (g - 1)) / math.log(b)
    simulated = Empirical(np.bincount(np.repeat(np.arange(years), counts), losses))
    total = parse_model("compound(poisson(100), swissre(3))")
    assert total.quantile(0.995) == pytest.approx(simulated.quantile(0.995), rel=0.015)
    assert total.upper_mean(0.995) == pytest.approx(simulated.upper_mean(0.995), rel=0.015)


@pytest.mark.parametrize("text", ["mbbefd(2, 0.5)", "mbbefd(0, 2)", "swissre(-1)", "swissre(500)"])
def test_impossible_parameters_are_refused(text):
    with pytest.raises(NoAnswerError):
        parse_model(text)
