"""Find our calls in the text of a formula, as Calc's programming interface spells it."""

from __future__ import annotations

import re
from typing import NamedTuple

SERVICE = "org.xltail.AddIn"
PREFIX = f"{SERVICE}.".upper()

_QUOTED = r"\"(?:[^\"]|\"\")*\"|'(?:[^']|'')*'"
_LINK = r"(?:\[?\d+\]?!)?"  # Excel saves a call to an add-in as [1]!BPOE(...)
_TOKEN = re.compile(rf"{_QUOTED}|\{{(?:{_QUOTED}|[^}}])*\}}|{_LINK}([\w.]*)\(|[;)]")


class WrittenCall(NamedTuple):
    name: str
    arguments: tuple[str, ...]


def calls_in(formula: str) -> list[WrittenCall]:
    """Our calls with the text of their arguments, each before those that are nested in it."""
    calls = []
    open_calls: list[tuple[str, list[int]]] = []
    for token in _TOKEN.finditer(formula):
        if token.group(1) is not None:
            open_calls.append((token.group(1).upper(), [token.end()]))
        elif token.group() == ";" and open_calls:
            open_calls[-1][1].append(token.end())
        elif token.group() == ")" and open_calls:
            name, starts = open_calls.pop()
            if name.startswith(PREFIX):
                ends = [*starts[1:], token.end()]
                arguments = tuple(
                    formula[start : ends[index] - 1].strip() for index, start in enumerate(starts)
                )
                calls.append(WrittenCall(name[len(PREFIX) :], arguments))
    return calls[::-1]


def sole_call(formula: str) -> WrittenCall | None:
    """The call, if the formula is one call of ours and nothing more."""
    call = next(iter(calls_in(formula)), None)
    whole = call and "".join(formula.split()) == "".join(
        f"={PREFIX}{call.name}({';'.join(call.arguments)})".split()
    )
    return call if whole else None


def resolve_names(formula: str, names: frozenset[str]) -> str:
    """The formula with each bare name of ours spelt in full, which Calc resolves in any language."""

    def qualified(token: re.Match[str]) -> str:
        name = (token.group(1) or "").upper()
        return f"{PREFIX}{name}(" if name in names else token.group()

    return _TOKEN.sub(qualified, formula)


def with_why_argument(formula: str) -> str:
    """Calc cannot omit a reference, so TAILWHY() gets a cell that nobody uses."""
    return formula.replace(f"{PREFIX}TAILWHY()", f"{PREFIX}TAILWHY($AMJ$1048576)")


def literal(argument: str) -> float | str | None:
    """The value of an argument that is a number or a text, else None."""
    if re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)(E[-+]?\d+)?", argument, re.IGNORECASE):
        return float(argument)
    if re.fullmatch(r'"(?:[^"]|"")*"', argument):
        return argument[1:-1].replace('""', '"')
    return None
