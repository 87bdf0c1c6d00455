"""The page that a study opens with and that its reviewer signs, and the two tabs that support it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from xltail.studies.checks import Checks, check_line
from xltail.studies.key_figures import KeyFigures
from xltail.studies.recheck import Recheck
from xltail.studies.result import Study
from xltail.studies.source import Source
from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import Bullets, Facts, Paragraph, Table, Text
from xltail.workbook.description.book import Beside, Block, Book, Tab
from xltail.workbook.description.charts import Chart
from xltail.workbook.description.formats import TEXT

_MOST_SENTENCES = 3
_CHART_ROWS = 16  # with the title and the check above it, this fits a screen of 768 pixels
_INPUTS = "Inputs"
_ABOUT_INPUTS = {
    True: "Change the yellow cells, and every tab follows.",
    False: "What the study was given. A blank was left to the study. Changing a cell here does not run it again.",
}


@dataclass(frozen=True, kw_only=True)
class FirstPage:
    """The title is the subject. Whatever is in `more` comes after the signatures and the source."""

    about: Text  # the data, in one line
    figures: KeyFigures
    chart: Chart
    sentences: Sequence[Text]  # each is short, and may be empty
    cautions: Bullets  # the gravest first
    checks: Checks
    source: Source
    command: str
    origins: Sequence[tuple[str, Text]] = ()  # more rows for the table of the source
    more: Sequence[Block] = ()
    elsewhere: Sequence[str] = ()  # sections of inputs that the study puts on its own tabs
    workings: Sequence[Facts | Table] = ()

    def study(
        self, kind: str, tabs: Sequence[Tab], recheck: Recheck, summary: Mapping[str, object]
    ) -> Study:
        """The study of the Summary, then `tabs`, then Inputs and Recheck. Add every check before this."""
        if len(self.sentences) > _MOST_SENTENCES:
            raise ValueError(f"a first page has at most {_MOST_SENTENCES} sentences")
        template = self.figures.template
        subject = self.checks.inputs.subject
        verdict = self.checks.verdict(tabs)
        said = Facts("The first page's sentences")
        sentences = [said.add("Sentence", each, TEXT, otherwise="") for each in self.sentences]
        # As one paragraph, so that the room which a template keeps for longer ones does not part them.
        lines = (fn.if_(each.eq(""), "", fn.join(each, "\n")) for each in sentences)
        blocks: list[Block] = [
            verdict,
            Beside(self.figures.table(), replace(self.chart, rows=_CHART_ROWS)),
            Paragraph(fn.join(*lines), "lead"),
            self.cautions,
            _signatures(),
            self.source.facts(self.command, *self.origins, dated=not template),
            *self.more,
        ]
        if not template:
            blocks.insert(0, recheck.verdict())
        about = fn.iferror(self.about, "")
        workings = [*self.workings, said, *self.checks.workings]
        links = [
            Paragraph(f"Go to {tab}", "link", only="template", link=tab)
            for tab in ("Data", _INPUTS)
        ]
        front = Tab("Summary", about, blocks, workings=workings, side=links, title=fn.join(subject))
        return Study(
            Book(f"{kind}: {subject.text}", [front, *tabs, self._inputs(verdict), recheck.tab()]),
            [sentence.text for sentence in sentences if sentence.text],
            summary,
            self.cautions.texts,
            self.figures.records(),
            [subject.text, about.text, *self.figures.lines()],
        )

    def _inputs(self, verdict: Paragraph) -> Tab:
        template = self.figures.template
        inputs = self.checks.inputs
        blocks: list[Block] = [
            check_line(verdict.cell),
            inputs.facts,
            *inputs.others(*self.elsewhere),
        ]
        if template:
            blocks += [self.checks.review, self.checks.listed]
        return Tab(_INPUTS, _ABOUT_INPUTS[template], blocks, form=True)


def _signatures() -> Facts:
    facts = Facts("Sign-off")
    for role in ("Prepared by", "Reviewed by"):
        facts.add(f"{role}\n(name, signature and date)", None, TEXT)
    return facts
