"""JOINTSAMPLE's speed beside PAL's, the sampling error of a total's 1-in-200, and that of ELTYEARS' own.

The targets: four compound lines under a t copula in under 0.3 s and less than PAL, and an error under 2% at the default
size. The peer is installed by: pip install proteusllp-actuarial-library
"""

import statistics
import time
from importlib.resources import files

import numpy as np
import pandas as pd
from scipy import stats

import xltail
from benchmarks.peers import table
from xltail.distributions.text import parse_model
from xltail.memo import clear_caches
from xltail.risk.catastrophe.simulation import elt_years
from xltail.risk.lines.capital import capital_table
from xltail.risk.lines.joint import DEFAULT_SCENARIOS, joint_sample

LEVEL = 0.995
DF = 4
SEEDS = 60
MATRIX = np.array(
    [[1, 0.25, 0.5, 0.1], [0.25, 1, 0.25, 0.25], [0.5, 0.25, 1, 0], [0.1, 0.25, 0, 1]]
)
# A Poisson mean, and a lognormal's mu and sigma.
COMPOUNDS = ((50, 0, 0.8), (20, 0.5, 1.2), (8, 1, 1.5), (2, 2, 1.4))
BOOKS = {
    "light": ("gamma(40, 1)", "gamma(10, 3)", "lognormal(3, 0.3)", "normal(30, 6)"),
    "compound": tuple(f"compound(poisson({n}), lognormal({mu}, {s}))" for n, mu, s in COMPOUNDS),
    "heavy": ("lognormal(3, 0.5)", "lognormal(2, 1.2)", "pareto(2, 8)", "pareto(1.5, 4)"),
}


def by_formula():
    return xltail.evaluate("JOINTSAMPLE", [list("abcd"), list(BOOKS["compound"])], MATRIX, None, DF)


def in_python():
    return joint_sample(dict(zip("abcd", BOOKS["compound"], strict=True)), MATRIX, df=DF).total


def by_pal():
    from pal import config, copulas, distributions
    from pal.frequency_severity import FrequencySeverityModel

    config.n_sims = DEFAULT_SCENARIOS
    lines = [
        FrequencySeverityModel(distributions.Poisson(n), distributions.LogNormal(mu, sigma))
        .generate()
        .aggregate()
        for n, mu, sigma in COMPOUNDS
    ]
    copulas.StudentsTCopula(MATRIX, DF).apply(lines)
    return sum(line.values for line in lines)


def speed():
    """In turn, so that all meet the same load. Each starts from the text, with xltail's caches emptied."""
    works = {"`joint_sample`": in_python, "`JOINTSAMPLE`, as cells": by_formula, "PAL": by_pal}
    try:
        by_pal()
    except ImportError:
        print("PAL is not installed.")
        del works["PAL"]
    by_formula()
    times = {name: [] for name in works}
    figures = {}
    for _ in range(9):
        for name, work in works.items():
            clear_caches()
            parse_model.cache_clear()
            start = time.process_time()
            found = work()
            times[name].append(time.process_time() - start)
            totals = np.sum(found[1:], axis=1) if isinstance(found, list) else found
            figures[name] = np.quantile(totals, LEVEL)
    rows = (
        [name, f"{statistics.median(times[name]):.2f}", f"{figures[name]:.0f}"] for name in works
    )
    table(["Four compound lines, t copula", "CPU seconds", "1-in-200"], rows)


def true_var(models, df, draws=4_000_000):
    """By plain simulation from SciPy's copula, with each line's quantiles on a fine grid of scores."""
    score = stats.norm if df is None else stats.t(df)
    tails = stats.norm.sf(np.linspace(-4.5, 5.2, 4000))
    joint = (
        stats.multivariate_normal(cov=MATRIX)
        if df is None
        else stats.multivariate_t(shape=MATRIX, df=df)
    )
    scores = joint.rvs(draws, random_state=1)
    totals = sum(
        np.interp(column, score.isf(tails), parse_model(model).upper_quantile(tails))
        for column, model in zip(scores.T, models, strict=True)
    )
    return np.quantile(totals, LEVEL)


def rms(errors):
    return f"{np.sqrt(np.mean(np.square(errors))):.1%}"


def errors():
    for name, models in BOOKS.items():
        for df in None, DF:
            truth = true_var(models, df)
            lines = dict(zip("abcd", models, strict=True))
            row = [name, "normal" if df is None else f"t, {df}"]
            for n in 10_000, DEFAULT_SCENARIOS:
                totals = (
                    joint_sample(lines, MATRIX, n=n, df=df, seed=seed).total
                    for seed in range(SEEDS)
                )
                found = [capital_table(each, LEVEL, confidence=0.95) for each in totals]
                row.append(rms([each.standalone_var[1] / truth - 1 for each in found]))
            covered = np.mean([each.var_lower[1] <= truth <= each.var_upper[1] for each in found])
            yield [*row, f"{covered:.0%}"]


def year_errors():
    """Of the 1-in-200 year against ELTCURVE's, on the bundled event table with and without its sds."""
    events = pd.read_csv(files("xltail") / "examples" / "made_up_events.csv")
    spread = {"sds": events[["StdDevI", "StdDevC"]], "exposures": events["Exposure"]}
    for name, options in ("fixed losses", {}), ("with sds", spread):
        given = {"rates": events["Rate"], "means": events["MeanLoss"], **options}
        truth = xltail.elt_curve(**given, years=200).aep[0]
        row = [name]
        for years in 10_000, 50_000:
            totals = (
                elt_years(**given, total_years=years, seed=seed).total for seed in range(SEEDS)
            )
            row.append(rms([xltail.value_at_risk(each, LEVEL) / truth - 1 for each in totals]))
        yield row


if __name__ == "__main__":
    speed()
    table(["Book", "Copula", "Error at 10,000", "At 50,000", "95% bounds cover"], errors())
    table(["Event table", "Error in 10,000 years", "In 50,000"], year_errors())
