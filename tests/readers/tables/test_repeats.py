"""A key that repeats across another column is a question; a busy list of claims is not."""

import itertools
import random

import pytest

from xltail.errors import InputError

DAYS = [f"2001-{month:02}-13" for month in range(1, 13)]


def crossed(heading, *columns, share=1.0):
    rng = random.Random(1)
    rows = [
        f"{','.join(map(str, row))},{rng.random():.4f}\n" for row in itertools.product(*columns)
    ]
    return heading + "\n" + "".join(row for row in rows if rng.random() < share)


@pytest.mark.parametrize(
    ("table", "column"),
    [
        (
            crossed("EVENTID,PERSPCODE,loss", range(50, 90), ["GU", "GR", "RL"], share=0.5),
            "PERSPCODE",
        ),
        (crossed("Event,View,loss", range(50, 90), ["Gross", "Net"], share=0.6), "View"),
        (crossed("Ref,Sicht,loss", [f"K{n}" for n in range(9)], "XY"), "Sicht"),
        (
            crossed(
                "Claim No,Valuation,loss", range(50, 70), ["12m", "24m", "36m", "48m"], share=0.7
            ),
            "Valuation",
        ),
        (crossed("date,Messgroesse,value", DAYS, "QW"), "Messgroesse"),
        (crossed("year,town,max", range(2001, 2009), "AB"), "town"),
        (crossed("date,hour,sensor,value", DAYS, range(0, 24, 6), "AB"), "sensor"),
    ],
    ids=lambda value: value.partition("\n")[0],
)
def test_the_column_is_named_and_settles_it(read, table, column):
    with pytest.raises(
        InputError, match=f'each value of "{column}".*--where "{column}=VALUE".*--group-column'
    ):
        read(table)
    rows = [line.split(",") for line in table.splitlines()[1:]]
    chosen = [float(row[-1]) for row in rows if row[-2] == rows[0][-2]]
    assert sorted(read(table, where=(f"{column}={rows[0][-2]}",)).values) == sorted(chosen)
    assert len(read(table, group_column=column).values) == len(rows)


def test_a_few_claims_on_several_rows_are_flagged(read):
    rows = "".join(
        f"{70 + n},{cover},{n}.5\n"
        for n in range(20)
        for cover in [["BI"], ["PD"], ["MED"], ["BI", "X"]][n % 4]
    )
    assert (
        'same "Claim No" stands on several rows' in read("Claim No,Cover,Paid\n" + rows).warnings[0]
    )


def test_two_columns_at_once(read):
    with pytest.raises(InputError, match=r'"depth zone" \(a, b\) and "kind"'):
        read(crossed("date,depth zone,kind,value", DAYS, "ab", "xyz"))


def test_each_years_losses_by_line_are_kept_with_a_warning(read):
    data = read(crossed("year,line,loss", range(2001, 2009), ["fire", "hail"]))
    assert (len(data.values), '"line"' in data.warnings[0]) == (16, True)


@pytest.mark.parametrize("heading", ["HH", "Uhrzeit"])
def test_hours_are_no_versions(read, heading):
    hours = range(1, 25) if heading == "HH" else [f"{hour}:00" for hour in range(24)]
    assert len(read(crossed(f"date,{heading},rain", DAYS, hours)).values) == 288


@pytest.mark.parametrize("per_day", [0.3, 2, 5, 40])
def test_claims_that_share_a_day_by_chance(read, per_day):
    rng = random.Random(2)
    rows = [
        f"2001-{rng.randrange(1, 5):02}-{rng.randrange(13, 29)},{rng.choice('AB')},{rng.choice('NESW')},"
        f"{rng.choice(['Open', 'Paid'])},{rng.random():.4f}\n"
        for _ in range(int(64 * per_day))
    ]
    assert len(read("date,line,region,status,loss\n" + "".join(rows)).values) == len(rows)
