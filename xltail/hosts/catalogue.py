"""The registry as the tour and the reference page present it: by group, with examples that name their data."""

import re
from collections import defaultdict

from xltail.formulas.registry import WorksheetFunction, functions
from xltail.formulas.samples import Sample

_FIRST_GROUPS = ("Measures", "Models", "Fits", "Uncertainty")
_LAST_GROUPS = ("Status", "Templates")


def by_group() -> dict[str, list[WorksheetFunction]]:
    groups = defaultdict(list)
    for function in functions().values():
        groups[function.group].append(function)
    middle = sorted(set(groups) - {*_FIRST_GROUPS, *_LAST_GROUPS})
    return {
        name: groups[name] for name in (*_FIRST_GROUPS, *middle, *_LAST_GROUPS) if name in groups
    }


def sample_names() -> dict[Sample, str]:
    """A name of its own for each sample that an example uses."""
    names: dict[Sample, str] = {}
    used = (
        value
        for group in by_group().values()
        for function in group
        for value in function.example.arguments
    )
    for sample in dict.fromkeys(value for value in used if isinstance(value, Sample)):
        name = stem = re.sub(r"\W+", "_", sample.name.lower())
        copies = 1
        while name in names.values():
            copies += 1
            name = f"{stem}_{copies}"
        names[sample] = name
    return names


def example_call(function: WorksheetFunction, names: dict[Sample, str]) -> str:
    """The example as a user would type it, less its equals sign."""

    def spelt(value: float | str | bool | Sample | None) -> str:
        if isinstance(value, Sample):
            return names[value]
        if isinstance(value, str):
            return '"' + value.replace('"', '""') + '"'
        return "" if value is None else str(value).upper()

    return f"{function.name}({', '.join(map(spelt, function.example.arguments))})"
