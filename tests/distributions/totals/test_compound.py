import math

import numpy as np
import pytest
from scipy import special, stats

from tests.support.aggregate import GammaTotal, LevyTotal, conditional_monte_carlo, panjer
from xltail import evaluate
from xltail.distributions.text import parse_model
from xltail.errors import NoAnswerError
from xltail.memo import clear_caches
from xltail.risk import measures

RICE = "gpd(0.96, 4.4116333333333335, 0.4625, 0.45528455284552843)"


def close(known, rel=2e-4):
    return pytest.approx(known, rel=rel, abs=0)


def value(name, *arguments):
    return evaluate(name, *arguments)[0][0]


@pytest.mark.parametrize(
    ("count", "known", "shape", "scale"),
    [
        ("poisson(0.01)", stats.poisson(0.01), 0.3, 2e-7),
        ("poisson(3.3)", stats.poisson(3.3), 0.4, 5e8),
        ("poisson(12)", stats.poisson(12), 900, 1),
        ("poisson(10000)", stats.poisson(10000), 1, 3),
        ("negbin(0.5, 40)", stats.nbinom(0.5, 0.5 / 40.5), 2, 1),
        ("binomial(300, 0.9)", stats.binom(300, 0.9), 5, 1e3),
        ("binomial(1, 1)", stats.binom(1, 1), 5, 1),
    ],
)
@pytest.mark.parametrize("tail", [0.005, 0.001])
def test_every_measure_against_the_gamma_series(count, known, shape, scale, tail):
    model, total = (
        parse_model(f"compound({count}, gamma({shape}, {scale}))"),
        GammaTotal(known, shape, scale),
    )
    var, level = total.upper_quantile(tail), 1 - tail
    excess, layer = total.excess(var), total.excess(var) - total.excess(1.05 * var)
    assert measures.value_at_risk(model, level) == close(var)
    assert measures.return_level(model, 1 / tail) == close(var)
    assert measures.poe(model, var) == close(tail)
    assert measures.return_period(model, var) == close(1 / tail)
    assert measures.tvar(model, level) == close(var + excess / tail)
    assert measures.bpoe(model, var + excess / tail) == close(tail)
    assert measures.expected_excess(model, var) == close(excess)
    assert measures.ltvar(model, level, 1.05 * var) == close(var + layer / tail)
    assert measures.ltvar(model, level, 1e6 * var) == close(var + excess / tail)
    assert measures.lower_tvar(model, level) == close(total.mean_below(var) / level)


@pytest.mark.parametrize("rate", [0.01, 7, 10000])
def test_losses_with_no_mean_against_the_levy_series(rate):
    model, total = (
        parse_model(f"compound(poisson({rate}), invgamma(0.5, 3))"),
        LevyTotal(stats.poisson(rate), 3),
    )
    for tail in 0.005, 0.001, 1e-13:
        assert model.upper_quantile(tail) == close(total.upper_quantile(tail))
        assert model.sf(total.upper_quantile(tail)) == close(tail)
    assert "infinite" in value("TVAR", str(model), 0.99).reason
    assert measures.bpoe(model, 1e30) == 1


@pytest.mark.parametrize(
    "severity", ["igpareto(4.38)", "lnpareto(19, 0.22)", "pareto(1, 1)", "pareto(1.6, 1e6)"]
)
def test_heavy_tails_against_conditional_simulation(severity):
    model = parse_model(f"compound(poisson(3), {severity})")
    tail, error = conditional_monte_carlo(
        3, model.severity, float(model.quantile(0.999)), 100_000, seed=5
    )
    assert error < 2e-6
    assert tail == pytest.approx(0.001, abs=4 * error + 1e-7)


def test_capped_losses_against_panjer():
    model = value("AGGMODEL", "poisson(3.3)", "lognormal(1, 1.5)", 0, 100)
    assert value("VALUEATRISK", model, 0.995) == close(150.5, 1e-3)
    assert value("TVAR", model, 0.995) == close(178.05869693913053)
    assert value("BPOE", model, 178.05869693913053) == close(0.005)


def test_atoms_stand_at_the_limit_and_its_multiples():
    # With n losses, k of them at the limit, the others' sum stays under the limit only as uncapped gamma losses do.
    model, full = (
        parse_model("compound(poisson(0.8), layer(gamma(0.3, 10), 0, 2.5))"),
        special.gammaincc(0.3, 0.25),
    )
    numbers = np.arange(1, 40)
    under = math.exp(-0.8) + stats.poisson(0.8).pmf(numbers) @ special.gammainc(0.3 * numbers, 0.25)
    atom = 0.8 * full * math.exp(-0.8)
    assert model.cdf(2.5) == close(under + atom)
    assert model.cdf(2.499) == close(under, 1e-3)
    assert model.quantile([under + 0.1 * atom, under + 0.9 * atom]).tolist() == [2.5, 2.5]
    assert (model.quantile(0.4), model.cdf(0)) == (0, close(math.exp(-0.8), 1e-14))


def test_a_total_of_counts_is_exact():
    model = parse_model("compound(poisson(40), negbin(2, 3))")
    masses = panjer(40, stats.nbinom(2, 0.4).pmf(np.arange(200)), 600)
    points = np.array([60, 120, 250])
    assert model.pdf(points) == close(masses[points], 1e-6)
    assert model.cdf(points + 0.5) == close(masses.cumsum()[points], 1e-7)
    assert (
        model.quantile([0.01, 0.999]).tolist()
        == np.searchsorted(masses.cumsum(), [0.01, 0.999]).tolist()
    )


def test_equal_losses_where_the_chance_of_none_underflows():
    assert value("VALUEATRISK", "compound(poisson(800), layer(pareto(3, 2), 0, 1))", 0.995) == 874
    tenths = "compound(poisson(10000), layer(pareto(3, 2), 0, 0.1))"
    assert value("POE", tenths, 1030.1) == close(stats.poisson(10000).sf(10301), 1e-8)


def test_nearly_equal_losses_keep_their_steps():
    model, total = (
        parse_model("compound(poisson(300), gamma(1e6, 1e-6))"),
        GammaTotal(stats.poisson(300), 1e6, 1e-6),
    )
    assert model.sf([350.2, 350.8]) == close([total.sf(350.2), total.sf(350.8)])


def test_a_total_of_totals_against_the_gamma_series():
    total = GammaTotal(stats.poisson(60), 2, 1)
    total.numbers = np.arange(1, 400)
    total.shapes, total.weights = (
        2 * total.numbers,
        panjer(20, stats.poisson(3).pmf(np.arange(50)), 400)[1:],
    )
    model, var = (
        parse_model("compound(poisson(20), compound(poisson(3), gamma(2, 1)))"),
        total.upper_quantile(0.001),
    )
    assert (model.quantile(0.999), model.sf(var), model.excess_mean(var)) == close(
        (var, 0.001, total.excess(var))
    )


def test_a_layer_of_a_total_against_the_gamma_series():
    model, total = (
        parse_model("layer(compound(poisson(5), gamma(2, 1)), 15, 10)"),
        GammaTotal(stats.poisson(5), 2, 1),
    )
    nodes, weights = np.polynomial.legendre.leggauss(40)
    second = 5 * weights @ [2 * y * total.sf(15 + y) for y in 5 * (nodes + 1)]
    mean = total.excess(15) - total.excess(25)
    assert (model.mean, model.variance, model.buffered(10)) == close(
        (mean, second - mean**2, total.sf(25))
    )


@pytest.mark.parametrize(
    ("count", "generating"),
    [
        ("poisson(6)", lambda z: np.exp(6 * (z - 1))),
        ("negbin(2, 3)", lambda z: (1 - 1.5 * (z - 1)) ** -2),
        ("binomial(4, 0.8)", lambda z: (0.2 + 0.8 * z) ** 4),
    ],
)
def test_a_total_of_layers_of_totals_against_plain_rounding(count, generating):
    inner, step = GammaTotal(stats.poisson(2), 2, 1), 1 / 1024
    above = [inner.sf(1.3 + step * (k + 0.5)) for k in range(5 * 1024)]
    masses = np.fft.irfft(generating(np.fft.rfft(-np.diff([1, *above, 0]), 1 << 18)))
    amounts = step * np.arange(masses.size)
    model = parse_model(f"compound({count}, layer(compound(poisson(2), gamma(2, 1)), 1.3, 5))")
    for x in 3 + step / 2, 9.5 + step / 2, 18 + step / 2:
        assert model.sf(x) == close(masses[amounts > x].sum())
        assert model.excess_mean(x) == close(masses @ np.maximum(amounts - x, 0))
    # Rounding piles a little more on the atom.
    assert model.sf(10) == close(masses[amounts > 10].sum(), 5e-4)
    assert model.variance == close(masses @ amounts**2 - (masses @ amounts) ** 2)


def test_the_moments_of_lai_and_wu():
    model = value("AGGMODEL", "poisson(3.324324324324324)", RICE)
    assert (value("LOSSMEAN", model), value("LOSSSD", model)) == close(
        (13.8754226, 38.557322235860724), 1e-8
    )
    lognormal = parse_model(f"compound(poisson(3.3), lognormal({10.079 - math.log(30000)}, 2.37))")
    assert (lognormal.mean, lognormal.variance) == close((43.4851633642, 157600.266467), 1e-9)


@pytest.mark.parametrize(
    ("count", "thinned"),
    [
        ("poisson(10)", "poisson(2)"),
        ("binomial(20, 0.5)", "binomial(20, 0.1)"),
        ("negbin(3, 10)", "negbin(3, 2)"),
    ],
)
@pytest.mark.parametrize("terms", [(), (2, 30), (9, 30)])
def test_a_tail_model_thins_the_count(count, thinned, terms):
    ours = parse_model(value("AGGMODEL", count, "gpd(5, 2, 0.3, 0.2)", *terms))
    same = parse_model(value("AGGMODEL", thinned, "gpd(5, 2, 0.3)", *terms))
    assert (ours.mean, ours.sd, ours.quantile(0.99)) == close(
        (same.mean, same.sd, same.quantile(0.99)), 1e-9
    )
    assert ours.sample(20_000).mean() == pytest.approx(
        same.mean, abs=4 * same.sd / math.sqrt(20_000)
    )


def test_an_answer_depends_neither_on_earlier_questions_nor_on_its_neighbours():
    text, levels = (
        "compound(negbin(3, 20), layer(lognormal(1, 1.5), 1, 100))",
        [0.5, 0.9, 0.999, 0.999999],
    )
    together = evaluate("RISKTABLE", text, levels)[1:]
    for level, row in reversed(list(zip(levels, together, strict=True))):
        clear_caches()
        assert evaluate("RISKTABLE", text, level)[1] == row


@pytest.mark.parametrize("unit", [1e-100, 3e-7, 7e11, 1e100])
def test_the_unit_does_not_matter(unit):
    def table(size):
        model = parse_model(
            f"compound(poisson(4), layer(gpd(0, {size}, 0.6), {size}, {40 * size}))"
        )
        return (
            model.quantile(0.999) / size,
            measures.tvar(model, 0.99) / size,
            model.sd / size,
            model.buffered(60 * size),
        )

    assert table(unit) == close(table(1), 1e-7)


def test_many_losses_are_sampled_by_inversion():
    model = parse_model("compound(poisson(10000), exponential(1))")
    assert stats.kstest(model.sample(2000), stats.norm(10000, math.sqrt(20000)).cdf).pvalue > 0.01


@pytest.mark.parametrize(
    ("call", "reason"),
    [
        (("POE", "compound(poisson(3), exponential(1))", 100), "too far in the tail"),
        (("BPOE", "compound(poisson(3), exponential(1))", 1e6), "too far in the tail"),
        (("MODELCDF", "compound(poisson(800), exponential(1))", 300), "too far in the tail"),
        (("RETURNLEVEL", "compound(poisson(3), exponential(1))", 1e20), "too far in the tail"),
        (("POE", "compound(poisson(1e9), exponential(1))", 1.0001e9), "finest grid"),
        (("MODELPDF", "compound(poisson(3), exponential(1))", 1), "MODELCDF"),
        (("POE", "compound(poisson(3), normal(1, 1))", 1), "negative"),
    ],
)
def test_what_cannot_be_computed_is_refused(call, reason):
    assert (value(*call).code, reason in value(*call).reason) == ("#NUM!", True)


def test_a_severity_that_is_hardly_ever_negative():
    numbers = np.arange(1, 60)
    known = stats.poisson(5).pmf(numbers) @ stats.norm(10 * numbers, 2 * np.sqrt(numbers)).sf(120)
    assert value("POE", "compound(poisson(5), normal(10, 2))", 120) == close(known)
    with pytest.raises(NoAnswerError, match="deductible of 0"):
        parse_model("compound(poisson(5), normal(10, 5))").quantile(0.9)


def test_aggmodel_writes_only_the_terms_that_act():
    assert (
        value("AGGMODEL", "poisson(2)", "exponential(1)", 0)
        == "compound(poisson(2), exponential(1))"
    )
    assert (
        value("AGGMODEL", "poisson(2)", "normal(1, 1)", 0)
        == "compound(poisson(2), layer(normal(1, 1), 0))"
    )
    assert value("AGGMODEL", "poisson(2)", "exponential(1)", None, 5).endswith(
        "layer(exponential(1), 0, 5))"
    )
    assert value("AGGMODEL", "exponential(1)", "poisson(2)").code == "#VALUE!"
    assert value("AGGMODEL", "poisson(2)", "exponential(1)", 0, 0).code == "#NUM!"


def test_tvar_of_very_many_losses_is_not_held_to_the_accuracy_of_its_excess():
    counts = np.arange(97_000, 103_000)
    chances, start = (
        stats.poisson.pmf(counts, 1e5),
        measures.value_at_risk("compound(poisson(1e5), gamma(2, 1))", 0.999),
    )
    excess = chances @ (
        2 * counts * stats.gamma.sf(start, 2 * counts + 1)
        - start * stats.gamma.sf(start, 2 * counts)
    )
    assert measures.tvar("compound(poisson(1e5), gamma(2, 1))", 0.999) == close(
        start + excess / 0.001
    )


def test_means_are_given_when_the_steps_fall_between_grid_points():
    limit, text = 1.324127968556, "compound(poisson(2), layer(poisson(0.88), 0, 1.324127968556))"
    ones, limits = np.meshgrid(np.arange(30), np.arange(30))
    rates = 2 * stats.poisson.pmf(1, 0.88), 2 * stats.poisson.sf(1, 0.88)
    chances = stats.poisson.pmf(ones, rates[0]) * stats.poisson.pmf(limits, rates[1])
    known = np.sum(chances * np.maximum(ones + limit * limits - 2, 0))
    assert measures.expected_excess(text, 2) == close(known)


def test_an_inner_limit_beyond_the_outer_one_plays_no_part():
    text = "compound(poisson(2), layer(layer(exponential(0.01), 0, 340.95334751145003), 0, 150))"
    alone = "compound(poisson(2), layer(exponential(0.01), 0, 150))"
    assert measures.poe(text, 150) == close(measures.poe(alone, 150))
    jump = measures.poe(text, 150 - 1e-6) - measures.poe(text, 150)
    assert jump == close(2 * math.exp(-1.5) * math.exp(-2))


def test_changing_an_answer_does_not_change_the_next():
    total = parse_model("compound(poisson(3), exponential(1))")
    first = total.quantile([0.9, 0.99])
    expected, first[:] = first.tolist(), 0
    assert total.quantile([0.9, 0.99]).tolist() == expected
