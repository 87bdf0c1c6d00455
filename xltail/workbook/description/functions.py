"""The words in which a study writes its formulas. Only functions that Excel 2007 and Calc both have."""

from functools import partial
from string import Formatter

from xltail.workbook.description.expressions import (
    Call,
    Expr,
    Function,
    If,
    IfError,
    Operand,
    Operation,
    Titled,
    expr,
)

call = Call
if_ = If
iferror = IfError
titled = Titled

abs_ = partial(Function, "ABS")
exp = partial(Function, "EXP")
find = partial(Function, "FIND")
floor = partial(Function, "INT")
iserror = partial(Function, "ISERROR")
isnumber = partial(Function, "ISNUMBER")
left = partial(Function, "LEFT")
ln = partial(Function, "LN")
log10 = partial(Function, "LOG10")
normal_cdf = partial(Function, "NORMSDIST")
normal_quantile = partial(Function, "NORMSINV")
not_ = partial(Function, "NOT")
right = partial(Function, "RIGHT")
round_ = partial(Function, "ROUND")

# Like the spreadsheet's own, these pass over text in a cell or range, but not over an error.
and_ = partial(Function, "AND")
average = partial(Function, "AVERAGE")
count = partial(Function, "COUNT")
count_equal = partial(Function, "COUNTIF")
count_filled = partial(Function, "COUNTA")
index = partial(Function, "INDEX")
max_ = partial(Function, "MAX")
min_ = partial(Function, "MIN")
or_ = partial(Function, "OR")
slope = partial(Function, "SLOPE")
small = partial(Function, "SMALL")
sum_ = partial(Function, "SUM")
sum_equal = partial(Function, "SUMIF")  # (among, wanted, amounts)
sum_of_products = partial(Function, "SUMPRODUCT")


def lookup(wanted: Operand, among: Expr, answers: Expr) -> Expr:
    """The entry of `answers` beside the first entry of `among` that equals `wanted`."""
    return index(answers, Function("MATCH", wanted, among, 0))


def at_most(successes: Operand, trials: Operand, chance: Operand) -> Expr:
    """The binomial probability of so many successes or fewer."""
    return Function("BINOMDIST", successes, trials, chance, True)


def cases(*branches: tuple[Expr, Operand], otherwise: Operand = "") -> Expr:
    """The result beside the first condition that holds."""
    chosen = expr(otherwise)
    for condition, result in reversed(branches):
        chosen = If(condition, result, chosen)
    return chosen


def join(*parts: Operand) -> Expr:
    return Operation("&", *parts, *[""] * (len(parts) < 2))


def say(sentence: str, **fields: Operand) -> Expr:
    """A live sentence: say("{n} years", n=cell). Users' text belongs in the fields, never in the sentence."""
    parts: list[Operand] = []
    for words, field, _, _ in Formatter().parse(sentence):
        parts += [words] if words else []
        parts += [fields[field]] if field else []
    return join(*parts)


def fixed(number: Operand, decimals: Operand = 0) -> Expr:
    """A number as text with thousands separators. Unlike TEXT's patterns, this works in every locale."""
    return Function("FIXED", number, decimals)


def rounded(number: Expr, digits: int = 3) -> Expr:
    """A number as text, to so many significant digits."""
    return If(number.eq(0), "0", fixed(number, digits - 1 - floor(log10(abs_(number)))))


def percent(share: Expr, digits: int = 3) -> Expr:
    """A probability as text such as 0.198%, to so many significant digits."""
    return If(
        and_(share * 1 > 0, share < 1e-8),
        "less than 0.000001%",
        join(rounded(share * 100, digits), "%"),
    )


def exact_percent(share: Expr) -> Expr:
    """A level that the user chose, as text such as 95% or 99.5%."""
    return join(round_(share * 100, 8), "%")
