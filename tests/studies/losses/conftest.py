import json

import openpyxl
import pandas as pd
import pytest

from xltail.cli import main


@pytest.fixture
def run(tmp_path, capsys):
    """`xltail report losses`: what --json prints, and the workbook."""

    def report(*arguments):
        path = tmp_path / "out.xlsx"
        assert (
            main(["report", "losses", *map(str, arguments), "-o", str(path), "--force", "--json"])
            == 0
        )
        book = openpyxl.load_workbook(path, data_only=True)
        pages = [sheet for sheet in book if sheet.title != "Workings"]
        cells = [cell for sheet in pages for cells in sheet.iter_rows() for cell in cells]
        assert not [
            cell for cell in cells if cell.data_type == "e" or "no figure" in str(cell.value)
        ]
        return json.loads(capsys.readouterr().out), book

    return report


@pytest.fixture
def table(tmp_path):
    def write(name="losses.csv", **columns):
        pd.DataFrame(columns).to_csv(tmp_path / name, index=False)
        return tmp_path / name

    return write
