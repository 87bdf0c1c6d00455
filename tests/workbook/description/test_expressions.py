import pytest

from tests.support.templates import assert_agrees, open_template
from xltail.formulas.cells import CellError
from xltail.studies.result import Study
from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import Facts, Table, each
from xltail.workbook.description.book import Book, Tab
from xltail.workbook.description.expressions import Cell, Function, expr
from xltail.workbook.description.pasted import Pasted

A, B, C = Cell(2, name="a"), Cell(3, name="b"), Cell(5, name="c")


def text_of(expression):
    return expression.render(lambda reference: reference.name)


@pytest.mark.parametrize(
    ("expression", "text", "value"),
    [
        (A - (B - C), "a-(b-c)", 4),
        (A - B - C, "a-b-c", -6),
        (A / (B * C), "a/(b*c)", 2 / 15),
        ((A + B) * C, "(a+b)*c", 25),
        (-(A**2), "-(a^2)", -4),  # Excel reads -a^2 as (-a)^2
        ((-A) ** 2, "(-a)^2", 4),
        (A**B**A, "a^(b^a)", 512),
        (A * -1.5e-9, "a*(-1.5E-09)", -3e-9),
        (fn.join(A + B, "x").eq("5X"), 'a+b&"x"="5X"', True),
        (fn.call("BPOE", [1, 2, 5, 7], 6, None, None), "BPOE({1,2,5,7},6)", 0.5),
        (fn.call("BPOE", [1, 2, 5, 7], 7, None, True), "BPOE({1,2,5,7},7,,TRUE)", 0),
        (fn.say("{n} said {what}", n=A, what='"=1+1"'), 'a&" said "&"""=1+1"""', '2 said "=1+1"'),
    ],
)
def test_formula_text_and_value(expression, text, value):
    assert text_of(expression) == text
    assert expression.value == pytest.approx(value)


def test_long_text_is_split_below_excels_limit():
    words = 'a "long" story \N{CLOUD WITH RAIN} ' * 40
    pieces = text_of(expr(words))[1:-1].split('"&"')
    assert "".join(pieces).replace('""', '"') == words
    assert max(len(piece.replace('""', '"').encode("utf-16-le")) // 2 for piece in pieces) <= 255


@pytest.mark.parametrize(
    ("expression", "shown"),
    [
        (fn.fixed(2.675, 2), "2.68"),
        (fn.fixed(-0.004, 2), "0.00"),
        (fn.fixed(1234567.5), "1,234,568"),
        (fn.rounded(expr(12336.2), 2), "12,000"),
        (fn.percent(expr(0.00197745)), "0.198%"),
        (fn.percent(expr(1e-20)), "less than 0.000001%"),
        (fn.exact_percent(expr(0.995)), "99.5%"),
    ],
)
def test_numbers_in_sentences(expression, shown):
    assert expression.value == shown


def test_a_failure_keeps_its_first_reason_through_later_cells():
    failed = Cell(fn.call("VALUEATRISK", [1, 2], 99), otherwise="no fit")
    for later in (failed * 2, fn.call("POE", [1, 2], failed)):
        assert isinstance(later.value, CellError)
        assert "for 99% write 0.99" in later.value.reason
    assert failed.value == "no fit"


def test_python_cannot_branch_on_an_expression():
    with pytest.raises(TypeError, match="if_"):
        bool(A > 1)


def test_calc_gives_every_expression_the_value_that_python_does(calc, tmp_path):
    facts, table = Facts(), Table(rows=6)
    two, word, blank = facts.add("", 2), facts.add("", "word"), facts.input("nothing", "", None)
    mixed = table.add("", [3, "text", -1.5, 8])
    doubled = table.add("", each(lambda cell: cell * 2, mixed), otherwise="fails")
    table.add("", fn.if_(fn.isnumber(mixed), mixed, 0) * two)
    for formula in [
        *(-(two**2), (-two) ** 2, two**-1, two / 0, (-two) ** 0.5, fn.ln(-two), fn.exp(two * 1000)),
        *(
            word > 1e300,
            word.eq("WORD"),
            blank.eq(""),
            blank.eq(0),
            blank + 1,
            word + 1,
            (two * 0.1 + 0.1).eq(0.3),
        ),
        *(
            fn.floor(-two / 4),
            fn.round_(two + 0.5, 0),
            fn.round_(-two - 0.5, 0),
            fn.round_(two * 625, -2),
            fn.abs_(-two),
        ),
        *(
            fn.fixed(two + 0.675, 2),
            fn.fixed(two * 61728, -3),
            fn.percent(two / 1011),
            fn.join(two / 3),
            fn.log10(two),
        ),
        *(
            fn.sum_(mixed, word),
            fn.max_(doubled),
            fn.min_(mixed, 0),
            fn.average(mixed),
            fn.count(mixed, word, blank),
        ),
        *(
            fn.count_filled(mixed),
            fn.count_equal(mixed, "TEXT"),
            fn.index(mixed, 7),
            fn.lookup(8, mixed, doubled),
        ),
        *(
            fn.lookup("none", mixed, doubled),
            fn.and_(two > 1, two < 2),
            fn.or_(two > 1, two < 2),
            fn.not_(two > 1),
        ),
        *(fn.left(word, 2), fn.right(word, 3), fn.iserror(word * 1), fn.join("a\nb" * 100, word)),
        *(
            fn.slope(doubled, mixed),
            Function("MID", word, 2, 2),
            Function("TRIM", fn.join(" a  ", word, " ")),
        ),
        fn.cases((two < 1, "low"), (two < 3, "middle"), otherwise="high"),
        fn.call("TVAR", "gpd(0, 1, 2)", 0.9),
    ]:
        facts.add("", formula, otherwise="fails")
    study = Study(Book("", [Tab("Formulas", "", [facts, table])]), [], {}, [])
    with open_template(calc, study, tmp_path) as template:
        assert_agrees(template, study, rel=1e-14)


def test_calls_that_share_a_pasted_column_each_read_it_in_their_own_way():
    column = Pasted().add("given", "Given", ["2001-03-04", "2002-05-06"])
    assert fn.call("ANNUALTOTALS", column, [1, 2]).value[1][:3] == [2001, 1, 1]
    assert "cell 1 of losses" in fn.call("LOSSMEAN", column).value.reason
