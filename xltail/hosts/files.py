"""Write and remove installed files, which a spreadsheet may be holding open."""

from pathlib import Path

from xltail.errors import InputError
from xltail.output import write_atomically


def put(path: Path, content: bytes) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{path.parent}: cannot be used as a folder ({error.strerror})") from error
    try:
        write_atomically(path, content)
    except InputError as error:
        if isinstance(error.__cause__, PermissionError) and path.is_file():
            raise _held_open(path) from error
        raise


def remove(path: Path) -> list[Path]:
    """Remove a file, and say whether there was one."""
    try:
        path.unlink()
    except FileNotFoundError:
        return []
    except PermissionError as error:
        raise _held_open(path) from error
    except OSError as error:
        raise InputError(f"{path}: cannot be removed ({error.strerror})") from error
    return [path]


def _held_open(path: Path) -> InputError:
    return InputError(
        f"{path}: Excel has it open, or it is read-only; close every Excel window and run this again"
    )
