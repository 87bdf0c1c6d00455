"""Start the engine in Pyodide, and make up for the ways in which that differs from native Python."""

import importlib.metadata
import sys
import tempfile
from collections.abc import Callable
from typing import Any

import numpy as np


def start() -> Callable[[Any, Callable[[str], object]], None]:
    """Gives the function that static/worker.js calls with each request, which is a JavaScript array of bytes."""
    # pygal imports the backport of this module, which would need three more packages.
    sys.modules["importlib_metadata"] = importlib.metadata
    _take_wide_indices()
    from xltail.browser.engine import Engine

    engine = Engine()

    def answer(request: Any, tell: Callable[[str], object]) -> None:
        with tempfile.TemporaryDirectory() as folder:
            engine.answer(request.to_bytes(), folder, tell)

    return answer


def _take_wide_indices() -> None:
    """Indices have 32 bits here. These two functions refuse int64, which years and random integers are."""
    bincount = np.bincount
    repeat = np.repeat
    vars(np).update(
        bincount=lambda x, *more, **named: bincount(_narrowed(x), *more, **named),
        repeat=lambda a, repeats, axis=None: repeat(a, _narrowed(repeats), axis),
    )


def _narrowed(indices: Any) -> Any:
    """Indices that do not fit are left for NumPy to refuse."""
    if getattr(indices, "dtype", None) != np.dtype(np.int64):
        return indices
    narrow = indices.astype(np.intp)
    return narrow if np.array_equal(narrow, indices) else indices
