"""The examples in the README, the docs and the docstrings give what they show."""

import ast
import doctest
import importlib
import re
import shlex

import pytest

import xltail
from tests.conftest import ROOT
from xltail.cli import main

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
MODULES_WITH_EXAMPLES = [
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
    for path in sorted((ROOT / "xltail").rglob("*.py"))
    if ">>> " in path.read_text(encoding="utf-8")
]


def blocks(page, language):
    return re.findall(
        rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL
    )


def pages_with(language):
    return pytest.mark.parametrize(
        "page", [page for page in PAGES if blocks(page, language)], ids=lambda page: page.name
    )


def value_of(node):
    if isinstance(node, ast.Call):
        return xltail.evaluate(node.func.id, *map(value_of, node.args))
    if isinstance(node, ast.Name):
        return {"TRUE": True, "FALSE": False, "OMITTED": None}[node.id]
    return ast.literal_eval(node)


def run_formula(formula):
    """Excel's array constants and omitted arguments, respelled, are Python."""
    respelled = formula.replace("{", "[[").replace("}", "]]").replace(";", "],[")
    return value_of(ast.parse(re.sub(r",(?=\s*,)", ", OMITTED", respelled), mode="eval").body)[0][0]


@pages_with("pycon")
def test_python_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    examples = doctest.DocTestParser().get_doctest(
        "\n".join(blocks(page, "pycon")), {}, page.name, str(page), 0
    )
    failed, attempted = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(
        examples
    )
    assert attempted > failed == 0


@pytest.mark.parametrize("name", MODULES_WITH_EXAMPLES)
def test_docstring_examples(name):
    failed, attempted = doctest.testmod(importlib.import_module(name))
    assert attempted > failed == 0


@pages_with("formula")
def test_formulas(page):
    for line in "".join(blocks(page, "formula")).splitlines():
        formula, shown = (part.strip() for part in line.removeprefix("=").split("→"))
        answer = run_formula(formula)
        if isinstance(answer, float | int):
            digits = len(shown.partition(".")[2])
            assert f"{answer:.{digits}f}" == shown.replace(",", ""), line
        else:
            assert getattr(answer, "code", answer) == shown.strip('"'), line


COMMANDS = {
    page: found
    for page in PAGES
    if (
        found := re.findall(
            r"\bxltail ((?:report|template|read|fit) [^#\n]*)", "".join(blocks(page, "sh"))
        )
    )
}


@pytest.mark.parametrize("page", COMMANDS, ids=lambda page: page.name)
def test_commands(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for command in COMMANDS[page]:
        assert main(shlex.split(command)) == 0, command


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)[^)]*\)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []
