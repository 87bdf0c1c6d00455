"""A catastrophe model's event or year loss table: the RMS, Verisk and Oasis ORD layouts, and others by options."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from xltail.errors import ChoiceError, InputError
from xltail.readers.agencies import catastrophe_headings as known
from xltail.readers.agencies.catastrophe_events import CatTable, with_events
from xltail.readers.agencies.catastrophe_rates import (
    ROUNDING,
    check_rounding,
    exact_rates,
    rounding_matters,
)
from xltail.readers.cells.units import convert, money_factor
from xltail.readers.dataset import Floats, Mask
from xltail.readers.log import Log, counted, listed, name_rows, quoted
from xltail.readers.opening import Source, naming, open_table
from xltail.readers.options import ReadOptions
from xltail.readers.tables.blocks import data_rows
from xltail.readers.tables.extent import FileTable
from xltail.readers.tables.extraction import number_column
from xltail.readers.tables.stated_units import stated_unit
from xltail.readers.versions import PERSPECTIVES, alternatives

_NONE = "none"


class CatReadOptions(NamedTuple):
    """Each is the command-line option of that name."""

    years: int | None = None
    samples: int | None = None
    rate_column: str | None = None
    period_column: str | None = None
    event_column: str | None = None
    sd_column: tuple[str, ...] = ()
    exposure_column: str | None = None


def read_cat_table(
    source: Source, options: ReadOptions | None = None, choices: CatReadOptions | None = None
) -> CatTable:
    options = options or ReadOptions()
    log = Log()
    with naming(source):
        table, name = open_table(source, options, log)
        return _Reader(table, options, choices or CatReadOptions(), log).read(name)


class _Reader:
    def __init__(
        self, table: FileTable, options: ReadOptions, choices: CatReadOptions, log: Log
    ) -> None:
        self.table = table
        self.options = options
        self.choices = choices
        self.log = log
        self.names = list(map(known.plain, table.headings))

    def find(self, usual: tuple[str, ...], given: str | None = None, flag: str = "") -> int | None:
        if given is not None:
            return None if given.lower() == _NONE else self.table.find(given, flag)
        name = next((name for name in usual if name in self.names), None)
        if name is not None and flag and self.names.count(name) > 1:
            places = [place for place, other in enumerate(self.names) if other == name]
            raise ChoiceError(
                f"has several columns like {quoted(name)}; choose one with {flag}",
                flag,
                self.table.choices(places),
            )
        return None if name is None else self.names.index(name)

    def numbers(self, place: int, noun: str) -> Floats:
        values = number_column(self.table, place, self.options, self.log)
        if (missing := np.isnan(values)).any():
            rows = name_rows(self.table.row_numbers[missing])
            raise InputError(
                f"column {self.table.mention(place)} has no {noun} in {rows}; fill in or delete each"
            )
        return self.not_negative(values, place, noun)

    def _is_empty(self, place: int) -> bool:
        return bool(np.isnan(number_column(self.table, place, self.options, Log())).all())

    def not_negative(self, values: Floats, place: int, noun: str) -> Floats:
        if (values < 0).any():
            raise self.table.fault(
                int((values < 0).argmax()), place, f"the {noun} is negative; mend it"
            )
        return values

    def read(self, source: str) -> CatTable:
        self._refuse_results()
        loss = self._loss_column()
        self._refuse_alternatives()
        self.table, losses = self._data_rows(loss)
        kept, samples, count = self._samples()
        self.table = self.table.keep(kept)
        losses = self.not_negative(losses[kept], loss, "loss")
        if not losses.any():
            raise InputError(
                f"column {self.table.mention(loss)} has no loss above zero; check --column and --where"
            )
        data = CatTable(
            values=losses, source=source, column=self.table.name(loss), unit=self._unit(loss)
        )
        rate, period = self._kind()
        if period is not None:
            data = self._year_table(data, period, samples, count)
        elif count > 1:
            raise InputError(
                "has samples but no periods; keep one with --where SampleId=1, or give the period table"
            )
        else:
            data = self._event_table(data, rate, loss)
        data = self._converted(self._with_groups(data))
        if (
            events := self.find(known.EVENTS, self.choices.event_column, "--event-column")
        ) is not None:
            grouping = self.find((), self.options.group_column, "--group-column")
            data = with_events(data, self.table, events, grouping, self.log)
        return replace(data, notes=tuple(self.log.notes), warnings=tuple(self.log.warnings))

    def _refuse_results(self) -> None:
        names = set(self.names)
        of_events = names & {*known.EVENTS[:-1], *known.RATES} or self.choices.rate_column
        if "returnperiod" in names and ("eptype" in names or not of_events):
            raise InputError(
                "is a finished exceedance curve; give the period or event loss table that it came from"
            )
        if names & {"quantile", "percentile"}:
            raise InputError(
                "holds quantiles of each event's loss, which give neither its mean nor a year's total; "
                "give the table of means or of samples (in Oasis, the MELT, MPLT or SPLT)"
            )

    def _data_rows(self, loss: int) -> tuple[FileTable, Floats]:
        """Rows that --where chose for being totals must not then be left out as totals."""
        table = self.table
        for place in table.chosen - {loss}:
            if set(map(known.plain, table.labels(place).texts)) <= known.TOTALS:
                table = table.rewritten(place, ".+", "chosen")
        table, losses = data_rows(table, loss, self.options, self.log)
        return replace(table, grid=self.table.grid), losses

    def _unit(self, place: int) -> str:
        return stated_unit(self.table, place, self.options, self.log)

    def _converted(self, data: CatTable) -> CatTable:
        [factor], unit = convert(np.ones(1), data.unit, self.options.unit, self.log)
        exposures = None if data.exposures is None else data.exposures * factor
        sds = tuple(each * factor for each in data.sds)
        return replace(data, values=data.values * factor, sds=sds, exposures=exposures, unit=unit)

    def _loss_columns(self) -> list[int]:
        return [
            place
            for place, name in enumerate(self.names)
            if known.LOSS.search(name)
            and not known.SPREAD.search(name)
            and not known.NOT_A_LOSS.search(name)
        ]

    def _loss_column(self) -> int:
        if self.options.column is not None:
            return self.table.find(self.options.column, "--column")
        found = self._loss_columns()
        if len(found) == 1:
            return found[0]
        offered = listed(map(self.table.mention, found or range(len(self.names))), 12)
        cause = (
            "several columns of losses, which may be perspectives"
            if found
            else "no column headed as losses"
        )
        choices = self.table.choices(found or range(len(self.names)))
        raise ChoiceError(f"has {cause}; choose one of {offered} with --column", "column", choices)

    def _refuse_alternatives(self) -> None:
        for place, name in enumerate(self.names):
            if not alternatives(name, self.names, ()):  # whatever its values are
                continue
            texts = [text for text in self.table.labels(place).texts if text]
            if len(texts) > 1 and (held := alternatives(name, self.names, texts)):
                heading = self.table.headings[place]
                raise ChoiceError(
                    f"holds {held}, which must not be added: {heading} is {listed(texts)}; "
                    f"choose one, as with --where {heading}={texts[0]}",
                    "where",
                    (f"{heading}={text}" for text in texts),
                )

    def _samples(self) -> tuple[Mask, Floats | None, int]:
        """The rows to keep, each one's sample counted from zero if they are pooled, and the number of samples."""
        count = self.choices.samples
        every = np.ones(int(self.table.body.sum()), dtype=bool)
        if (place := self.find(("sampleid", "sidx", *["sample"] * bool(count)))) is None:
            if count is not None:
                raise InputError("has no column SampleId; leave out --samples")
            return every, None, 1
        ids = number_column(self.table, place, self.options, self.log)
        heading = self.table.headings[place]
        if np.isnan(ids).any():
            raise self.table.fault(
                int(np.isnan(ids).argmax()), place, "the sample is missing; fill it in"
            )
        distinct = np.unique(ids)
        drawn = distinct[distinct > 0]
        if count is None and distinct.size == 1 and (drawn.size or distinct[0] == -1):
            if not drawn.size:
                self.log.warn(
                    "These are mean losses: the uncertainty in each event's loss would widen the tail."
                )
            return every, None, 1
        if not drawn.size:
            raise InputError(
                f"has no samples, and of its statistics only the mean is a loss; use --where {heading}=-1"
            )
        chosen = any(
            self.table.matches(each.partition("=")[0]) == [place] for each in self.options.where
        )
        if count is None and (
            drawn.size < distinct.size or not (chosen or drawn[-1] == drawn.size)
        ):
            raise InputError(
                f"holds each event several times, by {heading}; give --where {heading}=-1 for the mean losses, or "
                f"--samples {drawn[-1]:.0f} to pool the samples, if that is how many were drawn"
            )
        if (count := count or drawn.size) < drawn.size:
            raise InputError(
                f"has {drawn.size:,} samples, but --samples is {count:,}; give the number drawn"
            )
        self.log.left_out(self.table.row_numbers[ids <= 0], "row", "of statistics, not samples")
        return ids > 0, np.searchsorted(drawn, ids[ids > 0]).astype(float), count

    def _kind(self) -> tuple[int | None, int | None]:
        """The column of rates or that of periods. With neither, --years says how often each event happens."""
        choices = self.choices
        named = self.choices.period_column or self.options.date_column
        if (
            choices.rate_column
            and named
            and _NONE not in (choices.rate_column.lower(), named.lower())
        ):
            raise InputError(
                "a table has rates or periods; give --rate-column or --period-column, but not both"
            )
        rate = self.find(known.RATES, choices.rate_column, "--rate-column")
        period = self.find(known.PERIODS, named, "--period-column")
        if rate is not None and self._is_empty(rate):
            self.log.note(f"Column {self.table.mention(rate)} holds no rates.")
            empty = f"has no rates in column {self.table.mention(rate)}"
            rate = None
        else:
            empty = "has no column of rates or of simulated years"
        if rate is not None and period is not None:
            if not (choices.rate_column or named or choices.years):
                raise InputError(
                    f"could be an event or a year loss table; give --rate-column {self.table.mention(rate)} "
                    f"or --period-column {self.table.mention(period)}"
                )
            return (rate, None) if choices.rate_column else (None, period)
        if rate is None and period is None and choices.years is None:
            raise InputError(
                f"{empty}; name one with --rate-column or --period-column, or give --years N if each event "
                "happens once in N years"
            )
        return rate, period

    def _event_table(self, data: CatTable, rate: int | None, loss: int) -> CatTable:
        years = self.choices.years
        table = self.table
        if rate is None:
            assert years is not None
            rates = np.full(data.values.size, 1 / years)
            self.log.warn(
                f"The file gives no rates, so each event is taken to happen once in {years:,} years."
            )
        else:
            rates = self._rates(rate)
            oasis = "summaryid" in self.names
            if years is None:
                check_rounding(rates, data.values, table.mention(rate), self.log, oasis=oasis)
            elif oasis or rounding_matters(rates, data.values):
                rates = exact_rates(rates, years, table.mention(rate), self.log)
            else:
                raise InputError(
                    f"has rates in column {table.mention(rate)}, so it is no year table; leave out --years"
                )
            self.log.note(
                f"Used {counted(rates.size, 'row')} as an event loss table, with rates in {table.mention(rate)}."
            )
        data = replace(data, rates=rates)
        sds = self._sd_columns(loss)
        if not sds:
            return data
        spreads = tuple(self.numbers(each, "sd") for each in sds)
        if not np.any(spreads):
            self.log.warn(
                f"Every sd in {listed(map(table.mention, sds))} is zero, so these are mean losses: "
                "the uncertainty in each event's loss would widen the tail."
            )
            return data
        if (
            place := self.find(known.EXPOSURES, self.choices.exposure_column, "--exposure-column")
        ) is None:
            raise InputError(
                f"has sds in {table.mention(sds[0])} but no exposures to bound the losses; name them with "
                "--exposure-column, or give --sd-column none to use the means alone"
            )
        units = {each: self._unit(each) or data.unit for each in (*sds, place)}
        unlike = [each for each, unit in units.items() if unit != data.unit]
        if other := [each for each in unlike if money_factor(units[each], data.unit) != 1]:
            raise InputError(
                f"column {table.mention(other[0])} is not in the unit of the losses; put them in one unit"
            )
        exposures = self.numbers(place, "exposure")
        if (over := data.values > exposures * (1 + 1e-6)).any():
            raise table.fault(
                int(over.argmax()), place, "the exposure is less than the mean loss; mend it"
            )
        self.log.note(
            f"The sd is {' plus '.join(map(table.mention, sds))}, and the exposure {table.mention(place)}."
        )
        return replace(data, sds=spreads, exposures=exposures)

    def _rates(self, place: int) -> Floats:
        """In events a year. A workbook stores 1.65% as 0.0165, whatever the heading says."""
        table = self.table
        rates = self.numbers(place, "rate")
        unclear = known.SCALED_RATE.search(table.headings[place]) or table.units.get(place) == "‰"
        in_units = table.units.get(place) == "%"
        formatted = table.grid.percentages
        if not (unclear or in_units):
            return rates
        if table.column(place).holds("%") or (formatted and formatted(place)):
            return rates
        if unclear or (table.grid.separator is None and formatted is None):
            raise InputError(
                f"column {table.mention(place)} may not be in events a year; write 0.01 for once in 100 years, "
                "under the heading Rate and with no %"
            )
        self.log.note(f"The rates are percentages, so {rates[0]:g} is {rates[0] / 100:g} a year.")
        return rates / 100

    def _sd_columns(self, loss: int) -> list[int]:
        if given := self.choices.sd_column:
            if len(given) > 2:
                raise InputError(
                    "--sd-column is for one sd, or for two: the independent and then the correlated"
                )
            return [
                place for name in given if (place := self.find((), name, "--sd-column")) is not None
            ]
        spreads = [place for place, name in enumerate(self.names) if known.SPREAD.search(name)]
        bare = [place for place, name in enumerate(self.names) if name in PERSPECTIVES]
        others = {*self._loss_columns(), *bare} - {loss}
        found = self._sds_named(known.perspective(self.names[loss]))
        # A bare SD is this loss's only if no other loss could own it.
        if not found and all(self._sds_named(known.perspective(self.names[p])) for p in others):
            found = self._sds_named("")
        if spreads and not found:
            offered = listed(map(self.table.mention, spreads))
            raise ChoiceError(
                f"may have sds, in {offered}; name those of {self.table.mention(loss)} with --sd-column, "
                "or give --sd-column none",
                "sd_column",
                [*self.table.choices(spreads), _NONE],
            )
        return found

    def _sds_named(self, perspective: str) -> list[int]:
        """The sd, or the independent and the correlated, with these words before or after their usual names."""
        for usual in known.SDS:
            for form in (
                f"{perspective}%s",
                f"%s{perspective}",
                f"{perspective}loss%s",
                f"%s{perspective}loss",
            ):
                if all(form % name in self.names for name in usual):
                    return [self.names.index(form % name) for name in usual]
        return []

    def _year_table(
        self, data: CatTable, place: int, samples: Floats | None, count: int
    ) -> CatTable:
        periods = self.numbers(place, "year")
        table = self.table
        if self.choices.exposure_column or [
            name for name in self.choices.sd_column if name.lower() != _NONE
        ]:
            raise InputError(
                "is a year loss table, whose losses are as they stand; leave out the sd and the exposure"
            )
        if (fractional := periods != np.floor(periods)).any():
            raise table.fault(
                int(fractional.argmax()), place, "a simulated year must be a whole number"
            )
        years = self._years(count, periods)
        first = periods.min()
        last = periods.max()
        if last - first >= years:
            raise InputError(
                f"column {table.mention(place)} runs from {first:.0f} to {last:.0f}, more than {years:,} years"
            )
        self.log.note(
            f"Used {counted(periods.size, 'row')} as a year loss table of {years:,} years, by {table.mention(place)}."
        )
        if "mean" in data.column.lower() or any(map(known.SPREAD.search, self.names)):
            self.log.warn(
                "These are mean losses: the uncertainty in each event's loss would widen the tail."
            )
        if samples is not None:
            periods += samples * years - (first - 1) * (first < 1 or last > years)
        if count > 1:
            self.log.warn(
                f"{count:,} samples of the same {years:,} years are pooled as {count * years:,} years. They share "
                "their events, so the sampling errors are those of one sample, which errs on the wide side."
            )
        return replace(data, periods=periods, total_years=years * count, samples=count)

    def _years(self, samples: int, periods: Floats) -> int:
        given = self.choices.years
        if (place := self.find(("periodweight", "yearweight", "weight"))) is None or self._is_empty(
            place
        ):
            if given is None:
                raise InputError(
                    "does not say how many years were simulated, and those with no loss have no row; give --years N "
                    f"(its years run from {periods.min():.0f} to {periods.max():.0f})"
                )
            return given
        weights = self.numbers(place, "weight")
        heading = self.table.mention(place)
        if np.ptp(weights) > 1e-9 * weights.max():
            raise InputError(
                f"has years of unequal weight in {heading}, and only equally likely years can be ranked"
            )
        if given is None:
            if not 1e-7 < weights[0] <= 1 or abs(round(1 / weights[0]) * weights[0] - 1) > 1e-9:
                raise InputError(
                    f"has the weight {weights[0]:g} in {heading}, too rounded to give the years; give --years N"
                )
            check_rounding(weights[:1], np.ones(1), heading, self.log, oasis=True)
            self.log.note(f"The number of years is 1 / {heading}.")
            return round(1 / float(weights[0]))
        for years in given, given / samples:
            if abs(1 / years - weights[0]) <= ROUNDING and years == int(years):
                return int(years)
        raise InputError(
            f"has the weight {weights[0]:g} in {heading}, which is not 1 / {given:,}; mend or leave out --years"
        )

    def _with_groups(self, data: CatTable) -> CatTable:
        if (place := self.find(known.GROUPS, self.options.group_column, "--group-column")) is None:
            return data
        labels = self.table.labels(place).map(lambda text: text or "(blank)")
        if len(labels.texts) == 1 and self.options.group_column is None:
            return data
        return replace(
            data,
            groups=np.array(labels.texts, dtype=object)[labels.codes],
            group_column=self.table.name(place),
        )
