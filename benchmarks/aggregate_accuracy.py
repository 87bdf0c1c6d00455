"""The error of compound models against exact series, over random counts, severities and units.

Run from the project's root: python -m benchmarks.aggregate_accuracy [MODELS]
"""

import sys
from collections import Counter

import numpy as np
from scipy import stats

from tests.support.aggregate import GammaTotal, LevyTotal
from xltail.distributions.text import parse_model
from xltail.errors import NoAnswerError
from xltail.risk import measures

TAILS = (0.5, 0.1, 0.01, 0.001)


def random_case(random):
    rate, scale = 10 ** random.uniform(-2, 4), 10 ** random.uniform(-6, 9)
    size, trials = 10 ** random.uniform(1, 2.5), int(rate * random.uniform(1, 4)) + 1
    text, counts = [
        (f"poisson({rate})", stats.poisson(rate)),
        (f"negbin({size}, {rate})", stats.nbinom(size, size / (size + rate))),
        (f"binomial({trials}, {rate / trials})", stats.binom(trials, rate / trials)),
    ][random.integers(3)]
    if random.random() < 0.3:
        return parse_model(f"compound({text}, invgamma(0.5, {scale}))"), LevyTotal(counts, scale)
    shape = 10 ** random.uniform(-1.2, 3)
    return parse_model(f"compound({text}, gamma({shape}, {scale}))"), GammaTotal(
        counts, shape, scale
    )


def questions(total, tail):
    """Each measure with its argument and its true value."""
    var = total.upper_quantile(tail)
    yield measures.value_at_risk, 1 - tail, var
    yield measures.poe, var, tail
    if isinstance(total, GammaTotal):
        excess = total.excess(var)
        yield measures.tvar, 1 - tail, var + excess / tail
        yield measures.bpoe, var + excess / tail, tail
        yield measures.expected_excess, var, excess
        yield measures.lower_tvar, 1 - tail, total.mean_below(var) / (1 - tail)


def main(models):
    random, asked, refused, worst = np.random.default_rng(1), Counter(), Counter(), Counter()
    for _ in range(models):
        model, total = random_case(random)
        for tail in (tail for tail in TAILS if tail < total.weights.sum()):
            for measure, argument, truth in questions(total, tail):
                name = measure.__name__
                asked[name] += 1
                try:
                    worst[name] = max(worst[name], abs(measure(model, argument) / truth - 1))
                except NoAnswerError:
                    refused[name] += 1
    print("| Measure | Questions | Refused | Worst error |\n|---|---|---|---|")
    for name, count in asked.items():
        print(f"| {name} | {count} | {refused[name]} | {worst[name]:.4%} |")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 300)
