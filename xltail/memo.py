"""A bounded cache keyed by content: a sheet asks for the same fit or grid many times."""

import functools
import hashlib
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, ParamSpec, TypeVar

import numpy as np

from xltail.errors import NoAnswerError

P = ParamSpec("P")
R = TypeVar("R")

_lock = threading.Lock()
_caches: list[OrderedDict[Hashable, Any]] = []


def content_key(value: object) -> Hashable:
    if isinstance(value, np.ndarray):
        return (
            value.dtype.str,
            value.shape,
            hashlib.sha256(np.ascontiguousarray(value).tobytes()).digest(),
        )
    if isinstance(value, tuple | list):
        return tuple(map(content_key, value))
    return value


def memoize(entries: int) -> Callable[[Callable[P, R]], Callable[P, R]]:
    """Remember the latest `entries` results. Arguments are numeric arrays or hashable; results must not be mutated."""

    def decorate(function: Callable[P, R]) -> Callable[P, R]:
        cache: OrderedDict[Hashable, R | NoAnswerError] = OrderedDict()
        _caches.append(cache)

        @functools.wraps(function)
        def remembered(*args: P.args, **kwargs: P.kwargs) -> R:
            key = content_key((args, sorted(kwargs.items())))
            with _lock:
                known = cache.get(key)
            if known is None:
                try:
                    known = function(*args, **kwargs)
                except (
                    NoAnswerError
                ) as refusal:  # finding that there is no answer can be the slowest case
                    known = NoAnswerError(*refusal.args)
            with _lock:
                cache[key] = known
                cache.move_to_end(key)
                if len(cache) > entries:
                    cache.popitem(last=False)
            if isinstance(known, NoAnswerError):
                raise NoAnswerError(*known.args)
            return known

        return remembered

    return decorate


def clear_caches() -> None:
    with _lock:
        for cache in _caches:
            cache.clear()
