"""What a template of the maxima study checks, causes before their effects."""

from xltail.studies.checks import Checks
from xltail.studies.maxima.annual_fit import FEWEST_YEARS, AnnualFit
from xltail.studies.maxima.covariate import ABSENT
from xltail.studies.maxima.tabs.fit import FitTab
from xltail.studies.maxima.trend_fit import TrendFit
from xltail.workbook.description import functions as fn


def checks_of(basis: AnnualFit, fit: FitTab, trend: TrendFit) -> Checks:
    checks = Checks(basis.inputs)
    annual = basis.annual
    checks.data(basis.source, annual.pasted)
    checks.dates(annual.pasted, annual.dates, annual.values, events=False)
    _check_the_years(checks, basis)
    _check_the_fit(checks, basis, fit)
    _check_the_trend(checks, trend)
    return checks


def _check_the_years(checks: Checks, basis: AnnualFit) -> None:
    annual = basis.annual
    inputs = basis.inputs
    refused = fn.iferror(fn.and_(annual.year[0].eq(""), annual.reading.ne("")), False)
    words = fn.join("Not calculated: ", annual.reading, ".")
    checks.fault("The season, the days and the years give a series", refused, words)
    checks.fault(
        "A mean is of several days",
        fn.and_(inputs.daily_mean.eq("mean"), inputs.days.eq(1)),
        'Not calculated: a mean needs more than one of "Consecutive days". For single days, choose total.',
    )
    too_many = fn.or_(fn.iserror(annual.year[0]), *annual.table.overflows)
    remedy = fn.if_(
        basis.dated,
        "Check the dates, or",
        "If the values are daily, paste their dates too. If not,",
    )
    words = fn.join(
        "Incomplete: a table on Data has no room for so many years. ",
        remedy,
        " write a new template.",
    )
    checks.fault("The years have room", too_many, words)
    few = f"Too few years: the study needs at least {FEWEST_YEARS}. Check the season and the fewest days in a year."
    checks.fault("There are enough years", basis.n < FEWEST_YEARS, few)
    # Once other data are pasted, the inputs may be left from the earlier data.
    pasted = fn.not_(basis.source.unchanged)
    checks.doubt("No pasted year is cut off", fn.if_(pasted, annual.outside, ""), caution=False)
    latest = fn.max_(annual.year)
    thin = fn.and_(pasted, latest > fn.max_(annual.years_used))
    words = fn.say("The latest year, {year}, has too few days, and is left out.", year=latest)
    checks.doubt("The latest year is used", fn.if_(thin, words, ""), caution=False)
    checks.doubt("No year is repeated", annual.repeated)
    checks.doubt("No value lies far from the rest", annual.outlier)
    daily = fn.count(annual.coverage) > 0  # its short years have a caution of their own
    checks.doubt(
        "A daily series ends with whole years", fn.if_(daily, annual.part_year, ""), caution=False
    )
    checks.doubt("Other values end with whole years", fn.if_(daily, "", annual.part_year))


def _check_the_fit(checks: Checks, basis: AnnualFit, fit: FitTab) -> None:
    method = basis.inputs.method
    outlier = basis.annual.outlier
    why = fn.cases(
        (basis.least.eq(basis.record), "They are all equal."),
        (outlier.ne(""), outlier),
        (
            method.eq("mle"),
            'Their likelihood has no maximum: set "Fitting method" to gmle or lmom.',
        ),
        otherwise="Too many of them are tied.",
    )
    checks.fault(
        "A model fits",
        fn.iserror(basis.model),
        fn.join("Not calculated: no model fits these values. ", why),
    )
    words = 'Not calculated: these values give no intervals. Try another "Fitting method".'
    checks.fault("The fit has intervals", fn.iserror(fit.design[0]), words)


def _check_the_trend(checks: Checks, trend: TrendFit) -> None:
    basis = trend.basis
    covariate = trend.covariate
    pasted = trend.covariate.pasted
    checks.cell("Every year of the covariate is a number", pasted.expect(covariate.years, "number"))
    checks.cell("Every covariate is a number", pasted.expect(covariate.values, "number"))
    wanted = fn.or_(trend.chosen, covariate.given)
    undated = "Not calculated: a trend needs a date or a year beside each value on Data."
    checks.fault("A trend has years", fn.and_(wanted, fn.not_(basis.dated)), undated)
    words = fn.say(
        "Not calculated: on Trend, the covariate needs exactly one value for {year}.",
        year=covariate.lacking,
    )
    checks.fault(
        "The covariate has every year", fn.count_equal(covariate.column, ABSENT) > 0, words
    )
    low = fn.min_(covariate.column)
    high = fn.max_(covariate.column)
    checks.fault(
        "The covariate varies",
        low.eq(high),
        "Not calculated: on Trend, the covariate is the same in every year.",
    )
    words = fn.say(
        '"Trend carried to" is {now}, far outside the record\'s {low} to {high}.',
        now=covariate.now,
        low=low,
        high=high,
    )
    far = fn.abs_(covariate.now - (low + high) / 2) > 1.5 * (high - low)
    checks.doubt("Now is near the record", fn.if_(far, words, ""), caution=False)
    signs = fn.and_(trend.form.eq("proportional"), basis.least * basis.record < 0)
    why = fn.cases(
        (far, words), (signs, "The values have both signs."), otherwise="Try another form, or none."
    )
    words = fn.join("Not calculated: there is no fit with ", trend.form_words, ". ", why)
    checks.fault("The chosen trend has a fit", fn.and_(trend.chosen, fn.not_(trend.fitted)), words)
