"""What can be wrong with a renewal's inputs, and what a reader must be told of its figures."""

from xltail.errors import InputError
from xltail.formulas.groups.templates.renewal import BY_PREMIUM
from xltail.readers.dataset import Dataset
from xltail.risk.experience import PRO_RATA
from xltail.studies.checks import Checks
from xltail.studies.losses.claims import NOT_KNOWN, LossData
from xltail.studies.losses.models import Models
from xltail.studies.renewal.options import RenewalOptions
from xltail.studies.renewal.treaty import RenewalTreaty
from xltail.studies.result import require
from xltail.studies.treaty.terms import LayerTerms
from xltail.studies.year_cautions import caution
from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import Text
from xltail.workbook.description.expressions import Expr

_MUCH = 0.1  # of a price; a smaller share on blank limits is within its other errors
_WIDE = 3  # the highest price of a layer over its lowest; a quote would then turn on the choice of model
_APART = 1.05  # the profile's premium and the subject premium may be of slightly different dates


def check_the_data(checks: Checks, models: Models) -> None:
    """Before the checks of the models, which these faults would stop."""
    claims = models.claims
    renewal = claims.renewal
    inputs = claims.inputs
    development = renewal.development

    def fault(label: str, condition: Expr, words: str) -> None:
        checks.fault(label, condition, f"Not calculated: {words}")

    checks.cell("Expenses: all numbers", claims.pasted.expect(renewal.expenses, "number"))
    alone = claims.pasted.expect_beside(claims.given, renewal.expenses, "loss")
    checks.doubt("Expenses: each has its loss", alone, caution=False)
    fault("No expense is negative", fn.min_(renewal.expenses) < 0, "Data has a negative expense.")
    fault(
        "Included expenses are given",
        fn.and_(inputs.expense_basis.ne(PRO_RATA), fn.not_(renewal.has_expenses)),
        '"Basis of expenses" is included, but Data has no expenses.',
    )
    fault(
        "Development has dates",
        fn.and_(development.used, fn.not_(claims.dated)),
        "the shares reported on Data need the date or the year of each loss.",
    )
    unusable = fn.or_(
        fn.count(development.values) < fn.count_filled(development.values),
        fn.count(development.years) < fn.count(development.values),
        fn.min_(development.values) < 0,
        fn.max_(development.values) > 1,
    )
    fault(
        "Shares reported are shares",
        unusable,
        "each share reported on Data needs its year, and is from 0% to 100%.",
    )
    fault(
        "Every year has something reported",
        fn.iferror(fn.and_(development.used, fn.min_(models.years.shares).eq(0)), False),
        'a year that is studied has a share reported of 0%. Leave it out with "Last year".',
    )
    fault(
        "The curve has its profile",
        fn.and_(fn.count_filled(inputs.curve, inputs.loss_ratio) > 0, fn.not_(renewal.has_profile)),
        "the exposure curve and the loss ratio need a profile on Data.",
    )
    fault(
        "The loss ratio has its curve",
        fn.and_(inputs.loss_ratio.ne(""), inputs.curve.eq("")),
        '"Expected loss ratio" needs an exposure curve.',
    )


_UNUSABLE_PROFILE = (
    "Not calculated: the profile on Data cannot be used. Each band needs a premium, and a limit above zero or none; "
    "the exposure curve must be model text, such as lognormal(9, 2) or swissre(3)."
)


def check_the_quote(checks: Checks, treaty: RenewalTreaty) -> None:
    inputs = treaty.inputs
    failed = fn.or_(treaty.models.policies.failed, treaty.exposure.failed)
    checks.fault(
        "The profile can be used",
        fn.and_(treaty.models.claims.renewal.has_profile, failed),
        _UNUSABLE_PROFILE,
    )
    experience = treaty.experience
    words = (
        f"Experience has room for {len(experience.year)} years, so there is no burning cost. Give a later first year, "
        "or write a new template from your file."
    )
    wanted = fn.and_(experience.too_many_years, treaty.layers_given)
    checks.doubt("Experience has room for the years", fn.if_(wanted, words, ""))
    weights = inputs.lists["weights"]
    checks.fault(
        "The quote has weights",
        fn.sum_(weights) <= 0,
        "Not calculated: the quote's weights are all zero.",
    )
    checks.fault(
        "Exposure's weight has a rating",
        fn.and_(fn.sum_(weights[2]) > 0, fn.not_(treaty.exposure.rated)),
        "Not calculated: exposure has a weight in the quote, so it needs a profile, a curve and a loss ratio.",
    )
    checks.fault(
        "Experience's weight has a burning cost",
        _lacks_experience(treaty),
        "Not calculated: experience has a weight in the quote, but a layer has no burning cost. See Experience.",
    )


def _lacks_experience(treaty: RenewalTreaty) -> Expr:
    unknown = (priced["burning_cost"].eq(NOT_KNOWN) for priced in treaty.priced)
    return fn.and_(fn.sum_(treaty.inputs.lists["weights"][0]) > 0, fn.or_(*unknown))


def require_data(claims: LossData, data: Dataset, options: RenewalOptions) -> None:
    if (fn.min_(claims.renewal.expenses).number or 0) < 0:
        raise InputError(
            f"{data.source}, column {options.expense_column}: an expense is negative; correct it"
        )
    if data.calendar_years() is None and (options.development or options.strike_out):
        flag = "--development" if options.development else "--strike-out"
        raise InputError(
            f"{data.source}: {flag} needs the date or year of each loss; name their column with --date-column"
        )


def require_years(models: Models, data: Dataset, options: RenewalOptions) -> None:
    studied = {int(year.number) for year in models.years.year if year.number is not None}
    if strangers := sorted(set(options.strike_out) - studied):
        raise InputError(f"--strike-out has {strangers[0]}, which is not among the years studied")
    if options.development:
        shares = zip(options.development.years, options.development.values, strict=True)
        if empty := [year for year, share in shares if share == 0 and year in studied]:
            raise InputError(
                f"{empty[0]} has a share reported of 0, so it says nothing of the count; leave it out with --last-year"
            )
    if options.profile and models.claims.on_policies.value and models.severity.model.text:
        require(models.policies.call, data)


def require_quote(treaty: RenewalTreaty, data: Dataset) -> None:
    if treaty.exposure.rated.value:
        require(treaty.exposure.calls[0], data)
    if _lacks_experience(treaty).value is True:
        raise InputError(
            "--weights gives experience a weight, but a layer has no burning cost: annual terms need the year of each "
            "loss, and some year must not be struck out"
        )


def cautions(treaty: RenewalTreaty) -> list[Text]:
    """Gravest first. Those of a layer are given only if the user chose the layers."""
    models = treaty.models
    claims = models.claims
    inputs = claims.inputs
    policies = models.policies
    renewal = claims.renewal
    unit = treaty.price_unit
    chosen = fn.and_(models.yearly, treaty.layers_given)
    lowest = fn.min_(*(layer.deductible for layer in treaty.layers))

    def of_layers(words: Expr) -> Expr:
        return fn.if_(chosen, words, "")

    def on_blanks(layer: LayerTerms) -> Expr:
        share = treaty.sensitivity.on_unlimited[layer.number - 1]
        words = fn.say("{share}% of {name}", share=fn.fixed(100 * share), name=layer.name)
        return fn.if_(fn.sum_(share) > _MUCH, words, "")

    def unsteady(layer: LayerTerms) -> Expr:
        low = treaty.sensitivity.lowest[layer.number - 1]
        high = treaty.sensitivity.highest[layer.number - 1]
        words = fn.say(
            "{name} from {low} to {high}",
            name=layer.name,
            low=unit.figure(low),
            high=unit.figure(high),
        )
        return fn.if_(high > _WIDE * low, words, "")

    blanks = treaty.tower.every(on_blanks)
    ranges = treaty.tower.every(unsteady)
    trend = treaty.experience.most_trend
    # Inflation lifts what an early year left unreported, under its threshold or under its deductible.
    unreported = fn.sum_(inputs.reported_above) * trend
    if_deductibles = fn.if_(claims.has_deductibles, fn.max_(claims.deductibles) * (trend - 1), 0)
    hidden = treaty.work.add(
        "The largest payment that may be missing", fn.max_(unreported, if_deductibles)
    )
    premium = fn.sum_(renewal.profile.columns[1])
    ratio = inputs.subject_premium / premium
    latest = models.years.last
    listed = renewal.development
    return [
        of_layers(
            caution(
                fn.and_(blanks.ne(""), fn.not_(policies.from_premiums)),
                "Policies with a blank limit are taken as unlimited, and make {shares}. If a blank means that the "
                "limit is not known, fill it in or give a profile (--profile).",
                shares=blanks,
            )
        ),
        caution(
            fn.and_(models.yearly, policies.basis.eq(BY_PREMIUM)),
            "The profile has no curve, so its premiums stand for shares of the losses. That overprices high layers, "
            "since a high limit costs more for each loss. Give the exposure curve (--curve).",
        ),
        of_layers(
            caution(
                fn.and_(
                    claims.dated,
                    trend > 1,
                    lowest * (1 + 1e-9) < hidden,
                    lowest >= claims.least_threshold,
                ),
                "The burning cost is understated: once trended, early claims that were too small to be listed would "
                "pay up to {hidden}, which is above the retention of {lowest}. The model allows for them.",
                hidden=claims.unit.figure(hidden),
                lowest=claims.unit.figure(lowest),
            )
        ),
        of_layers(
            caution(
                ranges.ne(""),
                "With other plausible models and thresholds, the expected ceded loss runs: {ranges}. See Treaty.",
                ranges=ranges,
            )
        ),
        caution(
            fn.and_(
                listed.used, fn.max_(listed.years) < latest, listed.of(fn.max_(listed.years)) < 1
            ),
            "The shares reported end in {end}, so the later years are taken as fully reported. Add them.",
            end=fn.max_(listed.years),
        ),
        caution(
            treaty.experience.years_struck > 0,
            "The burning cost leaves out {count} struck out on Experience. The model still uses every year.",
            count=fn.if_(
                treaty.experience.years_struck > 1,
                fn.join(treaty.experience.years_struck, " years that are"),
                "a year that is",
            ),
        ),
        caution(
            fn.and_(models.yearly, fn.or_(*treaty.quote.endless)),
            "The unlimited layer has no finite standard deviation under this model, so it has no loaded or quoted "
            "premium. Give it a limit, or a loading of 0.",
        ),
        treaty.exposure.note,
        caution(
            fn.and_(
                treaty.exposure.rated,
                fn.or_(ratio > _APART, ratio < 1 / _APART),
                inputs.subject_premium.ne(""),
            ),
            "The profile's premium is {premium}, but the subject premium is {subject}. Exposure rating takes the "
            "profile as it stands; scale it if it should cover all of next year.",
            premium=models.unit.figure(premium),
            subject=models.unit.figure(inputs.subject_premium),
        ),
        *(fn.if_(claims.source.unchanged, warning, "") for warning in renewal.warnings),
    ]
