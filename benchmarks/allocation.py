"""Time BPOEMIN and BPOELIMIT on 10,000 scenarios by 20 columns, through `xltail.evaluate`. The target is 5 seconds."""

import time

import numpy as np

import xltail

SCENARIOS, COLUMNS = 10_000, 20


def tables():
    random, shape = np.random.default_rng(1), (SCENARIOS, COLUMNS)
    yield "normal", random.normal(2, 1, shape) + np.linspace(-0.05, 0.05, COLUMNS)
    yield "lognormal", random.lognormal(0, 1, shape) * np.linspace(1, 1.3, COLUMNS)
    yield (
        "Pareto, dependent",
        1e9 * random.pareto(1.5, shape) * random.lognormal(0, 0.5, (SCENARIOS, 1)),
    )


def timed(*call):
    start = time.perf_counter()
    rows = xltail.evaluate(*call)
    return dict(rows[1:])["bPOE"], time.perf_counter() - start


def main():
    xltail.evaluate("BPOEMIN", [[0, 3], [8, 3]], 5)  # loads the solver
    print(
        f"{'scenarios':<18} {'least bPOE':>10} {'BPOEMIN, s':>11} {'limit':>7} {'BPOELIMIT, s':>13}"
    )
    for name, table in tables():
        for level in (0.8, 0.97, 0.999):
            cells, threshold = table.tolist(), float(np.quantile(table.mean(axis=1), level))
            least, to_minimise = timed("BPOEMIN", cells, threshold)
            limit = 1.02 * least + 0.001  # close to the least, where it binds and takes longest
            _, to_limit = timed("BPOELIMIT", cells, threshold, limit)
            print(f"{name:<18} {least:>10.4f} {to_minimise:>11.2f} {limit:>7.4f} {to_limit:>13.2f}")


if __name__ == "__main__":
    main()
