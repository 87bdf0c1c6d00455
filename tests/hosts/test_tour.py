"""The tour says OK only if all that the functions and the templates need works."""

import io
import re

import openpyxl
import pytest

from xltail.formulas.registry import functions
from xltail.hosts.tour import NOT_CALCULATED, build_tour
from xltail.zipping import pack, unpack

OURS = rf"\b(?:{'|'.join(functions())})\("


@pytest.fixture(scope="module")
def tour():
    return build_tour()


def formulas_of(tour, attributes=""):
    sheets = b"".join(
        content for part, content in unpack(tour).items() if "worksheets/sheet" in part
    ).decode("utf-8")
    return "\n".join(re.findall(rf"<f\b[^>]*{attributes}[^>]*>([^<]*)</f>", sheets))


def test_it_calls_every_function_and_stores_no_verdict(tour):
    assert set(re.findall(r"(\w+)\(", formulas_of(tour))) >= set(functions())
    saved = openpyxl.load_workbook(io.BytesIO(tour), data_only=True, read_only=True)
    assert saved["Tour"]["A4"].value == NOT_CALCULATED


def test_it_tries_each_kind_of_call_that_the_templates_make(tour):
    formulas = formulas_of(tour)
    names = dict(
        re.findall(
            r'<definedName name="(\w+)">([^<]*)', unpack(tour)["xl/workbook.xml"].decode("utf-8")
        )
    )

    def passes_a_name_for(pattern):
        return any(
            re.search(rf"{OURS}.*\b{name}\b", formulas)
            for name in names
            if re.search(pattern, names[name])
        )

    tried = {
        "a multi-cell array": re.search(OURS, formulas_of(tour, r'ref="\w+:\w+"')),
        "a nested call": re.search(OURS + OURS, formulas),
        "a name that calls a function": passes_a_name_for(OURS),
        "a name that chooses a tall range": passes_a_name_for(r"CHOOSE.*\$\d{6}"),
        "a whole column": re.search(rf"{OURS}\w+!\$(\w):\$\1\)", formulas),
        "an omitted argument": re.search(rf"{OURS}.*,,", formulas),
    }
    assert [kind for kind, found in tried.items() if not found] == []


def test_calc_passes_it_from_wrong_cached_values_and_fails_it_on_other_data(calc, tour, tmp_path):
    parts = unpack(tour)
    for sheet in (part for part in parts if "worksheets/sheet" in part):
        parts[sheet] = re.sub(rb"</f><v>[^<]*</v>", b"</f><v>-999</v>", parts[sheet])
    (tmp_path / "tour.xlsm").write_bytes(pack(parts))
    with calc.open(tmp_path / "tour.xlsm") as book:
        assert (
            book.value("Tour!A4")
            == f"OK: all {len(functions())} functions give the expected values."
        )
        book.paste("Trials!B66003", [8])
        assert re.fullmatch(r"3 of \d+ checks fail. Run xltail doctor.*", book.value("Tour!A4"))
        book.paste("Trials!B66003", [7])
        book.paste("losses", [1, 2, 5, 8])
        assert "checks fail" in book.value("Tour!A4")
