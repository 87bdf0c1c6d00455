"""What commands write to the terminal and to CSV: results on standard output, all else on standard error."""

import io
import re
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rich.progress import Progress, ProgressColumn


def warn(sentence: str) -> None:
    print(f"Warning: {sentence}", file=sys.stderr)


def progress_bar(count: "ProgressColumn") -> "Progress":
    """A bar that shows on a terminal and leaves nothing in a log."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn

    console = Console(stderr=True)
    columns = TextColumn("{task.description}", markup=False), BarColumn(), count
    return Progress(
        *columns,
        console=console,
        transient=True,
        redirect_stdout=False,
        disable=not console.is_terminal,
    )


@contextmanager
def working(first: str) -> Iterator[Callable[[str], None]]:
    """Say on a terminal what a long command is doing. Call what this gives with the name of each further stage."""
    if not sys.stderr.isatty():
        yield lambda _: None
        return
    from rich.progress import TimeElapsedColumn

    with progress_bar(TimeElapsedColumn()) as bar:
        task = bar.add_task(first, total=None)
        yield lambda stage: bar.update(task, description=stage)


def csv_text(text: str) -> str:
    """Text as a CSV field that no spreadsheet runs as a formula."""
    if not text or text.isalnum():
        return text
    if text.lstrip().startswith(("=", "+", "-", "@")) and not re.fullmatch(
        r"-[0-9]+(\.[0-9]+)?", text
    ):
        text = f"'{text}"
    return '"' + text.replace('"', '""') + '"' if re.search('[,;"\t\r\n]', text) else text


def csv_number(value: float) -> str:
    """The shortest digits that read back as the same number, with no exponent at any ordinary size."""
    text = repr(value)
    if "e" in text and 1e-15 < abs(value) < 1e30:
        from decimal import Decimal

        return f"{Decimal(text):f}"
    return text.removesuffix(".0")


def print_csv(pieces: Iterable[str]) -> None:
    """Write to standard output; in UTF-8 when that is a file or a pipe, so that no name is spoiled."""
    if isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.isatty():
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    sys.stdout.writelines(pieces)
    sys.stdout.flush()
