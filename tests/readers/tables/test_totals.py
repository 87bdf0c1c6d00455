"""Totals and statistics in lists that have no dates to set them apart."""

import pytest

from xltail.errors import InputError

LOSSES = [1234.5, 22.25, 7, 950, 81, 4400, 13, 270, 66, 5, 310, 48]
ROWS = [f"claim {chr(65 + n)},{loss}\n" for n, loss in enumerate(LOSSES)]
LIST, TOTAL = "".join(ROWS), sum(LOSSES)


@pytest.mark.parametrize(
    "body",
    [
        f"{LIST}Total,{TOTAL}\nVariance,77\nSkewness,2\n99th percentile,4000\n",
        f"{LIST}Total,{TOTAL}\nMean,617\nVaR,4000\n",
        f"{LIST}Number of claims,12\n",
        f"{LIST},{round(TOTAL)}\n",
        f"All claims,{TOTAL}\n{LIST}",
        f"{''.join(ROWS[:5])},{sum(LOSSES[:5])}\n{''.join(ROWS[5:])},{sum(LOSSES[5:])}\n",
        f"{''.join(ROWS[:10])}Total,{sum(LOSSES[:10])}\n{''.join(ROWS[10:])}Total,{sum(LOSSES[10:])}\n",
    ],
    ids=[
        "statistics",
        "unknown name",
        "count",
        "rounded",
        "on top",
        "nameless subtotals",
        "short last section",
    ],
)
def test_figures_are_not_losses(read, body):
    assert read("name,loss\n" + body).values.tolist() == LOSSES


@pytest.mark.parametrize("gap", ["", f"Total,{TOTAL}"])
def test_a_few_numbers_set_apart_are_flagged(read, gap):
    assert "--rows :13" in read(f"name,loss\n{LIST}{gap}\n,4000\nC7,4400\n").warnings[0]
    with pytest.raises(InputError, match=r'"XS point".*--rows :16 if it is data'):
        read(f"name,loss\n{LIST}{gap}\nXS point,4000\nAs at,2023\n")


CODED = "".join(f"C{100 + n},{loss}\n" for n, loss in enumerate(LOSSES))
DATED = "".join(f"2001-01-{13 + n},{loss}\n" for n, loss in enumerate(LOSSES))


@pytest.mark.parametrize(
    "body",
    [
        f"{LIST}\nVaR,600\nTVaR,400\n",
        f"{LIST}Threshold,600\nRetention,400\n",
        f"Reporting threshold,600\n{LIST}\nBase:,400\n",
        f"{CODED}\nFranchise,600\nPriorité,400\n",
        f"{DATED}Threshold,600\nFranchise,400\n",
        f"{DATED}#2001-02-13,600\n# 2001-02-14,400\n",
        f"{LIST}Average,600\nMedian,400\n",
    ],
)
def test_numbers_that_are_left_out_are_counted_and_summed(read, body):
    data = read("name,loss\n" + body)
    assert data.values.tolist() == LOSSES
    assert ["Left out 2 values with a sum of 1,000 " in warning for warning in data.warnings] == [
        True
    ]


def test_a_last_row_unlike_the_rest_is_a_question(read):
    table = f"claim,loss\n{CODED}Franchise,1000\n"
    with pytest.raises(InputError, match=r'"Franchise".*--rows :14 if it is data, or --rows :13'):
        read(table)
    assert (len(read(table, rows=":14").values), len(read(table, rows=":13").values)) == (13, 12)


@pytest.mark.parametrize(
    "ending", ["\nC200,9\n", "#A7,9\n", "//1991,9\n", f"Total,{TOTAL}\nC200,9\n"]
)
def test_a_row_like_the_rest_is_data(read, ending):
    assert read(f"claim,loss\n{CODED}{ending}").values.tolist() == [*LOSSES, 9]


def test_figures_under_the_total_of_a_dated_list(read):
    table = "date,loss\n2001-01-13,5\n2002-01-13,7\nTotal,12\n"
    assert read(table + "VaR 99%,7\n").values.tolist() == [5, 7]
    assert read(table + "2003-01-13,9\n").values.tolist() == [5, 7, 9]


@pytest.mark.parametrize("ending", ["Max,40\nMax,41\n", f"Max,40\nMin,41\nTotal,{TOTAL + 81}\n"])
def test_people_called_max_and_min(read, ending):
    assert read(f"name,loss\n{LIST}{ending}").values.tolist() == [*LOSSES, 40, 41]


def test_a_total_loss_that_matches_its_neighbours_by_chance(read):
    rows = zip(
        [19, 2, 3, 5, 4, 70], ["total loss", "", "", "total loss", "", "total loss"], strict=True
    )
    table = "".join(f"2001-01-{day},{loss},{note}\n" for day, (loss, note) in enumerate(rows, 13))
    assert len(read("date,loss,note\n" + table).values) == 6
