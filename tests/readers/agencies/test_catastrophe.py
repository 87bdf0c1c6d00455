import pytest

from xltail.errors import InputError
from xltail.readers.agencies.catastrophe import CatReadOptions, read_cat_table
from xltail.readers.agencies.catastrophe_headings import table_kind
from xltail.readers.options import ReadOptions

RMS = """ANLSID,EVENTID,PERSPCODE,RATE,PERSPVALUE,STDDEVI,STDDEVC,EXPVALUE
1,11,GU,0.01,500,50,20,9000
1,12,GU,0.02,300,40,10,8000
1,11,GR,0.01,400,30,15,7000
1,12,GR,0.02,200,20,5,6000
"""
VERISK = """CatalogTypeCode,ModelCode,YearID,EventID,GroundUpLoss,GrossLoss,GrossSD
STC,21,3,7,100,80,5
STC,27,3,7,50,40,5
STC,21,9,8,20,10,1
"""
SPLT = """Period,PeriodWeight,EventId,Year,Month,Day,SummaryId,SampleId,Loss
2,0.1,5,2,1,1,1,-1,100
2,0.1,5,2,1,1,1,1,90
2,0.1,5,2,1,1,1,3,130
2,0.1,5,2,6,9,1,-1,100
2,0.1,5,2,6,9,2,-1,7
4,0.1,6,4,1,1,1,-2,55
"""
BY_LINE = "Event,LOB,Rate,Loss\n1,a,0.1,5\n1,b,0.1,6\n1,All,0.1,10\n"
PLAIN = "Event,Rate,Loss\n1,0.1,5\n2,0.2,6\n3,0.3,9\n"


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (path := tmp_path / "table.csv").write_text(text)
        choices = CatReadOptions(
            **{name: options.pop(name) for name in CatReadOptions._fields if name in options}
        )
        return read_cat_table(path, ReadOptions.from_keywords(**options), choices)

    return read


def test_an_rms_table(read):
    table = read(RMS, where={"PERSPCODE": "GR"})
    columns = table.events, table.rates, table.values, *table.sds, table.exposures
    assert [each[0] for each in columns] == [11, 0.01, 400, 30, 15, 7000]
    assert not table.warnings


def test_a_verisk_table_keeps_its_models_events_apart(read):
    table = read(VERISK, column="GrossLoss", years=10)
    assert (table.periods.tolist(), table.values.tolist(), table.total_years) == (
        [3, 3, 9],
        [80, 40, 10],
        10,
    )
    assert len(set(table.events)) == 3
    assert not table.repeats


def test_an_oasis_event_may_happen_twice_in_a_period_and_have_parts(read):
    table = read(SPLT, where={"SampleId": -1})
    assert (table.total_years, table.groups.tolist()) == (10, ["1", "1", "2"])
    assert table.events[0] != table.events[1] == table.events[2]
    assert [warning[:21] for warning in table.warnings] == ["These are mean losses"]


@pytest.mark.parametrize(
    ("options", "years"),
    [
        ({"samples": 4}, 40),
        ({"samples": 4, "years": 40}, 40),
        ({"where": {"SampleId": [1, 3]}}, 20),
    ],
)
def test_pooled_samples_are_further_years(read, options, years):
    table = read(SPLT, **options)
    assert (table.periods.tolist(), table.values.tolist(), table.total_years) == (
        [2, 12],
        [90, 130],
        years,
    )


def test_any_other_layout_by_options(read):
    text = "Storm,p,Cost,s,Top\nAna,0.1,5,1,50\nBob,0.2,6,2,60\n"
    table = read(
        text,
        column="Cost",
        rate_column="p",
        event_column="Storm",
        sd_column=("s",),
        exposure_column="Top",
    )
    assert (table.events.tolist(), table.sds[0].tolist(), table.exposures.tolist()) == (
        ["Ana", "Bob"],
        [1, 2],
        [50, 60],
    )


def test_a_change_of_unit_takes_the_sds_and_exposures_along(read):
    table = read("Rate,Loss (USD million),SD,Exposure\n0.1,5,2,9\n0.2,6,2,9\n", unit="USD thousand")
    assert (table.values[0], table.sds[0][0], table.exposures[0], table.rates[0]) == (
        5000,
        2000,
        9000,
        0.1,
    )


def test_rates_that_are_written_with_their_percent_signs(read):
    assert read("Event,Rate (%),Loss\n1,1%,5\n2,2%,6\n").rates == pytest.approx([0.01, 0.02])


def test_versions_of_an_event_are_added_if_they_are_named_as_groups(read):
    assert read(RMS.replace("PERSPCODE", "Segment"), group_column="Segment").repeats


def test_totals_that_are_chosen_are_all_kept(read):
    rows = "".join(
        f"{k},{line},0.1,{loss * k}\n"
        for k in range(1, 31)
        for line, loss in (("a", 5), ("Total", 7))
    )
    table = read("Event,LOB,Rate,Loss\n" + rows, where={"LOB": "Total"})
    assert (table.values.tolist(), table.warnings) == ([7 * k for k in range(1, 31)], ())


def test_years_stand_in_for_weights_that_are_missing(read):
    assert read(SPLT.replace("0.1,", "nan,"), where={"SampleId": -1}, years=10).total_years == 10


def test_a_repeated_event_is_reported(read):
    assert "stands again in row 5, 1 with the same loss" in read(PLAIN + "2,0.2,6\n").warnings[0]


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        (RMS, {}, "--where PERSPCODE=GU"),
        (
            RMS.replace("PERSPCODE", "Financial Perspective"),
            {},
            '--where "Financial Perspective=GU"',
        ),
        (
            RMS.replace("PERSPCODE", "Segment"),
            {},
            'as "Segment" is GU, GR.*--group-column "Segment"',
        ),
        (BY_LINE, {}, "leave out the rows of All"),
        (BY_LINE.replace("LOB", "Sample").replace("All", "c"), {}, '--where "Sample=a"'),
        (PLAIN + "2,0.5,6\n", {}, "two rates, in rows 3, 5.*--event-column none"),
        (PLAIN.replace("Rate", "Rate (%)"), {}, "may not be in events a year"),
        (VERISK, {}, 'perspectives; choose one of "GroundUpLoss", "GrossLoss"'),
        (VERISK, {"column": "GrossLoss"}, "give --years N"),
        (VERISK, {"column": "GrossLoss", "years": 5}, "more than 5 years"),
        (SPLT, {}, "--where SampleId=-1 .* or --samples 3"),
        (SPLT, {"where": {"SampleId": -2}}, "only the mean is a loss"),
        (SPLT, {"where": {"SampleId": -1}, "years": 20}, "not 1 / 20"),
        (SPLT.replace("0.1,", "0.000033,"), {"where": {"SampleId": -1}}, "too rounded"),
        (
            SPLT.replace("4,0.1,6,4,1,1,1,-2", "4,0.2,6,4,1,1,1,-1"),
            {"where": {"SampleId": -1}},
            "unequal weight",
        ),
        (PLAIN.replace("0.2", ""), {}, "no rate in row 3"),
        (PLAIN.replace(",6", ",-6"), {}, "row 3.*negative"),
        (PLAIN, {"years": 100}, "leave out --years"),
        ("Event,Rate,Loss,SD\n1,0.1,5,2\n2,0.1,6,2\n", {}, "--exposure-column"),
        (
            "Event,Rate,Loss,SD,Exposure\n1,0.1,5,2,9\n2,0.1,6,2,4\n",
            {},
            "row 3.*less than the mean",
        ),
        ("Event,Rate,Loss,Total StdDev\n1,0.1,5,2\n2,0.1,6,2\n", {}, "may have sds"),
        ("Event,Year,Rate,Loss\n1,3,0.1,5\n2,4,0.1,6\n", {}, "could be an event or a year"),
    ],
)
def test_it_asks_when_in_doubt(read, text, options, words):
    with pytest.raises(InputError, match=words):
        read(text, **options)


def test_only_a_models_table_is_called_one():
    assert all(table_kind(text.splitlines()[0].split(",")) for text in (RMS, VERISK, SPLT, PLAIN))
    assert not any(
        map(
            table_kind,
            (["Year", "Event", "Loss"], ["Date", "Rate", "Loss"], ["id", "Period", "Loss"]),
        )
    )
