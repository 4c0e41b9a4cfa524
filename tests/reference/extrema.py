"""Prices that depend on the path, by methods that share nothing with the core."""

import math

import mpmath
import numpy as np
from numpy.polynomial import polynomial
from scipy import integrate, special, stats

import saltus as sl


def kou_extreme(process, drift, q, sign):
    """The (weight, rate) of the exponential laws that mix to sup(sign X) at an exponential time.

    X is a Kou process plus `drift`. Any weight left over is an atom at zero (Kou and Wang 2003).
    """
    ahead, behind = (process.rate_up, process.rate_down)[::sign]
    p = mpmath.mpf(process.p_up if sign > 0 else 1 - process.p_up)
    z = polynomial.Polynomial([mpmath.mpf(0), mpmath.mpf(1)])
    smooth = process.sigma**2 / 2 * z**2 + sign * drift * z - q
    jumps = process.intensity * z * (p * (behind + z) - (1 - p) * (ahead - z))
    equation = (smooth * (ahead - z) * (behind + z) + jumps).trim().coef
    rates, slope = [], equation[1:] * range(1, len(equation))
    for guess in polynomial.polyroots(equation.astype(float)).real:
        if guess > 0:
            root = mpmath.mpf(guess)
            for _ in range(3):
                root -= polynomial.polyval(root, equation) / polynomial.polyval(root, slope)
            rates.append(root)
    return [
        ((1 - b / ahead) * mpmath.fprod(c / (c - b) for c in rates if c is not b), b) for b in rates
    ]


def _exponential_integral(rate, lower, upper):
    return (mpmath.exp(rate * upper) - mpmath.exp(rate * lower)) / rate if lower < upper else 0


def _kou_mean(model, product, drift, q):
    """The mean payoff at an exponential time; for a barrier, that of the knock-in."""
    spot = model.spot
    if isinstance(product, sl.Lookback):
        sign = 1 if product.call else -1
        h = max(sign * math.log(product.strike / spot), 0)
        beyond = sum(
            a * spot * mpmath.exp((sign - b) * h) / (b - sign)
            for a, b in kou_extreme(model.driver, drift, q, sign)
        )
        return beyond + max(sign * (spot - product.strike), 0)
    sign = 1 if product.direction == "up" else -1
    highest = kou_extreme(model.driver, drift, q, sign)
    if isinstance(product, sl.OneTouch):
        h = sign * math.log(product.barrier / spot)
        return sum(a * mpmath.exp(-b * h) for a, b in highest)

    # The last value is the sum of the two extremes, which are independent.
    h, k = (sign * math.log(price / spot) for price in (product.level, product.strike))
    side = 1 if isinstance(product.option, sl.Call) else -1
    lower, upper = (k, mpmath.inf) if side == sign else (-mpmath.inf, k)

    def paid(rate, start, end):
        asset, cash = (_exponential_integral(r, start, end) for r in (rate + sign, rate))
        return side * (spot * asset - product.strike * cash)

    total = 0
    for c, d in kou_extreme(model.driver, drift, q, -sign):
        for a, b in highest:
            returned = mpmath.exp(-(b + d) * h) * paid(d, lower, min(upper, h))
            total += a * b * c * d / (b + d) * (returned + paid(-b, max(lower, h), upper))
    return total


def kou_price(model, product, terms=32):
    """Of a touch, a fixed-strike lookback or a knock-in, by Stehfest's inversion in time."""
    p, rate, expiry = model.driver, model.rate, product.expiry
    jumps = p.p_up / (p.rate_up - 1) - (1 - p.p_up) / (p.rate_down + 1)
    drift = rate - model.dividend - p.sigma**2 / 2 - p.intensity * jumps
    at_hit = getattr(product, "pay_at_hit", False)

    def transform(q):
        return _kou_mean(model, product, drift, q + at_hit * rate) / q

    with mpmath.workdps(30):
        value = mpmath.invertlaplace(transform, expiry, method="stehfest", degree=terms)
    return float(value) * (1 if at_hit else math.exp(-rate * expiry))


def kendall_passage(c, rate, index, level, time):
    """The chance that a tempered stable process with jumps down alone rises to `level` by `time`.

    The first passage has the density level / t times that of the process (Kendall 1957). The sum of
    the jumps is gamma for the index 0, and inverse Gaussian for 1/2.
    """
    drift = c * math.gamma(1 - index) * rate ** (index - 1)

    def density(t):
        x = drift * t - level
        if index == 0:
            return level / t * stats.gamma.pdf(x, c * t, scale=1 / rate)
        return level * c * x**-1.5 * math.exp(-((c * t * math.pi**0.5 - x * rate**0.5) ** 2) / x)

    if drift * time <= level:
        return 0.0
    return integrate.quad(density, level / drift, time, epsabs=1e-13, epsrel=1e-13, limit=200)[0]


def _step_density(model, x, time):
    p, carry = model.driver, model.rate - model.dividend
    if isinstance(p, sl.Brownian):
        return stats.norm.pdf(x, (carry - p.sigma**2 / 2) * time, p.sigma * math.sqrt(time))
    gamma, tilted = (math.sqrt(p.alpha**2 - (p.beta + z) ** 2) for z in (0, 1))
    x, delta = x - (carry - p.delta * (gamma - tilted)) * time, p.delta * time
    r = np.hypot(x, delta)
    decay = np.exp(delta * gamma + p.beta * x - p.alpha * r)
    return p.alpha * delta / math.pi * special.k1e(p.alpha * r) / r * decay


def _rule(lower, upper, width):
    nodes, weights = np.polynomial.legendre.leggauss(12)
    edges = np.linspace(lower, upper, 2 + int(max(upper - lower, 0) / width))
    halves = np.diff(edges).clip(0)[:, None] / 2
    return (edges[:-1, None] + halves * (1 + nodes)).ravel(), (halves * weights).ravel()


def on_dates(model, option, ranges, reach=3.0, width=0.1):
    """An option that pays if the asset is inside each of `ranges`, {date: (lower, upper)}.

    By quadrature of the Brownian or NIG density, date by date, out to `reach` in the logarithm.
    """
    ranges = {option.expiry: (0, math.inf)} | ranges
    lower, upper = ranges[option.expiry]
    side = 1 if isinstance(option, sl.Call) else -1
    paid = (max(lower, option.strike), upper) if side > 0 else (lower, min(upper, option.strike))
    ranges[option.expiry] = paid
    points, masses, now = np.zeros(1), np.ones(1), 0.0
    for date in sorted(ranges):
        ends = np.log(np.clip(np.divide(ranges[date], model.spot), *np.exp([-reach, reach])))
        nodes, weights = _rule(*ends, width)
        masses = weights * (_step_density(model, nodes[:, None] - points, date - now) @ masses)
        points, now = nodes, date
    payoffs = side * (model.spot * np.exp(points) - option.strike)
    return math.exp(-model.rate * now) * (masses @ payoffs)


def subordinated_paths(model, expiry, steps, paths, seed):
    """Prices [path, step] under variance gamma or NIG, as Brownian motion on a random clock."""
    p, step, random = model.driver, expiry / steps, np.random.default_rng(seed)
    if isinstance(p, sl.VarianceGamma):
        clock, skew, sigma = random.gamma(step / p.nu, p.nu, (paths, steps)), p.theta, p.sigma
        growth = -math.log(1 - p.nu * (skew + sigma**2 / 2)) / p.nu
    else:
        gamma, tilted = (math.sqrt(p.alpha**2 - (p.beta + z) ** 2) for z in (0, 1))
        clock = random.wald(p.delta * step / gamma, (p.delta * step) ** 2, (paths, steps))
        skew, sigma, growth = p.beta, 1, p.delta * (gamma - tilted)
    moves = skew * clock + sigma * np.sqrt(clock) * random.standard_normal(clock.shape)
    return model.spot * np.exp(np.cumsum(moves + (model.rate - model.dividend - growth) * step, 1))
