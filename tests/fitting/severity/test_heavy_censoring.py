"""Lists in which nearly every claim is at its cap, so that a fit which ignores the cap is a very poor start."""

import numpy as np
import pytest
from scipy import optimize, stats

from xltail import fit_loss

IN_SCIPY = {
    "gamma": lambda shape, scale: stats.gamma(shape, scale=scale),
    "invgamma": lambda shape, scale: stats.invgamma(shape, scale=scale),
    "weibull": lambda shape, scale: stats.weibull_min(shape, scale=scale),
    "lognormal": lambda mu, sigma: stats.lognorm(sigma, scale=np.exp(mu)),
    "normal": stats.norm,
    "gumbel": stats.gumbel_r,
}


@pytest.mark.parametrize("family", IN_SCIPY)
@pytest.mark.parametrize(("claims", "uncapped"), [(500, 13), (30_000, 20)])
def test_the_maximum_is_found_and_scipy_cannot_better_it(family, claims, uncapped):
    losses = np.sort(np.random.default_rng(claims).gamma(3, 1000, claims))
    cap = losses[uncapped]
    fit = fit_loss(np.minimum(losses, cap), family, capped_at=cap)
    found = np.array(list(fit.parameters.values()))

    def cost(moves):
        model = IN_SCIPY[family](*found * np.exp(moves))
        return -model.logpdf(losses[:uncapped]).sum() - (claims - uncapped) * model.logsf(cap)

    best = optimize.minimize(cost, [0.02, -0.02], method="Nelder-Mead", options={"maxfev": 60})
    assert fit.loglik == pytest.approx(-cost(np.zeros(2)))
    assert fit.loglik >= -best.fun - 1e-6


def test_a_gamma_with_13_of_500_claims_under_the_cap():
    under = "3.59 4.51 11.65 58.86 74.46 75.17 87.14 89.1 95.6 104.88 105.55 111.46 118.2"
    losses = [*map(float, under.split()), *[122] * 487]
    fit = fit_loss(losses, "gamma", capped_at=122)
    assert fit.parameters == pytest.approx({"shape": 1.064, "scale": 3618}, rel=1e-3)
