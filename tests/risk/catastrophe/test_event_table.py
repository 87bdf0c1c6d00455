import itertools
import math

import numpy as np
import pytest
from scipy import integrate, optimize, special, stats

from xltail import evaluate
from xltail.distributions.empirical import Empirical
from xltail.distributions.totals.treaty import Treaty
from xltail.risk.catastrophe.contributions import cat_drivers, co_tvar
from xltail.risk.catastrophe.event_table import EventTable, elt_curve, elt_risk
from xltail.risk.towers import treaty_tower

RATES, MEANS = np.array([0.3, 0.1, 0.02, 0.004]), np.array([10, 40, 200, 3e4])
# Usual, narrow, U-shaped and remote.
SDS, EXPOSURES = (
    np.array([8, 0.5, 300, 4e4]),
    np.array([100, 200, 800, 1e7]),
)
SIZES = MEANS * (EXPOSURES - MEANS) / SDS**2 - 1
A, B = SIZES * MEANS / EXPOSURES, SIZES * (1 - MEANS / EXPOSURES)


def by_recursion(rates, losses, size):
    """The chance of each whole-number total."""
    chances = np.zeros(size)
    chances[0] = math.exp(-rates.sum())
    for total in range(1, size):
        within = losses <= total
        chances[total] = (rates * losses)[within] @ chances[total - losses[within]] / total
    return Empirical(np.arange(size), chances)


@pytest.mark.parametrize(("events", "unit"), [(3, 1234.56), (300, 1000), (300, 1234.56)])
def test_fixed_losses_agree_with_recursion(events, unit):
    random = np.random.default_rng(events)
    losses, rates = random.integers(1, 200, events), random.dirichlet(np.ones(events)) * 0.8
    exact, years = by_recursion(rates, losses, 2500), np.array([1.5, 2, 10, 200, 10_000])
    curve = elt_curve(rates, losses * unit, years)
    assert curve.aep / unit == pytest.approx(exact.quantile(1 - 1 / years), rel=1e-3)
    assert curve.aep_tvar / unit == pytest.approx(exact.upper_mean(1 - 1 / years), rel=1e-3)
    # On one loss, on a sum, and on neither.
    points = np.array([losses[0], losses[0] + losses[1], 250.5])
    risk = elt_risk(rates, (losses * unit).round(2), (points * unit).round(2))
    assert risk.aep_poe == pytest.approx(exact.sf(points), rel=1e-3)
    assert risk.aep_bpoe == pytest.approx(exact.buffered(points), rel=1e-3)
    assert risk.stop_loss / unit == pytest.approx(exact.excess_mean(points), rel=1e-3)
    assert risk.oep_poe == pytest.approx([-math.expm1(-rates[losses > x].sum()) for x in points])


def test_a_long_table_of_different_losses_agrees_with_recursion():
    random = np.random.default_rng(5)
    losses, rates = random.integers(1, 900, 5000), random.dirichlet(np.ones(5000)) * 0.8
    losses[0], rates[0], rates[1] = 3000, 0.01, 0  # the 200-year total has this event in it
    exact, years = (
        by_recursion(np.bincount(losses, rates)[1:], np.arange(1, 3001), 12_000),
        np.array([1.5, 10, 200]),
    )
    table = EventTable(rates, losses * 1e6)
    assert table.curve(years).aep / 1e6 == pytest.approx(exact.quantile(1 - 1 / years), rel=1e-3)
    assert table.curve(years).aep_tvar / 1e6 == pytest.approx(
        exact.upper_mean(1 - 1 / years), rel=1e-3
    )
    assert table.risk(3e9).aep_bpoe == pytest.approx([exact.buffered(3000)], rel=1e-3)


@pytest.mark.parametrize("small_events", [1, 100])
def test_the_smallest_loss_takes_a_year_over_a_threshold_that_the_largest_meets(small_events):
    rates, losses = [0.01, *[2 / small_events] * small_events], [1e9, *range(1, small_events + 1)]
    expected = 1 - math.exp(-0.01) - 0.01 * math.exp(-2.01)
    assert elt_risk(rates, losses, 1e9).aep_poe == pytest.approx([expected], rel=1e-4)


def test_betas_give_the_oep_of_quadrature():
    def exceeded(x):
        return -math.expm1(-RATES @ stats.beta.sf(x / EXPOSURES, A, B))

    curve = elt_curve(RATES, MEANS, [5, 20, 100, 1000], sds=SDS, exposures=EXPOSURES)
    for years, loss, tvar in zip(curve.years, curve.oep, curve.oep_tvar, strict=True):
        assert loss == pytest.approx(
            optimize.brentq(lambda x, t=years: exceeded(x) - 1 / t, 0, 1e7), rel=3e-4
        )
        cuts = np.unique(np.clip([loss, 38, 42, 800, 1e4, 1e5, 1e6, 1e7], loss, None))
        beyond = sum(integrate.quad(exceeded, *ends)[0] for ends in itertools.pairwise(cuts))
        assert tvar == pytest.approx(loss + years * beyond, rel=3e-4)


def test_betas_that_are_all_but_gammas_give_the_aep_of_their_series():
    """Shapes of 2 and 3 on one scale, under an exposure so large that it plays no part."""
    counts = np.arange(25)
    shapes = (2 * counts[:, None] + 3 * counts).ravel()[1:]
    chances = np.outer(stats.poisson.pmf(counts, 1.5), stats.poisson.pmf(counts, 0.5)).ravel()[1:]
    table = {"sds": np.sqrt([2, 3]), "exposures": [1e7, 1e7]}
    curve = elt_curve([1.5, 0.5], [2, 3], [2, 200], **table)
    assert [chances @ special.gammaincc(shapes, x) for x in curve.aep] == pytest.approx(
        [0.5, 0.005], rel=3e-4
    )
    poe = elt_risk([1.5, 0.5], [2, 3], 20, **table).aep_poe
    assert poe == pytest.approx([chances @ special.gammaincc(shapes, 20)], rel=3e-4)


def test_a_limit_is_exactly_the_loss_when_the_period_falls_on_it():
    curve = elt_curve(RATES, MEANS, 100, sds=SDS, exposures=EXPOSURES, deductible=0.1, limit=150.27)
    assert curve.oep == pytest.approx([150.27], rel=1e-12)
    assert curve.aep >= curve.oep


def test_an_impossible_sd_is_all_or_nothing_and_is_reported():
    *_, row, note = evaluate("ELTCURVE", [0.5, 0.1], [100, 1], 100, [[300, 500], [0, 0]], [4000, 5])
    assert row[:2] == [100, 4000]
    assert note[:2] == ["note", "1 event has an sd too large for the mean and exposure, and so a loss of the whole "
                                "exposure or nothing."]  # fmt: skip


def test_two_sds_may_be_rows_beside_rows():
    across = [[0.1, 0.2, 0.3]], [[5, 6, 7]], 50, [[1, 2, 3], [2, 1, 1]], [[20, 20, 20]]
    assert evaluate("ELTCURVE", *across) == evaluate(
        "ELTCURVE", *across[:3], [[3, 3, 4]], across[4]
    )


def test_rows_of_one_event_are_merged():
    parts = elt_curve(
        [0.1, 0.1], [10, 30], 50, sds=[[3, 1], [4, 2]], exposures=[100, 200], events=["a", "a"]
    )
    whole = elt_curve([0.1], [40], 50, sds=[8], exposures=[300])
    assert parts.to_frame().to_numpy() == pytest.approx(whole.to_frame().to_numpy())
    assert parts.note.startswith("1 row repeats an event")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (([0.1, None], [5, 6]), "cell 2 of means has nothing beside it in rates"),
        (([0.1, 0.2], [5, None]), "cell 2 of rates has nothing beside it in means"),
        (([0.1, -0.2], [5, 6]), "entry 2 of rates is -0.2"),
        (([[0.1]] * 3, [[5]] * 3, 10, [[1, 1]] * 4, [[9]] * 3), "has 3 cells but sds has 4"),
        (([0.1], [5], 10, [2]), "sds need exposures"),
        (([0.1], [5], 10, [2], [4]), "above its exposure"),
        (([0.1, 0.2], [5, 6], 10, None, None, None, None, [7, 7]), "event 7 has the rates"),
    ],
)
def test_what_is_refused(arguments, words):
    assert words in evaluate("ELTCURVE", *arguments)[0][0].reason


def test_a_level_in_place_of_years_fails_in_its_own_row():
    _, wrong, right = evaluate("ELTCURVE", [0.1], [5], [0.995, 200])
    assert "write 200" in wrong[1].reason
    assert right[1] == 5


def test_co_tvars_and_a_tower_agree_with_simulation():
    random, years, tower = (
        np.random.default_rng(2),
        1_000_000,
        [Treaty(20, 30, [1]), Treaty(50, 450, annual_limit=450)],
    )
    draws = [np.repeat(np.arange(years), random.poisson(rate, years)) for rate in RATES[:3]]
    losses = [
        most * random.beta(a, b, year.size)
        for year, a, b, most in zip(draws, A, B, EXPOSURES, strict=False)
    ]
    columns = np.column_stack(
        [np.bincount(year, each, years) for year, each in zip(draws, losses, strict=True)]
    )
    table = EventTable(RATES[:3], MEANS[:3], sds=SDS[:3], exposures=EXPOSURES[:3])
    drivers = sorted(cat_drivers(table, [1, 2, 3], 0.95), key=lambda driver: driver.label)
    assert [each.co_tvar for each in drivers] == pytest.approx(
        co_tvar(columns, 0.95).co_tvar, rel=0.03
    )
    assert [each.average_loss for each in drivers] == pytest.approx((RATES * MEANS)[:3])

    year, each = np.concatenate(draws), np.concatenate(losses)
    ceded = [
        np.minimum(np.bincount(year, np.clip(each - a, 0, m), years), most)
        for a, m, most in [(20, 30, 60), (50, 450, 450)]
    ]
    found, net = (
        treaty_tower(table, tower, 0.97, capacity=80),
        Empirical(columns.sum(axis=1) - sum(ceded)),
    )
    assert [price.expected_ceded for price in found.layers] == pytest.approx(
        np.mean(ceded, axis=1), rel=0.02
    )
    assert found.layers[1].exhaustion == pytest.approx(np.mean(ceded[1] == 450), rel=0.05)
    assert found.by_level.net_var == pytest.approx([net.quantile(0.97)], rel=0.01)
    assert found.net_bpoe == pytest.approx(net.buffered(80), rel=0.03)


def test_events_that_tie_share_the_tail_by_their_rates():
    first, second = cat_drivers(EventTable([0.03, 0.01], [100, 100]), ["a", "b"], 0.99)
    assert first.co_tvar == pytest.approx(3 * second.co_tvar)


def test_a_quantile_far_under_the_one_atom_agrees_with_simulation():
    """The second event's sd is impossible, so it loses 4,000 or nothing."""
    table = EventTable([2, 0.1], [300, 100], sds=[300, 800], exposures=[1200, 4000])
    random, years = np.random.default_rng(3), 400_000
    year = np.repeat(np.arange(years), random.poisson(2, years))
    totals = np.bincount(year, 1200 * random.beta(0.5, 1.5, year.size), years)
    totals += 4000 * random.poisson(0.1 / 40, years)
    assert table.curve([2, 10]).aep == pytest.approx(np.quantile(totals, [0.5, 0.9]), rel=0.01)
