"""Options on two assets, by methods that share nothing with the core."""

import math

import numpy as np
from scipy import integrate, special

import saltus as sl

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)
_GRADING = 0.25 ** np.arange(1, 9)


def _black(side, forward, strike, deviation):
    d = np.log(forward / np.maximum(strike, 1e-300)) / deviation + deviation / 2
    return side * (forward * special.ndtr(side * d) - strike * special.ndtr(side * (d - deviation)))


def lognormal_mean(product, forwards, covariance, width=0.5):
    """The mean payoff: Black's formula given the second asset, integrated over that."""
    name, strike = type(product).__name__, product.strike
    side = 1 if name.endswith("Call") else -1
    weights = (1, -1) if "Spread" in name else getattr(product, "weights", None) or (0.5, 0.5)
    second = math.sqrt(covariance[1, 1])
    loading = covariance[0, 1] / second
    rest = math.sqrt(covariance[0, 0] - loading**2)

    edges = np.arange(min(loading, 0) - 8.5, max(loading, second) + 9, width)
    if (kink := strike if name[0] == "M" else strike / weights[1]) > 0:
        at = math.log(kink / forwards[1]) / second + second / 2
        near = at + np.concatenate([-_GRADING, [0], _GRADING])
        edges = np.union1d(edges, near.clip(edges[0], edges[-1]))
    halves = np.diff(edges)[:, None] / 2
    z = edges[:-1, None] + halves * (1 + _NODES)
    first = forwards[0] * np.exp(loading * z - loading**2 / 2)
    other = forwards[1] * np.exp(second * z - second**2 / 2)

    if name[0] == "M":
        gain = np.maximum(side * (other - strike), 0)
        beyond = _black(side, first, strike + side * gain, rest)
        is_best = name in ("MaxCall", "MinPut")
        values = gain + beyond if is_best else _black(side, first, strike, rest) - beyond
    else:
        level = (strike - weights[1] * other) / weights[0]
        values = abs(weights[0]) * _black(side * np.sign(weights[0]), first, level, rest)
    return np.sum(halves * _WEIGHTS * values * np.exp(-z * z / 2)) / math.sqrt(2 * math.pi)


def _forwards(model, expiry):
    return np.array(model.spots) * np.exp((model.rate - np.array(model.dividends)) * expiry)


def price(model, product, width=0.5, step=0.2):
    """Under MultiBlackScholes, or under MultiGH if that is NIG or the expiry is one year."""
    expiry = product.expiry
    forwards, discount = _forwards(model, expiry), math.exp(-model.rate * expiry)
    if isinstance(model, sl.MultiBlackScholes):
        correlation = np.where(np.eye(2), 1, model.correlation)
        covariance = expiry * correlation * np.outer(model.volatilities, model.volatilities)
        return discount * lognormal_mean(product, forwards, covariance, width)

    assert model.lam == -0.5 or expiry == 1
    structure, beta, delta = np.array(model.structure), np.array(model.beta), model.delta * expiry
    squared = model.alpha**2 - beta @ structure @ beta
    clocks = delta / math.sqrt(squared) * np.exp(np.arange(-14, 14, step))
    log_masses = model.lam * np.log(clocks) - (delta**2 / clocks + squared * clocks) / 2
    log_masses -= special.logsumexp(log_masses)
    growths = np.outer(clocks, structure @ beta + structure.diagonal() / 2)
    growths -= special.logsumexp(growths + log_masses[:, None], axis=0)
    return discount * sum(
        math.exp(mass) * lognormal_mean(product, forwards * np.exp(growth), w * structure, width)
        for w, mass, growth in zip(clocks, log_masses, growths, strict=True)
        if mass + max(*growth, 0) > -34
    )


def heston_moments(model, expiry, z):
    """E prod (S_i / F_i)^z_i for each row of `z`, by solving the Riccati equation numerically."""
    vols = np.array(model.volatilities)
    covariance = np.where(np.eye(2), 1, model.correlation) * np.outer(vols, vols)
    source = (np.sum(z @ covariance * z, axis=1) - z @ vols**2) / 2
    speed = model.kappa - model.sigma * z @ (vols * model.rhos)

    def slopes(_, state):
        b = state[: len(z)]
        return np.concatenate([source + b * (model.sigma**2 / 2 * b - speed), b])

    start = np.zeros(2 * len(z), complex)
    solved = integrate.solve_ivp(
        slopes, (0, expiry), start, "DOP853", [expiry], rtol=1e-10, atol=1e-11
    )
    b, area = solved.y.reshape(2, -1)
    return np.exp(model.v0 * b + model.kappa * model.theta * area)


def heston_spread_call(model, product, reach=60.0, step=0.7):
    """For a positive strike, by the transform of Hurd and Zhou (2010)."""
    heights = np.arange(step / 2, reach, step)
    u, v = (axis.ravel() for axis in np.meshgrid(heights, np.append(-heights, heights)))
    a, b = 7 + 1j * u, -3 + 1j * v
    z = np.column_stack([a, b])
    transform = special.loggamma(a + b - 1) + special.loggamma(-b) - special.loggamma(a + 1)
    terms = np.exp(transform + z @ np.log(_forwards(model, product.expiry) / product.strike))
    total = 2 * (terms @ heston_moments(model, product.expiry, z)).real * (step / 2 / math.pi) ** 2
    return math.exp(-model.rate * product.expiry) * product.strike * total
