"""The loss study's defaults on simulated claims: how right its year and its layer are, and how often it cautions.

Run from the top of a checkout: python -m benchmarks.loss_study [samples of each kind]
"""

import collections
import re
import sys

import numpy as np

from xltail.fitting.predictive.aggregate import aggregate_bayes
from xltail.readers.dataset import Dataset
from xltail.studies.losses.options import Options
from xltail.studies.losses.study import build

YEARS = 10
LEVEL = 0.995
SIZES = (200, 1000)
WELL_BEHAVED = {
    "lognormal": lambda random, n: random.lognormal(0, 1.5, n),
    "Burr": lambda random, n: np.sqrt(random.pareto(1.25, n)),
    "Weibull": lambda random, n: random.weibull(0.5, n),
    "gamma": lambda random, n: random.gamma(2, 1, n),
}
OF_NO_FAMILY = {
    "gamma to the power 2.5": lambda random, n: random.gamma(4, 1, n) ** 2.5,
    "two lognormals": lambda random, n: (
        random.lognormal(0, 0.8, n) * np.where(random.random(n) < 0.2, 4, 1)
    ),
    "log-t": lambda random, n: np.exp(0.7 * np.clip(random.standard_t(12, n), -20, 20)),
}
_SIMULATED_CLAIMS = 10_000_000
_ENDS = ("", "_lower", "_upper")
# These state a fact of the request, and are no alarm about the data.
_FACTS = ("The ...-in-... single loss lies",)


def simulated_claims(draw, n, random):
    """Ten years of independent claims, `n` in all on average."""
    count = random.poisson(n)
    days = np.sort(np.datetime64("2011-01-01") + random.integers(0, 3653, count))
    return Dataset(values=draw(random, count), dates=days, source="simulated", column="loss")


def simulated_study(draw, n, random, **options):
    return build(simulated_claims(draw, n, random), Options(**options), "", template=False)


def alarms(study):
    """Each caution by its first words, less its figures."""
    said = [re.sub(r"[\d,.]*\d|rises|falls", "...", warning) for warning in study.warnings]
    return {" ".join(words.split()[:7]) for words in said if not words.startswith(_FACTS)}


def truth(draw, n):
    """A layer from the 95% loss to the 99.9% one, its yearly cost, and the one-in-200 year."""
    random = np.random.default_rng(0)
    rate = n / YEARS
    counts = random.poisson(rate, int(_SIMULATED_CLAIMS / rate))
    claims = draw(random, counts.sum())
    start, top = np.quantile(claims, [0.95, 0.999])
    year = np.quantile(np.bincount(np.repeat(np.arange(counts.size), counts), claims), LEVEL)
    return (
        {"deductible": start, "limit": top - start},
        rate * np.clip(claims - start, 0, top - start).mean(),
        year,
    )


def one_kind(draw, n, samples):
    """For each sample: the year and the layer, with their bounds, over the truth; and the year over AGGBAYES's."""
    layer, true_cost, true_year = truth(draw, n)
    random = np.random.default_rng(1)
    rows = []
    raised = collections.Counter()
    for _ in range(samples):
        claims = simulated_claims(draw, n, random)
        study = build(claims, Options(level=LEVEL, **layer), "", template=False)
        year = np.array([study.summary["annual"][f"var{end}"] for end in _ENDS], dtype=float)
        cost = np.array([study.summary["layer"][f"mean{end}"] for end in _ENDS], dtype=float)
        counts = np.unique(claims.dates.astype("datetime64[Y]"), return_counts=True)[1]
        median = aggregate_bayes(counts, claims.values)[f"VaR {LEVEL}"].estimate
        rows.append([*year / true_year, *cost / true_cost, year[0] / median])
        raised.update(alarms(study))
    return np.array(rows), raised


def _accuracy(ratios):
    estimate, lower, upper = ratios.T
    upper = np.nan_to_num(upper, nan=np.inf)
    covered = np.mean((lower <= 1) & (upper >= 1))
    width = np.median(upper / np.maximum(lower, 1e-300))
    return f"{np.median(estimate) - 1:+.0%} | {covered:.0%} | {width:.1f}"


def _print_row(name, n, rows):
    figures = f"{_accuracy(rows[:, :3])} | {_accuracy(rows[:, 3:6])}"
    print(f"| {name} | {n:,} | {figures} | {np.abs(rows[:, 6] - 1).max():.1%} |", flush=True)


def main(samples):
    print(
        "| Claims | n | 1-in-200 year: median error | Coverage | Upper / lower | Layer: error | Coverage | Upper / "
        "lower | Furthest from AGGBAYES |"
    )
    print("|---|" + "--:|" * 8)
    raised = collections.Counter()
    for n in SIZES:
        pooled = []
        for name, draw in (WELL_BEHAVED | OF_NO_FAMILY).items():
            rows, cautions = one_kind(draw, n, samples)
            _print_row(name, n, rows)
            pooled.append(rows)
            if name in WELL_BEHAVED:
                raised += cautions
        _print_row("All", n, np.vstack(pooled))
    print("\n| Caution | Share of well-behaved samples |\n|---|--:|")
    for caution, count in raised.most_common():
        print(f"| {caution} | {count / (samples * len(SIZES) * len(WELL_BEHAVED)):.1%} |")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 10)
