"""Expressions that both evaluate in Python and render as formula text, so that report and template cannot disagree."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from typing import TypeAlias, cast

from xltail.formulas.cells import CellError
from xltail.formulas.evaluation import evaluate
from xltail.workbook.description import values
from xltail.workbook.description.values import NO_FIGURE, Missing, Scalar, Value

Operand: TypeAlias = "Expr | float | str | bool | Sequence[float | str] | None"
Locate: TypeAlias = Callable[["Reference"], str]

_LONGEST_LITERAL = 120  # Excel allows 255 UTF-16 units, and a character can take two
_PRECEDENCE = {"^": 5, "*": 4, "/": 4, "+": 3, "-": 3, "&": 2}  # comparisons have 1
_ATOM = 9
# The positions of the arguments that are not ranges.
_SINGLE_VALUES = {
    "INDEX": (1, 2),
    "COUNTIF": (1,),
    "MATCH": (0, 1, 2),
    "SMALL": (1,),
    "SUMIF": (1,),
}


class Expr:
    """A formula. Arithmetic and ordering use Python's operators; equality is `eq` and `ne`."""

    precedence = _ATOM
    operands: tuple["Expr", ...] = ()
    _known: tuple[Value] | None = None

    @abstractmethod
    def compute(self) -> Value: ...

    @abstractmethod
    def render(self, locate: Locate) -> str:
        """The formula's text without its equals sign. `locate` gives the address of each cell or range."""

    @property
    def value(self) -> Value:
        # cached_property takes a lock, which doubles the cost of a large table.
        if self._known is None:
            self._known = (self.compute(),)
        return self._known[0]

    @property
    def number(self) -> float | None:
        """The value if it is a number, for JSON and for decisions about layout."""
        value = self.value
        return value if isinstance(value, (int, float)) and not isinstance(value, bool) else None

    @property
    def text(self) -> str:
        """The value if it is text. An error reads as it does in a report."""
        value = self.value
        return value if isinstance(value, str) else NO_FIGURE * isinstance(value, CellError)

    def as_argument(self) -> object:
        """The value as a worksheet function takes it."""
        return self.value

    def as_range(self) -> Value:
        """The value as SUM and its kind take it. To them a cell is a range, whose text is ignored."""
        return self.value

    def aggregated(self, function: str) -> Scalar:
        """What SUM or one of its kind makes of this alone."""
        return values.apply(values.AGGREGATES[function], self.as_range())

    def longest_text(self) -> str:
        """The longest text that this might show on other data, which a template must leave room for."""
        return self.text if isinstance(self.value, str) else "0,000.00"

    def lasting_text(self) -> str:
        """Text that stays true whatever is pasted, for chart titles in Calc, which never updates them."""
        return self.text

    def needs_array_entry(self) -> bool:
        return any(operand.needs_array_entry() for operand in self.operands)

    def __bool__(self) -> bool:
        raise TypeError("an expression has no truth in Python: use if_(), or its .value")

    def __add__(self, other: Operand) -> "Expr":
        return Operation("+", self, other)

    def __radd__(self, other: float) -> "Expr":
        return Operation("+", other, self)

    def __sub__(self, other: Operand) -> "Expr":
        return Operation("-", self, other)

    def __rsub__(self, other: float) -> "Expr":
        return Operation("-", other, self)

    def __mul__(self, other: Operand) -> "Expr":
        return Operation("*", self, other)

    def __rmul__(self, other: float) -> "Expr":
        return Operation("*", other, self)

    def __truediv__(self, other: Operand) -> "Expr":
        return Operation("/", self, other)

    def __rtruediv__(self, other: float) -> "Expr":
        return Operation("/", other, self)

    def __pow__(self, other: Operand) -> "Expr":
        return Operation("^", self, other)

    def __rpow__(self, other: float) -> "Expr":
        return Operation("^", other, self)

    def __neg__(self) -> "Expr":
        return Negation(self)

    def __lt__(self, other: Operand) -> "Expr":
        return Operation("<", self, other)

    def __le__(self, other: Operand) -> "Expr":
        return Operation("<=", self, other)

    def __gt__(self, other: Operand) -> "Expr":
        return Operation(">", self, other)

    def __ge__(self, other: Operand) -> "Expr":
        return Operation(">=", self, other)

    def eq(self, other: Operand) -> "Expr":
        return Operation("=", self, other)

    def ne(self, other: Operand) -> "Expr":
        return Operation("<>", self, other)


def expr(operand: Operand) -> Expr:
    """A number or text as an expression. A list is an array constant of one row, and None an omitted argument."""
    if isinstance(operand, Expr):
        return operand
    if operand is None or isinstance(operand, int | float | str):
        return Constant(operand)
    return Constant([list(operand)])


def literal(value: Value) -> str:
    if isinstance(value, list):
        return "{" + ";".join(",".join(map(literal, row)) for row in value) + "}"
    if isinstance(value, float):
        return repr(float(value)).upper().removesuffix(".0")
    if not isinstance(value, str):
        return values.to_text(value)
    lines = [
        "&".join(
            '"' + line[start : start + _LONGEST_LITERAL].replace('"', '""') + '"'
            for start in range(0, len(line) or 1, _LONGEST_LITERAL)
        )
        for line in value.split("\n")
    ]
    return "&CHAR(10)&".join(lines).removesuffix('&""')


def _bracketed(operand: Expr, locate: Locate, *, below: int) -> str:
    return f"({operand.render(locate)})" if operand.precedence < below else operand.render(locate)


class Constant(Expr):
    def __init__(self, constant: Value) -> None:
        self.constant = constant
        if isinstance(constant, str) and (len(constant) > _LONGEST_LITERAL or "\n" in constant):
            self.precedence = _PRECEDENCE["&"]
        elif isinstance(constant, int | float) and constant < 0:
            self.precedence = _PRECEDENCE["*"]

    def compute(self) -> Value:
        return self.constant

    def render(self, locate: Locate) -> str:
        return literal(self.constant)


class Function(Expr):
    """One of the spreadsheet's own functions in `values.ELEMENTWISE` or `values.AGGREGATES`."""

    def __init__(self, name: str, *operands: Operand) -> None:
        self.name = name
        self.operands = tuple(map(expr, operands))

    def compute(self) -> Value:
        if self.name in values.ELEMENTWISE:
            return values.broadcast(
                values.ELEMENTWISE[self.name], *(operand.value for operand in self.operands)
            )
        if len(self.operands) == 1:
            return self.operands[0].aggregated(self.name)
        single = _SINGLE_VALUES.get(self.name, ())
        given = [
            each.value if at in single else each.as_range() for at, each in enumerate(self.operands)
        ]
        return values.apply(values.AGGREGATES[self.name], *given)

    def render(self, locate: Locate) -> str:
        return f"{self.name}({','.join(operand.render(locate) for operand in self.operands)})"

    def needs_array_entry(self) -> bool:
        cell_by_cell = self.name in values.ELEMENTWISE or self.name in ("IF", "IFERROR")
        return (cell_by_cell and isinstance(self.value, list)) or super().needs_array_entry()


class Operation(Function):
    def __init__(self, symbol: str, *operands: Operand) -> None:
        super().__init__(symbol, *operands)
        self.precedence = _PRECEDENCE.get(symbol, 1)

    def render(self, locate: Locate) -> str:
        first, *others = self.operands
        strict = self.precedence + (self.name != "&")
        texts = [_bracketed(first, locate, below=self.precedence)]
        return self.name.join(texts + [_bracketed(other, locate, below=strict) for other in others])

    def longest_text(self) -> str:
        return (
            "".join(each.longest_text() for each in self.operands)
            if self.name == "&"
            else super().longest_text()
        )

    def lasting_text(self) -> str:
        return (
            "".join(each.lasting_text() for each in self.operands)
            if self.name == "&"
            else self.text
        )


class Negation(Function):
    # So that it is bracketed beside ^, where Excel and algebra disagree.
    precedence = _PRECEDENCE["*"]

    def __init__(self, operand: Expr) -> None:
        super().__init__("-", 0, operand)

    def render(self, locate: Locate) -> str:
        return "-" + _bracketed(self.operands[1], locate, below=_ATOM)


class If(Function):
    def __init__(self, condition: Operand, then: Operand, otherwise: Operand) -> None:
        super().__init__("IF", condition, then, otherwise)

    def compute(self) -> Value:
        condition, then, otherwise = self.operands
        if isinstance(condition.value, list):
            return values.broadcast(self._choose, condition.value, then.value, otherwise.value)
        chosen = values.apply(self._choose, condition.value, True, False)
        return chosen if isinstance(chosen, CellError) else (then if chosen else otherwise).value

    def as_argument(self) -> object:
        condition, then, otherwise = self.operands
        # Pasted data then goes as it is, without being copied into rows.
        if isinstance(condition.value, bool):
            return (then if condition.value else otherwise).as_argument()
        return self.value

    @staticmethod
    def _choose(condition: Scalar, then: Scalar, otherwise: Scalar) -> Scalar:
        return then if values.to_number(condition) else otherwise

    def longest_text(self) -> str:
        return max((branch.longest_text() for branch in self.operands[1:]), key=len)

    def lasting_text(self) -> str:
        """Optional words, such as a unit in brackets, are left out."""
        optional = any(
            isinstance(branch, Constant) and branch.value == "" for branch in self.operands[1:]
        )
        return "" if optional else self.text


class IfError(Function):
    def __init__(self, attempt: Operand, fallback: Operand) -> None:
        super().__init__("IFERROR", attempt, fallback)

    def compute(self) -> Value:
        return values.broadcast(self._mend, self.operands[0].value)

    def _mend(self, value: Scalar) -> Scalar:
        if not isinstance(value, CellError):
            return value
        fallback = next(values.scalars(self.operands[1].value))
        return Missing(fallback, value) if isinstance(fallback, str) and fallback else fallback

    def longest_text(self) -> str:
        return max((branch.longest_text() for branch in self.operands), key=len)


class Call(Function):
    """A worksheet function of the registry."""

    def compute(self) -> Value:
        arguments = [operand.as_argument() for operand in self.operands]
        result = cast(values.Grid, evaluate(self.name, *arguments))
        if len(result) > 1 or len(result[0]) > 1:
            return result
        if isinstance(result[0][0], CellError):
            grids = (
                each
                for each in arguments
                if isinstance(each, Missing)
                or (isinstance(each, list) and isinstance(each[0], list))
            )
            given = (item for grid in grids for item in values.scalars(grid))
            if cause := next((item for item in given if isinstance(item, Missing)), None):
                # The first failure says more than "this text is no number".
                return values.inherited(cause)
        return result[0][0]

    def render(self, locate: Locate) -> str:
        return f"{self.name}({','.join(operand.render(locate) for operand in self.operands).rstrip(',')})"


class Shortcut(Expr):
    """A formula over long columns, whose value `quick` finds far sooner than cell by cell. It needs no array entry."""

    def __init__(self, formula: Expr, quick: Callable[[], float]) -> None:
        self.operands = (formula,)
        self.precedence = formula.precedence
        self.quick = quick

    def compute(self) -> Value:
        return values.apply(self.quick)

    def render(self, locate: Locate) -> str:
        return self.operands[0].render(locate)

    def needs_array_entry(self) -> bool:
        return False


class Reference(Expr):
    """Something with a place in the workbook. Formulas give its name if it has one, and else its address."""

    name: str | None = None

    def render(self, locate: Locate) -> str:
        return locate(self)

    def as_range(self) -> Value:
        return values.as_grid(self.value)


class Cell(Reference):
    """One cell. A formula that fails shows its error, unless `otherwise` has words for a figure that is absent."""

    stored: str | None = None  # what the file holds in place of its value, until it is calculated

    def __init__(
        self, content: Operand, *, otherwise: str | None = None, name: str | None = None
    ) -> None:
        self.name = name
        self.content = expr(content)
        if not isinstance(self.content, Constant | Reference) and otherwise is not None:
            self.content = IfError(self.content, otherwise)

    def compute(self) -> Scalar:
        value = self.content.value
        if isinstance(value, list):
            raise TypeError("a cell holds one value: pick it from the table with index()")
        return 0 if value is None and not isinstance(self.content, Constant) else value

    @property
    def scalar(self) -> Scalar:
        return cast(Scalar, self.value)

    def longest_text(self) -> str:
        return self.content.longest_text()


class Titled(Function):
    """Live text, with other words for where it cannot be live."""

    def __init__(self, live: Expr, lasting: str) -> None:
        super().__init__("&", live)
        self.precedence = live.precedence
        self.lasting = lasting

    def render(self, locate: Locate) -> str:
        return self.operands[0].render(locate)

    def longest_text(self) -> str:
        return self.operands[0].longest_text()

    def lasting_text(self) -> str:
        return self.lasting
