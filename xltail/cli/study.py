"""`xltail report` and `xltail template`: a command for each study, with a flag for each option that it declares."""

import inspect
import json
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from xltail.cli.options import input_options, resolve_input
from xltail.cli.terminal import working
from xltail.output import check_output, write_atomically

if TYPE_CHECKING:
    from xltail.readers.dataset import ReadOptions
    from xltail.studies.options import Declared

_KINDS = {
    "report": (
        ".xlsx",
        "Write a study as a finished workbook of values and charts, which opens anywhere, or as a web page.",
    ),
    "template": (
        ".xlsm",
        "Write a study as live formulas, to paste other data into. It needs the add-in.",
    ),
}


def register(app: typer.Typer, asked: str = "") -> None:
    """If the command line has `asked` for one study, the others are left out."""
    from xltail.studies.options import declared
    from xltail.studies.reports import options_of, study_names

    names = study_names()
    for kind, (suffix, explanation) in _KINDS.items():
        app.add_typer(group := typer.Typer(no_args_is_help=True, help=explanation), name=kind)
        for name in [asked] if asked in names else names:
            options = options_of(name)
            command = _command(
                kind, name, suffix, [each for each in declared(options) if each.option.flag]
            )
            group.command(name, help=inspect.getdoc(options))(
                input_options(weights=options.takes_weights)(command)
            )


def _parameter(each: "Declared") -> inspect.Parameter:
    kind = each.kind
    default = each.default
    explanation = each.help("omitted")
    # Numbers arrive as text, so that 99.5% and 5m can be typed. The option itself checks them.
    placeholder = {float: "NUMBER", int: "INTEGER"}.get(kind)
    kind = str if placeholder else kind
    if each.option.load or each.many:
        default = None
        if each.option.load:
            kind = Path
        elif each.option.commas:
            kind = str
        else:
            kind = list[kind]  # type: ignore[valid-type]
        explanation += " Repeat it for each." * (each.many and not each.option.commas)
    elif isinstance(each.option.allowed, list) and kind is str:
        explanation += f" One of {', '.join(each.option.allowed)}."
    option = typer.Option(
        each.flag, metavar=placeholder, rich_help_panel="The study", help=explanation
    )
    annotation = Annotated[kind | None if default is None else kind, option]  # type: ignore[valid-type]
    return inspect.Parameter(
        each.field, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation
    )


def _was_typed(context: typer.Context, field: str) -> bool:
    source = context.get_parameter_source(field)
    return source is not None and source.name != "DEFAULT"


def _command(kind: str, name: str, suffix: str, own: list["Declared"]) -> Callable[..., None]:
    def run(
        context: typer.Context,
        file: Annotated[
            Path | None, typer.Argument(help="The data; the bundled example if omitted.")
        ] = None,
        *,
        output: Annotated[Path, typer.Option("--output", "-o", help="The file to write.")] = Path(
            name + suffix
        ),
        force: Annotated[
            bool, typer.Option("--force", help="Replace the output if it exists.")
        ] = False,
        as_json: Annotated[
            bool, typer.Option("--json", help="Print only a JSON summary on standard output.")
        ] = False,
        options: "ReadOptions",
        **chosen: Any,
    ) -> None:
        from xltail.studies import reports
        from xltail.studies.options import OptionRequest

        # A default must not override the input of a workbook that is read back.
        chosen = {field: value for field, value in chosen.items() if _was_typed(context, field)}
        reports.require_suffix(output, kind)
        check_output(
            output,
            force=force,
            inputs=reports.input_files(name, OptionRequest(file, options, chosen)),
        )
        request = OptionRequest(resolve_input(file, options), options, chosen)
        with working("Reading and fitting") as stage, reports.without_garbage_collection():
            study = reports.build_study(name, request, template=kind == "template")
            made = reports.Report(study, [])
            stage(f"Writing {output.name}")
            if kind == "report":
                made.save(output)
            else:
                from xltail.hosts.excel.project import add_forwarders
                from xltail.workbook.writing.writer import write_template

                write_atomically(output, add_forwarders(write_template(study.book)))
        for warning in made.warnings:
            print(f"caution: {warning}", file=sys.stderr)
        if as_json:
            print(json.dumps(made.summary, indent=2, allow_nan=False))
        else:
            print(*study.key_table, "", *made.headline, f"Wrote {output}", sep="\n")

    shared = list(inspect.signature(run).parameters.values())[:-1]
    run.__signature__ = inspect.Signature([*shared, *map(_parameter, own)])  # type: ignore[attr-defined]
    return run
