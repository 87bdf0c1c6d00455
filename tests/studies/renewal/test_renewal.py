"""A renewal from the listing to the quote, against a broker's spreadsheet, quadrature and a known truth."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy import integrate, stats

from tests.support.calc import running_calc
from xltail import InputError, NoAnswerError, report

LOSS = stats.lognorm(1.5, scale=np.exp(10.8))  # in the money of 2026
CURVE = "lognormal(10.8, 1.5)"
LIMITS = (1e6, 3e6, 20e6)
YEARS = np.arange(2016, 2026)
VEHICLES = pd.DataFrame({"year": YEARS, "vehicles": np.linspace(400, 580, 10)})
REPORTED = pd.DataFrame({"year": YEARS[-4:], "share reported": [0.9, 0.75, 0.5, 0.3]})
PROFILE = pd.DataFrame({"limit": [2e6, 4e6], "premium": [30e6, 20e6], "deductible": [0, 50e3]})
HELD = {
    "column": "incurred",
    "limit_column": "limit",
    "reported_above": 250_000,
    "claims_trend": 0.05,
}
GROWING = {"exposure": VEHICLES, "next_exposure": 600}


def listing(seed, per_vehicle, late=True):
    """Claims above 250,000 of their own time, capped by their policies, less those not yet reported."""
    random = np.random.default_rng(seed)
    shares = REPORTED.set_index("year").iloc[:, 0].reindex(YEARS, fill_value=1.0) if late else 1
    year = np.repeat(YEARS, random.poisson(per_vehicle * VEHICLES.vehicles.to_numpy() * shares))
    claims = pd.DataFrame({"year": year, "limit": random.choice(LIMITS, year.size)})
    claims["deductible"] = random.choice([0, 100e3], year.size)
    loss = LOSS.rvs(year.size, random_state=random) / 1.05 ** (2026 - year)
    claims["incurred"] = np.minimum(loss, claims.limit).round()
    claims["paid"] = np.minimum(loss - claims.deductible, claims.limit).round()
    claims["alae"] = (claims.incurred * random.uniform(0, 0.3, year.size)).round()
    claims["claim"] = [f"=M{number:05}" for number in range(year.size)]
    return claims[claims.incurred > 250_000]


def layer_mean(start, width, limit=np.inf, deductible=0.0):
    end = min(start + width, limit)
    return integrate.quad(LOSS.sf, deductible + start, deductible + end)[0] if end > start else 0


def by_hand(claims, options, start, width, first=0.0, most=np.inf):
    """The burning cost as a broker works it out."""
    years = pd.Index(range(options.get("first_year", 2016), options.get("last_year", 2025) + 1))
    years = years.drop(list(options.get("strike_out", [])))
    trend = (1 + options.get("claims_trend", 0)) ** (options.get("to_year", 2026) - claims.year)
    if "index" in options:
        prices = options["index"].set_index("year").iloc[:, 0]
        trend *= prices[2026] / prices[claims.year].to_numpy()
    deductible = claims.deductible * ("deductible_column" in options)
    paid = ((claims[options["column"]] + deductible) * trend - deductible).clip(0, claims.limit)
    expenses = claims.alae * trend * ("expense_column" in options)
    included = options.get("expense_basis") == "included"
    inside = (paid + expenses * included - start).clip(0, width)
    exposure = pd.Series(1.0, years)
    if "exposure" in options:
        exposure = VEHICLES.set_index("year").vehicles[years] / 600
    share = REPORTED.set_index("year").iloc[:, 0].reindex(years, fill_value=1.0)
    share = share if "development" in options else share * 0 + 1

    def ultimate(amounts):
        reported = amounts.groupby(claims.year).sum().reindex(years, fill_value=0)
        return reported + reported.sum() / (exposure * share).sum() * exposure * (1 - share)

    loss = ultimate(inside)
    on_top = ultimate(expenses * inside / paid * (not included))
    ceded = (loss - first).clip(0, most)
    return (ceded * (1 + on_top / loss)).sum() / exposure.sum()


def test_the_true_cost_is_recovered_from_claims_with_limits_inflation_and_late_reporting():
    claims = listing(1, 12)
    options = HELD | GROWING | {"development": REPORTED}
    made = report("losses", claims, layer=["2m xs 2m", "6m xs 4m"], **options)
    for layer, terms in zip(
        made.summary["treaty"]["layers"], [(2e6, 2e6), (4e6, 6e6)], strict=True
    ):
        truth = 12 * 600 * np.mean([layer_mean(*terms, limit) for limit in LIMITS])
        assert layer["lower"] < truth < layer["upper"]
        assert layer["expected_ceded"] == pytest.approx(truth, rel=0.15)
        assert layer["burning_cost"] == pytest.approx(by_hand(claims, options, *terms), rel=1e-12)
        assert layer["burning_cost"] == pytest.approx(truth, rel=0.2)
        assert layer["upper"] < 12 * 600 * layer_mean(*terms)  # the price with no policy limits


PRICES = pd.DataFrame({"year": range(2016, 2027), "index": np.linspace(100, 130, 11)})
NEW = {
    "profile": PROFILE,
    "curve": CURVE,
    "loss_ratio": 0.7,
    "development": REPORTED,
    "expense_column": "alae",
    "strike_out": [2019],
    "severity": CURVE,
    "brokerage": 0.1,
    "weights": [1, 2, 1],
    "subject_premium": 50e6,
}
EXISTING = {
    "exposures": GROWING | {"frequency": "poisson"},
    "a window and an index": {
        "first_year": 2017,
        "last_year": 2024,
        "index": PRICES,
        "to_year": 2026,
    },
    "payments under deductibles": {
        "column": "paid",
        "paid": True,
        "deductible_column": "deductible",
        "reported_above": 150_000,
        "expense_basis": "included",
    },
    "a given count": {"per_year": 30, "expense_basis": "included", "to_year": 2028, "loading": 0},
    "a trended count, from the ground up": {"frequency": "trend", "ground_up": True},
}


@pytest.mark.parametrize("existing", EXISTING.values(), ids=EXISTING)
def test_every_new_option_holds_beside_the_existing_ones(existing):
    """With the true curve for a severity, each figure is the count times an integral."""
    claims = listing(2, 0.5)
    options = HELD | NEW | existing
    summary = report(
        "losses", claims, layer=["1m xs 1m", "3m xs 2m 1@100% annual-deductible 500k"], **options
    ).summary
    plain, with_terms = summary["treaty"]["layers"]
    assert plain["burning_cost"] == pytest.approx(by_hand(claims, options, 1e6, 1e6), rel=1e-12)
    assert with_terms["burning_cost"] == pytest.approx(
        by_hand(claims, options, 2e6, 3e6, 5e5, 6e6), rel=1e-12
    )

    bands = PROFILE[["limit", "deductible"]].to_numpy()
    counts = 0.7 * PROFILE.premium / [layer_mean(0, np.inf, *band) for band in bands]
    factor = 1 + plain["expense_ratio"]
    assert 1.1 < factor < 1.2
    scale = factor if options.get("expense_basis") == "included" else 1

    def model(start, width):
        if options.get("ground_up"):
            return layer_mean(start, width)
        return np.average([layer_mean(start, width, *band) for band in bands], weights=counts)

    # The layer of the Annual loss tab has no expenses, and so gives the count of ground-up losses.
    count = summary["layer"]["mean"] / model(1e6, 1e6)
    assert plain["expected_ceded"] == pytest.approx(
        count * factor * model(1e6 / scale, 1e6 / scale), rel=1e-6
    )
    assert plain["lower"] < plain["expected_ceded"] < plain["upper"]
    if "per_year" not in options and "frequency" not in options:
        assert count == pytest.approx(0.5 * VEHICLES.vehicles.mean(), rel=0.3)

    exposure = counts @ [layer_mean(1e6, 1e6, *band) for band in bands]
    assert plain["exposure"] == pytest.approx(
        exposure * plain["expected_ceded"] / summary["layer"]["mean"]
    )
    for layer in plain, with_terms:
        selected = (layer["burning_cost"] + 2 * layer["expected_ceded"] + layer["exposure"]) / 4
        loaded = selected + options.get("loading", 0.2) * layer["sd"]
        assert layer["quoted_premium"] == pytest.approx(
            loaded * layer["premium"] / layer["expected_ceded"] / 0.9
        )
        assert layer["rate_on_subject_premium"] == pytest.approx(layer["quoted_premium"] / 50e6)
    treaty = summary["treaty"]
    if scale > 1:  # the net leaves out expenses, which then use up cover
        return
    assert treaty["net"]["mean"] - treaty["net_before_reinstatement_premiums"][
        "mean"
    ] == pytest.approx(with_terms["reinstatement_premiums"], rel=0.1)


def test_experience_recalculates_with_no_extension_and_a_struck_year_is_read_back(
    soffice, tmp_path
):
    claims = listing(2, 0.5)
    options = (
        HELD
        | GROWING
        | {"development": REPORTED, "expense_column": "alae", "reference_column": "claim"}
    )
    made = report("losses", claims, layer="3m xs 2m nil", severity="lognormal", **options)
    made.save(path := tmp_path / "renewal.xlsx")
    saved = openpyxl.load_workbook(path)
    assert "Exposure" not in saved.sheetnames
    assert any(
        cell.data_type == "s" and cell.value.startswith("=M0")
        for row in saved["Experience"]
        for cell in row
    )

    def burning_cost(book):
        return next(row[1] for row in book.sheets()["Experience"][4:] if row[0] == "Burning cost")

    without = by_hand(claims, options | {"strike_out": [2018]}, 2e6, 3e6, most=3e6)
    with running_calc(soffice, tmp_path, python=None) as calc, calc.open(path) as book:
        book.recalculate()
        assert book.errors() == {}
        assert burning_cost(book) == pytest.approx(by_hand(claims, options, 2e6, 3e6, most=3e6))
        book.paste("experience_struck", [None, None, "x"])
        assert burning_cost(book) == pytest.approx(without)
        book.export(edited := tmp_path / "edited.xlsx")
    again = report("losses", edited)
    assert again.summary["treaty"]["burning_cost"] == pytest.approx(without)
    assert again.summary["treaty"]["terms"] == "3m xs 2m, with no reinstatement"
    assert any("struck out" in warning for warning in again.warnings)


def test_claims_that_the_list_has_no_room_for_still_count(monkeypatch):
    monkeypatch.setattr("xltail.studies.renewal.experience._REPORT_CLAIMS", 5)
    claims = listing(2, 0.5)
    options = HELD | {"expense_column": "alae", "development": REPORTED, "severity": CURVE}
    treaty = report("losses", claims, layer="1m xs 500k 2@100%", **options).summary["treaty"]
    assert treaty["burning_cost"] == pytest.approx(by_hand(claims, options, 5e5, 1e6, most=3e6))


def test_an_unlimited_layer_with_no_variance_has_no_quote_but_leaves_the_net_standing():
    losses = pd.Series(1 + np.random.default_rng(1).pareto(1.5, 100))
    layers = ["5 xs 5 1@100%", "unlimited xs 10"]
    made = report("losses", losses, per_year=10, severity="pareto(1.5, 1)", layer=layers)
    treaty = made.summary["treaty"]
    assert treaty["layers"][1]["expected_ceded"] == pytest.approx(10 * 2 / 10**0.5)
    assert treaty["layers"][1]["quoted_premium"] is None
    assert treaty["net"]["var"] > treaty["net_before_reinstatement_premiums"]["var"]
    assert any("no finite standard deviation" in warning for warning in made.warnings)


def test_slips_in_a_tower_draw_cautions():
    millions = pd.DataFrame(
        {"year": np.repeat(YEARS, 6), "loss": np.random.default_rng(1).lognormal(2, 1, 60)}
    )
    warnings = report(
        "losses", millions, layer=["20 xs 20 reinstatements 0", "40m xs 40m"], severity="lognormal"
    ).warnings
    assert warnings[0].startswith("Layer 1 has one free reinstatement. For none, write nil")
    assert "cedes next to nothing" in warnings[1]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"curve": CURVE}, "give --profile"),
        ({"profile": PROFILE, "loss_ratio": 0.7}, "give --curve"),
        ({"profile": PROFILE, "curve": CURVE, "loss_ratio": 70}, "write 0.7"),
        ({"profile": PROFILE[["limit"]]}, "no column of premiums"),
        ({"weights": "1,1"}, "three numbers"),
        ({"weights": "0,0,1"}, "gives exposure a weight"),
        ({"expense_basis": "included"}, "--expense-column"),
        ({"development": REPORTED.assign(**{"share reported": [1.1, 1.3, 2, 3]})}, "1 over it"),
        (
            {
                "development": REPORTED.assign(**{"share reported": [1, 1, 0.5, 0]}),
                "last_year": 2025,
            },
            "--last-year",
        ),
        ({"strike_out": [1999], "severity": CURVE}, "not among the years"),
        ({"severity": "pareto(2, 1e6)"}, "impossible under it"),
    ],
)
def test_what_is_refused(options, words):
    with pytest.raises((InputError, NoAnswerError), match=words):
        report("losses", listing(2, 0.05), **HELD | options)


@pytest.mark.parametrize(
    ("options", "model", "burning_cost"),
    [
        ({}, 174_600, 244_357),
        ({"expense_column": "ALAE"}, 199_000, 259_225),
        ({"expense_column": "ALAE", "expense_basis": "included"}, 317_000, 408_191),
    ],
)
def test_the_general_liability_claims_of_frees_and_valdez(real_data, options, model, burning_cost):
    made = report(
        "losses",
        real_data / "lossalae.csv",
        **{"column": "Loss", "limit_column": "Limit", "per_year": 150, "severity": "splice"}
        | options,
        layer=["500k xs 500k", "4m xs 1m"],
    )
    lower, upper = made.summary["treaty"]["layers"]
    assert lower["expected_ceded"] == pytest.approx(model, rel=0.005)
    assert round(lower["burning_cost"]) == burning_cost
    if not options:
        assert upper["expected_ceded"] == pytest.approx(46_750, rel=0.005)
        assert round(upper["burning_cost"]) == 117_360
        assert any(
            "94% of 4m xs 1m" in warning or "94% of 4,000,000" in warning
            for warning in made.warnings
        )


def test_the_secura_burning_costs(real_data):
    layers = ["2.5m xs 2.5m 3@100%", "5m xs 5m"]
    summary = report("losses", real_data / "secura.csv", last_year=2000, layer=layers).summary
    assert round(summary["layer"]["burning_cost"]) == 6_447_882
    assert [round(layer["burning_cost"]) for layer in summary["treaty"]["layers"]] == [
        5_980_256,
        1_024_189,
    ]
