"""Write a file whole or not at all."""

import os
import secrets
import shutil
import stat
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
        _refuse_read_only(path)
    except OSError as error:
        raise _unwritable(path, error) from error
    if not force:
        raise InputError(
            f"{path}: already exists; add --force to replace it, or choose another name with -o"
        )


def write_atomically(path: Path, content: bytes) -> None:
    """Put `content` at `path`. On any failure what was there stays, and no partial file is left.

    A file that is replaced keeps its permissions, and a link to it stays a link.
    """
    target = Path(os.path.realpath(path))
    partial = target.with_name(f".xltail-{secrets.token_hex(6)}.part")
    try:
        with partial.open("xb") as file:
            if target.exists():
                _refuse_read_only(path)
                _copy_permissions(target, partial)  # before any private figure is written
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(target)
    except OSError as error:
        raise _unwritable(path, error) from error
    finally:
        with suppress(OSError):
            partial.unlink()


def _refuse_read_only(path: Path) -> None:
    # An administrator has access to any file, so the file's own mark is asked too.
    marked = not path.stat().st_mode & (stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH)
    if marked or not os.access(path, os.W_OK):
        raise InputError(f"{path}: is read-only; make it writable, or choose another name")


def _copy_permissions(source: Path, copy: Path) -> None:
    if hasattr(os, "chown"):
        with suppress(OSError):  # only a member may give a file to a group
            os.chown(copy, -1, source.stat().st_gid)
    with suppress(OSError):  # some network drives have no permissions to set
        shutil.copymode(source, copy)


def _unwritable(path: Path, error: OSError) -> InputError:
    remedy = (
        "close it if it is open in Excel, or choose"
        if isinstance(error, PermissionError)
        else "choose"
    )
    return InputError(f"{path}: cannot be written ({error.strerror}); {remedy} another place")
