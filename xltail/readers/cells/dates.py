"""A column of dates or years. Day-month order and the century are decided from the whole column."""

import re
from contextlib import suppress
from dataclasses import dataclass
from itertools import compress

import numpy as np

from xltail.errors import ChoiceError, InputError
from xltail.readers.cells.centuries import Series, full_years
from xltail.readers.dataset import Dates, Floats, Integers, Mask, ReadOptions, calendar_years
from xltail.readers.grid import Coded, TextColumn, tidy
from xltail.readers.log import Log, quoted
from xltail.series.date_spellings import TIME_OF_DAY, Form, Parts, match_year, split_date

# Where the year, the month and the day stand.
_ORDERS = {
    "dmy": (2, 1, 0),
    "mdy": (2, 0, 1),
    "ymd": (0, 1, 2),
}
_ORDER_NAMES = {"dmy": "day, month, year", "mdy": "month, day, year", "ymd": "year, month, day"}
_COUNT = re.compile(r"\d{1,6}(?:[.,]\d*)?")
_USUAL = re.compile(r"([12][0-9]{3})(-?)(0[0-9]|1[0-2])\2([0-3][0-9])")
_COMPACT_MONTH = re.compile(r"(1[6-9]\d\d|2[01]\d\d)(0[1-9]|1[0-2])")
_ISO_LINES = re.compile(r"(?:[0-9]{4}-[0-9]{2}-[0-9]{2}\n)*+")
_LAST_SERIAL = 146_100  # the end of 2299; a larger count is some other kind of number
_SERIAL_OF_1970 = 25_569  # SAS, Stata and R count from 1960 or 1970, so their dates look early


@dataclass(frozen=True)
class When:
    """Each row's day, year or both. `known` is false where the row has none."""

    known: Mask
    dates: Dates | None = None
    years: Integers | None = None
    # 1 where a date has no day and stands at the first, 2 where it has no month either.
    gaps: Integers | int = 0


def compose(year: Integers, month: Integers, day: Integers) -> Dates:
    """Days from their parts, with NaT where the calendar has no such day."""
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    days: Dates = months.astype("datetime64[D]") + (day - 1).astype("timedelta64[D]")
    real = (
        (year >= 1)
        & (year <= 9999)
        & (month >= 1)
        & (month <= 12)
        & (days.astype("datetime64[M]") == months)
    )
    return np.where(real, days, np.datetime64("NaT", "D"))


def from_parts(year: Integers, month: Integers, day: Integers) -> When:
    """A month or a day of 0 is unknown."""
    dates = compose(year, month + (month == 0), np.where((day == 0) | (month == 0), 1, day))
    return When(~np.isnat(dates), dates, gaps=np.where(month == 0, 2, day == 0))


def water_years(dates: Dates, start: int = 10) -> Integers:
    """Years from a month, by default October, named for the year in which they end."""
    return (dates.astype("datetime64[M]").astype(np.int64) + (13 - start) % 12) // 12 + 1970


def looks_like_years(numbers: Floats | Integers) -> bool:
    return bool(len(numbers) and numbers.min() >= 1000 and numbers.max() <= 2300)


def read_years(column: TextColumn, series: Series, options: ReadOptions, log: Log) -> When:
    coded = column.encode().map(tidy)
    found = [match_year(text) for text in coded.texts]
    known = np.array([match is not None for match in found], dtype=bool)[coded.codes]
    years = np.array([int(match[1]) if match else 0 for match in found], dtype=np.int64)[
        coded.codes
    ]
    if (years == 0).any() and years.any() and years[years > 0].min() >= 1000:
        known &= years > 0  # among calendar years, 0 is a database's blank
    if span := next((match for match in found if match and match[2]), None):
        log.note(f"Read a year such as {span[0]} as {span[1]}.")
    if (
        known.any()
        and years.max() < 100
        and (options.century or _cut_short([match[1] for match in found if match]))
    ):
        years[known] = full_years(years, known, series, options, log)
    return When(known, years=years)


def _cut_short(texts: list[str]) -> bool:
    """Simulated years count from 1; calendar years cut short are written 98, 99, 00, 01, or run on from 70."""
    years = sorted(set(map(int, texts)))
    if any(len(text) == 2 and text.startswith("0") for text in texts) or {0, 99} <= set(
        years
    ) != set(range(100)):
        return True
    return years[0] >= 10 and 2 * len(years) > years[-1] - years[0]


def read_dates(
    column: TextColumn, series: Series, options: ReadOptions, log: Log, *, from_1904: bool = False
) -> When:
    """Dates in any spelling; or years, when the column holds nothing else."""
    bare = [TIME_OF_DAY.sub("", chunk) if ":" in chunk else chunk for chunk in column.chunks]
    coded = TextColumn(bare, column.edges).encode()
    if _ISO_LINES.fullmatch("\n".join(coded.texts) + "\n"):
        with suppress(ValueError):  # a day that does not exist: the long way round finds its row
            return When(
                np.ones(len(coded.codes), dtype=bool),
                np.array(coded.texts, "datetime64[D]")[coded.codes],
            )
    parts = np.array([_split(text) for text in coded.texts], dtype=np.int64).reshape(-1, 4)
    forms = parts[:, 0]
    numbers = parts[:, 1:]
    _settle_six_digits(coded.texts, parts)
    _settle_short_months(coded, forms, numbers)
    counts = numbers[:, 0].copy()
    serial = forms == Form.SERIAL
    if (forms[~serial] == Form.NONE).all() and looks_like_years(counts[serial]):
        return read_years(column, series, options, log)
    # Among dates, 2003 is a year with no day, unless the counts run through it from before or after.
    yearlike = serial & (counts >= 1000) & (counts <= 2300)
    if not (serial & ~yearlike & (counts > 100) & (counts < 4000)).any():
        forms[yearlike] = Form.MONTH
        serial = serial & ~yearlike
    if serial.any():
        log.note(
            f"Read numbers among the dates as days counted from {1904 if from_1904 else 1900}, as Excel does."
        )
        if (forms[~serial] == Form.NONE).all() and counts[serial].max() < _SERIAL_OF_1970:
            log.warn(
                "The dates are numbers, and all fall before 1970. Check that they count days as Excel does."
            )
    numbers[serial] = _serial_parts(counts[serial], from_1904)
    numbers[forms == Form.NONE] = 0
    _put_in_order(coded, forms, numbers, options, log)
    if (
        short := np.isin(forms, (Form.SHORT_YEAR, Form.SHORT_MONTH, Form.ALL_OPEN))[coded.codes]
    ).any():
        year, month, day = numbers[coded.codes].T
        year[short] = full_years(year, short, series, options, log)
        return from_parts(year, month, day)
    when = from_parts(*numbers.T)  # each distinct date once
    return When(
        when.known[coded.codes],
        np.asarray(when.dates)[coded.codes],
        gaps=np.asarray(when.gaps)[coded.codes],
    )


def _split(text: str) -> Parts:
    if found := _USUAL.fullmatch(text):
        return Form.FULL, int(found[1]), int(found[3]), int(found[4])
    text = tidy(text)
    if found := _COMPACT_MONTH.fullmatch(text):
        return Form.MONTH, int(found[1]), int(found[2]), 0
    if _COUNT.fullmatch(text):
        return Form.SERIAL, int(text.replace(",", ".").partition(".")[0]), 0, 0
    if (parts := split_date(text))[0] == Form.NONE and (
        found := re.fullmatch(r"(\d\d?)(\d\d)([12]\d{3})", text)
    ):
        return Form.OPEN, int(found[1]), int(found[2]), int(found[3])
    return parts


def _settle_six_digits(texts: list[str], parts: Integers) -> None:
    """991120 and 201199 are three pairs of digits, not serials, and Excel drops the zero that starts 010203."""
    serial = parts[:, 0] == Form.SERIAL
    if (
        any(re.fullmatch(r"\d{6}", text.strip()) for text in compress(texts, serial))
        and Form.FULL not in parts[:, 0]
    ):
        places = [
            place
            for place, text in enumerate(texts)
            if re.fullmatch(r" *\d{3,6} *", text) and int(text)
        ]
        pairs = parts[places, 1:2] // [10_000, 100, 1] % 100
        if places and np.mean((pairs[:, 1] >= 1) & (pairs[:, 1] <= 31)) >= 0.9:
            parts[places, 0] = Form.ALL_OPEN
            parts[places, 1:] = pairs


def _settle_short_months(coded: Coded, forms: Integers, numbers: Integers) -> None:
    """Jan-05 is a month of 2005 only if the column shows that 05 is no day."""
    if (short := forms == Form.SHORT_MONTH).any():
        year, month, _ = numbers[coded.codes[short[coded.codes]]].T
        steps = np.diff(12 * year + month)
        in_order = len(set(month)) > 3 and ((steps >= 0).all() or (steps <= 0).all())
        if not (in_order or year.max() > 31 or year.min() == 0):
            forms[short] = Form.NONE


def _serial_parts(serials: Integers, from_1904: bool) -> Integers:
    # Excel counts a 29 February 1900 that never was.
    offsets = serials + 1462 if from_1904 else np.where(serials < 60, serials + 1, serials)
    days = np.datetime64("1899-12-30") + offsets.astype("timedelta64[D]")
    real = (serials <= _LAST_SERIAL) & (from_1904 | ~np.isin(serials, (0, 60)))
    year = calendar_years(days)
    month = days.astype("datetime64[M]")
    return np.column_stack(
        [year * real, month.view(np.int64) % 12 + 1, (days - month).view(np.int64) + 1]
    )


def _put_in_order(
    coded: Coded, forms: Integers, numbers: Integers, options: ReadOptions, log: Log
) -> None:
    """Make the three numbers of each date its year, month and day."""
    if options.date_order == "ymd":
        numbers[forms == Form.SHORT_YEAR] = numbers[forms == Form.SHORT_YEAR, ::-1]
    if (unordered := np.isin(forms, (Form.OPEN, Form.ALL_OPEN))).any():
        order = options.date_order or _decide_order(
            coded[unordered[coded.codes]], numbers[unordered], log
        )
        log.note(
            f"Read dates such as {tidy(coded.texts[int(unordered.argmax())])} as {_ORDER_NAMES[order]}."
        )
        # Excel, opening a file from another locale, swaps the dates that it can and leaves the others as text.
        stored = numbers[forms == Form.FULL, 2]
        if len(stored) >= 3 and stored.max() <= 12 < numbers[unordered, :2].max(axis=1).min():
            cause = "Only the dates with a day above 12 are text. Excel may have swapped day and month in the others"
            log.warn(f"{cause} when it opened the data; if so, give the original file.")
        numbers[unordered] = numbers[unordered][:, _ORDERS[order]]


def _decide_order(coded: Coded, numbers: Integers, log: Log) -> str:
    readings = {}
    for order in _ORDERS if numbers[:, 2].max() < 100 else ("dmy", "mdy"):
        year, month, day = numbers[:, _ORDERS[order]].T
        readings[order] = compose(np.where(year < 100, year + 2000, year), month, day)
    faults = {order: int(np.isnat(days).sum()) for order, days in readings.items()}
    best = [order for order in readings if faults[order] == min(faults.values())]
    if (
        best == ["dmy", "mdy"]
        and min(faults.values())
        and numbers[:, 0].max() > 12 < numbers[:, 1].max()
    ):
        both = " and ".join(
            quoted(coded.texts[int(numbers[:, place].argmax())]) for place in (0, 1)
        )
        raise InputError(
            f"has dates in both orders of day and month, {both}; write them all one way"
        )
    if len(best) > 1 and "ymd" in best:
        best = _weigh_year_first(best, {order: readings[order][coded.codes] for order in best}, log)
    if len(best) == 1 or all(
        np.array_equal(readings[best[0]], readings[o], equal_nan=True) for o in best
    ):
        return best[0]
    if best == ["dmy", "mdy"] and all("." in text for text in coded.texts):
        return "dmy"  # no country writes the month first with points
    example = coded.texts[int((readings[best[0]] != readings[best[1]]).argmax())]
    choices = " or ".join(f"--date-order {order}" for order in best)
    raise ChoiceError(
        f"no date shows the order of day and month in {quoted(example)}; give {choices}",
        "date_order",
        best,
    )


def _weigh_year_first(orders: list[str], readings: dict[str, Dates], log: Log) -> list[str]:
    """Year first with two digits is rare, so it stays in the running only if the rows are in order that way."""
    steps = {
        order: np.diff(days[~np.isnat(days)]).astype(np.int64) for order, days in readings.items()
    }
    daily = [
        order
        for order in orders
        if len(steps[order]) >= 3 and np.mean(np.abs(steps[order]) == 1) > 0.8
    ]
    if len(daily) == 1:
        return daily
    in_order = [order for order in orders if (steps[order] >= 0).all() or (steps[order] <= 0).all()]
    if "ymd" in in_order and (len(in_order) == 1 or len(steps["ymd"]) >= 8):
        return orders
    if len(in_order) != 1:
        log.warn("The dates could also have the year first; if they do, give --date-order ymd.")
    return [order for order in orders if order != "ymd"]
