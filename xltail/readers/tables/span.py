"""The time that a file covers. Choosing one region's losses does not shorten the time for which it was observed."""

import re

import numpy as np

from xltail.errors import InputError
from xltail.readers.assembly import station_key
from xltail.readers.dataset import Dates, Integers, calendar_years
from xltail.readers.log import Log, name_rows
from xltail.readers.options import ReadOptions
from xltail.readers.tables import headings
from xltail.readers.tables.calendars import Calendar, read_calendar
from xltail.readers.tables.extent import FileTable
from xltail.series.irregularities import strays


def span_before_where(
    table: FileTable,
    value: int,
    calendar: Calendar,
    station: int | None,
    options: ReadOptions,
    log: Log,
) -> Dates | Integers | None:
    """The first and last time of the rows that --where chose from. None if it chose only by time or station."""
    own_record = [
        place for place in table.chosen if place == station or _dates_rows(table, place, calendar)
    ]
    if len(own_record) == len(table.chosen):
        return None
    whole = table.before_where(but_for=own_record)
    if station is not None and (wanted := options.station):
        stations = whole.labels(station)
        whole = whole.keep(stations.where(lambda name: station_key(name) == station_key(wanted)))
    whole = whole.keep(whole.column(value).where(r"\d"))
    try:
        when = read_calendar(whole, calendar, None, options, Log())
    except InputError as error:
        error.args = (f"{error}. The rows that --where leaves out still set the span of years",)
        raise
    times = np.asarray(when.years if when.dates is None else when.dates)[when.known]
    if not times.size:
        return None
    years = times if when.dates is None else calendar_years(times)
    for early, end in ((True, years.min()), (False, years.max())):
        if strays(years, early=early):
            rows = name_rows(whole.row_numbers[when.known][years == end])
            log.warn(
                f"Check {rows}: the year {end} is far from the others, and stretches the file's span of years."
            )
    return np.array([times.min(), times.max()])


def _dates_rows(table: FileTable, place: int, calendar: Calendar) -> bool:
    """Whether a column says in which years a row lies. A month or a season of the year does not."""
    if place in (calendar.date, calendar.year):
        return True
    if place in (calendar.month, calendar.day):
        return False
    heading = table.headings[place]
    labels = table.labels(place).texts
    if re.search(r"\b(decade|era|century)\b", headings.key(heading)):
        return True
    if headings.names_year(heading):
        return all(re.search(r"\d", label) for label in labels)
    timelike = headings.names_date(heading) or headings.names_other_time(heading)
    part_of_year = re.search(r"\b(month|quarter|qtr)\b", headings.key(heading))
    return bool(timelike or part_of_year) and all(
        re.search(r"(1[6-9]|20)\d\d|\d[-/.]\d\d?[-/.]\d", label) for label in labels
    )
