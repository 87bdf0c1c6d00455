"""Answers the page, in the same way in the app's own process and in Pyodide.

A request is one line of JSON, followed by the bytes of the files that it lists:

    {"action": "run", "study": "losses", "typed": {"level": "99.5%"},
     "files": [{"field": "data", "name": "claims.csv", "size": 5120}]}

Each request is complete in itself, so an engine can be stopped at any time and nothing is lost. The answer is a series
of JSON events, whose types are in static/types.d.ts.
"""

import base64
import hashlib
import importlib
import json
import os
import re
import traceback
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from xltail.browser import preview
from xltail.browser.form import READING, as_typed, choice_words, form_fields, typed_options
from xltail.browser.messages import for_the_form, named_fields, reword, suggested_values
from xltail.errors import ChoiceError, InputError, XltailError
from xltail.readers.dataset import Dataset
from xltail.studies import reports
from xltail.studies.options import OptionRequest, declared
from xltail.studies.result import Study
from xltail.studies.saved.workbooks import read_saved, saved_study_in
from xltail.workbook.html.blocks import tab_section
from xltail.workbook.html.markup import as_html, writable

Event: TypeAlias = dict[str, Any]

_DATA = "data"  # the field of the file to study
_NOT_IN_A_NAME = re.compile(r'[\x00-\x1f<>:"/\\|?*]')
_WINDOWS_DEVICE = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d)\b")
_LONGEST_NAME = 80
# What nearly every study needs, and would otherwise load while its user waits.
_NEEDED_SOON = ("scipy.optimize", "scipy.special", "xltail.readers.files")


class _Job(NamedTuple):
    study: str
    request: OptionRequest
    key: str  # the same for the same data and inputs


class Engine:
    """It keeps the last study, so that a download does not run it again."""

    def __init__(self) -> None:
        self._last: dict[str, Study] = {}
        for name in (
            *_NEEDED_SOON,
            *(f"xltail.studies.{name}.study" for name in reports.studies()),
        ):
            importlib.import_module(name)

    def answer(self, body: bytes, folder: str, tell: Callable[[str], object]) -> None:
        """`folder` is an empty one for the request's files, which the caller removes."""
        with reports.without_garbage_collection():
            for event in self._events(body, Path(folder)):
                tell(json.dumps(event))

    def _events(self, body: bytes, folder: Path) -> Iterator[Event]:
        study = ""
        try:
            line, _, contents = body.partition(b"\n")
            asked = json.loads(line)
            if asked["study"] not in reports.studies():
                raise InputError("there is no such study")
            study = asked["study"]
            files = _save_files(asked["files"], contents, folder, study)
            yield from self._act(asked, files)
        except XltailError as error:
            yield _problem(error, study, folder)
        except MemoryError:
            message = "There is not enough memory for these data. Try a smaller file."
            yield {"type": "problem", "message": message, "fields": []}
        except Exception as error:
            yield {
                "type": "problem",
                "message": f"xltail has met a fault of its own ({type(error).__name__}). Please report it.",
                "fields": [],
                "details": traceback.format_exc(),
            }

    def _act(self, asked: dict[str, Any], files: dict[str, Path]) -> Iterator[Event]:
        study = asked["study"]
        key = repr(
            (study, asked["typed"], {field: path.parts[-2:] for field, path in files.items()})
        )
        reading, chosen = typed_options(study, asked["typed"])
        data = files.pop(_DATA, None)
        job = _Job(study, OptionRequest(data, reading, chosen | files), key)
        match asked["action"]:
            case "open":
                yield from _saved_inputs(data)
            case "preview":
                yield from _preview(job)
            case "run":
                yield from self._run(job)
            case "xlsx" | "xlsm" | "html" as suffix:
                content = base64.b64encode(self._file(job, suffix)).decode()
                yield {"type": "file", "name": f"{study}.{suffix}", "content": content}
            case _:
                raise InputError("there is no such action")

    def _study(self, job: _Job) -> Study:
        if job.key not in self._last:
            self._last.clear()
            self._last[job.key] = reports.build_study(job.study, job.request)
        return self._last[job.key]

    def _run(self, job: _Job) -> Iterator[Event]:
        """A tab's figures are worked out when they are first needed, so the first tab is sent before the others."""
        yield {"type": "stage", "words": "Fitting the models"}
        study = self._study(job)
        tabs = study.book.tabs
        names = [tab.name for tab in tabs]
        yield {"type": "study", "title": study.book.title, "tabs": names}
        for place, tab in enumerate(tabs):
            yield {"type": "stage", "words": f"Drawing {tab.name}", "share": place / len(tabs)}
            yield {
                "type": "tab",
                "place": place,
                "html": as_html(reword(tab_section(tab), job.study)),
            }

    def _file(self, job: _Job, suffix: str) -> bytes:
        if suffix == "html":
            from xltail.workbook.html.document import write_html

            return write_html(self._study(job).book)
        from xltail.workbook.writing.writer import write_report, write_template

        if suffix == "xlsx":
            return write_report(self._study(job).book)
        from xltail.hosts.excel.project import add_forwarders

        template = reports.build_study(job.study, job.request, template=True)
        return add_forwarders(write_template(template.book))


def _save_files(
    listed: list[dict[str, Any]], contents: bytes, folder: Path, study: str
) -> dict[str, Path]:
    """Each under its own name, which reports cite. A file that is attached twice has one path."""
    offered = [
        _DATA,
        *(name for name, field in form_fields(study).items() if field.control == "file"),
    ]
    if sum(file["size"] for file in listed) != len(contents):
        raise InputError("the files did not arrive whole; attach them again")
    paths = {}
    start = 0
    for file in listed:
        if file["field"] not in offered:
            raise InputError("the form has no place for such a file")
        content = memoryview(contents)[start : start + file["size"]]
        start += file["size"]
        path = folder / hashlib.sha256(content).hexdigest()[:16] / _safe_name(file["name"])
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content)
        paths[file["field"]] = path
    return paths


def _safe_name(name: str) -> str:
    name = _NOT_IN_A_NAME.sub("_", writable(name))[-_LONGEST_NAME:].strip(". ") or "data"
    return f"_{name}" if _WINDOWS_DEVICE.match(name) else name


def _saved_inputs(path: Path | None) -> Iterator[Event]:
    """What to type into the form to repeat an earlier report or template, if the file is one."""
    if path is None or (study := saved_study_in(path)) is None:
        return
    kind = reports.studies()[study]
    inputs = read_saved(path, kind).inputs
    typed = {}
    tables = []
    for each in declared(kind):
        value = inputs.get(each.field)
        if value is None or each.field.endswith("_column"):
            continue
        if each.option.load:
            tables.append(each.field)
        elif value != each.default:
            typed[each.field] = as_typed(each, value)
    yield {"type": "saved", "study": study, "typed": typed, "tables": tables}


def _preview(job: _Job) -> Iterator[Event]:
    path, reading, _ = job.request
    if isinstance(path, Path) and saved_study_in(path) is None:
        columns, top = preview.top_of_file(path, reading)
        yield {"type": "table", "columns": columns, "html": "" if top is None else as_html(top)}
    read = preview.as_read(_data(job))
    yield {"type": "preview", "html": as_html(reword(read, job.study))}


def _data(job: _Job) -> Dataset:
    """An input that is still wrong need not hide the data. Running the study will name it."""
    try:
        return reports.read_study(job.study, job.request)[0]
    except XltailError:
        fields = form_fields(job.study)
        chosen = job.request.chosen
        needed = {name: chosen[name] for name in chosen if fields[name].section == READING}
        with suppress(XltailError):
            return reports.read_study(job.study, job.request._replace(chosen=needed))[0]
        raise


def _problem(error: XltailError, study: str, folder: Path) -> Event:
    text = re.sub(rf"{re.escape(f'{folder}{os.sep}')}[0-9a-f]+.", "", str(error))
    names_a_file = text != str(error) or re.match(r"\S+\.\w", text)
    if not study:
        return {"type": "problem", "message": text, "fields": []}
    message = for_the_form(text, study).rstrip(".") + "."
    problem: Event = {
        "type": "problem",
        "message": message if names_a_file else message[0].upper() + message[1:],
        "fields": named_fields(text, study),
        "suggestions": suggested_values(text, study),
    }
    if isinstance(error, ChoiceError) and error.choices and error.option in form_fields(study):
        choices = [(value, choice_words(error.option, value)) for value in error.choices]
        problem["question"] = {"field": error.option, "choices": choices}
    return problem
