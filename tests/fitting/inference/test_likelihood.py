import math

import numpy as np
import pytest
from scipy import optimize, stats

from tests.support.reference import cutoff, least
from xltail.errors import NoAnswerError
from xltail.fitting.inference.intervals import IntervalRequest, intervals
from xltail.fitting.inference.likelihood import Likelihood, Quantities


def test_one_parameter_from_its_loglik_alone():
    n, total = 12, 30.0
    likelihood = Likelihood.maximise(
        lambda at: n * at[:, 0] - total * np.exp(at[:, 0]), np.zeros(1)
    )
    rate = Quantities.of({"rate": lambda at: at[:, 0]}, logarithms=["rate"])

    def drop(value):
        return n * math.log(0.4 / value) + total * value - n - cutoff()

    row = intervals(likelihood, rate, IntervalRequest())["rate"]
    expected = 0.4, optimize.brentq(drop, 0.01, 0.4), optimize.brentq(drop, 0.4, 9), 0.4 / n**0.5
    assert (row.estimate, row.lower, row.upper, row.std_error) == pytest.approx(expected, rel=1e-5)
    assert intervals(likelihood, rate, IntervalRequest("logdelta"))["rate"].upper == pytest.approx(
        0.4 * math.exp(1.959964 / n**0.5), rel=1e-5
    )
    with pytest.raises(NoAnswerError, match="no bootstrap interval"):
        intervals(likelihood, rate, IntervalRequest("bootstrap"))


def test_five_parameters_with_a_shape():
    c = np.linspace(-1, 1, 60)
    x = stats.genextreme.rvs(-0.1, 0.4 * c, np.exp(0.2 * c), random_state=3)

    def loglik(at):
        loc, slope, log_scale, log_slope, shape = at.T[:, :, None]
        return stats.genextreme.logpdf(
            x, -shape, loc + slope * c, np.exp(log_scale + log_slope * c)
        ).sum(axis=1)

    def level(at):
        return stats.genextreme.isf(
            0.01, -at[:, 4], at[:, 0] + at[:, 1], np.exp(at[:, 2] + at[:, 3])
        )

    likelihood = Likelihood.maximise(
        loglik, np.array([0, 0, 0, 0, 0.1]), shape_last=True, ridge=True
    )
    bound = intervals(likelihood, Quantities.of({"level": level}), IntervalRequest())["level"].lower

    def nll(free):
        at = np.array([[0, *free]])
        at[0, 0] = bound - level(at)[0]
        return min(-loglik(at)[0], 1e10)

    assert least(nll, [likelihood.best[1:] / 2]).fun + likelihood.loglik == pytest.approx(
        cutoff(), abs=1e-3
    )


@pytest.mark.parametrize("centre", [1.0, -1.0])
def test_a_quantity_that_is_infinite_for_plausible_parameters(centre):
    """1 / a for a > 0, where a is known to within 1.96 of its centre."""
    likelihood = Likelihood.maximise(
        lambda at: -((at - [centre, 0]) ** 2).sum(axis=1) / 2, np.zeros(2)
    )
    functions = {"a": lambda at: at[:, 0], "ratio": lambda at: -np.log(np.maximum(at[:, 0], 0))}
    row = intervals(likelihood, Quantities.of(functions, logarithms=["ratio"]), IntervalRequest())[
        "ratio"
    ]
    assert (row.lower, row.upper) == pytest.approx((1 / (centre + 1.959964), math.inf), rel=1e-4)


def test_a_likelihood_with_no_maximum_is_refused():
    with pytest.raises(NoAnswerError, match="no interior maximum"):
        Likelihood.maximise(lambda at: at[:, 0], np.zeros(1))
