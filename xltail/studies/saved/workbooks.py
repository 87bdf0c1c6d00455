"""Recognising a report or a template, of this release or an earlier one, and reading it back."""

import io
import re
import zipfile
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from xltail.errors import InputError
from xltail.readers.dataset import Dataset
from xltail.readers.limits import check_bytes
from xltail.studies.options import StudyOptions, declared

if TYPE_CHECKING:
    from xltail.studies.saved.named_cells import NamedCells

# For each study, a defined name that only its workbooks have, and that of the column of values.
_STUDIES = {
    "maxima": ("design_period", "data_values"),
    "losses": ("severity_input", "losses"),
    "bpoe": ("group_level", "losses"),
    "cat": ("capital_input", "losses"),
}
# The columns beside a list of losses: the option that names each in a file, and its defined name.
_COLUMNS_BESIDE = {
    "deductible_column": "deductibles",
    "limit_column": "limits",
    "expense_column": "expenses",
}
# Where each kind of workbook keeps its defined names.
_NAME_PARTS = ("xl/workbook.xml", "xl/workbook.bin", "content.xml")


@dataclass(frozen=True)
class SavedStudy:
    """`inputs` are keywords of the study's `Options`. An option that names a file has the file's table instead."""

    study: str
    cells: "NamedCells"
    inputs: dict[str, Any]
    data: Dataset


def saved_study_in(path: Path) -> str | None:
    """The study of which the file is a report or a template, if it is one. A plain workbook costs next to nothing."""
    try:
        with zipfile.ZipFile(path) as archive:
            part = next(archive.getinfo(name) for name in _NAME_PARTS if name in archive.namelist())
            check_bytes(part.file_size)
            names = archive.read(part).replace(b"\0", b"")  # xlsb has two bytes to a letter
    except (OSError, StopIteration, zipfile.BadZipFile):
        return None  # the reader of plain data says what is wrong with it
    pattern = "{}" if part.filename.endswith(".bin") else 'name="{}"'

    def defines(name: str) -> bool:
        return pattern.format(name).encode() in names

    return next(
        (study for study, (own, _) in _STUDIES.items() if defines(own) and defines("subject")), None
    )


def read_saved(
    path: Path, kind: type[StudyOptions], overrides: dict[str, Any] | None = None
) -> SavedStudy:
    """`path` is a workbook of the study whose options are `kind`. `overrides` take the place of its own inputs."""
    from xltail.readers.opening import naming
    from xltail.studies.saved import data as pasted
    from xltail.studies.saved.inputs import saved_inputs
    from xltail.studies.saved.named_cells import NamedCells

    study = saved_study_in(path)
    assert study is not None
    with naming(path):
        content = path.read_bytes()
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if _NAME_PARTS[0] not in archive.namelist():
                raise InputError(
                    "has inputs that cannot be read in this format; save it as xlsm or xlsx"
                )
            check_bytes(sum(part.file_size for part in archive.infolist()))
        cells = NamedCells(content)
        overrides = overrides or {}
        inputs = saved_inputs(cells, kind, overrides) | overrides
        rows = pasted.PastedRows(cells, _STUDIES[study][1])
        if study == "cat":
            data: Dataset = pasted.loss_table(rows, inputs.get("years"), inputs.get("samples"))
        else:
            extra = {}
            for each in declared(kind):
                name = _COLUMNS_BESIDE.get(each.field)
                if name and (column := rows.numbers(name, gaps=True)) is not None:
                    extra[each.flag] = column
                    inputs[each.field] = name
            heading = "Value" if study == "maxima" else "Loss"
            references = rows.labels("claim_references", gaps=True)
            data = pasted.dated_values(rows, heading, extra, inputs.get("last_year"), references)
    note = f"Took {data.values.size:,} values and the inputs from {path.name}, which says where they came from."
    warnings = (*data.warnings, *_not_held(cells, kind, inputs, path))
    data = replace(
        data,
        source=path.name,
        unit=str(cells.value("unit") or ""),
        notes=(note,),
        warnings=warnings,
    )
    return SavedStudy(study, cells, inputs, data)


def _not_held(
    cells: "NamedCells", kind: type[StudyOptions], inputs: dict[str, Any], path: Path
) -> list[str]:
    """A report of an earlier release names some of its inputs only in the command that wrote it."""
    if path.suffix.lower() != ".xlsx":
        return []
    texts = (cell for row in cells.rows(cells.tabs[0]) for cell in row if isinstance(cell, str))
    command = next((text for text in texts if text.startswith("xltail report ")), "")
    lost = [
        each.flag
        for each in declared(kind)
        if (each.many or each.option.load)
        and not each.field.endswith("_column")
        and each.field not in inputs
        and each.field != "layer"
        and re.search(rf" {each.flag} ", command)
    ]
    return [
        f"{path.name} was written with {flag}, which it does not hold; give that again."
        for flag in lost
    ]
