"""A GEV with a trend in plain SciPy, sharing nothing with xltail. Parameters: loc, ln scale, two slopes, shape."""

import numpy as np
from scipy import optimize, stats

# A made-up record with ties at its least value: the likelihood has no interior maximum.
TIED = (
    np.array(
        [
            210,
            360,
            211,
            275,
            440,
            210,
            220,
            315,
            530,
            212,
            270,
            390,
            210,
            242,
            375,
            225,
            435,
            272,
            350,
            213,
        ]
    )
    / 100
)

_IMPOSSIBLE = -1e9
_FREE = {
    "location": [0, 1, 2, 4],
    "scale": [0, 1, 3, 4],
    "both": [0, 1, 2, 3, 4],
    "proportional": [0, 1, 3, 4],
}


class Reference:
    def __init__(self, maxima, covariate, form):
        self.maxima, self.covariate, self.form = (
            np.asarray(maxima, float),
            np.asarray(covariate, float),
            form,
        )
        self.centre, self.spread, self.unit = (
            self.covariate.mean(),
            self.covariate.std(),
            self.maxima.std(),
        )

    def arguments(self, point, at):
        """SciPy's c, loc and scale at a value of the covariate."""
        full = np.zeros(5)
        full[_FREE[self.form]] = point
        c = (np.asarray(at) - self.centre) / self.spread
        loc = (
            full[0] * np.exp(full[3] * c) if self.form == "proportional" else full[0] + full[2] * c
        )
        return -full[4], self.unit * loc, self.unit * np.exp(full[1] + full[3] * c)

    def loglik(self, point):
        c, loc, scale = self.arguments(point, self.covariate)
        z = (self.maxima - loc) / scale
        if c >= 1 or (c * z).max() >= 1:
            return _IMPOSSIBLE
        reduced = -np.log1p(-c * z) / c if c else z
        return float(np.sum(-np.log(scale) - (1 - c) * reduced - np.exp(-reduced)))

    def maxima_found(self, shapes=(-0.6, -0.2, 0.1, 0.6)):
        """The interior maxima that Nelder and Mead's method reaches from each shape, the highest first."""
        found, values = [], self.maxima / self.unit
        slope = np.mean(values * (self.covariate - self.centre)) / self.spread
        rate = slope / values.mean() if self.form == "proportional" else 0.0
        for shape in shapes:
            point = np.array([values.mean(), -1, slope, rate, shape])[_FREE[self.form]]
            while self.loglik(point) == _IMPOSSIBLE:
                point[1] += 0.1
            for _ in range(2):
                simplex = point + 0.1 * np.eye(point.size + 1, point.size, -1)
                options = {"initial_simplex": simplex, "xatol": 1e-7, "fatol": 1e-9, "maxfev": 3000}
                result = optimize.minimize(
                    lambda at: -self.loglik(at), point, method="Nelder-Mead", options=options
                )
                point = result.x
            if result.success and -0.98 < point[-1] < 4:
                found.append(point)
        return sorted(found, key=self.loglik, reverse=True)

    def bounds(self, best, quantity, confidence=0.95):
        """The least and the greatest value of quantity(point) over the likelihood-ratio region."""
        floor = self.loglik(best) - stats.chi2.ppf(confidence, 1) / 2

        def on_edge(direction):
            step = direction / np.linalg.norm(direction)
            return best + step * optimize.brentq(
                lambda far: self.loglik(best + far * step) - floor, 0, 20
            )

        def furthest(side):
            start = side * optimize.approx_fprime(best, quantity)
            options = {"xatol": 1e-3, "fatol": 1e-8, "adaptive": True}
            start = start / np.linalg.norm(start) + 0.1
            search = optimize.minimize(
                lambda to: -side * quantity(on_edge(to)),
                start,
                method="Nelder-Mead",
                options=options,
            )
            return -side * search.fun

        return furthest(-1), furthest(1)

    def level(self, point, at, years):
        return float(stats.genextreme.isf(1 / years, *self.arguments(point, at)))

    def chance(self, point, at, x):
        return float(stats.genextreme.sf(x, *self.arguments(point, at)))

    def design_level(self, point, future, risk):
        arguments = self.arguments(point, future)
        low, high = (
            stats.genextreme.isf(chance, *arguments).max()
            for chance in (risk * 1.01, risk / 2 / len(future))
        )
        return optimize.brentq(
            lambda z: stats.genextreme.cdf(z, *arguments).prod() - 1 + risk, low, high, xtol=1e-13
        )
