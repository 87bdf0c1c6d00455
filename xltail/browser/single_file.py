"""The page as one file that needs no Python: it carries xltail, and runs it in Pyodide."""

import base64
import gzip
import io
import zipfile
from collections.abc import Iterator
from importlib import metadata
from pathlib import Path

import xltail
from xltail.browser import runtime
from xltail.browser.page import assemble, static_text

# The pure Python packages that the studies import, as they are installed here, with their licences.
_CARRIED = ("chardet", "et_xmlfile", "lazy_loader", "openpyxl", "pygal", "pyopenvba")
_COMPILED = (".pyc", ".pyd", ".so", ".dll", ".dylib")
# These would tell the reader of the page where on this computer a package was installed from.
_INSTALLATION_RECORDS = ("RECORD", "direct_url.json")


def single_file(runtime_folder: Path | None = None) -> bytes:
    """With a folder, the runtime is inside the page. Without one, the page fetches it when it is opened."""
    attached = {"packages.zip": _packages(), "worker.js": static_text("worker.js").encode()}
    if runtime_folder is not None:
        attached |= {file.name: file.read(runtime_folder) for file in runtime.FILES}
    fetched = [file for file in runtime.FILES if file.name not in attached]
    allowed = {
        # Pyodide compiles WebAssembly, and evaluates the JavaScript that its libraries hold.
        "script-src": ["'unsafe-eval'"],
        "worker-src": ["blob:"],
        "connect-src": [file.url for file in fetched] or ["'none'"],
    }
    settings = {"runtime": [file._asdict() | {"url": file.url} for file in fetched]}
    attachments = "\n".join(_attachment(name, content) for name, content in attached.items())
    return assemble(settings, allowed, attachments).encode()


def _attachment(name: str, content: bytes) -> str:
    text = base64.b64encode(gzip.compress(content, compresslevel=6, mtime=0)).decode()
    return f'<script type="application/gzip" data-name="{name}">{text}</script>'


def _packages() -> bytes:
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name, path in sorted(_package_files()):
            if path.suffix not in _COMPILED and path.name not in _INSTALLATION_RECORDS:
                archive.writestr(zipfile.ZipInfo(name), path.read_bytes())
    return content.getvalue()


def _package_files() -> Iterator[tuple[str, Path]]:
    own = Path(xltail.__file__).parent
    for path in filter(Path.is_file, own.rglob("*")):
        yield path.relative_to(own.parent).as_posix(), path
    for name in _CARRIED:
        for file in metadata.files(name) or ():
            if file.parts[0] != "..":  # its commands
                yield file.as_posix(), Path(file.locate())
