"""Repeat Table 5 of Deng, Aminzadeh & Ji (2021): maximum likelihood, their Bayes estimator and the exact one.

Usage: python -m benchmarks.bayes_simulation [--replicates 500] [--seed 1]

Prints a Markdown table of each estimator's mean and, in brackets, its root mean squared error.
"""

import argparse
from collections.abc import Callable

import numpy as np

from xltail.arrays import Array
from xltail.distributions.families.composite import LNPareto
from xltail.errors import NoAnswerError
from xltail.fitting.bayes.estimates import fit_bayes
from xltail.fitting.severity.families import fit_loss

# The true model, and the paper's prior for it: beta's shape and scale, and the centre of ln theta.
DESIGNS = (
    (LNPareto(5, 0.5), (100, 0.005, 1.33231)),
    (LNPareto(20, 0.5), (560, 0.001, 2.71861)),
    (LNPareto(5, 1.5), (3000, 0.0005, 1.57865)),
    (LNPareto(20, 1.5), (3000, 0.0005, 2.96494)),
)
SIZES = (20, 50, 100)
ESTIMATORS: dict[str, Callable[[Array, tuple[float, ...]], dict[str, float]]] = {
    "ML": lambda losses, _: fit_loss(losses, "lnpareto").parameters,
    "published": lambda losses, prior: (
        fit_bayes(losses, "lnpareto", prior=prior, method="published").parameters
    ),
    "exact": lambda losses, prior: fit_bayes(losses, "lnpareto", prior=prior).parameters,
}


def simulate(
    truth: LNPareto, prior: tuple[float, ...], n: int, replicates: int, seed: int
) -> tuple[Array, int]:
    """Estimates by sample, estimator and parameter; and how many samples some estimator refused."""
    estimates = []
    for losses in truth.sample(replicates * n, seed=seed).reshape(replicates, n):
        try:
            estimates.append(
                [list(estimate(losses, prior).values()) for estimate in ESTIMATORS.values()]
            )
        except NoAnswerError:
            continue
    return np.array(estimates), replicates - len(estimates)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicates", type=int, default=500)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    headings = [
        "theta, beta",
        "n",
        *(f"{name} {parameter}" for parameter in ("theta", "beta") for name in ESTIMATORS),
    ]
    print(f"| {' | '.join(headings)} | refused |\n{'|---' * (len(headings) + 1)}|")
    for truth, prior in DESIGNS:
        for n in SIZES:
            estimates, refused = simulate(truth, prior, n, options.replicates, options.seed)
            means = estimates.mean(axis=0).T
            errors = np.sqrt(np.mean((estimates - [truth.theta, truth.beta]) ** 2, axis=0)).T
            cells = [
                f"{mean:.{digits}f} ({error:.{digits}f})"
                for digits, of_means, of_errors in zip((2, 3), means, errors, strict=True)
                for mean, error in zip(of_means, of_errors, strict=True)
            ]
            print(
                f"| {truth.theta:g}, {truth.beta:g} | {n} | {' | '.join(cells)} | {refused} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
