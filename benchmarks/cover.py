"""Weather cover and peaks: how often the intervals hold the truth, and the speed beside xclim and pyextremes.

python -m benchmarks.cover [speed] [price] [trend] [peaks] [guide]
"""

import importlib.util
import itertools
import resource
import statistics
import sys
import time
import warnings

import numpy as np
import pandas as pd
from scipy import signal, special, stats

from benchmarks.peers import table
from xltail.errors import NoAnswerError
from xltail.fitting.cover.price import index_price
from xltail.fitting.extremes.tails.peaks import CROWDED, fit_peaks
from xltail.memo import clear_caches
from xltail.series.weather import weather_index

RECORDS = 500
YEARS = 30
TRUE_YEARS = 30_000  # simulated, to find a series' true levels; the records are cut from them
INDICES = {
    "rain maximum: GEV, shape 0.15": (stats.genextreme(-0.15, 2.2, 0.8), 1),
    "rain maximum: lognormal": (stats.lognorm(0.45, scale=60), 1),
    "drought: gamma total": (stats.gamma(8, scale=30), -1),
    "frost: normal minimum": (stats.norm(-8, 3), -1),
    "hot days: negative binomial": (stats.nbinom(1.2, 0.25), 1),
}


def shares(index, trigger, exit):
    return np.clip((index - trigger) / (exit - trigger), 0, 1)


def holds(interval, truth):
    return interval.lower <= truth <= interval.upper


def price():
    rows = []
    untriggered = []
    for seed, (name, (law, side)) in enumerate(INDICES.items()):
        random = np.random.default_rng(seed)
        every = law.ppf((np.arange(200_000) + 0.5) / 200_000)
        rows.append([name])
        for chance in (0.01, 0.1, 0.4):
            trigger, exit = (law.isf if side > 0 else law.ppf)([chance, chance / 5])
            truth = shares(every, trigger, exit).mean()
            found = [
                index_price(law.rvs(YEARS, random_state=random), trigger, exit)
                for _ in range(RECORDS)
            ]
            rows[-1].append(f"{np.mean([holds(each.price, truth) for each in found]):.1%}")
            untriggered += [holds(each.price, truth) for each in found if not each.years_triggered]
    table(["Index", "Trigger chance 1%", "10%", "40%"], rows)
    print(
        f"\nNo year triggered in {len(untriggered):,} records: {np.mean(untriggered):.1%} covered."
    )


def trend():
    """Each index is drawn for a share of the way through its record, and the year after it is priced."""
    cases = {
        "linear: a normal index that rises by 2 sd": (
            lambda way, random: random.normal(100 + 20 * way, 10),
            (130, 145),
        ),
        "proportional: hot days, which come in spells, triple": (
            lambda way, random: random.poisson(random.gamma(1.2, 3**way)),
            (8, 16),
        ),
        "proportional: a Poisson count grows from 0.3 to 4": (
            lambda way, random: random.poisson(0.3 * (4 / 0.3) ** way),
            (6, 10),
        ),
    }
    rows = []
    for (name, (draw, terms)), n in itertools.product(cases.items(), (YEARS, 80)):
        random = np.random.default_rng(n)
        years = np.arange(n)
        truth = shares(draw(np.ones(1_000_000), random), *terms).mean()
        found = [
            index_price(draw(years / n, random), *terms, years=years).price for _ in range(RECORDS)
        ]
        covered = np.mean([holds(each, truth) for each in found])
        mean = np.mean([each.estimate for each in found])
        rows.append([name, n, f"{covered:.1%}", f"{mean / truth:.2f}"])
    table(["Trend", "Years", "Covered", "Mean price over the true one"], rows)


def persistent(size, correlation, random):
    """Standard normal values, each correlated with the one before."""
    shocks = random.standard_normal(size) * np.sqrt(1 - correlation**2)
    return signal.lfilter([1], [1, -correlation], shocks)


def season(size):
    return np.resize(np.sin(2 * np.pi * np.arange(365) / 365), size)


def rain(size, random, shape=0.12, correlation=0.5):
    """Three days in ten are wet, in spells, and summer's falls are heavier."""
    beyond = np.minimum(special.ndtr(-persistent(size, correlation, random)) / 0.3, 1)
    return 8 * (beyond**-shape - 1) / shape * (1 + 0.25 * season(size))


def river(size, random, recession=0.7):
    return 2 + signal.lfilter([1 - recession], [1, -recession], rain(size, random))


SERIES = {
    "rain, shape 0.12": rain,
    "rain, shape 0.25, long spells": lambda size, random: rain(size, random, 0.25, 0.7),
    "a quick river fed by rain": river,
    "a slow river, lognormal": lambda size, random: np.exp(
        0.7 * persistent(size, 0.93, random) + 0.3 * season(size)
    ),
    "heat": lambda size, random: 18 + 10 * season(size) + 3.5 * persistent(size, 0.75, random),
    "a river with wet and dry years": lambda size, random: (
        river(size, random) * np.repeat(random.lognormal(0, 0.35, size // 365), 365)
    ),
}


def peaks():
    calendar = pd.date_range("1991", periods=YEARS * 366)
    days = calendar[(calendar.month != 2) | (calendar.day != 29)][: YEARS * 365].to_numpy()
    rows = []
    for seed, (name, simulate) in enumerate(SERIES.items()):
        series = simulate(TRUE_YEARS * 365, np.random.default_rng(seed))
        truths = np.quantile(series.reshape(-1, 365).max(axis=1), [0.5, 0.99])
        covered = []
        for record in series.reshape(-1, YEARS * 365)[:RECORDS]:
            try:
                found = fit_peaks(days, record, years=[2, 100])
            except NoAnswerError:
                continue
            covered.append([*map(holds, found.intervals.rows[2:], truths), CROWDED in found.note])
        short, long, noted = np.mean(covered, axis=0)
        rows.append([name, f"{long:.1%}", f"{short:.1%}", f"{noted:.0%}", RECORDS - len(covered)])
    table(["Daily series", "100-year level", "2-year level", "Noted as crowded", "Refused"], rows)


def made_up_summers():
    """The data of docs/weather-cover.md: 40 summers of `rain`, in which the gauge twice failed."""
    days = pd.date_range("1986", "2025-12-31", name="date")
    days = days[days.month.isin([6, 7, 8])]
    falls = pd.Series(summers(40, np.random.default_rng(1)).ravel(), days, name="made_up_rain_mm")
    falls["1997-06-10":"1997-07-25"] = np.nan
    falls["2009-08-03":"2009-08-08"] = np.nan
    return falls


def summers(count, random):
    return rain(count * 365, random).reshape(count, 365)[:, 45:137].round(1)


def guide():
    falls = summers(TRUE_YEARS, np.random.default_rng(2))
    wettest = (falls[:, 2:] + falls[:, 1:-1] + falls[:, :-2]).max(axis=1)
    print(f"\nThe guide's cover has a true price of {1e6 * shares(wettest, 100, 180).mean():,.0f}.")


def cpu_seconds(work, repeats):
    """The median, with the time of any child processes, which pyextremes starts."""

    def now():
        return time.process_time() + sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    times = []
    for _ in range(repeats + 1):
        clear_caches()
        start = now()
        work()
        times.append(now() - start)
    return statistics.median(times[1:])  # the first run pays for imports


def speed():
    warnings.simplefilter("ignore")
    days = pd.date_range("1921", "2020-12-31")
    series = pd.Series(rain(days.size, np.random.default_rng(1)).round(1), days)
    threshold = fit_peaks(series).threshold
    ours = {
        "Wettest three days of each year": lambda: weather_index(series, "max", days=3).index,
        "Each year's total": lambda: weather_index(series, "total").index,
        "Longest dry run": lambda: weather_index(series, "run below", base=1).index,
    }
    rows = []
    for (name, work), peer in zip(ours.items(), xclim_indices(series), strict=True):
        rows.append(beside(name, work, "xclim", peer, 9))
    rows.append(
        beside(
            "Peaks, nine levels with intervals",
            lambda: fit_peaks(series, threshold=threshold),
            "pyextremes",
            pyextremes_levels(series, threshold),
            3,
        )
    )
    table(["On a century of days", "xltail", "Peer", "Times as quick"], rows)


def beside(name, work, peer, theirs, repeats):
    ours = cpu_seconds(work, 15)
    if theirs is None:
        return name, f"{ours * 1000:.1f} ms", f"{peer}: not installed", ""
    other = cpu_seconds(theirs, repeats)
    return name, f"{ours * 1000:.1f} ms", f"{peer}: {other * 1000:,.0f} ms", f"{other / ours:.0f}"


def xclim_indices(series):
    if not importlib.util.find_spec("xclim"):
        return [None] * 3
    import xarray
    from xclim import indices

    rate = xarray.DataArray(series.to_numpy(), {"time": series.index}, attrs={"units": "mm/d"})
    return [
        lambda: indices.max_n_day_precipitation_amount(rate, window=3, freq="YS").values,
        lambda: indices.precip_accumulation(rate, freq="YS").values,
        lambda: indices.maximum_consecutive_dry_days(rate, thresh="1 mm/d", freq="YS").values,
    ]


def pyextremes_levels(series, threshold):
    if not importlib.util.find_spec("pyextremes"):
        return None
    from pyextremes import EVA

    def work():
        model = EVA(series)
        model.get_extremes("POT", threshold=threshold, r="5D")
        model.fit_model(distribution="genpareto")
        # With its default of 100 bootstrap samples.
        return model.get_summary([2, 5, 10, 25, 50, 100, 200, 500, 1000], alpha=0.95)

    return work


if __name__ == "__main__":
    print(f"95% intervals, from {RECORDS} records of {YEARS} years for each figure.")
    for part in (speed, price, trend, peaks, guide):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
