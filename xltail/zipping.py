"""Zip packages whose bytes depend on their parts alone."""

import io
import zipfile
from collections.abc import Iterable, Mapping

_UNIX = 3
_QUICK = 2  # a third of the usual level's time, for a tenth more bytes


def unpack(package: bytes) -> dict[str, bytes]:
    with zipfile.ZipFile(io.BytesIO(package)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def pack(parts: Mapping[str, bytes | Iterable[bytes]]) -> bytes:
    """A long part may come piece by piece."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in parts.items():
            entry = zipfile.ZipInfo(name)  # dated 1980
            entry.create_system = _UNIX
            entry.external_attr = 0o644 << 16
            if isinstance(content, bytes):
                archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
                continue
            entry.compress_type, entry._compresslevel = zipfile.ZIP_DEFLATED, _QUICK  # type: ignore[attr-defined]
            with archive.open(entry, "w") as part:
                part.writelines(content)
    return buffer.getvalue()


def replace_once(text: bytes, old: bytes, new: bytes) -> bytes:
    """Edit a file that someone else wrote, and fail loudly if it is no longer as we knew it."""
    if (found := text.count(old)) != 1:
        raise RuntimeError(f"expected {old!r} once, but found it {found} times")
    return text.replace(old, new)
