"""The made-up company's workbook, against a plain simulation and as LibreOffice Calc recalculates it."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

from tests.support.templates import assert_agrees, open_template
from xltail.hosts import company


@pytest.fixture(scope="module")
def book():
    return company.company_book(cat_years=2000)  # a fifth of the rows, to be quick


def comparison(book):
    labels, *columns = book.tabs[0].blocks[1].left.columns
    return {label.text: [column[row] for column in columns] for row, label in enumerate(labels)}


def test_the_figures_agree_with_a_simulation_of_every_loss(book):
    """The columns for no reinsurance and for C, from NumPy's generators and SciPy's t copula."""
    years = 8000
    random = np.random.default_rng(3)
    sides = []
    for size, mean, mu, sigma, layer in (
        (200, 400, -2.6, 0.9, (0, 0)),
        (60, 120, -2.4, 1.5, (8, 42)),
        (20, 25, -1.5, 1.5, (8, 42)),
    ):
        year = np.repeat(
            np.arange(years), random.negative_binomial(size, size / (size + mean), years)
        )
        losses = random.lognormal(mu, sigma, year.size)
        kept = losses - np.clip(losses - layer[0], 0, layer[1])
        sides.append([np.bincount(year, each, years) for each in (losses, kept)])
    counts = random.poisson(company.EVENT_RATES, (years, len(company.EVENT_RATES)))
    events = np.array(company.EVENT_LOSSES)
    ceded = np.minimum(counts @ np.clip(events - 25, 0, 75), 150)
    sides.append([counts @ events, counts @ events - ceded])
    matrix = np.array(company.CORRELATIONS, float)
    scores = stats.multivariate_t(shape=np.fmax(matrix, matrix.T), df=6, seed=4).rvs(years)
    ranks = scores.argsort(axis=0).argsort(axis=0)
    gross, net = (
        sum(np.sort(line[side])[ranks[:, at]] for at, line in enumerate(sides)) for side in (0, 1)
    )

    rows = comparison(book)
    assert rows["Expected ceded loss"][3].number == pytest.approx((gross - net).mean(), rel=0.12)
    for column, totals in (0, gross), (3, net):
        assert rows["Net 1-in-200 year"][column].number == pytest.approx(
            np.quantile(totals, 0.995), rel=0.06
        )


def test_calc_recalculates_it_and_follows_the_inputs(calc, book, tmp_path):
    rows = comparison(book)
    with open_template(calc, SimpleNamespace(book=book), tmp_path) as template:
        assert_agrees(template, SimpleNamespace(book=book))
        assert template.check().startswith("OK")
        template.paste("copula_df", [])
        # A cover from the ground up, with no limit, cedes all the catastrophes.
        template.paste("structure_b", [*[None] * 6, 0, "unlimited", None, 3])
        expected = np.dot(company.EVENT_RATES, company.EVENT_LOSSES)
        assert template.value(rows["Expected ceded loss"][2]) == pytest.approx(expected)
        assert "under its expected ceded loss" in template.check()
        template.paste("correlations_1", [1, 0.9, -0.9, 0])
        assert template.check().startswith("Not calculated")
