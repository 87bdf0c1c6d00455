import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize

from xltail import evaluate
from xltail.errors import NoAnswerError
from xltail.risk.allocation import limit_bpoe, minimize_bpoe
from xltail.risk.measures import bpoe

SCENARIOS = np.array(
    [[0, 2, 1], [2, 0, 3], [1, 4, 0], [3, 1, 2], [10, 2, 1], [1, 9, 3], [2, 3, 12], [6, 7, 5]]
)
CHANCES = [0.2, 0.2, 0.15, 0.15, 0.1, 0.1, 0.05, 0.05]
RISKY_OR_SAFE = [[0, 3], [0, 3], [0, 3], [8, 3]]
GRID = (
    np.array([(a, b, 60 - a - b) for a, b in itertools.product(range(61), repeat=2) if a + b <= 60])
    / 60
)
FREE = {"minimums": None, "total": None}

seeds = st.integers(0, 10**6)


def by_formula(losses, chances, threshold):
    """The least E max(m (X - threshold) + 1, 0) over m >= 0, for each row. It is least at zero or at a kink."""
    margins = np.atleast_2d(losses) - threshold
    margins[np.abs(margins) < 1e-12] = 0
    kinks = np.divide(-1, margins, out=np.zeros(margins.shape), where=margins < 0)
    return np.minimum(
        (np.maximum(kinks[:, :, None] * margins[:, None, :] + 1, 0) @ chances).min(axis=1), 1
    )


def random_problem(seed):
    random = np.random.default_rng(seed)
    count = random.integers(2, 15)
    table = random.integers(-2, 9, (count, 3)) if seed % 2 else random.pareto(1.2, (count, 3))
    threshold = np.quantile(table.mean(axis=1), random.uniform(0.5, 1))
    return table, round(threshold) if seed % 2 else threshold, random.dirichlet(np.ones(count))


@given(seeds)
def test_bpoe_is_its_minimisation_formula(seed):
    table, threshold, chances = random_problem(seed)
    expected = by_formula(table.T * 1.0, chances, threshold)
    assert [bpoe(column, threshold, weights=chances) for column in table.T] == pytest.approx(
        expected, abs=1e-12
    )


@given(seeds)
def test_no_mix_on_a_grid_has_a_lower_bpoe(seed):
    table, threshold, chances = random_problem(seed)
    best = minimize_bpoe(table, threshold, probabilities=chances)
    assert best.weights.min() >= 0
    assert best.weights.sum() == pytest.approx(1)
    assert best.bpoe == pytest.approx(
        by_formula(table @ best.weights, chances, threshold)[0], abs=1e-9
    )
    assert best.bpoe <= by_formula(GRID @ table.T, chances, threshold).min() + 1e-9


@given(seeds, st.floats(0, 1))
def test_no_mix_on_a_grid_within_the_limit_is_cheaper(seed, share):
    table, threshold, chances = random_problem(seed)
    risks, means = by_formula(GRID @ table.T, chances, threshold), GRID @ table.T @ chances
    limit = max(risks.min() + share * (risks[means.argmin()] - risks.min()), 1e-4)
    best = limit_bpoe(table, threshold, limit, probabilities=chances)
    assert by_formula(table @ best.weights, chances, threshold)[0] <= limit + 1e-8
    assert best.expected_loss == pytest.approx(chances @ table @ best.weights)
    assert best.expected_loss <= means[risks <= limit].min() + 1e-6


@pytest.mark.parametrize(
    ("threshold", "expected"),
    [(4.5, [0.342574257426, 0.59, 0.11, 0.3]), (5, [0.255, 0.4, 0.3, 0.3])],
)
@pytest.mark.parametrize(("unit", "shift"), [(1, 0), (1e-12, 0), (1e15, 0), (1, 1e6)])
def test_the_worked_example_in_any_unit(threshold, expected, unit, shift):
    table, threshold = SCENARIOS * unit + shift, threshold * unit + shift
    rows = evaluate("BPOEMIN", table, threshold, CHANCES, 0, [1, 1, 0.3], 1, [[-1, 1, 0, -0.1]])
    assert [row[0] for row in rows] == [
        "quantity",
        "bPOE",
        "w1",
        "w2",
        "w3",
        "expected loss",
        "note",
    ]
    assert [row[1] for row in rows[1:5]] == pytest.approx(expected, rel=1e-8)


def test_weights_may_be_amounts_of_money():
    options = {
        "probabilities": CHANCES,
        "maximums": [1e9, 1e9, 3e8],
        "total": 1e9,
        "constraints": [-1, 1, 0, -1e8],
    }
    assert minimize_bpoe(SCENARIOS / 100, 4.5e7, **options).weights == pytest.approx(
        [5.9e8, 1.1e8, 3e8]
    )


def test_headings_blank_rows_and_blank_bounds():
    table = [["A", "B", "C"], *SCENARIOS.tolist(), [None] * 3]
    rows = evaluate(
        "BPOEMIN",
        table,
        4.5,
        ["p", *CHANCES, None],
        None,
        [["Most", None, None, 0.3]],
        None,
        [[-1, 1, 0, -0.1]],
    )
    assert rows[1][1] == pytest.approx(0.342574257426)


def test_the_limit_agrees_with_one_programme_for_the_whole():
    table = np.random.default_rng(3).lognormal(size=(300, 6)) * np.linspace(1, 1.5, 6)
    threshold, limit = 4.5, 0.1
    excesses = np.column_stack([table, -np.ones(300), -np.eye(300)])
    tvar = np.r_[np.zeros(6), 1, np.full(300, 1 / 300 / limit)]
    whole = optimize.linprog(
        np.r_[table.mean(axis=0), np.zeros(301)],
        np.vstack([excesses, tvar]),
        np.r_[np.zeros(300), threshold],
        [np.r_[np.ones(6), np.zeros(301)]],
        [1],
    )
    for unit in (1, 1e9):
        found = limit_bpoe(table * unit, threshold * unit, limit)
        assert (found.expected_loss / unit, found.bpoe) == pytest.approx((whole.fun, limit))
        assert found.weights == pytest.approx(whole.x[:6], abs=1e-7)


def test_no_mix_has_a_mean_below_the_threshold():
    rows = dict(evaluate("BPOEMIN", RISKY_OR_SAFE, 2)[1:])
    assert [rows[label] for label in ("bPOE", "w1", "w2", "expected loss")] == [1, 1, 0, 2]
    assert "no mix has a mean loss below" in rows["note"]
    assert (
        "no mix has a mean loss below" in evaluate("BPOELIMIT", RISKY_OR_SAFE, 2, 0.5)[0][0].reason
    )


def test_some_mix_never_reaches_the_threshold():
    found = minimize_bpoe([[0, 4], [12, 0]], 3.5)
    assert (found.bpoe, found.outcome) == (0, "never exceeded")
    assert found.weights == pytest.approx([0.25, 0.75])


def test_a_loss_exactly_on_the_threshold_counts():
    assert minimize_bpoe([[0.3, 0.3], [0.9, 0], [0, 0.4]], 0.3).bpoe == pytest.approx(1 / 3)


def test_a_limit_under_one_scenarios_probability_keeps_every_loss_under_the_threshold():
    found = limit_bpoe(RISKY_OR_SAFE, 4, 0.01)
    assert found.weights == pytest.approx([0.2, 0.8])
    assert found.bpoe == bpoe(RISKY_OR_SAFE @ found.weights, 4) == 0


def test_a_limit_that_does_not_bind_or_is_the_least_possible():
    assert (
        limit_bpoe(RISKY_OR_SAFE, 4, 0.6).outcome
        == limit_bpoe(RISKY_OR_SAFE, 1, 1).outcome
        == "limit not binding"
    )
    least = minimize_bpoe(SCENARIOS, 4.5, probabilities=CHANCES)
    assert limit_bpoe(SCENARIOS, 4.5, least.bpoe, probabilities=CHANCES).bpoe == pytest.approx(
        least.bpoe
    )


@pytest.mark.parametrize(
    ("call", "code", "reason"),
    [
        (("BPOEMIN", SCENARIOS, 5, None, 0.4), "#NUM!", "infeasible: the minimums add up to 1.2"),
        (
            ("BPOEMIN", SCENARIOS, 5, None, None, 0.3),
            "#NUM!",
            "infeasible: the maximums add up to 0.9",
        ),
        (
            ("BPOEMIN", SCENARIOS, 5, None, None, None, 1, [[1, 1, 1, 0.5]]),
            "#NUM!",
            "infeasible: no mix meets",
        ),
        (
            ("BPOEMIN", [[3, 2], [1, 2], [1, 2]], 1, None, -1e30),
            "#NUM!",
            "unbounded: bPOE falls towards 0.666667",
        ),
        (
            ("BPOELIMIT", [[1, 2], [2, 4]], 5, 0.1, None, -1e30),
            "#NUM!",
            "unbounded: the expected loss",
        ),
        (("BPOELIMIT", RISKY_OR_SAFE, 2.5, 0.5), "#NUM!", "the least is 0.8"),
        (("BPOELIMIT", RISKY_OR_SAFE, 2.5, 5), "#NUM!", "for 5% write 0.05"),
        (("BPOEMIN", RISKY_OR_SAFE, 3, [1, 1, 1, -1]), "#NUM!", "negative"),
        (("BPOEMIN", RISKY_OR_SAFE, 3, [1, 1]), "#VALUE!", "same length"),
        (("BPOEMIN", SCENARIOS, 5, None, [0, 0]), "#VALUE!", "each of the 3 columns"),
        (("BPOEMIN", SCENARIOS, 5, None, ["low", 0, 0]), "#VALUE!", "holds text"),
        (
            ("BPOEMIN", SCENARIOS, 5, None, None, None, 1, [[1, 1, 1]]),
            "#VALUE!",
            "must have 4 numbers",
        ),
    ],
)
def test_each_failure_has_its_own_reason(call, code, reason):
    [[error]] = evaluate(*call)
    assert error.code == code
    assert reason in error.reason


def test_short_positions_are_held_back_by_the_limit_alone():
    assert limit_bpoe(RISKY_OR_SAFE, 13, 0.25, minimums=None).weights == pytest.approx([2, -1])


def test_equalities_and_fixed_losses():
    fixed = np.array([1, 0, 0, 2, -3, 0, 1, 0])
    found = minimize_bpoe(SCENARIOS, 4.5, equalities=[1, -1, 0, 0], fixed_losses=fixed)
    line = np.linspace(0, 0.5, 2001)
    risks = by_formula(
        np.column_stack([line, line, 1 - 2 * line]) @ SCENARIOS.T + fixed, np.full(8, 1 / 8), 4.5
    )
    assert found.weights[0] == pytest.approx(found.weights[1])
    assert risks.min() - 1e-4 < found.bpoe <= risks.min() + 1e-9


def test_the_unconstrained_problem():
    table = np.random.default_rng(4).normal(-0.5, 1, (40, 2))
    angles = np.linspace(0, 2 * np.pi, 2001)
    least = by_formula(
        np.column_stack([np.cos(angles), np.sin(angles)]) @ table.T, np.full(40, 1 / 40), 0
    ).min()
    found = minimize_bpoe(table, 0, **FREE)
    assert least - 1e-3 < found.bpoe <= least + 1e-9
    assert minimize_bpoe(table * 1e9, 0, **FREE).weights == pytest.approx(found.weights)
    assert minimize_bpoe([[1], [-1]], 0, **FREE).outcome == "mean not below threshold"
    assert minimize_bpoe([[1], [2]], -5, **FREE).bpoe == 0
    with pytest.raises(NoAnswerError, match="unbounded"):
        minimize_bpoe(table, -1, **FREE)


def test_probabilities_equal_repeats_and_zero_ones_play_no_part():
    repeats = [4, 4, 3, 3, 2, 2, 0, 1]
    weighted, repeated = (
        minimize_bpoe(SCENARIOS, 4, probabilities=repeats),
        minimize_bpoe(SCENARIOS.repeat(repeats, 0), 4),
    )
    assert weighted.bpoe == pytest.approx(repeated.bpoe)


def test_many_scenarios_with_nearly_equal_means():
    table = np.random.default_rng(1).normal(2, 1, (10_000, 20)) + np.linspace(-0.05, 0.05, 20)
    threshold = np.quantile(table.mean(axis=1), 0.97)
    found = limit_bpoe(table, threshold, 0.08)
    assert bpoe(table @ found.weights, threshold) == pytest.approx(0.08)
    assert table.mean(axis=0).min() < found.expected_loss < table.mean()
