import math

import numpy as np
import pytest

from tests.support.contract import check_continuous
from xltail import Compound, Empirical, Layer, Poisson
from xltail.distributions.text import families, parse_model

EXAMPLES = [parse_model(kind.example) for kind in families().values()]
AWKWARD = [
    *(
        f"gev(3, 2, {shape})"
        for shape in (-0.9, -0.6, -0.3, -1e-9, 0, 1e-13, 0.04, 0.06, 0.3, 0.7, 1, 1.4, 2)
    ),
    *(f"gpd(5, 2, {shape})" for shape in (-0.8, -0.3, 0, 1e-12, 0.3, 0.7, 1, 1.4)),
    "gev(2e9, 5e8, 0.1)",
    "gumbel(-4e-6, 1e-6)",
    "normal(-3e8, 1e8)",
    "lognormal(-5, 0.05)",
    "lognormal(12, 2.5)",
    "exponential(3e-9)",
]


@pytest.mark.parametrize(
    "model", [m for m in EXAMPLES if m.continuous] + list(map(parse_model, AWKWARD)), ids=str
)
def test_continuous_families_agree_with_quadrature(model):
    check_continuous(model)


@pytest.mark.parametrize("model", EXAMPLES, ids=str)
def test_text_reads_back_as_the_same_model(model):
    assert parse_model(str(model).upper().replace(" ", "")) == model


@pytest.mark.parametrize("model", EXAMPLES, ids=str)
def test_every_family_compounds_as_simulation_does(model):
    """A family with an atom that it does not declare gives a wrong total, though it passes every other check."""
    cap = float(f"{model.quantile(0.99):.2g}")  # so that the heaviest tails have a TVaR too
    bounded = model.support[0] >= 0 and model.support[1] < math.inf
    severity = model if bounded else Layer(model, 0, cap)
    years, random = 20_000, np.random.default_rng(7)
    counts = random.poisson(20, years)
    simulated = Empirical(
        np.bincount(np.repeat(np.arange(years), counts), severity.draw(counts.sum(), random), years)
    )
    total = Compound(Poisson(20), severity)
    assert total.quantile(0.9) == pytest.approx(simulated.quantile(0.9), rel=0.025)
    assert total.upper_mean(0.9) == pytest.approx(simulated.upper_mean(0.9), rel=0.025)
