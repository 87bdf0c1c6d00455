import mpmath
import numpy as np
import pytest
from scipy import optimize, stats

from xltail import evaluate
from xltail.fitting.counts import fit_counts, pooled_cells

TYPHOONS = np.repeat(np.arange(8), [1, 3, 7, 9, 9, 6, 1, 1])  # Lai and Wu, Table 1


def test_the_typhoon_counts_are_poisson():
    table = {row[0]: row[1] for row in evaluate("COUNTFIT", TYPHOONS)}
    assert list(table)[1:] == [
        "rate",
        "loglik",
        "aic",
        "bic",
        "n",
        "method",
        "note",
        "chi-square",
        "df",
        "p-value",
    ]
    known = {
        "rate": 3.324324324324324,
        "chi-square": 1.47200107097,
        "df": 3,
        "p-value": 0.688747379884,
    }
    assert {label: table[label] for label in known} == pytest.approx(known)
    assert table["loglik"] == pytest.approx(stats.poisson(123 / 37).logpmf(TYPHOONS).sum())
    cells = evaluate("COUNTCELLS", evaluate("COUNTFIT", TYPHOONS), TYPHOONS)
    assert [row[:3] for row in cells[1:]] == [
        [0, 1, 4],
        [2, 2, 7],
        [3, 3, 9],
        [4, 4, 9],
        [5, "", 8],
    ]


@pytest.mark.parametrize(
    ("trials", "chi_square"), [(7, 0.523462219076), (8, 0.209276341497), (9, 0.10751262114)]
)
def test_the_typhoon_counts_as_a_binomial(trials, chi_square):
    fit = fit_counts(TYPHOONS, "binomial", trials=trials)
    assert (fit.model.p, fit.extras["chi-square"], fit.extras["df"]) == pytest.approx(
        (123 / 37 / trials, chi_square, 2)
    )


@pytest.mark.parametrize(
    "counts", [TYPHOONS, [3, 3, 3], [0, 1, 1, 0], [10, 12, 9, 15, 7, 14, 11], [40, 45, 50, 55, 57]]
)
def test_trials_is_the_most_likely_whole_number(counts):
    every = np.arange(max(counts), 3000)
    likelihoods = stats.binom.logpmf(np.array(counts)[:, None], every, np.mean(counts) / every).sum(
        axis=0
    )
    assert fit_counts(counts, "binomial").model.trials == every[np.argmax(likelihoods)]


@pytest.mark.parametrize(("size", "mean"), [(0.2, 3), (4, 12), (60, 40), (5, 1e6)])
def test_negbin_is_the_maximum_of_the_likelihood(size, mean):
    counts = np.random.default_rng(2).negative_binomial(size, size / (size + mean), 80)
    whole, average = counts.tolist(), mpmath.mpf(int(counts.sum())) / len(counts)

    def loglik(trial):
        """In many digits: at a mean of a million, rounding in SciPy's logpmf moves the maximum."""
        p = trial / (trial + average)
        return sum(
            mpmath.log(mpmath.binomial(k + trial - 1, k) * p**trial * (1 - p) ** k) for k in whole
        )

    def score(trial):
        digammas = sum(mpmath.digamma(k + trial) - mpmath.digamma(trial) for k in whole)
        return digammas + len(whole) * mpmath.log(trial / (trial + average))

    with mpmath.workdps(30):
        best = mpmath.findroot(score, (size / 2, size * 2), solver="ridder")
        highest, curvature = loglik(best), -mpmath.diff(score, best)
    fit = fit_counts(counts, "negbin")
    assert (fit.model.size, fit.loglik) == pytest.approx((float(best), float(highest)), rel=1e-7)
    assert fit.std_errors["size"] == pytest.approx(float(curvature) ** -0.5, rel=1e-5)


@pytest.mark.parametrize(("rate", "years"), [(0.3, 100), (12, 37), (5000, 60), (3, 12)])
def test_every_pooled_cell_expects_five(rate, years):
    counts = np.random.default_rng(1).poisson(rate, years).astype(float)
    model = fit_counts(counts).model
    cells = pooled_cells(model, counts)
    edges = np.append(cells.first - 0.5, np.inf)
    assert cells.expected == pytest.approx(years * np.diff(stats.poisson(model.rate).cdf(edges)))
    assert cells.observed.tolist() == np.histogram(counts, edges)[0].tolist()
    assert cells.expected.min() >= 5


def test_a_short_record_has_a_fit_but_no_test():
    fit = fit_counts([4])
    assert (fit.model.rate, fit.extras["p-value"], "no chi-square" in fit.note) == (4, "", True)


@pytest.mark.parametrize(
    ("arguments", "code", "reason"),
    [
        (([1, 2.5],), "#NUM!", "whole number"),
        (([1, -2],), "#NUM!", "whole number"),
        (([0, 0],), "#NUM!", "every count is zero"),
        ((TYPHOONS, "negbin"), "#NUM!", "not above their mean"),
        (([0, 9, 1], "binomial"), "#NUM!", "not below their mean"),
        (([0, 9, 1], "binomial", 8), "#NUM!", "one count is 9"),
        (([1, 2], "poisson", 8), "#VALUE!", "belongs to the binomial"),
        (([1, 2], "gamma"), "#VALUE!", "choose poisson"),
    ],
)
def test_refusals_name_their_cause(arguments, code, reason):
    error = evaluate("COUNTFIT", *arguments)[0][0]
    assert (error.code, reason in error.reason) == (code, True)


def test_exposures_scale_each_years_mean():
    counts, exposures = (
        np.array([4, 19, 7, 36, 2, 30, 11]),
        np.array([0.5, 1, 1.5, 2, 0.7, 1.2, 1.4]),
    )
    poisson = fit_counts(counts, exposures=exposures)
    assert poisson.loglik == pytest.approx(
        stats.poisson.logpmf(counts, exposures * 109 / 8.3).sum()
    )
    assert poisson.std_errors["rate"] == pytest.approx(109**0.5 / 8.3)

    def cost(logs):
        size, mean = np.exp(logs)
        return -stats.nbinom.logpmf(counts, size, size / (size + mean * exposures)).sum()

    best, fit = optimize.minimize(cost, [1, 2]), fit_counts(counts, "negbin", exposures=exposures)
    assert [*fit.parameters.values(), fit.loglik] == pytest.approx(
        [*np.exp(best.x), -best.fun], rel=1e-5
    )
    expected = pooled_cells(poisson.model, np.tile(counts, 3), np.tile(exposures, 3))
    assert expected.expected[0] == pytest.approx(
        3 * stats.poisson.cdf(expected.first[1] - 1, exposures * 109 / 8.3).sum()
    )


@pytest.mark.parametrize(
    ("family", "exposures", "words"),
    [
        ("poisson", [1, 0, 2], "above zero"),
        ("poisson", [1, None, 2], "nothing beside"),
        ("binomial", 2, "no exposures"),
    ],
)
def test_unusable_exposures_are_refused(family, exposures, words):
    assert words in evaluate("COUNTFIT", [3, 4, 5], family, None, exposures)[0][0].reason


@pytest.mark.parametrize(
    ("counts", "family"),
    [
        ([9, 32, 20, 8, 31, 20, 33, 7], "negbin"),
        ([5, 5, 4, 5, 6] * 3, "binomial"),
        ([5, 5, 4, 5, 6], "poisson"),
    ],
)
def test_auto_follows_the_spread_but_takes_a_binomial_only_from_ten_years(counts, family):
    assert fit_counts(counts, "auto").model.family == family
