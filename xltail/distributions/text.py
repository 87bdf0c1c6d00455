"""Reading model text, such as `compound(poisson(3.3), lognormal(1, 1.5))`. It is parsed, never evaluated."""

import dataclasses
import functools
import importlib
import math
import pkgutil
import re
from collections.abc import Iterator, Sequence
from typing import Any

import xltail.distributions
from xltail.distributions.base import UNLIMITED, Model, is_a_limit
from xltail.errors import InputError, NoAnswerError

MAX_TEXT = 1000  # characters; several times the longest that a fit writes
MAX_TEXT_WITH_PROFILE = 32_000  # for the bands of `policies`; a cell holds 32,767 characters
MAX_DEPTH = 8  # a treaty on a splice of a truncated family needs six

_NUMBER = re.compile(r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[+-]?[0-9]+)?")
_OPENING = re.compile(r"([a-z]+)\(")
_SPLIT_NUMBER = re.compile(r"[0-9.]\s+[0-9.]")
_DIGIT_GROUP = re.compile(r"[0-9],0[0-9]")


def _descendants(parent: Any) -> Iterator[type[Model]]:
    for child in parent.__subclasses__():
        yield child
        yield from _descendants(child)


@functools.cache
def families() -> dict[str, type[Model]]:
    """Every family by name: the Model subclasses in this package that declare one."""
    for found in pkgutil.walk_packages(xltail.distributions.__path__, "xltail.distributions."):
        importlib.import_module(found.name)
    declared = {kind.family: kind for kind in _descendants(Model) if "family" in vars(kind)}
    return dict(sorted(declared.items()))


def usage(kind: type[Model]) -> str:
    """How a family is written, such as `gpd(threshold, scale, shape, [tail_prob])`."""
    names = [
        (field.name.removesuffix("_"), field.default is dataclasses.MISSING)
        for field in dataclasses.fields(kind)
    ]
    if kind.repeated:
        names[-1:] = [(name, True) for name in (*kind.repeated, "...")]
    return f"{kind.family}({', '.join(name if needed else f'[{name}]' for name, needed in names)})"


def build_model(family: str, arguments: Sequence[float | Model]) -> Model:
    kind = families().get("".join(family.split()).lower())
    if kind is None:
        raise InputError(f"{family[:20]!r} is not a family; choose {', '.join(families())}")
    fields = dataclasses.fields(kind)
    if kind.repeated:
        arguments = _in_rows(kind, arguments)
    needed = sum(field.default is dataclasses.MISSING for field in fields)
    if not needed <= len(arguments) <= len(fields):
        raise InputError(
            f"{kind.family} was given {len(arguments)} parameters; write {usage(kind)}, with decimal points"
        )
    for field, argument in zip(fields, arguments, strict=False):
        nested = (
            field.type if isinstance(field.type, type) and issubclass(field.type, Model) else None
        )
        if isinstance(argument, Model) != bool(nested):
            raise InputError(
                f"in {usage(kind)}, {field.name} must be a {'model' if nested else 'number'}"
            )
        if argument == math.inf and not is_a_limit(field.name):
            raise InputError(f"in {usage(kind)}, only a limit can be {UNLIMITED}")
        if nested and not isinstance(argument, nested):
            raise InputError(
                f"in {usage(kind)}, {field.name} must be a model like {nested.example}"
            )
    return kind(*arguments)


def _in_rows(kind: type[Model], arguments: Sequence[float | Model]) -> list[Any]:
    """The arguments, with those of the last field gathered into its rows."""
    first = len(dataclasses.fields(kind)) - 1
    numbers = arguments[first:]
    width = len(kind.repeated)
    if not numbers or len(numbers) % width or any(isinstance(each, Model) for each in numbers):
        raise InputError(f"write {usage(kind)}, with {width} numbers for each band")
    rows = [numbers[start : start + width] for start in range(0, len(numbers), width)]
    return [*arguments[:first], rows]


@functools.lru_cache(maxsize=256)
def parse_model(text: str) -> Model:
    """The model that `text` describes. Letter case and spaces are ignored."""
    longest = MAX_TEXT_WITH_PROFILE if "policies" in text[:MAX_TEXT].lower() else MAX_TEXT
    if len(text) > longest:
        raise InputError(f"model text has {len(text):,} characters; the limit is {longest:,}")
    if _SPLIT_NUMBER.search(text):
        raise _malformed(text, "has two numbers with no comma between them")
    if _DIGIT_GROUP.search(text):
        raise _malformed(text, "seems to have a thousands separator or a decimal comma")
    compact = "".join(text.split()).lower()
    model, end = _read_model(compact, 0, 1, text)
    if end < len(compact):
        raise _malformed(text, "goes on after its closing bracket")
    return model


def looks_like_model(text: str) -> bool:
    """True if `text` opens as a known family does, whether or not the rest is sound."""
    opening = _OPENING.match("".join(text[:MAX_TEXT].split()).lower())
    return opening is not None and opening[1] in families()


def _read_model(compact: str, position: int, depth: int, text: str) -> tuple[Model, int]:
    opening = _OPENING.match(compact, position)
    if opening is None:
        raise _malformed(
            text, "is not model text" if depth == 1 else "has a parameter that is not a number"
        )
    if depth > MAX_DEPTH:
        raise InputError(f"model text is nested more than {MAX_DEPTH} deep, which is the limit")
    arguments: list[float | Model] = []
    position = opening.end()
    while True:
        if number := _NUMBER.match(compact, position):
            arguments.append(_finite(number[0]))
            position = number.end()
        elif compact.startswith(UNLIMITED, position):
            arguments.append(math.inf)
            position += len(UNLIMITED)
        else:
            nested, position = _read_model(compact, position, depth + 1, text)
            arguments.append(nested)
        if compact.startswith(")", position):
            return build_model(opening[1], arguments), position + 1
        if not compact.startswith(",", position):
            raise _malformed(text, "lacks a comma or a closing bracket")
        position += 1


def _finite(digits: str) -> float:
    value = float(digits)
    if abs(value) == float("inf"):
        raise NoAnswerError(f"the parameter {digits[:30]} is too large to compute with")
    return value


def _malformed(text: str, fault: str) -> InputError:
    return InputError(f"{text[:60]!r} {fault}; write a model like gev(2.33, 0.68, 0.12)")
