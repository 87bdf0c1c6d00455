"""The GEV with a trend, and fits for short records: CPU time beside R's evd, coverage, and an independent search."""

import time

import numpy as np

from benchmarks.peers import run_r, table
from tests.support.trend_reference import Reference
from xltail.errors import NoAnswerError
from xltail.fitting.extremes.maxima.gev_intervals import gev_intervals
from xltail.fitting.trend.fits import fit_gev_trend, fit_gev_trend_many
from xltail.fitting.trend.intervals import gev_trend_intervals
from xltail.fitting.trend.likelihood import FORMS
from xltail.memo import clear_caches

SERIES = 1000
SAMPLES = 1500  # for each line of coverage, whose standard error is then 0.6 points
SEARCHED = 20  # for each length and form
SHAPES = (-0.2, 0.1, 0.3)
REDUCED_100 = -np.log(-np.log(0.99))

_EVD = """
along <- data.frame(t = seq(-1, 1, length.out = length(xs[[1]])))
spent <- system.time(for (x in xs) try(fgev(x, nsloc = along), silent = TRUE))
cat(sum(spent[1:2]) / length(xs), sum(spent[1:2]))
"""


def values(form, shape, share, reduced):
    """Values at these Gumbel variates, `share` of the way through a record in which the location rises by a scale."""
    loc = 5 + share * (form in ("location", "both"))
    scale = np.exp(0.3 * share * (form in ("scale", "both")))
    return (loc + scale * np.expm1(shape * reduced) / shape) * np.exp(
        0.2 * share * (form == "proportional")
    )


def cpu_seconds(work):
    clear_caches()
    start = time.process_time()
    work()
    return time.process_time() - start


def speed(random, n):
    years = np.arange(2021.0 - n, 2021)
    samples = values("location", 0.1, np.linspace(0, 1, n), random.gumbel(size=(SERIES, n)))
    one = np.mean([cpu_seconds(lambda row=row: fit_gev_trend(row, years)) for row in samples[:200]])
    many = np.median([cpu_seconds(lambda: fit_gev_trend_many(samples, years)) for _ in range(5)])
    theirs = run_r("evd", _EVD, samples)
    for at, (work, ours) in enumerate({"One fit": one, f"{SERIES:,} series": many}.items()):
        peer = (
            ("not installed", "")
            if theirs is None
            else (f"{theirs[at] * 1000:,.1f} ms", f"{theirs[at] / ours:.1f}")
        )
        yield f"{work} of {n} years", f"{ours * 1000:,.1f} ms", *peer


def coverage(random, n, form, interval):
    """Over the shapes in turn: how often the interval holds the last year's 100-year level, and how wide it is."""
    found = []
    for sample in range(SAMPLES):
        shape = SHAPES[sample % len(SHAPES)]
        try:
            row = interval(values(form, shape, np.linspace(0, 1, n), random.gumbel(size=n)))[
                "100-year"
            ]
        except NoAnswerError:
            continue
        found.append(np.array([row.lower, row.upper]) / values(form, shape, 1, REDUCED_100))
    lower, upper = np.array(found).T
    shares = ((lower <= 1) & (upper >= 1), upper < 1)
    return (
        n,
        *(f"{share.mean():.1%}" for share in shares),
        f"{np.median(upper - lower):.2f}",
        SAMPLES - len(found),
    )


def trend_coverage(random):
    for form in ("location", "both", "proportional"):
        for n in (50, 100):

            def interval(maxima, form=form):
                return gev_trend_intervals(maxima, np.arange(maxima.size), form=form, years=100)

            yield form, *coverage(random, n, form, interval)


def short_coverage(random):
    for fit in ("mle", "gmle", "lmom"):
        yield (
            fit,
            *coverage(
                random,
                20,
                "none",
                lambda maxima, fit=fit: gev_intervals(maxima, years=100, fit=fit),
            ),
        )


def search(random, n):
    """Records of every form, fitted by every form. A fifth have a step, a fifth an outlier and a fifth are rounded."""
    short = refused = missed = 0
    for form in FORMS:
        for sample in range(SEARCHED):
            share = np.linspace(0, 1, n) ** random.choice([1, 3])
            maxima = values(
                random.choice(FORMS), random.uniform(-0.45, 0.6), share, random.gumbel(size=n)
            )
            maxima[n // 2 :] += 2 * (sample % 5 == 0)
            maxima[3] += 15 * (sample % 5 == 1)
            maxima = maxima.round(1 if sample % 5 == 2 else 12)
            reference = Reference(maxima, share, form)
            heights = [reference.loglik(point) for point in reference.maxima_found()]
            try:
                short += (
                    fit_gev_trend(maxima, share, form=form).loglik
                    < max(heights, default=-np.inf) - 1e-4
                )
            except NoAnswerError:
                refused, missed = refused + 1, missed + bool(heights)
    return n, len(FORMS) * SEARCHED, short, refused, missed


if __name__ == "__main__":
    random = np.random.default_rng(1)
    table(
        ["Trend in location", "xltail", "evd", "Times faster"],
        [row for n in (85, 50, 30) for row in speed(random, n)],
    )
    held = ["Years", "Covers", "Truth above it", "Median width / truth", "Refused"]
    table(["Today's 100-year level, by form", *held], trend_coverage(random))
    table(["100-year level with no trend, by method", *held], short_coverage(random))
    headings = [
        "Years",
        "Fits",
        "Short of the search",
        "Refused",
        "Refused, though the search found a maximum",
    ]
    table(headings, (search(random, n) for n in (20, 30, 50, 100)))
