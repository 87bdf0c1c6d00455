"""The release of Pyodide that the single file runs in: its files, where they are published, and their hashes."""

import hashlib
from pathlib import Path
from typing import NamedTuple

from xltail.errors import InputError

VERSION = "0.27.7"
_CORE = f"https://cdn.jsdelivr.net/npm/pyodide@{VERSION}/"
_PACKAGES = f"https://cdn.jsdelivr.net/pyodide/v{VERSION}/full/"
_WHEEL = "cp312-cp312-pyodide_2024_0_wasm32.whl"


class RuntimeFile(NamedTuple):
    name: str
    folder: str  # its address
    size: int
    sha256: str

    @property
    def url(self) -> str:
        return self.folder + self.name

    def read(self, folder: Path) -> bytes:
        try:
            content = (folder / self.name).read_bytes()
        except OSError as error:
            raise InputError(
                f"{folder}: has no {self.name}; download it from {self.url}"
            ) from error
        if hashlib.sha256(content).hexdigest() != self.sha256:
            raise InputError(
                f"{folder / self.name}: is not the file of Pyodide {VERSION}; download it from {self.url}"
            )
        return content


# The packages' hashes are those in the release's pyodide-lock.json.
FILES = [
    RuntimeFile(
        "pyodide.js",
        _CORE,
        14_913,
        "b4cb23a53aba19c221659b9fb40a2f18281d685691dc06647fb0afd0681baf98",
    ),
    RuntimeFile(
        "pyodide.asm.js",
        _CORE,
        1_255_688,
        "6b4c90de5b7172873f04f21884d0e9d2274e305fe32116558fe3e4fbe3618d51",
    ),
    RuntimeFile(
        "pyodide.asm.wasm",
        _CORE,
        10_105_545,
        "a50dd1843f805a0b7c45b61037ee0d7b26dfe85efe0e18ef95a34ad24e401f5f",
    ),
    RuntimeFile(
        "python_stdlib.zip",
        _CORE,
        2_360_737,
        "16611534726e5d8ac2bd8f926410b2dcb8d6f49aa24913463533b457a2115c16",
    ),
    RuntimeFile(
        "pyodide-lock.json",
        _CORE,
        112_205,
        "9c45b916001a750f4102fc287494f3eab215909c7535c626a20db80fd6333e2c",
    ),
    RuntimeFile(
        f"numpy-2.0.2-{_WHEEL}",
        _PACKAGES,
        3_061_133,
        "ebb61241d962b98b21597d7ce43b67668a6d5bab3acec4fbe958657320d7cd08",
    ),
    RuntimeFile(
        f"scipy-1.14.1-{_WHEEL}",
        _PACKAGES,
        13_477_451,
        "997c50a61564a8ce6a56ea98a42e7f4427e5eb98475a73233e83df6a184f415c",
    ),
    RuntimeFile(
        "openblas-0.3.26.zip",
        _PACKAGES,
        6_117_592,
        "787ea9a8a5cd160204388d03324b3b7ce5c9aea14b5680cec987f837e76c5198",
    ),
]
