"""How often a fit falls short of the best interior maximum by more than 0.001 in log-likelihood."""

import warnings

import numpy as np
from scipy import stats

import xltail
from benchmarks.best_maximum import best_loglik
from benchmarks.peers import run_r, table

SAMPLES = 1500
SHORT = 1e-3
R_FITS = {"gev": "fgev(x, std.err = FALSE)", "gpd": "fpot(x, 0, std.err = FALSE)"}


def draw(family, random):
    """A sample with a scale near 1. A third are rounded to one decimal, which makes ties."""
    n, shape = random.integers(15, 201), random.uniform(-0.45, 0.9)
    values = (stats.genextreme(-shape, 3) if family == "gev" else stats.genpareto(shape)).rvs(
        n, random_state=random
    )
    return np.ceil(values * 10) / 10 if random.random() < 1 / 3 else values


def xltail_logliks(family, samples):
    tables = (
        xltail.evaluate(*(("GEVFIT", x) if family == "gev" else ("GPDFIT", x, 0))) for x in samples
    )
    return [
        xltail.parse_model(t[0][0]).loglik(x) if len(t) > 1 else np.nan
        for t, x in zip(tables, samples, strict=True)
    ]


def scipy_logliks(family, samples):
    law, fixed = (stats.genextreme, {}) if family == "gev" else (stats.genpareto, {"floc": 0})
    return [law.logpdf(x, *law.fit(x, **fixed)).sum() for x in samples]


def evd_logliks(family, samples):
    """A fit that stops with an error, or says that it did not converge, counts as a refusal."""
    fit = f"f <- {R_FITS[family]}; if (f$convergence == 'successful') -f$deviance / 2 else NA"
    return run_r(
        "evd", f"cat(sapply(xs, function(x) tryCatch({{{fit}}}, error = function(e) NA)))", samples
    )


def tally(logliks, best):
    if logliks is None:
        return "not installed"
    exists, refused = ~np.isnan(best), np.isnan(logliks)
    silent = np.sum(exists & (np.asarray(logliks) < best - SHORT))
    return f"{silent / best.size:.1%} ({silent}) silently, {np.sum(exists & refused)} refused"


def rows():
    for family in ("gev", "gpd"):
        random = np.random.default_rng(2026)
        samples = [draw(family, random) for _ in range(SAMPLES)]
        units = 10 ** random.uniform(-6, 9, SAMPLES)
        best = np.array([best_loglik(family, x) for x in samples], dtype=float)
        for label, times in (("original", np.ones(SAMPLES)), ("1e-6 to 1e9", units)):
            scaled = [x * unit for x, unit in zip(samples, times, strict=True)]
            target = best - np.log(times) * [x.size for x in samples]
            tallies = (
                tally(fit(family, scaled), target)
                for fit in (xltail_logliks, scipy_logliks, evd_logliks)
            )
            yield family.upper(), label, int(np.isnan(best).sum()), *tallies


def main():
    warnings.simplefilter("ignore")  # the peers'
    table(["Family", "Units", "No interior maximum", "xltail", "SciPy", "evd"], rows())


if __name__ == "__main__":
    main()
