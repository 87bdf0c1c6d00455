"""Write a file whole or not at all."""

import os
import secrets
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from xltail.errors import InputError


def check_output(path: Path, *, force: bool, inputs: Iterable[Path] = ()) -> None:
    """Refuse a destination that cannot or must not be written, before any work is spent on it."""
    try:
        if path.is_dir():
            raise InputError(f"{path}: is a folder; give -o a file name")
        if not path.parent.is_dir():
            raise InputError(
                f"{path}: the folder {path.parent} does not exist; create it or choose another with -o"
            )
        if not path.exists():
            return
        if any(source.exists() and path.samefile(source) for source in inputs):
            raise InputError(
                f"{path}: is the input file, which is never written to; choose another name with -o"
            )
    except OSError as error:
        raise _unwritable(path, error) from error
    if not force:
        raise InputError(
            f"{path}: already exists; add --force to replace it, or choose another name with -o"
        )


def write_atomically(path: Path, content: bytes) -> None:
    """Put `content` at `path`. On any failure what was there stays, and no partial file is left."""
    partial = path.with_name(f".xltail-{secrets.token_hex(6)}.part")
    try:
        with partial.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        raise _unwritable(path, error) from error
    finally:
        with suppress(OSError):
            partial.unlink()


def _unwritable(path: Path, error: OSError) -> InputError:
    remedy = (
        "close it if it is open in Excel, or choose"
        if isinstance(error, PermissionError)
        else "choose"
    )
    return InputError(f"{path}: cannot be written ({error.strerror}); {remedy} another place")
