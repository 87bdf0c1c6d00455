"""The public interface only grows. interface.json records it; `python -m tests.test_interface` records additions."""

import dataclasses
import inspect
import json
from pathlib import Path

import openpyxl
import pytest
import typer

import xltail
from tests.conftest import ROOT
from tests.formulas.test_robustness import example_arguments
from xltail.cli import build_app
from xltail.distributions.text import families, usage
from xltail.formulas.registry import functions
from xltail.studies.reports import studies

RECORD = Path(__file__).with_name("interface.json")
UNORDERED = ("python names", "defined names", "flags", "json keys", "python options")


def worksheet_interface():
    for name, function in functions().items():
        yield (
            f"arguments: {name}",
            [f"{a.name}={a.default!r}" if a.optional else a.name for a in function.arguments],
        )
        table = xltail.evaluate(name, *example_arguments(function))
        if function.result == "table" and isinstance(table[0][0], str):
            yield f"headings: {name}", [heading.partition("(")[0] for heading in table[0]]
            if table[0][1:2] == ["estimate"]:
                yield f"row labels: {name}", [row[0] for row in table[1:]]
    for name, kind in families().items():
        yield f"model text: {name}", usage(kind).partition("(")[2].removesuffix(")").split(", ")


def python_interface():
    yield "python names", sorted(xltail.__all__)
    for name in xltail.__all__:
        if inspect.isfunction(member := getattr(xltail, name)):
            parameters = inspect.signature(member).parameters.values()
            yield (
                f"python arguments: {name}",
                [p.name for p in parameters if p.kind is not p.KEYWORD_ONLY],
            )
            yield (
                f"python options: {name}",
                [p.name for p in parameters if p.kind is p.KEYWORD_ONLY],
            )
        elif dataclasses.is_dataclass(member):
            yield f"python fields: {name}", [field.name for field in dataclasses.fields(member)]


def flags(command, path):
    yield (
        f"flags: {path}",
        sorted(flag for p in command.params for flag in p.opts if flag.startswith("-")),
    )
    for name, child in getattr(command, "commands", {}).items():
        yield from flags(child, f"{path} {name}")


def keys(value, path=""):
    if isinstance(value, list) and value:
        yield from keys(value[0], path)
    for key, inner in value.items() if isinstance(value, dict) else ():
        yield path + key
        yield from keys(inner, f"{path}{key}.")


def report_interface():
    for study in studies():
        template = openpyxl.load_workbook(ROOT / "workbooks" / f"{study}.xlsm", read_only=True)
        # Which is always last.
        yield (
            f"tabs: {study}",
            [tab for tab in template.sheetnames if tab != "Workings"],
        )
        yield f"defined names: {study}", sorted(template.defined_names)
        template.close()
        yield f"json keys: {study}", sorted(keys(xltail.report(study).summary))


def current_interface():
    commands = flags(typer.main.get_command(build_app()), "xltail")
    entries = (*worksheet_interface(), *python_interface(), *commands, *report_interface())
    return {label: items for label, items in sorted(entries) if items}


def breaks(recorded, current):
    def kept(label, old, new):
        return set(old) <= set(new) if label.startswith(UNORDERED) else new[: len(old)] == old

    return {
        label: old
        for label, old in recorded.items()
        if not kept(label, old, current.get(label, []))
    }


def test_the_interface_is_as_recorded():
    recorded, current = json.loads(RECORD.read_text(encoding="utf-8")), current_interface()
    assert breaks(recorded, current) == {}, "released names and positions must stay: append instead"
    assert current == recorded, "record the additions with: python -m tests.test_interface"


@pytest.mark.parametrize(
    ("now", "broken"), [(["a", "b", "c"], False), (["b", "a"], True), (["a"], True)]
)
def test_only_appending_is_no_break(now, broken):
    assert bool(breaks({"arguments: F": ["a", "b"]}, {"arguments: F": now})) is broken


if __name__ == "__main__":
    interface = current_interface()
    if RECORD.exists() and (
        lost := breaks(json.loads(RECORD.read_text(encoding="utf-8")), interface)
    ):
        raise SystemExit(f"not recorded, because these have been broken: {lost}")
    lines = (f"{json.dumps(label)}: {json.dumps(items)}" for label, items in interface.items())
    RECORD.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8", newline="\n")
