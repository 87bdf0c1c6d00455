import numpy as np
import pytest

from tests.support.templates import assert_agrees, open_template
from xltail.readers.agencies.catastrophe import read_cat_table
from xltail.readers.agencies.catastrophe_events import CatTable
from xltail.studies.cat.options import Options
from xltail.studies.cat.study import build

COLUMNS = (
    "periods",
    "events",
    "rates",
    "losses",
    "independent_sds",
    "correlated_sds",
    "exposures",
    "groups",
)
FEW = {"rates": [0.1, 0.02, 0.3], "losses": [50, 400, 7]}


def study_of(table, **options):
    return build(table, Options(subject="Storms", **options), "", template=True)


def table_of(losses, **columns):
    arrays = {
        name: np.array(each) if isinstance(each, list) else each for name, each in columns.items()
    }
    return CatTable(values=np.array(losses, dtype=float), source="test", column="Loss", **arrays)


@pytest.fixture(scope="module")
def opened(calc, tmp_path_factory):
    example = build(
        read_cat_table(Options.example.path), Options(subject="Example"), "", template=True
    )
    with open_template(calc, example, tmp_path_factory.mktemp("template")) as template:
        assert_agrees(template, example)
        assert template.check().startswith("OK")
        template.paste("subject", ["Storms"])
        yield template


@pytest.fixture
def paste(opened):
    def paste(total_years=(), layer_2=(), **columns):
        for name in COLUMNS:
            opened.paste(name, columns.get(name, []))
        opened.paste("total_years", list(total_years))
        opened.paste("layer_2", list(layer_2))
        return opened

    return paste


def test_a_year_table_and_a_second_layer_can_be_pasted(paste):
    random = np.random.default_rng(1)
    periods, losses = (
        random.integers(1, 601, 900).tolist(),
        random.lognormal(12, 1.5, 900).round().tolist(),
    )
    columns = {
        "periods": periods,
        "events": random.integers(1, 200, 900).tolist(),
        "groups": list("abc") * 300,
    }
    template = paste([600], [3e7, 1e7, 0, None, 1, 0.5], losses=losses, **columns)
    suggested = study_of(table := table_of(losses, total_years=600, **columns)).summary["treaty"]
    options = {
        "deductible": suggested["deductible"],
        "limit": suggested["limit"],
        "reinstatements": [1],
    }
    template.paste("deductible_input", [options["deductible"]])
    template.paste("limit_input", [options["limit"]])
    try:
        assert_agrees(
            template,
            study_of(
                table, layer=["10m xs 30m reinstatements 1,0.5 annual-deductible 0"], **options
            ),
        )
        assert template.check().startswith("OK")
    finally:
        template.paste("deductible_input", [])
        template.paste("limit_input", [])


def test_a_table_of_means_alone_can_be_pasted(paste):
    template = paste(**FEW)
    assert_agrees(template, study_of(table_of(**FEW)))
    assert template.check().startswith("OK")


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"losses": [50, "TBA", 7]}, 'Data, row 5, "TBA" is not a number'),
        ({"rates": [0.1, None, 0.3]}, "Data, row 5, the rate is missing"),
        ({"rates": [0.1, 0.02, 0.3, 0.1]}, "a row has no loss"),
        ({"periods": [1, 2, 3]}, "either Rate"),
        ({"rates": [], "periods": [1, 2, 3]}, 'needs "Years simulated"'),
        ({"correlated_sds": [1, 1, 1]}, "sds need exposures"),
        ({"correlated_sds": [1, 1, 1], "exposures": [90, 90, 90]}, "a loss above its exposure"),
        ({"rates": [0.1, 0.1, 0.3], "events": [4, 4, 5]}, "Check: 1 row repeats an event"),
        ({"layer_2": [1, 1000]}, "layer 2 overlaps"),
        (
            {"layer_2": [1000, 10, None, 15, 1]},
            "layer 2 has an annual limit that its reinstatements contradict",
        ),
    ],
)
def test_the_check_says_what_is_wrong(paste, changes, words):
    assert words in paste(**FEW | changes).check()


def test_every_doubt_is_listed_and_a_new_one_must_be_reviewed_again(paste):
    template = paste(**FEW | {"rates": [10, 10, 250], "events": [4, 4, 5]})
    assert template.check().endswith("doubts at the foot of Inputs.")
    shown = " ".join(str(cell) for row in template.book.sheets()["Inputs"] for cell in row)
    assert "1 row repeats an event" in shown
    assert "If they are return periods" in shown
    assert f"enter {template.book.value('doubts_code'):.0f} in" in shown
    template.paste("doubts_reviewed", ["yes"])
    assert template.check().startswith("Check")
    template.review_doubts()
    assert template.check().startswith("OK")
    template.paste("loading", [4])
    assert template.check().startswith("Check")
    template.review_doubts()
    assert template.check().startswith("OK")
    template.paste("loading", [5])  # the same doubt, of another figure
    assert template.check().startswith("Check")
    template.paste("loading", [0.2])
