import math
import tracemalloc

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from xltail import evaluate
from xltail.errors import InputError
from xltail.risk import measures

FOUR, WEIGHTS, TWENTY = [1, 2, 5, 7], [0.2, 0.2, 0.4, 0.2], list(range(1, 21))
RICE = "gpd(0.96, 4.4116333333333335, 0.4625, 0.45528455284552843)"
RAIN = "gev(2.3303, 0.6847, 0.1188)"

tied = st.lists(st.tuples(st.integers(-20, 40), st.integers(0, 4)), min_size=1, max_size=25).filter(
    lambda pairs: any(weight for _, weight in pairs)
)
percent = st.integers(1, 99).map(lambda whole: whole / 100)


@pytest.mark.parametrize(
    ("call", "expected"),
    [
        (("BPOE", FOUR, [3, 5, 6, 6.5, 7, 8]), [1, 2 / 3, 0.5, 1 / 3, 0.25, 0]),
        (("BPOE", FOUR, [6, 7], WEIGHTS), [0.4, 0.2]),
        (("BPOE", FOUR, 7, None, True), [0]),
        (("BPOE", [3, 3], [2, 3, 4]), [1, 1, 0]),
        (("POE", FOUR, 5), [0.25]),
        (("BSL", FOUR, 6, WEIGHTS), [0.6]),
        (("TVAR", TWENTY + [None] * 20, 0.9), [19.5]),
        (("VALUEATRISK", TWENTY, 0.9), [18]),
        (("TVAR", [*range(1, 10), 100], 0.85), [69.66666666666667]),
        (("LTVAR", FOUR, [0.5, 0.9], 6), [5.5, 6]),
        (("LOWERTVAR", FOUR, 0.5), [1.5]),
        (("EXPECTEDEXCESS", FOUR, 2, 4), [1.75]),
        (("EXPECTEDEXCESS", [0, 3e12], 1e12, 1e-3), [5e-4]),
        (("TAILPREMIUM", FOUR, "variance", 2), [3.75 + 2 * 5.6875]),
        (("TAILPREMIUM", "normal(10, 2)", "SD", 1.5), [13]),
        (("TAILPREMIUM", FOUR, "tvar", 0.5), [6]),
        (("BPOE", "exponential(1)", 3), [math.exp(-2)]),
        (("BPOE", "lognormal(2.7, 1)", 60), [0.262649407597]),
        (("BPOE", "gpd(0, 1, 1.2)", 1e9), [1]),
        (("BPOE", RICE, 50), [0.0344286624957]),
        (("GPDVAR", RICE, [0.9, 0.95, 0.99]), [10.6497498427, 17.9166975485, 47.1968395827]),
        (("GPDES", RICE, 0.99), [95.1897170531]),
        (("RETURNLEVEL", "gpd(10, 2, 0.2)", 100, 3), [31.291346445318982]),
        (("RETURNLEVEL", "gpd(10, 2, 0.2, 0.05)", 100, 60), [31.291346445318982]),
        (("VALUEATRISK", RAIN, 0.99), [6.521455394246962]),
        (("TVAR", RAIN, 0.99), [7.867086765355667]),
        (("BPOE", RAIN, 7.867086765355667), [0.01]),
        (("LTVAR", RAIN, 0.99, 8.62468225248195), [7.541795131189518]),
    ],
    ids=lambda value: value[0] if isinstance(value, tuple) else "",
)
def test_known_answers(call, expected):
    assert [row[0] for row in evaluate(*call)] == pytest.approx(expected, rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (("TVAR", FOUR, 99), "write 0.99"),
        (("TVAR", "gpd(0, 1, 1.2)", 0.99), "LTVAR"),
        (("LOSSSD", "gev(0, 1, 0.5)"), "infinite"),
        (("GPDVAR", RICE, 0.3), "SPLICEFIT"),
        (("POE", RICE, 0.5), "SPLICEFIT"),
        (("BPOE", RICE, 5), "SPLICEFIT"),
        (("LOSSMEAN", RICE), "SPLICEFIT"),
        (("LOWERTVAR", RICE, 0.9), "SPLICEFIT"),
        (("MODELSAMPLE", RICE, 5), "SPLICEFIT"),
        (("RETURNLEVEL", RICE, 100), "per_year"),
        (("RETURNLEVEL", RAIN, 1), "above 1"),
        (("RETURNPERIOD", FOUR, 7), "infinite"),
        (("LTVAR", FOUR, 0.5, 0), "blank"),
        (("EXPECTEDEXCESS", FOUR, 1, 0), "above zero"),
        (("BPOE", FOUR, 5, [1, -1, 1, 1]), "negative"),
        (("BPOE", FOUR, 5, [0, 0, 0, 0]), "zero"),
        (("LOGLIK", "lognormal(0, 1)", [1, -1]), "impossible"),
    ],
)
def test_impossible_requests_name_their_cause(call, words):
    [[error]] = evaluate(*call)
    assert error.code == "#NUM!"
    assert words in error.reason


@given(tied, percent, st.floats(-25, 45))
def test_measures_equal_their_definitions_with_weights_or_repeats(pairs, level, point):
    values, weights = np.array(pairs).T
    repeated = np.sort(np.repeat(values, weights))
    hundredths, cut = np.repeat(repeated, 100), round(level * 100) * repeated.size
    least_ratio = min(
        [
            1,
            *(
                np.maximum(repeated - w, 0).mean() / (point - w)
                for w in repeated
                if w < point - 1e-9
            ),
        ]
    )
    for data, options in ((values, {"weights": weights / 7}), (repeated, {})):
        assert measures.value_at_risk(data, level, **options) == hundredths[cut - 1]
        assert measures.tvar(data, level, **options) == pytest.approx(hundredths[cut:].mean())
        assert measures.lower_tvar(data, level, **options) == pytest.approx(hundredths[:cut].mean())
        assert measures.ltvar(data, level, 9.5, **options) == pytest.approx(
            np.minimum(hundredths[cut:], 9.5).mean()
        )
        assert measures.poe(data, point, **options) == pytest.approx((repeated > point).mean())
        layer = measures.expected_excess(data, point, limit=6, **options)
        assert layer == pytest.approx(np.clip(repeated - point, 0, 6).mean())
        assert measures.loss_sd(data, **options) == pytest.approx(repeated.std())
        if abs(point - repeated[-1]) > 1e-8:
            assert measures.bpoe(data, point, **options) == pytest.approx(least_ratio)


@given(tied, percent, st.integers(-30, 30), st.integers(-(10**6), 10**6))
def test_bpoe_inverts_tvar_in_any_unit_and_from_any_origin(pairs, level, power, shift):
    values, weights = np.array(pairs).T
    moved = (values + shift) * 2.0**power
    tail_mean = measures.tvar(moved, level, weights=weights)
    assert tail_mean / 2.0**power - shift == pytest.approx(
        measures.tvar(values, level, weights=weights), abs=1e-8
    )
    if tail_mean < moved[weights > 0].max():
        assert measures.bpoe(moved, tail_mean, weights=weights) == pytest.approx(
            1 - level, rel=1e-6
        )


def test_data_longer_than_one_chunk():
    losses = np.random.default_rng(1).lognormal(size=100_000)
    assert measures.bpoe(losses, np.sort(losses)[-70_000:].mean()) == pytest.approx(0.7, rel=1e-12)


def test_a_tiny_weight_keeps_its_accuracy():
    assert measures.bpoe([0, 1e6], 1e3, weights=[1, 1e-18]) == pytest.approx(
        1e-15, rel=1e-12, abs=0
    )


def test_interpolated_var_is_type_four():
    losses, levels = np.random.default_rng(1).normal(size=31), [0.01, 0.3, 0.95]
    expected = np.quantile(losses, levels, method="interpolated_inverted_cdf")
    assert measures.value_at_risk(losses, levels, interpolate=True) == pytest.approx(expected)


@pytest.mark.parametrize("z", [-4, 1, 9, 35])
def test_far_tails_against_high_precision(z):
    with mpmath.workdps(50):
        tail = mpmath.ncdf(-z)
        normal, lognormal = mpmath.npdf(z) / tail, mpmath.exp(2) * mpmath.ncdf(2 - z) / tail
    assert measures.bpoe("normal(0, 1)", float(normal)) == pytest.approx(
        float(tail), rel=1e-9, abs=0
    )
    assert measures.bpoe("lognormal(0, 2)", float(lognormal)) == pytest.approx(
        float(tail), rel=1e-9, abs=0
    )


def test_a_layer_under_an_enormous_mean():
    expected = stats.lognorm(12).expect(lambda x: x - 1, lb=1, ub=2) + stats.lognorm(12).sf(2)
    assert measures.expected_excess("lognormal(0, 12)", 1, limit=1) == pytest.approx(
        expected, rel=1e-9
    )


def test_tables():
    assert evaluate("RISKTABLE", FOUR, ["level", 0.5, None]) == [
        ["level", "VaR", "TVaR", "lower TVaR", "expected excess"],
        [0.5, 2, 6, 1.5, 2],
    ]
    headings, middle, low, high = evaluate("BPOETABLE", FOUR, [5, 3, 8])
    assert headings[:7] == [
        "threshold",
        "POE",
        "bPOE",
        "buffer",
        "deductible",
        "lower mean",
        "expected excess",
    ]
    assert headings[7:] == ["stop loss"]
    assert middle == pytest.approx([5, 0.25, 2 / 3, 5 / 12, 2, 1.25, 2, 0.5])
    assert (low[2], low[4], low[5].code) == (1, 1, "#NUM!")
    assert (high[2], high[4].code, high[5]) == (0, "#NUM!", 3.75)


@pytest.mark.parametrize(
    "losses",
    [
        [1, math.nan],
        [1, None],
        ["1", "2"],
        [True, False],
        [[1, 2], [3, 4]],
        np.ma.masked_equal([1, 2], 2),
    ],
)
def test_python_refuses_what_it_would_have_to_guess_at(losses):
    with pytest.raises(InputError):
        measures.bpoe(losses, 1)


def test_lower_tvar_at_many_small_levels_works_in_chunks():
    levels = np.linspace(1e-5, 9e-4, 100_000)
    tracemalloc.start()
    means = measures.lower_tvar("normal(0, 1)", levels)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 60e6
    np.testing.assert_allclose(means, -stats.norm.pdf(stats.norm.ppf(levels)) / levels, rtol=1e-9)
