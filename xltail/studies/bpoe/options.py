"""The bPOE study's options."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any

from xltail.arrays import DEFAULT_CONFIDENCE, DEFAULT_REPLICATES, DEFAULT_SEED
from xltail.errors import InputError
from xltail.readers.dataset import NumberTable, ReadOptions
from xltail.risk.groups import DEFAULT_MIN_COUNT
from xltail.studies.examples import DISASTERS
from xltail.studies.options import (
    FIRST,
    LEVEL,
    SHARE,
    USUAL_LEVELS,
    Confidence,
    Option,
    OptionRequest,
    Range,
    Replicates,
    Seed,
    StudyOptions,
)
from xltail.workbook.description.formats import COUNT, PERCENT, TEXT, YEAR

DEFAULT_THRESHOLD_LEVEL = 0.8


def _load_scenarios(path: Any, request: OptionRequest) -> NumberTable | None:
    from xltail.readers.files import read_block

    given = request.reading
    weights = request.chosen.get("scenario_weights")
    if path is None:
        if weights is not None:
            raise InputError(
                "--scenario-weights names a column of the table given by --scenarios; give that too"
            )
        return None
    if isinstance(request.data, Path) and Path(path).resolve() == request.data.resolve():
        options = replace(given, weight_column=weights or given.weight_column)
    else:
        options = ReadOptions(
            weight_column=weights, decimal=given.decimal, dash=given.dash, encoding=given.encoding
        )
    try:
        return read_block(path, options)
    except InputError as error:
        raise InputError(str(error).replace("--weight-column", "--scenario-weights")) from None


@dataclass(frozen=True, kw_only=True)
class Options(StudyOptions):
    """How often, and how badly, do losses pass a threshold? From dated losses or from weighted scenarios."""

    example = DISASTERS
    takes_weights = True

    threshold: Annotated[
        float | None,
        Option(
            "The amount not to be exceeded, such as your capital. "
            f"{{blank}} about the average of the worst {1 - DEFAULT_THRESHOLD_LEVEL:.0%} of outcomes.",
            "Threshold",
            name="threshold_input",
            section=FIRST,
        ),
    ] = None
    first_year: Annotated[
        int | None,
        Option(
            "The first year to study; a year with no loss counts as zero. {blank} the first in the data.",
            "First year",
            YEAR,
            section=FIRST,
        ),
    ] = None
    last_year: Annotated[
        int | None,
        Option(
            "The last year to study. {blank} the last in the data.",
            "Last year",
            YEAR,
            section=FIRST,
        ),
    ] = None
    model: Annotated[
        str | None,
        Option(
            "bayes, or auto for no prior, builds a year from its losses. totals fits the best family to the outcomes. "
            "Or name a family, or give model text. {blank} bayes.",
            "Model",
            TEXT,
            name="model_input",
        ),
    ] = None
    level: Annotated[
        tuple[float, ...],
        Option(
            "A level for the tables of VaR and TVaR, in place of the usual five.",
            "Levels to list",
            LEVEL,
            SHARE,
            USUAL_LEVELS,
            name="levels",
            room=7,
        ),
    ] = (0.5, 0.75, 0.9, 0.95, 0.99)
    group_level: Annotated[
        float,
        Option(
            "The level of each group's VaR, TVaR and co-TVaR.",
            "Level for groups",
            LEVEL,
            SHARE,
            USUAL_LEVELS,
        ),
    ] = 0.9
    min_count: Annotated[
        int,
        Option(
            "Groups with fewer losses than this are pooled as Other. With 0, every group is listed.",
            "Fewest losses in a group",
            COUNT,
            Range(0, 10**7),
        ),
    ] = DEFAULT_MIN_COUNT
    scenarios: Annotated[
        NumberTable | None,
        Option(
            "A table for Allocation, with a row for each scenario and a column for each choice.",
            load=_load_scenarios,
        ),
    ] = None
    scenario_weights: Annotated[
        str | None, Option("That table's column of probabilities. {blank} they are equal.")
    ] = None
    mix_threshold: Annotated[
        float | None,
        Option(
            "The threshold on Allocation. {blank} that tab chooses one, and says how.",
            "Threshold for a mix",
            name="mix_threshold_input",
        ),
    ] = None
    min_share: Annotated[
        float,
        Option(
            "The least share that Allocation may give to any one group or column.",
            "Least share",
            PERCENT,
            Range(0, 1),
        ),
    ] = 0
    max_share: Annotated[
        float,
        Option(
            "The greatest share that Allocation may give to any one group or column.",
            "Greatest share",
            PERCENT,
            Range(0, 1),
        ),
    ] = 1
    confidence: Confidence = DEFAULT_CONFIDENCE
    replicates: Replicates = DEFAULT_REPLICATES
    seed: Seed = DEFAULT_SEED

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.min_share > self.max_share:
            raise InputError("--min-share is above --max-share; give them in that order")
