"""Tables that would give a plausible wrong figure if they were taken as they stand."""

import openpyxl
import pytest

from xltail.errors import ChoiceError, InputError
from xltail.readers.agencies.catastrophe import CatReadOptions, read_cat_table
from xltail.readers.files import read_dataset
from xltail.readers.options import ReadOptions

ELTCALC = "summary_id,type,event_id,mean,standard_deviation,exposure_value\n" + "".join(
    f"1,{kind},{event},{100 * event + kind},{20 * (kind - 1)},9000\n"
    for event in (1, 2, 3)
    for kind in (1, 2)
)
PLTCALC = """type,summary_id,period_no,event_id,mean,standard_deviation,exposure_value,occ_year,occ_month,occ_day
1,1,3,7,100,0,9000,3,1,1
2,1,3,7,90,20,9000,3,1,1
1,1,8,9,50,0,9000,8,1,1
2,1,8,9,55,10,9000,8,1,1
"""


@pytest.fixture
def cat(save):
    def read(text, where=(), column=None, **choices):
        options = ReadOptions(where=where, column=column)
        return read_cat_table(save(text), options, CatReadOptions(**choices))

    return read


def melt(*rates):
    rows = (f"{event},1,1,{rate:.6f},1000\n" for event, rate in enumerate(rates, 1))
    return "EventId,SummaryId,SampleType,EventRate,MeanLoss\n" + "".join(rows)


def splt(weight):
    return f"Period,PeriodWeight,EventId,SummaryId,SampleId,Loss\n3,{weight},1,1,1,50\n9,{weight},2,1,1,70\n"


@pytest.mark.parametrize("text", [ELTCALC, PLTCALC])
def test_both_readers_stop_at_the_two_means_of_oasis(cat, save, text):
    with pytest.raises(ChoiceError) as of_study:
        cat(text, years=10)
    with pytest.raises(ChoiceError) as of_read:
        read_dataset(save(text), ReadOptions(column="mean", date_column="none"))
    assert of_study.value.choices == of_read.value.choices == ("type=1", "type=2")


def test_one_type_alone(cat):
    means = cat(ELTCALC, ("type=1",), years=10)
    assert (means.values @ means.rates, means.sds) == (pytest.approx(60.3), ())
    assert any("is zero" in warning for warning in means.warnings)
    assert cat(ELTCALC, ("type=2",), years=10).sds[0].tolist() == [20, 20, 20]
    assert cat(PLTCALC, ("type=1",), years=10).periods.tolist() == [3, 8]


def test_a_type_elsewhere_names_parts(cat):
    assert cat("Event,Type,Rate,Loss\n1,1,0.1,5\n2,2,0.1,6\n").values.tolist() == [5, 6]


@pytest.mark.parametrize("years", [30_000, 70_000, 120_000, 800_000])
def test_six_decimal_rates_are_made_exact_by_the_years(cat, years):
    rates = [1 / years, 2 / years, 1 / years]
    assert cat(melt(*rates), years=years).rates == pytest.approx(rates, rel=1e-12)


def test_how_much_is_said_of_rounding_depends_on_what_it_can_do(cat):
    for table in (melt(1 / 800_000), melt(0), splt("0.000008")):
        with pytest.raises(InputError, match="--years"):
            cat(table)
    for table in (melt(1 / 70_000), splt("0.000010")):
        assert any("--years" in warning for warning in cat(table).warnings)
    for table in (melt(0.001), splt("0.000100")):
        assert not cat(table).warnings
    assert cat(splt("0.000008"), years=120_000).total_years == 120_000


@pytest.mark.parametrize(
    ("years", "words"), [(100_000, "not whole numbers"), (1_500_000, "too few decimals")]
)
def test_years_that_do_not_fix_the_rates(cat, years, words):
    with pytest.raises(InputError, match=words):
        cat(melt(0.000001), years=years)


@pytest.mark.parametrize(
    "heading", ["Loss USD", "LossUSD", "loss_usd", "LOSS_MUSD", "Loss (USD)", "USD Loss"]
)
def test_usd_is_no_sd(cat, heading):
    assert cat(f"Event,Rate,{heading}\n1,0.1,5\n2,0.2,6\n").values.tolist() == [5, 6]


@pytest.mark.parametrize("net", ["SD Net", "Net SD", "Net Loss SD", "net_std_dev", "Net SD USD"])
def test_each_perspective_has_its_own_sd(cat, net):
    text = f"Event,Rate,Gross Loss,SD,Net Loss,{net},Exposure\n1,0.1,50,9,20,4,900\n2,0.2,60,8,30,3,900\n"
    assert cat(text, column="Net Loss").sds[0].tolist() == [4, 3]
    assert cat(text, column="Gross Loss").sds[0].tolist() == [9, 8]


@pytest.mark.parametrize("noun", [" Loss", ""])
def test_one_sd_beside_two_perspectives_is_asked_about(cat, noun):
    text = f"Event,Rate,Gross{noun},SD,Net{noun},Exposure\n1,0.1,50,9,20,900\n2,0.2,60,8,30,900\n"
    with pytest.raises(ChoiceError) as question:
        cat(text, column=f"Net{noun}")
    assert (question.value.option, question.value.choices) == ("sd_column", ("SD", "none"))


@pytest.mark.parametrize(
    ("text", "where", "words"),
    [
        ("EventId,SummaryId,Quantile,Loss\n1,1,0.5,5\n1,1,0.9,8\n", (), "quantiles"),
        ("EventId,SummaryId,Quantile,Loss\n1,1,0.5,5\n1,1,0.9,8\n", ("Quantile=0.5",), "quantiles"),
        ("summary_id,type,return_period,loss\n1,1,100,50\n1,1,10,20\n", (), "finished"),
    ],
)
def test_results_are_no_loss_table(cat, text, where, words):
    with pytest.raises(InputError, match=words):
        cat(text, where, years=100)


@pytest.mark.parametrize("rates", [("1.65", "0.5"), ("1.65%", "0.5%")])
@pytest.mark.parametrize("unit", ["%", "(%)", "percent", "% p.a."])
def test_a_row_of_units_makes_rates_percentages_once(cat, rates, unit):
    data = cat("Event,Rate,Loss\n,{},USD\n1,{},5\n2,{},6\n".format(unit, *rates))
    assert data.rates == pytest.approx([0.0165, 0.005])


@pytest.mark.parametrize(
    ("stored", "style"), [(0.0165, "0.00%"), (1.65, "General"), (1.65, '0.00"%"')]
)
def test_and_so_in_a_workbook(tmp_path, stored, style):
    book = openpyxl.Workbook()
    for row in (["Event", "Rate", "Loss"], [None, "%", "USD"], [1, stored, 5], [2, stored, 6]):
        book.active.append(row)
    for cell in ("B3", "B4"):
        book.active[cell].number_format = style
    book.save(path := tmp_path / "events.xlsx")
    assert read_cat_table(path).rates == pytest.approx([0.0165, 0.0165])
