"""A template's checks: a list that a reviewer can read, and the one line on the Summary that gives their verdict.

A fault stops the figures. A doubt leaves them standing, but no green OK stands over them until the user accepts it; a
report has its doubts among the cautions. The user accepts the doubts by entering a number that is worked out from
their words, so that a new or changed doubt is not accepted with the earlier ones.
"""

from collections.abc import Sequence

from xltail.formulas.groups.templates.date_check import FINDINGS
from xltail.studies.inputs import Inputs, or_else
from xltail.studies.source import Source
from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import Column, Facts, Paragraph, Pick, Table, Text
from xltail.workbook.description.book import Tab
from xltail.workbook.description.expressions import Cell, Constant, Expr, Function, Operand, expr
from xltail.workbook.description.formats import LARGEST_YEAR, LAST_DAY, TEXT, YEAR
from xltail.workbook.description.pasted import Pasted, PastedColumn

_SILENT = "Not calculated: the xltail add-in is not answering. Enable macros or run xltail doctor, then Ctrl+Alt+F9."
_UNCHECKED = "Not checked yet: enable editing and macros. Until then the figures are those stored in the file."
_PASSED = (
    "OK: the add-in answers, the data and the inputs pass every check, and every table is complete."
)
_ACCEPT = "Doubts reviewed"
_CODE_MODULUS = 8999  # a prime, which with 1,000 added gives four digits
_CODE_GRID = 60  # its square is the number of characters that the code covers


class Checks:
    """Add the checks in the order in which the user should hear of them, causes before their effects."""

    def __init__(self, inputs: Inputs) -> None:
        self.inputs = inputs
        self.workings: list[Facts | Table] = []
        self.cautions: list[Expr] = []  # the doubts that a report should repeat
        self._pasted_over = expr(False)
        self._faults: list[tuple[str, Expr]] = []
        self._labels: list[tuple[str, Expr]] = []  # the least of the doubts, so it comes last
        self._doubts: list[tuple[str, Expr]] = []
        self.review = Facts("Doubts")  # for templates only, as is the list that `verdict` makes
        note = (
            "To accept the doubts that are listed below, enter the number at the head of the list."
        )
        self._accepted = self.review.input("doubts_reviewed", _ACCEPT, "no", YEAR, note=note)
        self.listed = Paragraph("")
        for label, unusable, words in inputs.faults():
            self.fault(f"Input: {label}", unusable, fn.join("Not calculated: ", words))
        for label, words in inputs.doubts():
            self.doubt(f"Usual: {label}", words)

    def fault(self, label: str, condition: Expr, words: Text) -> None:
        self._faults.append((label, fn.if_(condition, words, "")))

    def doubt(self, label: str, words: Expr, *, caution: bool = True) -> None:
        """`words` is empty if all is well."""
        self._doubts.append((label, words))
        self.cautions += [words] * caution

    def data(self, source: Source, pasted: Pasted) -> None:
        """Every value is a number, and the values are all of one paste."""
        values = source.values
        self._pasted_over = fn.not_(source.unchanged)
        empty = fn.count_filled(values).eq(0)
        self.fault(
            "There is data",
            empty,
            fn.join("No data: paste it into the yellow columns, from ", pasted.place(expr(1)), "."),
        )
        self.cell("Every value is a number", pasted.expect(values, "number"))
        left = fn.join(
            pasted.place(expr(source.last_position)),
            " and the rows above it are left from the earlier data. Clear the yellow columns, and paste again.",
        )
        self.doubt("No earlier rows are left", fn.if_(source.left_over, left, ""), caution=False)
        if source.data.source == self.inputs.example.source:  # a user's own file may well grow
            added = "The example's rows are still above yours. Clear the yellow columns, and paste again."
            self.doubt(
                "The example is not mixed in", fn.if_(source.extended, added, ""), caution=False
            )
        skipped = fn.count_filled(values) - fn.count(values)
        words = fn.join(
            "The number of values that are marked as missing, and so left out, is ",
            fn.fixed(skipped),
            ".",
        )
        self.doubt("No value is skipped", fn.if_(skipped > 0, words, ""), caution=False)
        subject = self.inputs.subject
        unit = self.inputs.unit
        words = fn.say(
            'The data are new but are still labelled "{subject}{unit}". Change Subject and Unit on Inputs.',
            subject=subject,
            unit=fn.if_(unit.eq(""), "", fn.join(", ", unit)),
        )
        stale = fn.and_(source.replaced, subject.eq(subject.text))
        self._labels = [("The labels describe this data", fn.if_(stale, words, ""))]

    def dates(
        self,
        pasted: Pasted,
        dates: PastedColumn,
        values: PastedColumn,
        *,
        events: bool,
        years: Sequence[Cell] = (),
        counted: Operand = True,
    ) -> None:
        """Of a list of `events`, or else of a series, in which a date may have no value and no year is counted.

        `years` are the inputs for the first and last year. `counted` is false when the years' counts play no part.
        """
        self.cell("Every date is a date", pasted.expect(dates, "date"))
        self.cell("Every value has its date", pasted.expect_beside(dates, values, "date"))
        if years:
            self._text_dates(dates, years)
        table = Table(
            "What DATECHECK finds", rows=len(FINDINGS), needs=(fn.count_filled(dates) > 0, "")
        )
        self.workings.append(table)
        picks = (Pick(key, key, TEXT) for key in ("check", "finding", "position"))
        _, findings, positions = table.take(
            fn.call("DATECHECK", dates, *map(or_else, years)), *picks
        )
        unusable, stray = (
            fn.join(pasted.place(positions[row]), ", ", findings[row]) for row in range(2)
        )
        self.fault(
            "The dates are of one kind", findings[0].ne(""), fn.join("Not calculated: ", unusable)
        )
        if events:
            self.doubt(
                "Every date has its value",
                pasted.expect_beside(values, dates, "value"),
                caution=False,
            )
        remedy = " The years between count as having no losses. Correct it, or give the first and last year."
        words = fn.join(stray, remedy if events else " Check that it is right.")
        self.doubt("No date lies far from the rest", fn.if_(findings[1].eq(""), "", words))
        for row, which, remedy in (
            ((2, "first", "a later first"), (3, "last", "an earlier last")) if events else ()
        ):
            words = fn.join(
                findings[row],
                f" That makes a year's losses too low: give {remedy} year (--{which}-year).",
            )
            self.doubt(
                f"The {which} year is whole",
                fn.if_(fn.and_(findings[row].ne(""), counted), words, ""),
            )

    def _text_dates(self, dates: PastedColumn, years: Sequence[Cell]) -> None:
        """MIN and MAX pass over dates that are text, so `outside_years` cannot vouch for them."""
        texts = fn.count_filled(dates) - fn.count(dates)
        words = fn.say(
            '"First year" or "Last year" is set, and {texts} dates are text. Check that those years leave none out.',
            texts=fn.fixed(texts),
        )
        unseen = fn.and_(self._pasted_over, fn.count(*years) > 0, texts > 0)
        self.doubt("The years cover dates that are text", fn.if_(unseen, words, ""), caution=False)

    def outside_years(
        self, source: Source, first: Cell, last: Cell, earliest: Expr, latest: Expr
    ) -> None:
        """Doubt pasted data that the inputs for the `first` and `last` year leave out, since those may be stale.

        `earliest` and `latest` are the years that all the pasted data span; `year_of` may serve to find them.
        """
        for given, year, outside, which, verb in (
            (first, earliest, earliest < first, "First", "begin"),
            (last, latest, latest > last, "Last", "end"),
        ):
            words = fn.say(
                f'The data {verb} in {{year}}, but "{which} year" is {{given}}, so some are left out.',
                year=year,
                given=given,
            )
            stale = fn.and_(
                fn.not_(source.unchanged), fn.count(given, year).eq(2), year > 0, outside
            )
            self.doubt(f"{which} year leaves nothing out", fn.if_(stale, words, ""), caution=False)

    def cell(self, label: str, finding: Cell) -> None:
        """A fault that `Pasted.expect` or `Pasted.expect_beside` finds."""
        self.fault(label, finding.ne(""), fn.join("Not calculated: ", finding))

    def verdict(self, tabs: Sequence[Tab]) -> Paragraph:
        """Call it last, and put `workings` among the Summary's."""
        for tab in tabs:
            if overflows := [overflow for table in tab.tables() for overflow in table.overflows]:
                words = f"Incomplete: a table on {tab.name} needs more rows. Write a new template from your file."
                full = fn.or_(*overflows)
                self.fault(f"The tables on {tab.name} have room", full, words)
        facts = Facts("The check")
        faults = self._findings(
            "Checks: faults", self._faults, "Not checked, since a figure is missing: "
        )
        doubts = self._findings("Checks: doubts", self._doubts + self._labels, "")
        self.workings.append(facts)
        fault = facts.add("The first fault", _first(*faults), TEXT)
        doubt = facts.add("The first doubt", _first(*doubts), TEXT)
        count = facts.add("Doubts", fn.sum_(doubts[1]))
        bullets = (fn.if_(each.eq(""), "", fn.join("• ", each, "\n")) for each in doubts[0])
        listed = facts.add("Every doubt", fn.join(*bullets), TEXT)
        code = facts.add("Their number", fn.if_(count.eq(0), "", _code(listed)), name="doubts_code")
        head = fn.say(
            f'If all of this is as you mean it, enter {{code}} in "{_ACCEPT}".\n', code=code
        )
        self.listed = Paragraph(fn.if_(count.eq(0), "There are none.", fn.join(head, listed)))
        # NOW has the cell worked out whenever the file opens, so that no stored OK stands while macros are blocked.
        silent = facts.add(
            "The add-in is silent", fn.iserror(fn.call("POE", [1, 2], 1 + 0 * Function("NOW")))
        )
        these = fn.if_(count > 1, fn.join("all ", count, " doubts"), "this")
        verdict = fn.cases(
            (silent, _SILENT),
            (fault.ne(""), fault),
            (count.eq(0), _PASSED),
            (self._accepted.eq(code), fn.join("OK, as you have reviewed ", these, ": ", doubt)),
            otherwise=fn.join("Check: ", doubt, " Review ", these, " at the foot of Inputs."),
        )
        return check_line(verdict)

    def _findings(
        self, title: str, checks: list[tuple[str, Expr]], failed: str
    ) -> tuple[Column, Column]:
        """Each check's words, and 1 if it has any."""
        table = Table(title)
        table.add("check", [label for label, _ in checks], TEXT)
        findings = table.add(
            "finding",
            [fn.iferror(words, failed + label + "." if failed else "") for label, words in checks],
            TEXT,
        )
        self.workings.append(table)
        return findings, table.add("found", [fn.if_(cell.eq(""), 0, 1) for cell in findings])


def check_line(verdict: Expr) -> Paragraph:
    """The file does not store the verdict, which would say nothing of the machine that opens it."""
    line = Paragraph(verdict, "check", otherwise=_SILENT, only="template")
    line.cell.stored = _UNCHECKED
    return line


def year_of(date: Expr) -> Expr:
    """The calendar year of a number in a column of dates or years, such as its MAX."""
    return fn.cases(
        (date > LAST_DAY, fn.floor(date / 10_000)),  # written as 19810112
        (date > 160_000, fn.floor(date / 100)),  # a month, written as 198101
        (date > LARGEST_YEAR, Function("YEAR", date)),
        otherwise=fn.floor(date),
    )


def _first(findings: Column, found: Column) -> Expr:
    return fn.if_(fn.sum_(found).eq(0), "", fn.lookup(1, found, findings))


def _code(text: Expr) -> Expr:
    """Four digits that change with the text: a checksum of its characters, each weighted by its position squared."""
    across = Constant([[float(step + 1) for step in range(_CODE_GRID)]])
    down = Constant([[float(step * _CODE_GRID)] for step in range(_CODE_GRID)])
    position = across + down
    characters = Function("CODE", fn.join(Function("MID", text, position, 1), " "))
    # Systems number the characters beyond ASCII differently.
    terms = Function("MOD", characters * (characters < 128) * position**2, _CODE_MODULUS)
    return 1000 + Function("MOD", fn.sum_(terms), _CODE_MODULUS)
