"""A fixed number of the losses for charts, however many there are, and models drawn against them."""

from collections.abc import Sequence

from xltail.formulas.groups.templates.loss_models import NO_FIT
from xltail.studies.losses.claims import LossData
from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import Facts, Table, Text, each
from xltail.workbook.description.charts import Axis, Chart, Series
from xltail.workbook.description.expressions import Expr

CHART_ROWS = 17
CHANCE_AXIS = "[>=0.01]0%;[>=0.0001]0.0#%;0E+00"

_LARGEST_RANKS = 70
_SMALLEST_RANKS = 30
_CURVE_POINTS = 50
_COLOURS = (0, 1, 2, 4, 5)


class SeverityPlots:
    """The points are all the extreme losses, and some between."""

    def __init__(self, claims: LossData, *, template: bool) -> None:
        self.claims = claims
        self.template = template
        half = claims.n / 2
        self.loss_axis = claims.unit.axis("Loss", "log")

        def rank(step: int, steps: int) -> Expr:
            return fn.max_(step, fn.round_(half ** (step / steps), 0))

        largest = [rank(step, _LARGEST_RANKS) for step in range(1, _LARGEST_RANKS + 1)]
        smallest = [rank(step, _SMALLEST_RANKS) for step in range(_SMALLEST_RANKS, 0, -1)]
        ranks = [fn.if_(half + 0.5 - place >= 0, place, "") for place in largest]
        ranks += [fn.if_(half - place >= 0, claims.n + 1 - place, "") for place in smallest]
        table = Table("Losses to plot")
        places = table.add("rank from the largest", ranks)
        self.exceeding = table.add(
            "share exceeding", each(lambda place: (place - 0.5) / claims.n, places)
        )
        self.positions = table.add("level", each(lambda share: 1 - share, self.exceeding))
        self.ranked = table.add("loss", claims.observed_var(self.positions), otherwise="")
        self.workings: list[Facts | Table] = [table]

    def survival(
        self, title: str, models: Sequence[tuple[Text, Expr]], start: Expr | None = None
    ) -> Chart:
        """The chance of exceeding each amount, on log scales, from `start` to a little beyond the largest loss."""
        claims = self.claims
        curves = Table(title)
        shown = Table(f"{title}: the losses")
        first = claims.median if start is None else start
        reach = 2 * claims.largest / first
        amounts = curves.add(
            "loss", [first * reach ** (step / (_CURVE_POINTS - 1)) for step in range(_CURVE_POINTS)]
        )
        losses = shown.add("loss", each(lambda loss: fn.if_(loss >= first, loss, ""), self.ranked))
        name = fn.if_(claims.has_terms, "Kaplan-Meier", "Losses")
        series = [Series(name, losses, self.exceeding, "points", colour=3)]
        for (label, model), colour in zip(models, _COLOURS, strict=False):
            if not self.template and model.text in ("", NO_FIT):
                continue
            chances = curves.add(label, fn.call("POE", model, amounts), otherwise="")
            visible = curves.add(
                "in view",
                each(lambda chance: fn.if_(chance * claims.n >= 0.05, chance, ""), chances),
            )
            # Calc would name a series with no name after its column.
            legend = fn.if_(fn.count(chances) > 0, label, " ")
            series.append(Series(legend, amounts, visible, colour=colour))
        self.workings += [curves, shown]
        chance = Axis("Chance of a larger loss", "log", CHANCE_AXIS, (None, 1))
        return Chart(title, self.loss_axis, chance, series, rows=CHART_ROWS)
