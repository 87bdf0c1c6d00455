"""The input options, declared once for every command that reads a file."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import Field, fields
from pathlib import Path
from typing import Annotated, Any

import typer

from xltail.cli.terminal import progress_bar, warn
from xltail.readers.options import ReadOptions

Command = Callable[..., None]


def _parameter(option: Field[Any]) -> inspect.Parameter:
    # Every text is taken as a list, since otherwise the last of two would silently win.
    kind = list[str] | None if option.default == () or option.type == str | None else option.type
    annotation = Annotated[kind, typer.Option(**option.metadata, show_default=False)]  # type: ignore[valid-type]
    return inspect.Parameter(
        option.name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
    )


def input_options(*, weights: bool = False) -> Callable[[Command], Command]:
    """Give a command every input option. They reach it as one ReadOptions, in its parameter `options`."""
    offered = [
        option for option in fields(ReadOptions) if weights or option.name != "weight_column"
    ]

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def run(**arguments: Any) -> None:
            chosen = {option.name: arguments.pop(option.name) for option in offered}
            command(options=ReadOptions.from_keywords(**chosen), **arguments)

        own = [
            parameter
            for parameter in inspect.signature(command).parameters.values()
            if parameter.name != "options"
        ]
        parameters = [*own, *map(_parameter, offered)]
        run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return run

    return decorate


def resolve_input(file: Path | None, options: ReadOptions) -> Path | None:
    """The file to read: the one given, or the download of `--station`. None when there is neither."""
    if file is not None or options.station is None:
        return file
    from rich.progress import DownloadColumn

    from xltail.readers.sources.download import download_station

    with progress_bar(DownloadColumn()) as bar:
        task = bar.add_task(f"Fetching {options.station}", total=None)
        return download_station(
            options.station,
            progress=lambda done, total: bar.update(task, completed=done, total=total),
            warn=warn,
        )
