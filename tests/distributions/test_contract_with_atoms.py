import pytest

from tests.support.aggregate import check_with_atoms
from xltail.distributions.text import families, parse_model

EXAMPLES = [parse_model(kind.example) for kind in families().values()]
AWKWARD = [
    *(f"mbbefd({b}, {g})" for b, g in ((1, 20), (0.1, 10), (0.01, 4), (400, 3))),
    *(f"swissre({c})" for c in (1.5, 4.0734742446, 5)),
    "layer(swissre(3), 0.1, 2)",
    "compound(poisson(3), swissre(2))",
    "poisson(0.02)",
    "poisson(900)",
    "binomial(1, 0.3)",
    "negbin(0.3, 40)",
    "layer(exponential(2e-9), 1e8)",
    "layer(normal(1, 2), 0, 4)",
    "layer(gpd(0, 1, 1.4), 3)",
    "layer(gpd(10, 2, 0.2, 0.3), 12, 8)",
    "layer(poisson(4), 1.3, 5)",
    "policies(pareto(2.5, 1), 3, 1, 0, unlimited, 2, 2.5, 7.3, 1, 0.5)",
    "policies(poisson(4), 3, 1, 0, 6, 2, 1.5)",
    "policies(swissre(2), 0.5, 1, 0, 2, 1, 0.1)",
    "layer(policies(lognormal(1, 1), 5, 1, 0, 10, 1, 1, 40, 1, 2), 3, 12)",
    "compound(poisson(2), policies(lognormal(1, 1), 5, 1, 0, 10, 1, 1))",
    "layer(layer(lognormal(1, 1), 1, 20), 2, 30)",
    "layer(compound(poisson(5), exponential(1)), 4, 6)",
    "layer(compound(poisson(5), exponential(1)), 4)",
    "layer(compound(poisson(3), layer(lognormal(0, 1), 0, 2)), 1, 7)",
    "compound(poisson(0.05), exponential(1e-6))",
    "compound(negbin(2, 300), lognormal(0, 1))",
    "compound(binomial(3, 0.6), layer(exponential(1), 0.5, 1.1))",
    "compound(poisson(4), gpd(1, 2, 1.3, 0.5))",
    "compound(poisson(2), negbin(2, 3))",
    "compound(poisson(2), layer(poisson(2), 0.5))",
    "compound(poisson(3), compound(poisson(2), exponential(1)))",
    "compound(poisson(6), layer(compound(poisson(2), lognormal(0, 1)), 1, 10))",
]


@pytest.mark.parametrize(
    "model", [m for m in EXAMPLES if not m.continuous] + list(map(parse_model, AWKWARD)), ids=str
)
def test_families_with_atoms_agree_with_quadrature(model):
    check_with_atoms(model, rtol=3e-4 if "compound" in str(model) or "net(" in str(model) else 1e-7)
