import math

import numpy as np
import pytest
from scipy import integrate, stats

from xltail import evaluate, treaty_net
from xltail.distributions.text import parse_model
from xltail.risk import measures

YEARS = 200_000
COUNTS = {
    "poisson(4)": lambda random: random.poisson(4, YEARS),
    "negbin(2, 4)": lambda random: random.negative_binomial(2, 1 / 3, YEARS),
    "binomial(5, 0.6)": lambda random: random.binomial(5, 0.6, YEARS),
}


def simulated(count, deductible, limit, annual_deductible=0, annual_limit=math.inf):
    random = np.random.default_rng(5)
    years = np.repeat(np.arange(YEARS), COUNTS[count](random))
    losses = random.gamma(1.5, 10, years.size)
    in_layer = np.bincount(years, np.clip(losses - deductible, 0, limit), YEARS)
    ceded = np.clip(in_layer - annual_deductible, 0, annual_limit)
    return np.bincount(years, losses, YEARS) - ceded


@pytest.mark.parametrize("count", COUNTS)
@pytest.mark.parametrize("terms", [(10, 20), (10, 20, 15), (10, 20, 5, 12), (7.3, 31.9, 0, 22.2)])
def test_the_moments_agree_with_simulation(count, terms):
    model = parse_model(f"net({count}, gamma(1.5, 10), {', '.join(map(str, terms))})")
    years = simulated(count, *terms)
    assert model.mean == pytest.approx(years.mean(), rel=0.008)
    assert model.sd == pytest.approx(years.std(), rel=0.008)
    assert model.sample(20_000).std() == pytest.approx(years.std(), rel=0.03)


@pytest.mark.parametrize("terms", [(10, 20, 5, 12), (7.3, 31.9, 0, 22.2), (0, 20, 5, 40)])
def test_the_variance_of_one_loss_agrees_with_quadrature(terms):
    deductible, limit, annual_deductible, annual_limit = terms

    def kept(loss):
        in_layer = np.clip(loss - deductible, 0, limit)
        return loss - np.clip(in_layer - annual_deductible, 0, annual_limit)

    def moment(power):
        def term(loss):
            return kept(loss) ** power * stats.pareto.pdf(loss, 2.5, scale=4)

        pieces = ((4, 50), (50, math.inf))
        return 0.6 * sum(integrate.quad(term, *piece, epsabs=1e-6)[0] for piece in pieces)

    model = parse_model(f"net(binomial(1, 0.6), pareto(2.5, 4), {', '.join(map(str, terms))})")
    assert model.variance == pytest.approx(moment(2) - moment(1) ** 2, rel=1e-4)


def test_every_measure_agrees_with_treatynet():
    text = "net(poisson(4), lognormal(2.2, 0.8), 20, 20, 5, 30)"
    terms = {"annual_deductible": 5, "annual_limit": 30}
    table = treaty_net("poisson(4)", "lognormal(2.2, 0.8)", 20, 20, 0.995, **terms)
    assert measures.value_at_risk(text, 0.995) == pytest.approx(table.net_var[0])
    tvar = measures.tvar(text, 0.995)
    assert tvar == pytest.approx(182.5076567, rel=1e-3)
    assert measures.bpoe(text, tvar) == pytest.approx(0.005, rel=2e-3)
    assert measures.poe(text, table.net_var[0]) == pytest.approx(0.005, rel=2e-3)
    for call in ("LOSSSD",), ("LTVAR", 0.99, 150), ("RISKTABLE", 0.9), ("BPOETABLE", 100):
        assert isinstance(evaluate(call[0], text, *call[1:])[-1][-1], float)
    parts = ("net", "poisson(4)", "lognormal(2.2, 0.8)", 20, 20, 5, 30)
    assert evaluate("TAILMODEL", *parts) == [[text]]


def test_a_heavy_tail_above_the_layer_keeps_its_infinite_variance():
    assert parse_model("net(poisson(2), pareto(1.5, 5), 10, 20, 0, 40)").variance == math.inf


def test_a_tail_alone_has_no_net():
    [[error]] = evaluate("LOSSMEAN", "net(poisson(9), gpd(10, 2, 0.2, 0.1), 20, 20)")
    assert "above its threshold" in error.reason


@pytest.mark.parametrize("annual", [(), (15,), (5, 12), (5, "unlimited")])
def test_an_unlimited_layer_agrees_with_simulation(annual):
    [[text]] = evaluate(
        "TAILMODEL", "net", "poisson(4)", "gamma(1.5, 10)", 10, "unlimited", *annual
    )
    model = parse_model(text)
    years = simulated("poisson(4)", 10, math.inf, *(term for term in annual if term != "unlimited"))
    assert model.mean == pytest.approx(years.mean(), rel=0.008)
    assert model.sd == pytest.approx(years.std(), rel=0.008)
    assert model.quantile(0.9) == pytest.approx(np.quantile(years, 0.9), rel=0.008)
    assert model.sample(20_000).mean() == pytest.approx(years.mean(), rel=0.02)


def test_an_unlimited_layer_tames_an_infinite_mean():
    """Every loss of at least 5 leaves exactly 5."""
    model = parse_model("net(poisson(2), pareto(0.8, 5), 5, unlimited)")
    assert (model.mean, model.variance) == pytest.approx((10, 50), rel=1e-4)


def test_a_net_of_policies_agrees_with_simulation():
    random = np.random.default_rng(6)
    years = np.repeat(np.arange(YEARS), random.poisson(4, YEARS))
    small = random.random(years.size) < 0.4
    losses = random.gamma(1.5, 10, years.size)
    paid = np.where(small, np.minimum(losses, 15), np.maximum(losses - 2, 0))
    ceded = np.minimum(np.bincount(years, np.clip(paid - 10, 0, 20), YEARS), 25)
    net = np.bincount(years, paid, YEARS) - ceded
    policies = "policies(gamma(1.5, 10), 15, 0.4, 0, unlimited, 0.6, 2)"
    model = parse_model(f"net(poisson(4), {policies}, 10, 20, 0, 25)")
    assert (model.mean, model.sd) == pytest.approx((net.mean(), net.std()), rel=0.008)
    assert model.quantile(0.9) == pytest.approx(np.quantile(net, 0.9), rel=0.008)
