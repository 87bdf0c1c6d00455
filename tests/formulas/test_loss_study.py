import numpy as np
import pytest

from xltail import evaluate

RANDOM = np.random.default_rng(1)


def column(name, *arguments):
    return [row[0] for row in evaluate(name, *arguments)]


def signs(losses, *others):
    return {
        check: finding
        for check, finding, _ in evaluate("CLAIMCHECK", losses.tolist(), *others)[1:]
        if finding
    }


def test_lossesused_keeps_each_loss_beside_its_date():
    losses, years = ["Loss", 10, None, 0, 30], ["Year", 2000, None, 2001, 2002]
    assert column("LOSSESUSED", losses, years, None, None, [2000, 2002], [50, 75]) == [
        "",
        15,
        "",
        "",
        30,
    ]
    assert "no dates" in column("LOSSESUSED", [1, 2], None, 2000)[0].reason
    assert (
        "needs both"
        in column("LOSSESUSED", [1, 2], [2000, 2001], None, None, [2000, 2001])[0].reason
    )
    assert (
        "no row for 2001"
        in column("LOSSESUSED", [1, 2], [2000, 2001], None, None, [2000], [9])[0].reason
    )


@pytest.mark.parametrize(
    ("paid", "wanted", "expected"),
    [
        (True, "losses", [4 * 60, 2 * 100, 2 * 45]),
        (True, "reported_above", [4 * 30, 2 * 20, 2 * 25]),
        (True, "capped_at", [4 * 60, 2 * 500, ""]),
        (False, "losses", [4 * 50, 2 * 100, 2 * 40]),
        (False, "reported_above", [4 * 20, 2 * 20, 2 * 20]),
    ],
)
def test_a_trend_moves_each_loss_with_its_threshold_and_its_cap_to_next_year(
    paid, wanted, expected
):
    terms = 20, [10, None, 5], [50, 500, None], paid
    assert (
        column("LOSSESUSED", [50, 100, 40], [2020, 2021, 2021], *[None] * 5, 1, *terms, wanted)
        == expected
    )


def test_a_layers_totals_by_year():
    found = evaluate("ANNUALTOTALS", [2001, 2001, 2003], [4, 30, 12], None, None, 10, 15)
    assert found[1:] == [[2001, 2, 15], [2002, 0, 0], [2003, 1, 2]]


@pytest.mark.parametrize("n", [40, 150, 2000])
@pytest.mark.parametrize("digits", [2, -3])
def test_whole_claims_show_no_sign_of_terms_however_they_are_rounded(n, digits):
    draws = (lambda: RANDOM.lognormal(11, 1.2, n), lambda: 1e5 * RANDOM.gamma(2, 1, n))
    assert np.mean([bool(signs(draw().round(digits))) for draw in draws for _ in range(50)]) <= 0.05


def test_limits_and_a_threshold_are_noticed_until_they_are_given():
    losses = RANDOM.lognormal(11, 1.2, 3000).round(2)
    losses = losses[losses > 50_000]
    limits = RANDOM.choice([250_000, 500_000], losses.size)
    held = np.minimum(losses, limits)
    assert signs(held) == {"piles": "250,000, 500,000", "start": f"{held.min():,}"}
    assert signs(held, None, None, None, 50_000, None, limits.tolist()) == {}


def test_losses_listed_by_size_within_each_year_are_noticed():
    losses, years = RANDOM.lognormal(0, 1, 30), RANDOM.integers(2001, 2004, 30).tolist()
    assert ("sorted" in signs(losses, years), "sorted" in signs(np.sort(losses), years)) == (
        False,
        True,
    )
