"""The input cells that a study's options declare, and what is wrong with one that cannot be used."""

from collections.abc import Iterator
from typing import cast

from xltail.arrays import MAX_MAGNITUDE
from xltail.studies.options import FIRST, MORE, Declared, Range, StudyOptions, declared
from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import Allowed, Column, Facts, Input, Table
from xltail.workbook.description.expressions import Cell, Expr, Operand
from xltail.workbook.description.formats import TEXT


def or_else(given: Cell, default: Operand = "") -> Expr:
    """An optional input. Calc would pass a blank one to a function as zero."""
    return fn.if_(given.eq(""), default, given)


class Inputs:
    """`inputs.level` is the cell of the option `level`, and `inputs.lists["level"]` the column of a tuple."""

    def __init__(self, options: StudyOptions, subject: str, unit: str) -> None:
        self.example = options.example
        self.sections = {title: Facts(title) for title in (FIRST, MORE)}
        self.tables: dict[str, Table] = {}
        self.lists: dict[str, Column] = {}
        self.cells: dict[str, Input] = {}
        self._declared = [each for each in declared(type(options)) if each.option.label]
        for each in self._declared:
            if each.field == "subject":
                self._add(each, options.subject or subject)
                note = "A label for the amounts, such as USD. It converts nothing."
                self.cells["unit"] = self.facts.input("unit", "Unit", unit or None, TEXT, note=note)
            else:
                self._add(each, getattr(options, each.field))

    def __getattr__(self, field: str) -> Cell:
        try:
            return cast(Cell, vars(self)["cells"][field])
        except KeyError:
            raise AttributeError(field) from None

    @property
    def facts(self) -> Facts:
        """The main inputs."""
        return self.sections[FIRST]

    def others(self, *elsewhere: str) -> list[Facts | Table]:
        """The other sections and lists, less those that the study puts `elsewhere`."""
        titles = sorted(self.sections, key=lambda title: title == MORE)
        sections = [self.sections[title] for title in titles if title not in (FIRST, *elsewhere)]
        lists = [
            each for each in self._declared if each.many and each.option.section not in elsewhere
        ]
        return [*sections, *(self.tables[each.field] for each in lists)]

    def _add(self, each: Declared, value: object) -> None:
        option = each.option
        name = each.option.name or each.field
        allowed: Allowed | None = option.allowed if isinstance(option.allowed, list) else None
        if isinstance(option.allowed, Range) and each.kind is not str:
            whole = (
                each.kind is int and max(-option.allowed.low, option.allowed.high) < MAX_MAGNITUDE
            )
            allowed = (
                (int if whole else float)(option.allowed.low),
                (int if whole else float)(option.allowed.high),
            )
        if each.many:
            self.tables[each.field] = table = Table(rows=option.room, only="template")
            entries = list(value) if isinstance(value, tuple) else []
            self.lists[each.field] = table.input(
                name, option.label, entries, option.format, allowed=allowed
            )
            return
        if isinstance(value, bool) and isinstance(allowed, list):
            value = allowed[value]
        assert value is None or isinstance(value, int | float | str)
        facts = self.sections.setdefault(option.section, Facts(option.section))
        note = each.help("blank")
        self.cells[each.field] = facts.input(
            name,
            option.label,
            value,
            option.format,
            note=note,
            allowed=allowed,
            required=not each.optional,
        )
        self.cells[each.field].or_model = option.or_model

    def faults(self) -> Iterator[tuple[str, Expr, Expr]]:
        """For each input: its label, whether it is unusable, and what to say."""
        for each in self._declared:
            label = each.option.label
            allowed = each.option.allowed
            wanted = each.wanted(percent="%" in each.option.format.code)
            if each.many and isinstance(allowed, Range):
                column = self.lists[each.field]
                inside = _within(fn.min_(column), fn.max_(column), allowed)
                usable = fn.and_(
                    fn.count(column).eq(fn.count_filled(column)),
                    fn.if_(fn.count(column) > 0, inside, each.optional or not each.default),
                )
                yield (
                    label,
                    fn.not_(usable),
                    fn.join(f'each entry under "{label}" must be {wanted}.'),
                )
            elif each.kind is not str or isinstance(allowed, list):
                cell = self.cells[each.field]
                unusable = cell.unusable
                if isinstance(allowed, Range) and allowed.strict:
                    cell.mark(
                        at_an_end := fn.and_(
                            cell.ne(""), fn.or_(cell.eq(allowed.low), cell.eq(allowed.high))
                        )
                    )
                    unusable = fn.or_(unusable, at_an_end)
                shown = fn.if_(cell.eq(""), "blank", _as_typed(cell, each))
                yield label, unusable, fn.join(f'"{label}" is ', shown, f" but must be {wanted}.")

    def doubts(self) -> Iterator[tuple[str, Expr]]:
        """For each input that has a usual range: its label, and a sentence if it lies outside."""
        for each in self._declared:
            if (usual := each.option.usual) is None:
                continue
            label = each.option.label
            words = usual.words(percent="%" in each.option.format.code)
            if each.many:
                given: Expr = self.lists[each.field]
                doubt = fn.join(f'An entry under "{label}" is unusual: most are {words}.')
            else:
                given = self.cells[each.field]
                doubt = fn.join(
                    f'"{label}" is ',
                    _as_typed(given, each),
                    f", which is unusual: it is normally {words}.",
                )
            odd = fn.and_(
                fn.count(given) > 0, fn.not_(_within(fn.min_(given), fn.max_(given), usual))
            )
            yield label, fn.if_(odd, doubt, "")


def _as_typed(cell: Expr, each: Declared) -> Expr:
    number = fn.exact_percent(cell) if "%" in each.option.format.code else cell
    return fn.if_(fn.isnumber(cell), number, fn.join('"', cell, '"'))


def _within(least: Expr, greatest: Expr, allowed: Range) -> Expr:
    low = least > allowed.low if allowed.strict else least >= allowed.low
    high = greatest < allowed.high if allowed.strict else greatest <= allowed.high
    return low if allowed.high == MAX_MAGNITUDE else fn.and_(low, high)
