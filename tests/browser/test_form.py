"""The form follows the options' declarations, and messages name its fields."""

import ast
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.conftest import ROOT
from xltail.browser.form import as_typed, form_fields, typed_options
from xltail.browser.messages import for_the_form, suggested_values
from xltail.browser.runtime import FILES
from xltail.cli import main
from xltail.errors import InputError
from xltail.studies.options import declared
from xltail.studies.reports import studies


@pytest.mark.parametrize("study", studies())
def test_every_option_has_a_field_whose_default_can_be_typed(study):
    fields = form_fields(study)
    options = [each for each in declared(studies()[study]) if each.option.flag]
    labels = [field.label for field in fields.values()]
    assert len(set(labels)) == len(labels)
    assert [field.name for field in fields.values() if "--" in field.help] == []
    _, chosen = typed_options(study, {each.field: as_typed(each, each.default) for each in options})
    assert [each.checked(chosen[each.field]) for each in options] == [
        each.default for each in options
    ]


@given(st.floats(1e-9, 1, exclude_max=True), st.floats(1e-9, 1e15))
def test_an_earlier_input_comes_back_to_the_last_digit(level, amount):
    own = {each.field: each for each in declared(studies()["losses"])}
    values = {"level": level, "deductible": amount, "paid": True}
    typed = {name: as_typed(own[name], value) for name, value in values.items()}
    _, chosen = typed_options("losses", typed)
    assert {name: own[name].checked(value) for name, value in chosen.items()} == values


@pytest.mark.parametrize("text", ["10, 2,500", "1,000", "50; 1,250"])
def test_a_comma_that_may_be_within_a_number_is_not_guessed_at(text):
    with pytest.raises(InputError, match="thousands"):
        typed_options("maxima", {"return_period": text})


@pytest.mark.parametrize(
    ("message", "reworded"),
    [
        (
            "give --decimal point for 1.234 or --decimal comma for 1,234",
            "set “Decimal mark” to point for 1.234 or “Decimal mark” set to comma for 1,234",
        ),
        ("is text; leave out --sheet", "is text; clear “Sheet”"),
        ("give --sheet one of A, B", "set “Sheet” to one of A, B"),
        (
            "if it is a code, give --missing=-99.",
            "if it is a code, set “Marks of a missing value” to -99.",
        ),
        ("give --rows :40 if it is data", "set “Rows” to :40 if it is data"),
        ("give --index FILE, with years", "give “Price index”, with years"),
        ("--column changes that", "“Column of values” changes that"),
        ("a heading --unheard-of, or a--column", "a heading --unheard-of, or a--column"),
    ],
)
def test_flags_become_labels(message, reworded):
    assert for_the_form(message, "losses") == reworded


@pytest.mark.parametrize(
    ("message", "suggested"),
    [
        (
            "give --where Id=-1 for the mean, or --samples 10",
            [("where", "Id=-1"), ("samples", "10")],
        ),
        ('if it stands for no value give --missing "TBA"', [("missing", "TBA")]),
        ('give --years N, or --where "Peril=VALUE", or --sheet one of A', []),
        ("--century 1850 is not the start of a century", []),
    ],
)
def test_a_value_that_a_message_advises_is_offered(message, suggested):
    assert suggested_values(message, "cat") == suggested


@pytest.mark.parametrize("study", studies())
def test_no_message_of_a_study_keeps_a_flag(study):
    texts = []
    for path in (ROOT / "xltail" / "studies" / study).rglob("*.py"):
        nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
        docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
        texts += [n.value for n in nodes if isinstance(n, ast.Constant) and n not in docstrings]
    reworded = [for_the_form(text, study) for text in texts if isinstance(text, str)]
    assert [text for text in reworded if re.search(r"--[a-z-]*[a-z](?![\w-])", text)] == []


def test_a_runtime_that_is_missing_or_altered_is_refused(tmp_path, capsys):
    command = ["page", "-o", str(tmp_path / "page.html"), "--runtime", str(tmp_path)]
    assert main(command) == 2
    assert f"has no {FILES[0].name}" in capsys.readouterr().err
    (tmp_path / FILES[0].name).write_text("other")
    assert main(command) == 2
    assert "is not the file of Pyodide" in capsys.readouterr().err
    assert not (tmp_path / "page.html").exists()
