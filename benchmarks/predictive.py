"""The severity bayes on records of 20 years and about 200 claims: how right, how steady and how quick it is.

Every figure comes from the worksheet functions that the loss study calls, with their defaults. Real claims are drawn
with replacement from the files in the folder XLTAIL_TEST_DATA, if that is set.

Run from the top of a checkout: python -m benchmarks.predictive [records of each kind]
"""

import csv
import os
import sys
import time
from pathlib import Path

import numpy as np

import xltail
from xltail.fitting.predictive.aggregate import aggregate_bayes
from xltail.fitting.predictive.division import tail_size
from xltail.fitting.predictive.severity import PULL
from xltail.memo import clear_caches

YEARS = 20
RATE = 10
LEVEL = 0.995
# The prior and the threshold's rule were chosen on these, and on the first three files.
FAMILIAR = {
    "lognormal, sigma 1.5": lambda random, n: random.lognormal(0, 1.5, n),
    "Burr(2, 1.25)": lambda random, n: np.sqrt(random.pareto(1.25, n)),
    "gamma, shape 2": lambda random, n: random.gamma(2, 1, n),
    "Pareto(1.1)": lambda random, n: 1 + random.pareto(1.1, n),
}
UNFAMILIAR = {
    "Weibull, shape 0.5": lambda random, n: random.weibull(0.5, n),
    "inverse gamma, shape 1.5": lambda random, n: 1 / random.gamma(1.5, 1, n),
    "two lognormals": lambda random, n: (
        random.lognormal(0, 0.8, n) * np.where(random.random(n) < 0.2, 4, 1)
    ),
    "log-t": lambda random, n: np.exp(0.7 * np.clip(random.standard_t(12, n), -20, 20)),
    "Pareto(2.5), rounded up to quarters": lambda random, n: (
        np.ceil(4 * (1 + random.pareto(2.5, n))) / 4
    ),
}
FILES = {
    "SOA medical": ("soa1991.csv", "size"),
    "Norwegian fire": ("norwegianfire.csv", "size"),
    "Danish fire": ("danish2167.csv", "Loss"),
    "Secura motor": ("secura.csv", "size"),
    "US liability": ("lossalae.csv", "Loss"),
    "US disasters": ("us_disaster_losses.csv", "loss_musd"),
}
OTHER_RECORDS = {
    "about 30 claims": (1.5, {}),
    "about 2,000 claims": (100, {}),
    "negbin counts of size 4": (10, {"size": 4}),
    "four thresholds and three limits": (25, {"terms": True}),
}
_LOMAX = xltail.parse_model("gpd(0, 1, 0.6)")  # heavier than the prior's mean, as fire claims are
_TRUE_YEARS = 1_000_000  # they give the true one-in-200 year to about 1%
_DISTURBED = 4  # one record in so many has its claims changed, which takes eight more fits
_LONG_LIST = 5000
# Each runs between two of the claims' levels. The last is in the body only of a list of 10,000 or more.
_BODY_LAYERS = ((0.25, 0.5), (0.5, 0.75), (0.75, 0.9), (0.9, 0.96))


def real_claims():
    folder = Path(os.environ.get("XLTAIL_TEST_DATA", "."))
    found = {}
    for name, (file, column) in FILES.items():
        if (folder / file).exists():
            with (folder / file).open(newline="", encoding="utf-8") as lines:
                found[name] = np.array([float(row[column]) for row in csv.DictReader(lines)])
    return found


def resampler(claims):
    return lambda random, n: random.choice(claims, n)


def true_years(draw):
    random = np.random.default_rng(0)
    counts = random.poisson(RATE, _TRUE_YEARS)
    years = np.repeat(np.arange(_TRUE_YEARS), counts)
    return np.sort(np.bincount(years, draw(random, years.size), _TRUE_YEARS))


def model_of(claims):
    """The first row of LOSSMODELS, by heading."""
    return dict(zip(*xltail.evaluate("LOSSMODELS", claims.tolist(), "bayes alone"), strict=True))


def headline(counts, claims):
    """The one-in-200 year of the model, as the study works it out."""
    count = xltail.evaluate("COUNTFIT", counts.tolist(), "negbin")[0][0]
    if not isinstance(count, str):
        count = xltail.evaluate("COUNTFIT", counts.tolist(), "poisson")[0][0]
    [[total]] = xltail.evaluate("AGGMODEL", count, model_of(claims)["model"])
    return xltail.evaluate("VALUEATRISK", total, LEVEL)[0][0]


def disturbances(counts, claims):
    """The greatest move from 1% on one claim, and whether doubling the largest lowers the figure."""
    ordered = np.sort(claims)[::-1]
    usual = headline(counts, ordered)

    def ratio(rank, factor):
        changed = ordered.copy()
        changed[rank] *= factor
        return headline(counts, changed) / usual

    threshold = tail_size(claims.size)
    changes = [(0, 1.01), (1, 1.01), (threshold - 1, 1.01), (-1, 0.99)]
    changes += [(threshold, 1.01), (threshold, 0.99)]
    return max(abs(ratio(*change) - 1) for change in changes), ratio(0, 2) < 1


def one_kind(name, draw, records):
    totals = true_years(draw)
    truth = totals[int(LEVEL * totals.size)]
    random = np.random.default_rng(1)
    rows = []
    disturbed = []
    for record in range(records):
        counts = random.poisson(RATE, YEARS)
        claims = draw(random, counts.sum())
        table = {
            row[0]: row for row in xltail.evaluate("AGGBAYES", counts.tolist(), claims.tolist())
        }
        var = table[f"VaR {LEVEL}"]
        pulled = table["note"][1].startswith(PULL)
        rows.append([headline(counts, claims), *var[1:4], var[-1], pulled])
        if record % _DISTURBED == 0:
            disturbed.append(disturbances(counts, claims))
    model, estimate, lower, upper, predictive, pulled = np.array(rows).T
    moves, lowered = np.array(disturbed).T

    def exceeded_once_in(figures):
        return 1 / np.mean(1 - np.searchsorted(totals, figures) / totals.size)

    cells = [
        name,
        f"{np.median(model) / truth - 1:+.0%}",
        f"{np.sqrt(np.mean(np.log(model / truth) ** 2)):.2f}",
        f"{exceeded_once_in(model):.0f}",
        f"{exceeded_once_in(predictive):.0f}",
        f"{np.mean((lower <= truth) & (truth <= upper)):.0%}",
        f"{np.median(upper / lower):.1f}",
        f"{pulled.mean():.0%}",
        f"{moves.max():.1%}",
        f"{lowered.sum():.0f} of {lowered.size}",
        f"{np.abs(model / estimate - 1).max():.1%}",
    ]
    print("|", " | ".join(cells), "|", flush=True)


def other_record(random, rate, *, size=None, terms=False):
    """AGGBAYES's bounds and estimate for a record of Lomax claims. `size` is that of a negbin count."""
    rates = rate * random.gamma(size, 1 / size, YEARS) if size else np.full(YEARS, rate)
    years = np.repeat(np.arange(YEARS), random.poisson(rates))
    claims = _LOMAX.draw(years.size, random)
    options = {}
    if terms:
        thresholds = random.choice([0, 0.3, 1, 4], claims.size)
        seen = claims > thresholds
        caps = thresholds[seen] + random.choice([3, 10, np.nan], seen.sum())
        years = years[seen]
        claims = np.fmin(claims[seen], caps)
        options = {"reported_above": thresholds[seen], "capped_at": caps}
    counts = np.bincount(years, minlength=YEARS)
    var = aggregate_bayes(counts, claims, **options)[f"VaR {LEVEL}"]
    return var.lower, var.estimate, var.upper


def print_other_records(records):
    print("\n| Record | Median error | Coverage | Upper / lower |\n|---|--:|--:|--:|")
    for name, (rate, options) in OTHER_RECORDS.items():
        count = f"negbin({options['size']}, {rate})" if "size" in options else f"poisson({rate})"
        truth = float(xltail.parse_model(f"compound({count}, {_LOMAX})").quantile(LEVEL))
        random = np.random.default_rng(3)
        rows = [other_record(random, rate, **options) for _ in range(records)]
        lower, estimate, upper = np.array(rows).T / truth
        covered = np.mean((lower <= 1) & (upper >= 1))
        width = np.median(upper / lower)
        print(
            f"| {name} | {np.median(estimate) - 1:+.0%} | {covered:.0%} | {width:.1f} |", flush=True
        )


def body_layers(claims):
    """Each layer's cost under the model, over its burning cost."""
    model = xltail.parse_model(model_of(claims)["model"])
    starts, ends = np.quantile(claims, _BODY_LAYERS).T
    burning = np.clip(claims[:, None] - starts, 0, ends - starts).mean(axis=0)
    return model.layer_mean(starts, ends) / burning


def print_body_layers(lists):
    layers = " | ".join(f"{start:.0%} to {end:.0%}" for start, end in _BODY_LAYERS)
    print(f"\n| Claims | Number | {layers} |\n|---|" + "--:|" * 5)
    for name, claims in lists.items():
        ratios = " | ".join(f"{ratio:.3f}" for ratio in body_layers(claims))
        print(f"| {name} | {claims.size:,} | {ratios} |")


def print_times():
    print("\n| Claims | AGGBAYES, CPU seconds | Then a layer's mean |\n|--:|--:|--:|")
    for size in 10, 200, 5000, 100_000:
        claims = np.random.default_rng(1).lognormal(0, 1.5, size).tolist()
        times = []
        for _ in range(5):
            clear_caches()
            marks = [time.process_time()]
            for terms in (), (0, 10, 10):
                xltail.evaluate("AGGBAYES", [size // 10] * 10, claims, *terms)
                marks.append(time.process_time())
            times.append(np.diff(marks))
        year, layer = np.median(times, axis=0)
        print(f"| {size:,} | {year:.3f} | {layer:.3f} |")


def main(records):
    real = real_claims()
    made = FAMILIAR | UNFAMILIAR
    random = np.random.default_rng(2)
    print_body_layers(real | {name: draw(random, _LONG_LIST) for name, draw in made.items()})
    print_times()
    print(
        "\n| Claims | Median error | RMS log error | Exceeded 1 in | Predictive, 1 in | Coverage | Upper / lower "
        "| Pull | Move from 1% | Lowered | From AGGBAYES |\n|---|" + "--:|" * 10
    )
    for name, draw in ({name: resampler(claims) for name, claims in real.items()} | made).items():
        one_kind(name, draw, records)
    print_other_records(records)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 120)
