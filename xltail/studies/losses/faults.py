"""Each way in which the loss study can fail: as a template's check words it, and as the command refuses it."""

from xltail.distributions.base import UNLIMITED
from xltail.errors import InputError, NoAnswerError
from xltail.fitting.count_trend import TREND
from xltail.fitting.predictive.prior import GREATEST_SHAPE, LEAST_SHAPE
from xltail.fitting.severity.choice import AUTO
from xltail.formulas.groups.templates.loss_models import NO_FIT
from xltail.readers.dataset import Dataset
from xltail.studies.checks import Checks, year_of
from xltail.studies.losses.claims import FEWEST_LOSSES, LossData
from xltail.studies.losses.models import Models
from xltail.studies.losses.options import Options
from xltail.studies.renewal import checks as renewal_checks
from xltail.studies.result import require
from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import Text
from xltail.workbook.description.expressions import Expr

FOR_A_SERIES = (
    "For a daily series, such as rain or river flow, use the maxima study: it has peaks over a threshold "
    "(--peaks-over) and prices an index cover (--trigger and --exit)."
)
_DAILY = "the data has one value for each day, so it seems to be a series and not a list of losses."


def check(checks: Checks, models: Models) -> None:
    """Causes come before their effects."""
    claims = models.claims
    years = models.years
    inputs = models.claims.inputs
    pasted = models.claims.pasted

    def fault(label: str, condition: Expr, *words: Text) -> None:
        checks.fault(label, condition, fn.join("Not calculated: ", *words))

    checks.data(claims.source, pasted)
    window = inputs.first_year, inputs.last_year
    checks.dates(
        pasted,
        claims.dates,
        claims.given,
        events=True,
        years=window,
        counted=fn.and_(inputs.per_year.eq(""), fn.not_(claims.known_to_be_whole)),
    )
    _check_window(checks, claims)
    fault(
        "The data is a list of losses",
        fn.iferror(fn.and_(claims.signs["daily"][0].ne(""), inputs.per_year.eq("")), False),
        f"{_DAILY} Use the maxima template, with its Peaks and Cover tabs. "
        'If these are losses, fill in "Losses a year".',
    )
    for column in claims.deductibles, claims.limits:
        also = [UNLIMITED] if column is claims.limits else []
        checks.cell(
            f"{column.heading.text}: all numbers", pasted.expect(column, "number", also=also)
        )
        alone = pasted.expect_beside(claims.given, column, "loss")
        checks.doubt(f"{column.heading.text}: each has its loss", alone, caution=False)
    renewal_checks.check_the_data(checks, models)
    by_year = fn.or_(
        fn.count(*window) > 0, claims.inflated, claims.exposure.used, _named_count(inputs.frequency)
    )
    words = (
        "the first and last year, inflation, exposure and the count model all need "
        "dates. Paste them, or clear those."
    )
    fault("What needs dates has them", fn.and_(fn.not_(claims.dated), by_year), words)
    words = '"Year priced" needs a claims trend, a price index, exposures or a trended count.'
    projected = fn.or_(claims.inflated, claims.exposure.used, inputs.frequency.eq(TREND))
    fault(
        "The year priced differs from the past",
        fn.and_(inputs.to_year.ne(""), fn.not_(projected)),
        words,
    )
    words = '"Next year\'s exposure" needs the table of exposures on Data.'
    fault(
        "Next year's exposure has a past",
        fn.and_(inputs.next_exposure.ne(""), fn.not_(claims.exposure.used)),
        words,
    )
    words = '"Next year\'s exposure" and "Losses a year" both set the count. Clear one.'
    fault("The count is set once", fn.count(inputs.next_exposure, inputs.per_year) > 1, words)
    words = 'a trended count and "Losses a year" both set the count. Change one.'
    fault(
        "The trend is not overridden",
        fn.and_(inputs.frequency.eq(TREND), inputs.per_year.ne("")),
        words,
    )
    words = '"Net of policy deductibles" is yes, but Data has no deductibles.'
    fault(
        "Payments have deductibles",
        fn.and_(inputs.paid.eq("yes"), fn.not_(fn.or_(claims.has_deductibles, claims.has_caps))),
        words,
    )
    finding, position = claims.signs["terms"]
    fault(
        "The years suit the dates",
        fn.iserror(finding),
        "the first year is after the last. Check both against the dates.",
    )
    fault("Each claim suits its terms", finding.ne(""), pasted.place(position), ", ", finding, ".")
    words = "the price index on Data needs one row, above zero, for each year of the losses and for that of the money."
    fault(
        "The price index covers the years",
        fn.and_(claims.indexed, fn.not_(fn.isnumber(claims.n))),
        words,
    )
    words = (
        f"Too few losses: the study needs at least {FEWEST_LOSSES} above zero in the years studied."
    )
    checks.fault("There are enough losses", fn.iferror(claims.n < FEWEST_LOSSES, True), words)
    fault(
        "The losses differ",
        claims.largest.eq(claims.statistic("minimum")),
        "every loss is the same.",
    )
    words = "the exposure table on Data needs one row, above zero, for each year of the losses."
    fault(
        "The exposures cover the years",
        fn.and_(years.exposed, fn.iferror(fn.min_(years.exposures) <= 0, True)),
        words,
    )
    words = 'no GPD fits the losses above "Tail threshold". Lower it, or clear it.'
    has_tail = fn.if_(
        models.has_prior, fn.iferror(models.severity.model.ne(""), False), models.tail.found
    )
    fault(
        "The prior is possible",
        fn.and_(models.has_prior, models.severity.shape_sd >= _widest_prior(inputs.shape_mean)),
        "the prior's standard deviation is too wide for its mean. Lower it, or clear it.",
    )
    fault("The threshold has a tail", fn.and_(inputs.threshold.ne(""), fn.not_(has_tail)), words)
    words = "that severity model has no fit. See Severity, and choose another."
    fault("The severity model fits", fn.iferror(models.severity.model.eq(""), True), words)
    no_count = fn.or_(models.count.chosen.model.eq(NO_FIT), fn.iserror(models.rate))
    fault(
        "The count model fits",
        fn.iferror(no_count, True),
        "that count model has no fit. Choose auto, or poisson.",
    )
    fault(
        "The posterior has its figures",
        fn.and_(models.has_prior, fn.not_(fn.isnumber(fn.iferror(models.posterior("shape"), "")))),
        'with a prior, "Confidence" can be at most 99.8%, and "Level" cannot be so remote. Lower them.',
    )


def _check_window(checks: Checks, claims: LossData) -> None:
    """The first and last year may have been chosen for the data that was there before."""
    inputs = claims.inputs
    pasted_over = fn.not_(claims.source.unchanged)
    earliest, latest = (year_of(extreme(claims.dates)) for extreme in (fn.min_, fn.max_))
    checks.outside_years(claims.source, inputs.first_year, inputs.last_year, earliest, latest)
    ends = claims.signs["listing ends"][1]
    words = fn.say(
        '"Last year" is {year}, but the losses end in {ends}. The years between count as having no losses.',
        year=inputs.last_year,
        ends=ends,
    )
    empty = fn.and_(pasted_over, claims.dated, fn.sum_(inputs.last_year) > ends)
    checks.doubt("The losses reach the last year", fn.if_(empty, words, ""), caution=False)
    words = fn.say(
        '"First year" is {year}, but the losses begin in {begins}. The years between count as having no losses.',
        year=inputs.first_year,
        begins=(begins := claims.signs["listing begins"][1]),
    )
    empty = fn.and_(pasted_over, claims.dated, inputs.first_year.ne(""), inputs.first_year < begins)
    checks.doubt("The losses reach the first year", fn.if_(empty, words, ""), caution=False)


def _widest_prior(mean: Expr) -> Expr:
    """The standard deviation from which the beta distribution would pile up at an end of its range."""
    width = GREATEST_SHAPE - LEAST_SHAPE
    share = (mean - LEAST_SHAPE) / width
    return width * (share * (1 - share) / (1 / fn.min_(share, 1 - share) + 1)) ** 0.5


def _named_count(frequency: Expr) -> Expr:
    return fn.and_(frequency.ne(AUTO), frequency.ne("poisson"))


def require_losses(claims: LossData, data: Dataset, options: Options) -> None:
    place = f"{data.source}, column {data.column}"
    if data.calendar_years() is None:
        needing = ("index", "claims_trend", "exposure", "first_year", "last_year")
        given = [name for name in needing if getattr(options, name) is not None]
        if given := given + ["frequency"] * (options.frequency not in (AUTO, "poisson")):
            flag = "--" + given[0].replace("_", "-")
            raise InputError(
                f"{place}: {flag} needs the date or year of each loss; name their column with --date-column"
            )
    renewal_checks.require_data(claims, data, options)
    require(claims.check, data)
    if fault := claims.signs["terms"][0].text:
        raise InputError(f"{place}: {fault}")
    if claims.signs["daily"][0].text and options.per_year is None:
        raise InputError(
            f"{place}: {_DAILY} {FOR_A_SERIES} If these are losses, give their number a year with --per-year"
        )
    require(claims.losses, data)
    if (n := claims.n.number or 0) < FEWEST_LOSSES:
        raise NoAnswerError(
            f"{place}: too few losses: {n:.0f} above zero in the years studied, but the study needs {FEWEST_LOSSES}"
        )
    if claims.largest.number == claims.statistic("minimum").number:
        raise NoAnswerError(
            f"{place}: every loss is {claims.largest.number:g}, so there is no distribution to fit"
        )


def require_models(models: Models, data: Dataset, options: Options) -> None:
    """What the user asked for by name must exist; what the study chooses for itself may be missing, and says so."""
    if options.exposure:
        years = [int(year.number) for year in models.years.year if year.number is not None]
        if lacking := sorted(set(years) - set(options.exposure.years)):
            raise InputError(
                f"{options.exposure.source} has no exposure for {lacking[0]}; give one for every year of the losses, "
                "or choose years with --first-year and --last-year"
            )
    require(models.severity.call, data)
    renewal_checks.require_years(models, data, options)
    if options.threshold is not None and not models.has_prior.value:
        require(models.tail.call, data)
    if not models.severity.model.text:
        reason = models.severity.columns["note"][0].text.removeprefix("No fit: ").removesuffix(".")
        raise NoAnswerError(f"{data.source}, column {data.column}: {reason}")
    if options.frequency != AUTO and data.calendar_years() is not None:
        require(models.count.fits[options.frequency].call, data)
    require(models.year.model, data)
    if models.has_prior.value:
        require(models.posterior.call, data)
