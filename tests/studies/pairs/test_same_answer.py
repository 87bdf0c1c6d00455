"""One fact, one answer: each study's options are crossed in pairs, on data simulated from a known truth.

Every run must be near the truth, and must not change when the same facts are stated in another way. To add an option,
give it choices in its study's module here, and say there what it does to the simulated data.
"""

import itertools
import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import xltail
from tests.studies.pairs import bpoe, cat, losses, maxima
from xltail.cli import main
from xltail.studies.options import declared
from xltail.studies.reports import studies

STUDIES = {"maxima": maxima, "losses": losses, "bpoe": bpoe, "cat": cat}
SCALE = 1000


def pairs_in(run):
    return set(itertools.combinations(run.items(), 2))


def covering(study):
    """A few runs in which every two choices that can stand together do. A run holds the position of each choice."""
    random = np.random.default_rng(0)
    drawn = (
        {name: int(random.integers(len(choices))) for name, choices in study.CHOICES.items()}
        for _ in range(1500)
    )
    candidates = [(run, pairs_in(run)) for run in drawn if study.allows(options_of(study, run))]
    unmet = set().union(*(pairs for _, pairs in candidates))
    while unmet:
        run, pairs = max(candidates, key=lambda candidate: len(candidate[1] & unmet))
        unmet -= pairs
        yield options_of(study, run)


def options_of(study, run):
    chosen = [study.CHOICES[name][at] for name, at in run.items()]
    return {option: value for choice in chosen for option, value in choice.items()}


RUNS = [
    pytest.param(name, options, seed, id=f"{name}-{seed}")
    for name, study in STUDIES.items()
    for seed, options in enumerate(covering(study))
]


def saved(case, name):
    """The case's file and its options, with a file in place of each table among them."""
    options = dict(case.options)
    for option, table in case.options.items():
        if isinstance(table, pd.DataFrame):
            options[option] = f"{name}-{option}.csv"
            table.to_csv(options[option], index=False)
    case.table.to_csv(f"{name}.csv", index=False)
    return f"{name}.csv", options


def restated(study, case, random):
    """The same numbers in a unit a thousand times as large, out of order, among rows that a filter leaves out."""
    case = study.restate(case)
    decoys = case.table.sample(frac=0.3, random_state=random).assign(Office="South")
    decoys[case.amounts] *= 3
    table = pd.concat([case.table.assign(Office="North"), decoys]).sample(
        frac=1, random_state=random
    )
    small, large = study.UNITS
    units = pd.DataFrame([dict.fromkeys(case.amounts, large)], columns=table.columns)
    options = {option: study.scaled(option, value, SCALE) for option, value in case.options.items()}
    options |= {"where": ["Office=North"], "unit": small}
    return replace(case, table=pd.concat([units, table]), options=options)


def as_flags(options):
    for option, value in options.items():
        flag = "--" + option.replace("_", "-")
        for entry in value if isinstance(value, list) else [value]:
            yield from [flag] if entry is True else [flag, str(entry)]


def key_figures(report, scale=1):
    return {
        f"{figure.name}, {part}": number * (scale if figure.kind == "amount" else 1)
        for figure in report.key_figures
        for part in ("estimate", "lower", "upper", "predictive")
        if (number := getattr(figure, part)) is not None
    }


def figures(part, path=""):
    """A summary's entries by their paths, but for those that are null."""
    if not isinstance(part, dict | list):
        return {path: part}
    entries = part.items() if isinstance(part, dict) else enumerate(part)
    return {
        name: figure
        for key, entry in entries
        if key != "warnings" and entry is not None
        for name, figure in figures(entry, f"{path}/{key}").items()
    }


@pytest.mark.parametrize(("name", "options", "seed"), RUNS)
def test_the_same_facts_give_the_same_answer(name, options, seed, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    study = STUDIES[name]
    random = np.random.default_rng(seed)
    case = study.simulate(options, random)
    file, options = saved(case, "plain")
    report = xltail.report(name, file, **options)
    case.check(report.summary)

    other_file, other_options = saved(restated(study, case, random), "restated")
    other = xltail.report(name, other_file, **other_options)
    assert key_figures(other) == pytest.approx(key_figures(report, SCALE), rel=study.AGREEMENT)

    command = ["template", name, file, *as_flags(options), "-o", "template.xlsm", "--json"]
    assert main(command) == 0, capsys.readouterr().err
    assert figures(json.loads(capsys.readouterr().out)) == figures(report.summary)
    again = xltail.report(name, "template.xlsm")  # whose cells keep 16 digits
    assert key_figures(again) == pytest.approx(key_figures(report), rel=1e-7)


@pytest.mark.parametrize("name", STUDIES)
def test_every_option_is_crossed(name):
    study = STUDIES[name]
    crossed = {
        option for choices in study.CHOICES.values() for choice in choices for option in choice
    }
    offered = {each.field for each in declared(studies()[name]) if each.option.flag}
    assert offered - crossed == {"subject", *study.NOT_CROSSED}
