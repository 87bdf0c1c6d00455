"""Any mix of habits gives back the table that was written, or a refusal; damage never gives a crash."""

import csv
import datetime
import io
import random

import numpy as np
import pytest

from xltail.errors import InputError

NUMBER_FORMS = [
    ("{:.2f}", ""),
    ("{:,.2f}", ",."),
    ("{:,.2f}", ".,"),
    ("{:,.2f}", " ,"),
    ("{:.2f}", " ,"),
    ("${:,.2f}", ",."),
    ("{:,.2f} €", ".,"),
    ("{:.9E}", ""),
]
DATE_FORMS = [
    "%Y-%m-%d",
    "%d/%m/%Y",
    "%m/%d/%Y",
    "%d.%m.%Y",
    "%d %b %Y",
    "%b %d, %Y",
    "%Y%m%d",
    "%Y-%m-%d 12:30:00",
]


def written_table(rng):
    count = rng.choice([3, 8, 40, 700])
    start = datetime.date(rng.randrange(1850, 2000), 1, 13)
    days = [start + datetime.timedelta(n + n // 2 * 40) for n in range(count)]
    values = [round(rng.lognormvariate(6, 2), 2) * rng.choice([1, 1, 1, -1]) for _ in days]
    (form, marks), date_form = rng.choice(NUMBER_FORMS), rng.choice(DATE_FORMS)
    negative = rng.choice(["-{}", "({})"])

    def number(value):
        text = form.format(abs(value)).translate(str.maketrans(",.", marks or ",."))
        return negative.format(text) if value < 0 else text

    rows = [
        [day.strftime(date_form), number(value), rng.choice(["hail", "a; b, c", ""])]
        for day, value in zip(days, values, strict=True)
    ]
    rows = rows[:: rng.choice([1, -1])]
    if rng.random() < 0.4:
        rows += [[""] * 3] * rng.randrange(2) + [
            [rng.choice(["Total", ""]), number(sum(values)), ""]
        ]
    if rng.random() < 0.8:
        rows.insert(0, rng.choice([["Date", "Loss", "Peril"], ["wann", "wieviel", "was"]]))
    order = rng.sample(range(3), rng.choice([2, 3]))
    order = order if len(order) == 3 else rng.sample(range(2), 2)
    rows = [[row[place] for place in order] for row in rows]
    rows = (
        rng.choice(
            [[], [["Losses, 1990 to 2020"], []], [["# note"]], [["Exported", "2024-01-31"], []]]
        )
        + rows
    )
    text = io.StringIO()
    quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    csv.writer(text, delimiter=rng.choice(",;\t|"), quoting=quoting).writerows(rows)
    return (
        text.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"])),
        days,
        values,
    )


@pytest.mark.parametrize("seed", range(6))
def test_any_mix_of_habits_reads_back(read, seed):
    rng = random.Random(seed)
    for _ in range(25):
        content, days, values = written_table(rng)
        data = read(content)
        assert (data.values.tolist(), data.dates.tolist()) == (values, days), content[:400]


@pytest.mark.parametrize("seed", range(4))
def test_damage_gives_values_or_a_refusal(read, seed):
    rng = random.Random(seed)
    for _ in range(40):
        content = bytearray(written_table(rng)[0][: rng.randrange(1, 600)])
        for _ in range(rng.randrange(6)):
            content[rng.randrange(len(content))] = rng.choice(b'",;\t\n #-.0 9e\x00\xff')
        try:
            values = read(bytes(content)).values
        except InputError as error:
            message = str(error)
        else:
            message = "" if len(values) and np.isfinite(values).all() else "\n"
        assert "\n" not in message
