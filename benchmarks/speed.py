"""xltail's speed beside SciPy, pyextremes, aggregate and R's evd and actuar, on the same samples, nothing cached."""

import importlib.util
import subprocess
import sys
import tracemalloc
import warnings
from importlib.resources import files

import numpy as np
import pandas as pd
from scipy import stats

import xltail
from benchmarks.peers import process_seconds, run_r, seconds, table

MAXIMA = np.loadtxt(
    files("xltail") / "examples" / "st_louis_annual_maxima.csv",
    delimiter=",",
    skiprows=1,
    usecols=2,
)
TOTAL = "compound(poisson(50), lognormal(0, 1.5))"
MANY_SERIES = """
import resource, time, numpy as np, xltail
random = np.random.default_rng(1)
draws = xltail.GEV(2.3, 0.7, 0.12).sample(10_000_000).reshape(100_000, 100)
series = [row[:n] for row, n in zip(draws, random.integers(50, 101, 100_000))]
start = time.perf_counter()
fits = xltail.fit_gev_many(series)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)
"""


def formula_seconds(name, *arguments, repeats=15):
    assert not isinstance(xltail.evaluate(name, *arguments)[0][0], xltail.CellError)
    return seconds(lambda: xltail.evaluate(name, *arguments), repeats)


def duration(time):
    return f"{time:.2f} s" if time >= 1 else f"{time * 1000:.3g} ms"


def faster(work, ours, peer, theirs):
    if theirs is None:
        return work, duration(ours), f"{peer}: not installed", ""
    ratio = float(np.ravel(theirs)[0]) / ours
    return (
        work,
        duration(ours),
        f"{peer}: {duration(ratio * ours)}",
        f"{ratio:,.{int(ratio < 10)}f} times",
    )


def alone(work, measured):
    return work, measured, "", ""


def resamples(values):
    """The very samples that xltail's bootstrap draws with its default seed."""
    return np.sort(values)[np.random.default_rng(1).integers(values.size, size=(1000, values.size))]


def pyextremes_seconds():
    if not importlib.util.find_spec("pyextremes"):
        return None
    from pyextremes.models import Distribution

    dates = pd.date_range("1938-01-01", periods=MAXIMA.size, freq="YS")
    series = [pd.Series(row, dates) for row in resamples(MAXIMA)]
    return seconds(lambda: [Distribution(each, "genextreme").mle_parameters for each in series], 1)


def fitting():
    work, ours = "GEV bootstrap, 1,000 refits of 85", formula_seconds("GEVBOOT", MAXIMA.tolist())
    evd = run_r(
        "evd", "cat(timed(function() for (x in xs) fgev(x, std.err = FALSE), 3))", resamples(MAXIMA)
    )
    yield faster(work, ours, "evd `fgev`", evd)
    yield faster(work, ours, "pyextremes", pyextremes_seconds())

    excesses = stats.genpareto.rvs(0.2, size=150, random_state=1)
    ours = formula_seconds("GPDCI", excesses.tolist(), 0, 0.99, "bootstrap")
    evd = run_r(
        "evd",
        "cat(timed(function() for (x in xs) fpot(x, 0, std.err = FALSE), 3))",
        resamples(excesses),
    )
    yield faster("GPD bootstrap, 1,000 refits of 150", ours, "evd `fpot`", evd)

    ours = formula_seconds("GEVFIT", MAXIMA.tolist(), repeats=101)
    yield faster("One GEV fit", ours, "SciPy", seconds(lambda: stats.genextreme.fit(MAXIMA), 21))

    code = "cat(timed(function() capture.output(profile(fgev(xs[[1]], prob = 0.01), 'quantile', conf = 0.95)), 5))"
    ours = formula_seconds("GEVCI", MAXIMA.tolist())
    yield faster(
        "Profile intervals, 12 quantities",
        ours,
        "evd `profile`, one level",
        run_r("evd", code, [MAXIMA]),
    )


def starting():
    first_use = f"import xltail; x = {MAXIMA.tolist()}; xltail.evaluate('BPOE', x, 5); xltail.evaluate('GEVFIT', x)"
    ours, theirs = process_seconds(first_use), process_seconds("import scipy.stats")
    yield faster(
        "Start Python, import, first BPOE and GEVFIT", ours, "`import scipy.stats`", theirs
    )


def large_data():
    losses = np.random.default_rng(1).lognormal(size=10_000_000)
    thresholds = np.linspace(1, 100, 1000)
    ours, sort = seconds(lambda: xltail.bpoe(losses, thresholds)), seconds(lambda: np.sort(losses))
    tracemalloc.start()
    xltail.bpoe(losses, thresholds)
    memory = tracemalloc.get_traced_memory()[1] / losses.nbytes
    tracemalloc.stop()
    measured = f"{duration(ours)}, {ours / sort:.1f} sorts; {memory:.1f} times the input"
    yield alone("bPOE of 10 million at 1,000 thresholds", measured)

    ours = formula_seconds("BPOE", [["Loss"], *losses[:1_048_575, None].tolist()], 10, repeats=5)
    yield alone("BPOE of 1,048,576 cells", duration(ours))

    printed = subprocess.run(
        [sys.executable, "-c", MANY_SERIES], capture_output=True, text=True, check=True
    ).stdout
    ours, peak = map(float, printed.split())
    measured = f"{duration(ours)}, {peak:.0f} MB"
    yield alone("GEV fits of 100,000 series of 50 to 100", measured)


def annual_total():
    """A peer's VaR is a point of its grid, so the grid's step sets its accuracy: 0.5 for 0.1%, 1/16 for 0.01%."""
    ours = formula_seconds("VALUEATRISK", TOTAL, 0.999)
    answer = xltail.evaluate("VALUEATRISK", TOTAL, 0.999)[0][0]
    for accuracy, step, log2 in (("0.1%", 0.5, 13), ("0.01%", 1 / 16, 16)):
        work, theirs = f"Annual-total VaR ({answer:.2f}), peer set to {accuracy}", None
        if importlib.util.find_spec("aggregate"):
            from aggregate import build

            def peer(step=step, log2=log2):
                return build("agg A 50 claims sev lognorm 1.5 poisson", log2=log2, bs=step).q(0.999)

            assert abs(peer() / answer - 1) < 2e-3
            theirs = seconds(peer)
        yield faster(work, ours, "aggregate", theirs)
        for label, top, tolerance in (("", 8192, 1e-6), (", cut short at the level", 1024, 9e-4)):
            code = f"""
            f <- discretize(plnorm(x, 0, 1.5), 0, {top}, {step}, method = 'unbiased', lev = levlnorm(x, 0, 1.5))
            var <- function() quantile(aggregateDist('recursive', model.freq = 'poisson', model.sev = f, lambda = 50,
                                                     x.scale = {step}, maxit = 1e7, tol = {tolerance}), 0.999)
            stopifnot(abs(var() / {answer} - 1) < 2e-3); cat(timed(var, 1))"""
            yield faster(work, ours, f"actuar's recursion{label}", run_r("actuar", code))


def main():
    warnings.simplefilter("ignore")  # the peers'
    parts = (fitting, starting, large_data, annual_total)
    table(["Work", "xltail", "Peer", "Faster by"], (row for part in parts for row in part()))


if __name__ == "__main__":
    main()
