import numpy as np
import pandas as pd
import pytest
from scipy import stats

from xltail import Empirical, evaluate, minimize_bpoe
from xltail.distributions.text import parse_model
from xltail.risk.catastrophe.contributions import co_tvar
from xltail.risk.lines.capital import capital_table
from xltail.risk.lines.joint import joint_sample

NAMES = ["motor", "fire", "liability"]
NORMALS = ["normal(100, 10)", "normal(60, 15)", "normal(40, 12)"]
MATRIX = np.array([[1, 0.25, 0.5], [0.25, 1, 0], [0.5, 0, 1]])
LOWER = [[1, None, None], [0.25, 1, None], [0.5, 0, 1]]


def sample(correlations=LOWER, lines=(NAMES, NORMALS), n=50, *more):
    return evaluate("JOINTSAMPLE", list(lines), correlations, n, *more)


def test_normal_lines_follow_the_square_root_formula():
    sds = np.array([10, 15, 12])
    sd = np.sqrt(sds @ MATRIX @ sds)
    table = capital_table(joint_sample(dict(zip(NAMES, NORMALS, strict=True)), MATRIX), 0.995)
    assert table.var_capital[3] == pytest.approx(stats.norm.ppf(0.995) * sd, rel=0.03)
    assert table.share[:3] == pytest.approx(sds * (MATRIX @ sds) / sd**2, abs=0.03)


@pytest.mark.parametrize("df", [None, 1, 4])
def test_kendalls_tau_is_that_of_an_elliptical_copula(df):
    found = joint_sample({"a": "lognormal(0, 2)", "b": "gamma(2, 1)"}, 0.5, n=20_000, df=df)
    assert stats.kendalltau(found["a"], found["b"])[0] == pytest.approx(1 / 3, abs=0.015)


def test_a_t_copula_makes_extremes_coincide_as_scipys_does():
    found = joint_sample({"a": "normal(0, 1)", "b": "normal(0, 1)"}, 0, df=3)
    both = (found.values > stats.norm.ppf(0.95)).all(axis=1).mean()
    draws = stats.multivariate_t(np.zeros(2), df=3, seed=1).rvs(400_000)
    assert both == pytest.approx((draws > stats.t.ppf(0.95, 3)).all(axis=1).mean(), rel=0.12)


def test_two_programmes_meet_the_same_draws():
    gross = joint_sample({"a": "lognormal(2, 1)", "b": "gamma(2, 3)"}, 0.3, n=999, df=4)
    net = joint_sample({"a": "layer(lognormal(2, 1), 0, 20)", "b": "gamma(2, 3)"}, 0.3, n=999, df=4)
    assert (net["b"] == gross["b"]).all()
    assert net["a"] == pytest.approx(np.minimum(gross["a"], 20), rel=2e-4)


def test_a_heavy_line_keeps_its_mean_and_tvar():
    values = Empirical(joint_sample({"a": "pareto(1.5, 2)"}, n=10_000)["a"])
    assert values.mean == pytest.approx(6, rel=1e-3)
    assert values.upper_mean(0.995) == pytest.approx(6 * 200 ** (2 / 3), rel=3e-3)


@pytest.mark.parametrize(
    "text",
    [
        "negbin(3, 50)",
        "compound(poisson(3), layer(lognormal(1, 1.5), 2, 10))",
        "net(poisson(4), lognormal(2.2, 0.8), 20, 20, 5, 30)",
    ],
)
def test_interpolation_smooths_no_atom(text):
    n = 20_000
    values = np.sort(joint_sample({"a": text}, n=n)["a"])[:-1]
    exact = parse_model(text).quantile((np.arange(n - 1) + 0.5) / n)
    assert values == pytest.approx(exact, rel=5e-4)
    amounts, repeats = np.unique(exact, return_counts=True)
    for amount, times in zip(amounts[repeats > 1], repeats[repeats > 1], strict=True):
        assert (values == amount).sum() == times


def test_a_net_gives_more_scenarios_than_it_has_quantiles():
    text = "net(poisson(2), gamma(2, 5), 10, 10, 0, 20)"
    values = joint_sample({"a": text}, n=250_000)["a"]
    assert values.mean() == pytest.approx(parse_model(text).mean, rel=2e-4)


@pytest.mark.parametrize(("size", "n"), [(7, 100), (100, 7), (50, 50), (1, 4), (60, 20)])
def test_outcomes_are_averaged_between_levels(size, n):
    outcomes = np.random.default_rng(size).lognormal(size=size) - 1
    expected = np.repeat(np.sort(outcomes), n).reshape(n, size).mean(axis=1)
    values = np.sort(joint_sample({"a": outcomes}, n=n)["a"])
    assert values == pytest.approx(expected, abs=1e-12)
    assert n % size or set(values) == set(outcomes)


@pytest.mark.parametrize("correlation", [1, -1])
def test_lines_may_move_wholly_together(correlation):
    found = joint_sample({"a": "gamma(2, 1)", "b": "normal(0, 1)"}, correlation)
    assert (correlation * np.diff(found["b"][np.argsort(found["a"])]) > 0).all()


def test_one_matrix_in_every_form_gives_the_same_scenarios():
    expected = sample()
    headed = [
        [None, "Liability ", "marine", "MOTOR", "fire"],
        ["fire", 0, 0.1, 0.25, 1],
        ["motor", None, 0.1, 1, None],
        ["liability", 1, 0.1, "50%", None],
        ["marine", None, 1, None, None],
    ]
    for form in MATRIX.tolist(), list(zip(*LOWER, strict=True)), headed:
        assert sample(form) == expected
    frame = pd.DataFrame(MATRIX, NAMES, NAMES).iloc[::-1, [1, 2, 0]]
    lines = pd.DataFrame([NORMALS], columns=NAMES)
    assert joint_sample(lines, frame, n=50).values.tolist() == expected[1:]


@pytest.mark.parametrize(
    ("arguments", "code", "words"),
    [
        (([[1, 0.9, 0.9], [0.9, 1, 0.2], [0.9, 0.2, 1]],), "#NUM!", "eigenvalue -0.177"),
        ((-0.6,), "#NUM!", "least possible is -0.5"),
        ((25,), "#NUM!", "write 0.25"),
        (([[1, 0.2, 0], [0.3, 1, 0], [0, 0, 1]],), "#VALUE!", "0.2 above the diagonal"),
        (([[1, None, 0], [None, 1, 0], [0, 0, 1]],), "#VALUE!", "blank on both sides"),
        (([[1, 0, 0], [0, 0.5, 0], [0, 0, 1]],), "#NUM!", "'fire' with itself"),
        (([[1, 0], [0, 1]],), "#VALUE!", "3 by 3"),
        (([NAMES, *LOWER],), "#VALUE!", "one side only"),
        (([[None, "motor"], ["motor", 1]],), "#VALUE!", "headed 'fire'"),
        ((0, [NORMALS]), "#VALUE!", "no heading"),
        ((0, [[1, 2], [3, 4]]), "#VALUE!", "no heading"),
        ((0, [["a", "A"], [3, 4]]), "#VALUE!", "twice"),
        ((0, [["a", "b"], [3, None]]), "#VALUE!", "neither a model nor outcomes"),
        ((0, [["a"], ["normal(0, 1)"], [3]]), "#VALUE!", "one model, or outcomes alone"),
        ((0, [["a"], [3], ["normal(0, 1)"]]), "#VALUE!", "not a number"),
        ((0, [["a"], ["pareto(0.9, 1)"]]), "#NUM!", "'a', its mean is infinite"),
        ((0, [["a"], ["gpd(10, 2, 0.2, 0.1)"]]), "#NUM!", "in the line 'a'"),
        ((0, (NAMES, NORMALS), 50, 0.5), "#NUM!", "at least 1"),
    ],
)
def test_bad_input_is_refused_with_its_cause(arguments, code, words):
    [[error]] = sample(*arguments)
    assert error.code == code
    assert words in error.reason


def test_a_column_of_simulated_years_may_keep_its_heading_under_the_lines():
    rows = sample(0, [["wind", None], ["total", None], [5, None], [7, None]], 2)
    assert rows[0] == ["wind"]
    assert sorted(rows[1:]) == [[5], [7]]


def test_scenarios_feed_the_other_functions_as_they_are():
    rows = sample(n=200)
    found = joint_sample(dict(zip(NAMES, NORMALS, strict=True)), MATRIX, n=200)
    parts = co_tvar(found, 0.9)
    assert parts.segment == NAMES
    assert [row[1] for row in evaluate("COTVAR", rows, 0.9)[1:]] == parts.co_tvar.tolist()
    assert evaluate("BPOEMIN", rows, 50)[1][1] == pytest.approx(minimize_bpoe(found, 50).bpoe)
