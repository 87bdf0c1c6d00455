"""Treaties and catastrophe tables beside gemact, aggregate and R's actuar, with nothing cached; in CPU time.

Each peer is given a grid on which it is within 0.1% or 0.2% of xltail's answer, and is checked to be.
"""

import importlib.util
import logging
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np

from benchmarks.peers import run_r, table
from benchmarks.reading import measure
from benchmarks.speed import alone, duration, faster
from xltail.distributions.totals.treaty import Treaty
from xltail.memo import clear_caches
from xltail.risk.catastrophe.event_table import EventTable, elt_curve
from xltail.risk.towers import treaty_tower
from xltail.risk.treaties import treaty_net, treaty_price

SUNDT = "poisson(0.5)", "pareto(1.2, 100)", 100, 100
YEAR_TABLE = """
import sys, numpy as np, pandas as pd
random, rows, segments = np.random.default_rng(1), 1_000_000, int(sys.argv[2])
years = np.sort(random.integers(1, 100_001, rows // segments)).repeat(segments)
events = random.permutation(rows // segments).repeat(segments)
table = {"Period": years, "PeriodWeight": 1e-5, "EventId": events, "SummaryId": np.arange(rows) % segments + 1}
pd.DataFrame({**table, "Loss": random.lognormal(11, 2, rows).round(2)}).to_csv(sys.argv[1], index=False)
"""


def cpu(work, repeats=9):
    times = []
    for _ in range(repeats):
        clear_caches()
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return float(np.median(times))


def python_peer(name, work, answer, repeats=5):
    if not importlib.util.find_spec(name):
        return None
    assert abs(work() / answer - 1) < 2e-3, (name, work(), answer)
    return cpu(work, repeats)


def treaties():
    def gemact_premium():
        import gemact
        import twiggy

        twiggy.emitters.clear()
        layer = gemact.Layer(cover=100, deductible=100, n_reinst=2, reinst_percentage=1)
        return gemact.LossModel(
            frequency=gemact.Frequency(dist="poisson", par={"mu": 0.5}),
            severity=gemact.Severity(
                dist="genpareto", par={"c": 1 / 1.2, "loc": 100, "scale": 100 / 1.2}
            ),
            policystructure=gemact.PolicyStructure(layers=layer),
            aggr_loss_dist_method="fft",
            sev_discr_method="massdispersal",
            n_sev_discr_nodes=256,
            n_aggr_dist_nodes=2048,
        ).pure_premium_dist[0]

    def price():
        return treaty_price(*SUNDT, reinstatements=[1, 1]).premium

    theirs = python_peer("gemact", gemact_premium, price())
    yield faster("A layer with two reinstatements", cpu(price), "gemact", theirs)
    tower = [Treaty(100, 100, [1], 100), Treaty(200, 300, [1]), Treaty(500, 500, [1])]
    tower += [Treaty(1000, 4000, annual_limit=4000), Treaty(5000, 50_000, [1])]
    nets = {
        "Net VaR and TVaR, Pareto(1.2) losses": lambda: treaty_net(
            *SUNDT, 0.995, reinstatements=[1, 1]
        ),
        "Net VaR and TVaR, 26 losses a year": lambda: treaty_net(
            "negbin(7, 26.5)",
            "lognormal(0.5, 0.6)",
            4,
            2,
            0.995,
            reinstatements=[1, 0.5],
            annual_deductible=1,
        ),
        "Net VaR and TVaR, 200 losses a year of which 27 reach the layer": lambda: treaty_net(
            "poisson(200)", "lognormal(0.5, 1)", 5, 5, 0.995, annual_deductible=30, annual_limit=30
        ),
        "Net VaR and TVaR, 1,000 losses a year of which 134 reach the layer": lambda: treaty_net(
            "poisson(1000)",
            "lognormal(0.5, 1)",
            5,
            5,
            0.995,
            annual_deductible=350,
            annual_limit=60,
        ),
        "Net VaR and TVaR, 1,000 losses a year of which 690 reach the layer": lambda: treaty_net(
            "poisson(1000)",
            "lognormal(0.5, 1)",
            1,
            5,
            0.995,
            annual_deductible=1400,
            annual_limit=200,
        ),
        "Five layers: prices, net VaR, TVaR and bPOE": lambda: treaty_tower(
            "compound(poisson(0.5), pareto(1.2, 100))", tower, 0.995, capacity=1000
        ),
    }
    for work, net in nets.items():
        ours = cpu(net, 3)
        yield alone(work, duration(ours))


def events(count):
    """Five events a year, the larger ones rarer; with sds and exposures."""
    random = np.random.default_rng(1)
    means = random.lognormal(12, 2, count)
    rates = random.lognormal(0, 1, count) / means**0.3
    return (
        rates * 5 / rates.sum(),
        means,
        means * random.uniform(0.4, 1.6, count),
        means * random.uniform(5, 200, count),
    )


def aggregate_quantile(rates, step, **severity):
    from aggregate import Aggregate

    total = Aggregate("events", exp_en=rates.sum(), freq_name="poisson", **severity)
    total.update(log2=13, bs=step, normalize=False)
    return total.q(0.995)


def event_tables():
    rates, means, sds, exposures = events(50_000)
    answer = elt_curve(rates, means, 200).aep[0]
    ours = cpu(lambda: EventTable(rates, means).total.quantile(np.array([0.995])), 21)
    work, step = "200-year AEP of 50,000 events, means only", answer / 2000

    def histogram():
        order = np.argsort(means)
        return aggregate_quantile(
            rates, step, sev_name="dhistogram", sev_xs=means[order], sev_ps=rates[order] / 5
        )

    theirs = python_peer("aggregate", histogram, answer, 9)
    yield faster(work, ours, "aggregate", theirs)
    code = f"""
    aep <- function() {{
        at <- xs[[2]] / {step}; k <- floor(at)
        sums <- rowsum(c(xs[[1]] * (1 - at + k), xs[[1]] * (at - k)), c(k, k + 1))
        f <- numeric(max(k) + 2); f[as.numeric(rownames(sums)) + 1] <- sums / sum(xs[[1]])
        quantile(aggregateDist('recursive', model.freq = 'poisson', model.sev = f, lambda = sum(xs[[1]]),
                               x.scale = {step}, maxit = 1e7, tol = 9e-4), 0.995)
    }}
    stopifnot(abs(aep() / {answer} - 1) < 2e-3); cat(median(replicate(5, sum(system.time(aep())[1:2]))))"""
    yield faster(work, ours, "actuar's recursion, cut short", run_r("actuar", code, [rates, means]))
    yield (
        "The same: OEP, AEP and TVaR at 11 periods",
        duration(cpu(lambda: elt_curve(rates, means))),
        "",
        "",
    )
    ours = cpu(lambda: elt_curve(rates, means, sds=sds, exposures=exposures), 3)
    yield alone("The same, with betas", duration(ours))

    rates, means, sds, exposures = events(200)
    answer = elt_curve(rates, means, 200, sds=sds, exposures=exposures).aep[0]
    size = means * (exposures - means) / sds**2 - 1
    betas = {
        "sev_name": "beta",
        "sev_a": size * means / exposures,
        "sev_b": size * (1 - means / exposures),
    }

    def each_beta():
        return aggregate_quantile(
            rates, answer / 2000, sev_scale=exposures, sev_wt=rates / 5, **betas
        )

    ours = cpu(lambda: elt_curve(rates, means, 200, sds=sds, exposures=exposures))
    yield faster(
        "200-year AEP of 200 events, with betas",
        ours,
        "aggregate",
        python_peer("aggregate", each_beta, answer, 1),
    )


def year_table_reports():
    print("\n| Report | Rows | Seconds | CPU seconds | Peak MB |\n|---|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        data, output = Path(folder, "years.csv"), Path(folder, "report.xlsx")
        for segments, label in (1, "a row for each event"), (4, "four segments to an event"):
            subprocess.run([sys.executable, "-c", YEAR_TABLE, data, str(segments)], check=True)
            measure(
                f"cat, {label}",
                1_000_000,
                "-m",
                "xltail",
                "report",
                "cat",
                data,
                "-o",
                output,
                "--force",
            )


def main():
    year_table_reports()  # first, since a child's peak memory starts from its parent's
    warnings.simplefilter("ignore")  # the peers'
    logging.disable()
    table(["Work", "xltail", "Peer", "Faster by"], [*treaties(), *event_tables()])


if __name__ == "__main__":
    main()
