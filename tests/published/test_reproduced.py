"""The papers' tables, wherever their printed inputs are enough to recompute them."""

import numpy as np
import pytest
from scipy import stats

from xltail import evaluate
from xltail.distributions.families import composite
from xltail.distributions.text import parse_model

RECORD = 219.5 / 25.4
EDGES = np.arange(4.5, 10, 0.5).tolist()


def value(*call):
    [[cell]] = evaluate(*call)
    return cell


def column(heading, *call):
    headings, *rows = evaluate(*call)
    return [row[headings.index(heading)] for row in rows]


@pytest.mark.parametrize(
    ("model", "printed"),
    [
        ("gev(2.32, 0.675, 0.127)", [2.14, 1.25, 0.75, 0.46, 0.29, 0.19, 0.12, 0.08, 0.06, 0.14]),
        ("gev(2.1835, 0.5626, 0.047)", [1.01, 0.48, 0.23, 0.11, 0.06, 0.03, 0.02, 0.01, 0, 0.01]),
        (
            "gev(2.4867, 0.7987, 0.2791)",
            [3.28, 2.22, 1.53, 1.09, 0.79, 0.58, 0.44, 0.33, 0.26, 1.2],
        ),
    ],
)
def test_self_table_2(st_louis, model, printed):
    expected = column("expected", "EXPECTEDCOUNTS", model, st_louis, [*EDGES[:-1], 1e99])
    assert expected == pytest.approx(printed, abs=0.005)


@pytest.mark.parametrize(
    ("model", "percent", "printed"),
    [
        (
            "gev(2.25, 0.71, 0.11)",
            0.1915,
            "2.1174 1.2475 .7497 .46 .2881 .184 .1197 .0792 .0532 .0363",
        ),
        (
            "gev(2.3194, 0.681, 0.1222)",
            0.2019,
            "2.1626 1.2639 .756 .463 .2902 .1858 .1213 .0807 .0546 .0376",
        ),
        (
            "gev(2.3303, 0.6847, 0.1188)",
            0.1978,
            "2.1992 1.2832 .7658 .4677 .2921 .1864 .1213 .0804 .0542 .0371",
        ),
    ],
)
def test_self_tables_4_and_5(st_louis, model, percent, printed):
    """The parameters are printed to four decimals, which moves the last digit by up to two."""
    assert 100 * value("POE", model, RECORD) == pytest.approx(percent, abs=2e-4)
    expected = column("expected", "EXPECTEDCOUNTS", model, st_louis, EDGES)
    assert expected == pytest.approx(list(map(float, printed.split())), abs=2e-4)


def test_self_tables_6_and_7_and_figure_14():
    sets = ["2.25,.71,.11", "2.25,.61,.11", "2.25,.71,.21", "2.25,.61,.21", "2.5,.81,.11"]
    sets += ["2.25,.71,.01", "2.25,.71,.31", "2.5,.71,.11", "2.5,.71,.01", "2.5,.81,.01"]
    models = [f"gev({parameters})" for parameters in sets]
    percents = [100 * value("POE", model, RECORD) for model in models]
    assert percents[:5] == pytest.approx([0.1915, 0.0939, 0.6361, 0.3921, 0.4022], abs=5e-5)
    # 0.0249 is printed as 0.03.
    assert percents[5:] == pytest.approx([0.02, 1.35, 0.23, 0.025, 0.07], abs=0.005)
    assert [round(value("RETURNPERIOD", model, RECORD)) for model in models[:5]] == [
        522,
        1065,
        157,
        255,
        249,
    ]
    extremes = [value("VALUEATRISK", model, 0.999) for model in models[:5]]
    assert (min(extremes), max(extremes)) == pytest.approx((8.56, 13.29), abs=0.005)


def test_deng_data_and_constants(disasters):
    assert (disasters.size, round(disasters.size * value("POE", disasters, 20_000))) == (462, 7)
    at_zero, at_theta = parse_model("exppareto(1)").pdf([0, 1])
    assert (at_zero, composite.EXP_RATE, at_theta) == pytest.approx((0.775, 1.35, 0.2), abs=0.0011)
    assert (composite.IG_SCALE, value("POE", "igpareto(1)", 1)) == pytest.approx(
        (0.144351, 0.711384), abs=5e-7
    )
    assert pytest.approx(0.372238898, abs=5e-10) == composite.LN_JOIN


def test_deng_table_4(disasters):
    losses = disasters / 10
    exponential = column("estimate", "LOSSFIT", losses, "exponential")
    assert exponential[:4] == pytest.approx(
        [0.00532, -2881.23, 5764.47, 5768.61], rel=2e-6, abs=5e-6
    )
    # The rest feel the rounding of the smallest losses.
    assert column("estimate", "LOSSFIT", losses, "lognormal")[:2] == pytest.approx(
        [3.50972, 2.1659785], rel=5e-5
    )
    assert column("estimate", "LOSSFIT", losses, "invgamma")[:2] == pytest.approx(
        [0.254669, 0.527914], rel=5e-3
    )
    assert np.count_nonzero(losses <= column("estimate", "LOSSFIT", losses, "igpareto")[0]) == 64


@pytest.mark.parametrize(
    ("family", "prior", "in_body"),
    [("igpareto", [50, 1], 77), ("lnpareto", [20500, 0.22044516 / 20500, 1.61352], 168)],
)
def test_deng_table_6_splits_the_losses_where_we_do(disasters, family, prior, in_body):
    theta = column("estimate", "BAYESFIT", disasters / 10, family, prior, "published")[0]
    assert np.count_nonzero(disasters / 10 <= theta) == in_body


@pytest.mark.parametrize(
    ("model", "var", "ltvar"),
    [
        ("exppareto(23.1451)", 1073, 30891),  # the two Exp-Pareto LTVaRs are the corrected ones
        ("exppareto(25.561)", 1185, 31944),
        ("igpareto(4.3818)", 58212, 98041),
        ("igpareto(2.86262)", 38029, 94619),
        ("lnpareto(19.2316, 0.220173)", 11070, 75860),
        ("lnpareto(20.94751406, 0.22044516)", 11963, 76946),
    ],
)
def test_deng_table_7(model, var, ltvar):
    """The IG-Pareto's six-digit constants move its figures by about one."""
    assert (value("VALUEATRISK", model, 0.85), value("LTVAR", model, 0.85, 1e5)) == pytest.approx(
        (var, ltvar), abs=1.2
    )


@pytest.mark.parametrize(
    ("model", "prior", "n", "printed"),
    [
        ("lnpareto(5, 0.5)", [100, 0.005, 1.33231], 100, 0.4058),
        ("lnpareto(20, 1.5)", [3000, 5e-4, 2.96494], 50, 1.404),
    ],
)
def test_deng_table_5_shows_the_published_estimators_bias(model, prior, n, printed):
    truth = parse_model(model)
    samples = truth.sample(20 * n).reshape(20, n)
    published, exact = (
        np.mean(
            [
                column("estimate", "BAYESFIT", losses, "lnpareto", prior, method)[1]
                for losses in samples
            ]
        )
        for method in ("published", "exact")
    )
    assert (published, exact) == pytest.approx((printed, truth.beta), abs=0.015)


def test_deng_table_1_comes_from_columns_that_do_not_share_years(disasters, disaster_years):
    by_year = [disasters[disaster_years == year] for year in np.unique(disaster_years)]

    def nth(order):
        return [losses[order - 1] for losses in by_year if losses.size >= order]

    pooled = [loss for order in range(21, 40) for loss in nth(order)]
    pairs = [
        (nth(1), nth(5), [-0.373, -0.546]),
        (nth(7), pooled, [0.393, 0.566]),
        (nth(9), nth(16), [-0.575, -0.769]),
    ]
    for first, second, printed in pairs:
        misaligned = np.array(list(zip(first, second, strict=False))).ravel()
        years = np.repeat(np.arange(misaligned.size // 2) + 1980, 2)
        rows = {row[0]: row[1] for row in evaluate("IIDTESTS", years, misaligned)}
        assert [rows["Kendall 1 and 2"], rows["Spearman 1 and 2"]] == pytest.approx(
            printed, abs=1e-3
        )


def test_deng_kruskal_wallis_once_a_tie_from_rounding_is_undone(disasters, disaster_years):
    untied = np.where(
        disasters == 2.03, np.where(disaster_years == 2014, 2.0276, 2.0252), disasters
    )
    statistic = column("estimate", "IIDTESTS", disaster_years, untied, 21)[0]
    ties = stats.tiecorrect(stats.rankdata(untied))  # which the paper does not correct for
    assert statistic * ties == pytest.approx(19.4274, abs=5e-5)


def test_lai_counts():
    counts = np.repeat(np.arange(8), [1, 3, 7, 9, 9, 6, 1, 1])
    _, mean, sd, *_ = column("estimate", "LOSSSUMMARY", counts)
    assert (mean, sd**2) == pytest.approx((3.324, 2.281), abs=5e-4)
    poisson = parse_model(evaluate("COUNTFIT", counts)[0][0])
    expected = 37 * np.append(poisson.pdf(np.arange(7)), poisson.sf(6))
    # 4.4 is printed as 4.7.
    assert expected == pytest.approx([1.3, 4.4, 7.4, 8.2, 6.8, 4.5, 2.5, 1.9], abs=0.05)
    chi_squares = [
        column("estimate", "COUNTFIT", counts, "binomial", trials)[-3] for trials in (7, 8, 9)
    ]
    assert stats.chi2.sf(chi_squares, 1) == pytest.approx([0.4573, 0.6406, 0.7481], abs=0.013)
    gaps = [
        np.abs(parse_model(model).cdf(np.arange(8)) - stats.ecdf(counts).cdf.probabilities).max()
        for model in ("poisson(3.3)", "binomial(7, 0.47)")
    ]
    assert gaps == pytest.approx([0.0630691326616, 0.0358707699618])


def test_lai_severities():
    lognormal, tail = (
        f"lognormal({10.079 - np.log(30000)}, 2.37)",
        f"gpd(0.96, {132349 / 30000}, 0.4625",
    )
    moments = value("LOSSMEAN", lognormal), value("LOSSSD", lognormal)
    assert moments == pytest.approx((13.17, 218.4), rel=2e-3)
    assert value("POE", lognormal, 3.33) == pytest.approx(0.27, abs=0.005)
    gamma = f"gamma(0.196, {852730 / 30000})"
    assert (value("LOSSMEAN", gamma), value("LOSSSD", gamma)) == pytest.approx(
        (5.57, 12.59), abs=0.01
    )
    assert value("LOSSMEAN", f"compound(poisson(3.3), {tail}))") == pytest.approx(30.27, abs=0.02)
    with_their_share = [
        value(name, f"{tail}, 0.47)", level)
        for level in (0.9, 0.95)
        for name in ("GPDVAR", "GPDES")
    ]
    assert with_their_share == pytest.approx([10.94, 27.73, 18.31, 41.45], abs=0.006)


@pytest.mark.parametrize(
    ("weights", "tail_means", "tails"),
    [
        (None, [3.75, 14 / 3, 6, 7], [1, 0.75, 0.5, 0.25]),
        ([2, 2, 4, 2], [4, 4.75, 17 / 3, 7], [1, 0.8, 0.6, 0.2]),
    ],
)
def test_davis_examples(weights, tail_means, tails):
    assert evaluate("BPOE", [1, 2, 5, 7], [tail_means], weights) == [pytest.approx(tails)]


def stand_in(mean, tail, start, tail_mean):
    """Three values and their probabilities, with the mean and the tail that a paper prints for its unprinted data."""
    at_start = (mean - tail * tail_mean) / start
    return [0, start, tail_mean], [1 - tail - at_start, at_start, tail]


@pytest.mark.parametrize(
    ("tail", "var", "tvar", "excess", "lower"),
    [
        (
            0.01,
            132.025,
            210.202,
            0.782,
            12.802,
        ),  # the first three lower means are the corrected ones
        (0.05, 73.773, 127.279, 2.675, 8.855),
        (0.1, 51.784, 93.486, 4.17, 6.030),
        (0.25, 11.181, 51.753, 10.143, 2.449),
        (0.5, 2.45, 29.113, 13.332, 0.439),
        (0.75, 0.183, 19.69, 14.631, 0.033),
    ],
)
def test_davis_table_2(tail, var, tvar, excess, lower):
    losses, weights = stand_in(14.776, tail, var, tvar)
    assert evaluate("RISKTABLE", losses, 1 - tail, weights)[1][1:] == pytest.approx(
        [var, tvar, lower, excess], abs=1.5e-3
    )


@pytest.mark.parametrize(
    ("mean", "bpoe", "start", "printed"),
    [(14.776, 0.261, 11.1, [2.336, 10.15]), (6.96, 0.098, 18.06, [2.28, 3.13])],
)
def test_davis_and_uryasev_split_the_mean_at_a_threshold_of_50(mean, bpoe, start, printed):
    _, weights = stand_in(mean, bpoe, start, 50)
    row = dict(
        zip(
            *evaluate("BPOETABLE", [0, start, 40, 60], 50, [*weights[:2], bpoe / 2, bpoe / 2]),
            strict=True,
        )
    )
    assert [row["bPOE"], row["lower mean"], row["expected excess"]] == pytest.approx(
        [bpoe, *printed], abs=0.005
    )
