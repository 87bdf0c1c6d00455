"""The search for a root, against SciPy's brentq."""

import math

import numpy as np
import pytest
from scipy import optimize

from xltail.distributions.numerics import root


@pytest.mark.parametrize("seed", range(20))
def test_it_agrees_with_brent_in_few_steps(seed):
    random = np.random.default_rng(seed)
    power, level = random.uniform(0.2, 9), random.lognormal(0, 2)
    asked = []

    def function(x):
        asked.append(x)
        return (-1) ** seed * (x**power + math.log1p(x) - level)

    expected = optimize.brentq(function, 0, 1e9, xtol=1e-300, maxiter=500)
    asked.clear()
    assert root(function, 0, 1e9, within=0) == pytest.approx(expected, rel=1e-14)
    assert len(asked) < 100


def test_a_root_at_an_end_a_jump_and_an_infinite_value():
    assert root(lambda x: x - 2, 2, 5) == 2
    assert root(lambda x: x - 5, 2, 5) == 5
    assert root(lambda x: 1 if x > math.pi else -1, 0, 10) == pytest.approx(math.pi, abs=1e-12)
    assert root(lambda x: math.inf if x > 3 else x - 1, 0, 10) == pytest.approx(1, abs=1e-12)
