"""Each layer's own sensitivity: its expected ceded loss at other thresholds, and under the other plausible models."""

from collections.abc import Callable, Sequence

from xltail.studies.losses.alternatives import Alternative
from xltail.studies.losses.models import Models
from xltail.studies.treaty.terms import LayerTerms
from xltail.studies.wording import Unit
from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import Facts, Pick, Table
from xltail.workbook.description.expressions import Expr
from xltail.workbook.description.formats import TEXT

_NOTE = "The expected ceded loss under the model used, at other thresholds, and under the plausible rivals."


class LayerSensitivity:
    """The first alternative is the model used. `factor` adds expenses to a price on the terms in `tower`."""

    def __init__(
        self,
        models: Models,
        alternatives: Sequence[Alternative],
        layers: Sequence[LayerTerms],
        tower: Expr,
        factor: Callable[[LayerTerms], Expr],
        unit: Unit,
        *,
        template: bool,
    ) -> None:
        shown = [each for each in alternatives if template or each.severity.text]
        given = Table("The models of a year to compare")
        counts = given.add("count", [fn.join(each.frequency) for each in shown], TEXT, otherwise="")
        severities = given.add(
            "severity", [fn.join(each.severity) for each in shown], TEXT, otherwise=""
        )
        call = fn.call("TOWERCOSTS", tower, counts, severities, models.policies.bands)
        found = Table("What TOWERCOSTS finds", rows=len(shown) + 1, needs=(models.yearly, ""))
        keys = ["model", *(f"layer {layer.number}" for layer in layers)]
        _, *columns = found.take(call, *(Pick(key, key) for key in keys), otherwise="")
        self.on_unlimited = [column[0] for column in columns]

        work = Facts("The range of each layer")
        self.workings: list[Facts | Table] = [given, found, work]
        self.table = Table(unit.heading("How far the model matters"), note=_NOTE, formula=False)
        labels = [
            fn.if_(model.eq(""), "", each.label)
            for model, each in zip(severities, shown, strict=False)
        ]
        self.table.add("Model", labels, TEXT, otherwise="")
        self.lowest = []
        self.highest = []
        for layer, column in zip(layers, columns, strict=True):
            costs = [
                fn.if_(fn.isnumber(cost), cost * factor(layer), cost) for cost in column.cells[1:]
            ]
            figures = self.table.add(f"Layer {layer.number}", costs, unit.format, otherwise="")
            self.lowest.append(work.add(f"Layer {layer.number}: lowest", fn.min_(figures)))
            self.highest.append(work.add(f"Layer {layer.number}: highest", fn.max_(figures)))
