"""The composite families written out from their definitions, as a reference that shares no code with xltail."""

import numpy as np
from scipy import optimize, special

T = optimize.brentq(lambda t: t * np.exp(-t) - t + 1, 1, 2, xtol=1e-15)
ALPHA = 0.308298
K_IG = optimize.brentq(
    lambda k: k**ALPHA * np.exp(-k) / special.gamma(ALPHA) - ALPHA + k, 0.01, 0.3, xtol=1e-15
)
K_LN = optimize.brentq(lambda k: np.exp(-k * k / 2) / np.sqrt(2 * np.pi) - k, 0, 1, xtol=1e-15)


def _join(x, theta, w, index, body_logpdf, body_cdf):
    ratio = theta / np.maximum(x, theta)
    tail_logpdf = np.log(w * index / x) + index * np.log(ratio)
    return np.where(x <= theta, body_logpdf, tail_logpdf), np.where(
        x <= theta, 1 - body_cdf, w * ratio**index
    )


def exppareto(x, theta):
    """The log density and the survival function, as for each family here."""
    w, z = 1 / (2 - np.exp(-T)), T * x / theta
    return _join(x, theta, w, T - 1, np.log(w * T / theta) - z, -w * np.expm1(-z))


def igpareto(x, theta):
    w, z = 1 / (1 + special.gammaincc(ALPHA, K_IG)), K_IG * theta / x
    body_logpdf = np.log(w / x / special.gamma(ALPHA)) + ALPHA * np.log(z) - z
    return _join(x, theta, w, ALPHA - K_IG, body_logpdf, w * (1 - special.gammainc(ALPHA, z)))


def scollnik(x, theta, alpha, sigma):
    g = alpha * sigma
    odds = g * special.ndtr(g) * np.exp(g * g / 2) * np.sqrt(2 * np.pi)
    h, z = odds / (1 + odds) / special.ndtr(g), np.log(x / theta) / sigma + g
    body_logpdf = np.log(h / (x * sigma * np.sqrt(2 * np.pi))) - z * z / 2
    return _join(x, theta, 1 / (1 + odds), alpha, body_logpdf, h * special.ndtr(z))


def lnpareto(x, theta, beta):
    return scollnik(x, theta, beta, K_LN / beta)


def posterior_grid(losses, family, prior, log_theta, log_beta=None):
    """Parameter arrays and their posterior probabilities, by brute force on an even grid. No prior is flat."""
    if family == "lnpareto":
        t, beta = np.meshgrid(log_theta, np.exp(log_beta))
        parameters, (shape, scale, c) = (np.exp(t), beta), prior
        logs = (shape + 1) * np.log(beta) - beta / scale - (beta * (t - c) / K_LN) ** 2 / 2
    else:
        parameters, logs = (np.exp(log_theta),), np.zeros(log_theta.size)
        if prior and family == "exppareto":
            logs = -prior[0] * log_theta - prior[1] / parameters[0]
        elif prior:
            logs = prior[0] * log_theta - parameters[0] / prior[1]
    for loss in losses:
        logs = logs + FAMILIES[family](loss, *parameters)[0]
    weights = np.exp(logs - logs.max())
    return parameters, weights / weights.sum()


FAMILIES = {
    "exppareto": exppareto,
    "igpareto": igpareto,
    "lnpareto": lnpareto,
    "scollnik": scollnik,
}
