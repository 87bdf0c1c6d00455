"""What docs/architecture.md says of the code is true, and its recipes work as they are printed."""

import ast
import collections
import re
import shutil
import subprocess
import sys

import numpy as np
import openpyxl

from tests.conftest import ROOT

PAGE = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")


def recipe(path):
    [code] = re.findall(rf"```python\n# {re.escape(path)}.*?\n(.*?)```", PAGE, re.DOTALL)
    return code


def test_no_two_classes_share_a_name():
    trees = (
        ast.parse(path.read_text(encoding="utf-8")) for path in (ROOT / "xltail").rglob("*.py")
    )
    names = collections.Counter(
        node.name for tree in trees for node in tree.body if isinstance(node, ast.ClassDef)
    )
    # Each study's, by convention.
    assert [name for name, count in names.items() if count > 1] == ["Options"]


def test_a_family_that_is_added_by_the_recipe_appears_throughout_the_loss_report(tmp_path):
    shutil.copytree(ROOT / "xltail", tmp_path / "xltail")
    shutil.copytree(ROOT / "tests" / "support", tmp_path / "support")
    model, estimators, catalogue = (
        "xltail/distributions/families/rayleigh.py",
        "xltail/fitting/severity/estimators.py",
        "xltail/fitting/severity/catalogue.py",
    )
    (tmp_path / model).write_text(recipe(model), encoding="utf-8")
    with (tmp_path / estimators).open("a", encoding="utf-8") as file:
        file.write(recipe(estimators))
    records = (tmp_path / catalogue).read_text(encoding="utf-8")
    records = records.replace("_RECORDS = [", f"_RECORDS = [{recipe(catalogue)},")
    (tmp_path / catalogue).write_text(records, encoding="utf-8")

    losses = np.random.default_rng(2).rayleigh(100, 300)
    rows = (f"{2001 + at % 15},{loss:.2f}" for at, loss in enumerate(losses))
    (tmp_path / "losses.csv").write_text("\n".join(["year,loss", *rows]), encoding="utf-8")
    script = """
import xltail
from support.contract import check_continuous
check_continuous(xltail.parse_model("rayleigh(100)"))
losses = xltail.read("losses.csv")["value"]
assert xltail.goodness_of_fit(losses, "rayleigh", replicates=200).ad_p_value > 0.05
assert abs(xltail.fit_loss(losses, "rayleigh", capped_at=150).model.mean - 125) < 8
xltail.report("losses", "losses.csv", severity="rayleigh").save("report.xlsx")
"""
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)

    book = openpyxl.load_workbook(tmp_path / "report.xlsx", data_only=True)
    words = {tab.title: " ".join(str(cell) for row in tab.values for cell in row) for tab in book}
    assert [
        tab for tab in ("Summary", "Severity", "Annual loss") if "Rayleigh" not in words[tab]
    ] == []
    assert [tab for tab, text in words.items() if "no figure" in text] == []
