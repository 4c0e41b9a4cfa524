"""Every product on one asset, and its price when the asset is lognormal, in mpmath."""

import math

import mpmath
import numpy as np
import pytest

import saltus as sl


def call_transform(z):
    return 1 / (z * (z - 1))


PRODUCTS = {
    "call": sl.Call(1.5, 110),
    "call in the money": sl.Call(0.3, 85, notional=-2),
    "put": sl.Put(1.5, 90),
    "put in the money": sl.Put(0.3, 115),
    "self-quanto": sl.SelfQuantoCall(1.5, 120),
    "self-quanto in the money": sl.SelfQuantoCall(1.5, 70),
    "digital above": sl.Digital(0.7, lower=108),
    "digital below": sl.Digital(0.7, upper=93),
    "double digital": sl.Digital(0.7, lower=85, upper=120),
    "asset above": sl.AssetDigital(0.7, lower=90),
    "asset below": sl.AssetDigital(0.7, upper=112),
    "asset between": sl.AssetDigital(0.7, lower=105, upper=130),
    "custom call": sl.CustomPayoff(1.5, 95, call_transform, (1, math.inf), power=1),
    "continuous Asian call": sl.GeometricAsian(1.5, 96),
    "continuous Asian put": sl.GeometricAsian(1.5, 92, call=False),
    "discrete Asian call": sl.GeometricAsian(1.5, 105, observations=5),
    "Asian put, paid late": sl.GeometricAsian(2, 110, call=False, observations=[0.2, 0.9, 1.4]),
}
every_product = pytest.mark.parametrize("product", PRODUCTS.values(), ids=PRODUCTS)


def unit_of(product, spot=100):
    """What a tolerance is a multiple of."""
    degree = {sl.Digital: 0, sl.SelfQuantoCall: 2}.get(type(product), 1)
    return abs(product.notional) * spot**degree


def observation_times(product):
    given = getattr(product, "observations", 1)
    if isinstance(given, int):
        return [product.expiry * (i + 1) / given for i in range(given)]
    return given


def price(product, spot, rate, dividend, variance, *, breaks=(), elapsed=0, shift=0):
    """`rate`, `dividend` and `variance` have one entry for each interval between the `breaks`.

    The price is that after the time `elapsed`, through which the spot has not moved, and with
    `shift` added to the rate.
    """
    expiry, times = product.expiry, observation_times(product)
    cuts = [
        mpmath.mpf(elapsed),
        *sorted({t for t in (*breaks, *(times or ())) if t < expiry}),
        expiry,
    ]
    mean, spread, log_discount = mpmath.log(spot), 0, 0
    for start, end in zip(map(mpmath.mpf, cuts), cuts[1:], strict=False):
        i = np.searchsorted(breaks, end)
        r, q, v = (mpmath.mpf(np.ravel(x)[i].item()) for x in (rate, dividend, variance))
        # A return counts in the average by the share of the observations still to come.
        if times:
            first = last = mpmath.mpf(sum(t >= end for t in times)) / len(times)
        else:
            first, last = 1 - start / expiry, 1 - mpmath.mpf(end) / expiry
        mean += (r + shift - q - v / 2) * (end - start) * (first + last) / 2
        spread += v * (end - start) * (first**2 + first * last + last**2) / 3
        log_discount -= (r + shift) * (end - start)

    def above(level, power):
        score = (mean + power * spread - mpmath.log(level)) / mpmath.sqrt(spread)
        return mpmath.exp(power * mean + power**2 * spread / 2) * mpmath.ncdf(score)

    if isinstance(product, sl.Digital | sl.AssetDigital):
        power = isinstance(product, sl.AssetDigital)
        value = above(product.lower, power) - above(product.upper, power)
    else:
        power = isinstance(product, sl.SelfQuantoCall)
        value = above(product.strike, power + 1) - product.strike * above(product.strike, power)
        if isinstance(product, sl.Put) or not getattr(product, "call", True):
            value -= above(0, 1) - product.strike
    return product.notional * mpmath.exp(log_discount) * value


def curve_of(breaks, rates):
    times = np.append(breaks, breaks[-1] + 1)
    return sl.Curve(times, np.exp(-np.cumsum(np.diff(times, prepend=0) * rates)), extrapolate=True)


def _with_term_structures(breaks, rates, dividends, variances):
    driver = sl.Piecewise(breaks, [sl.Brownian(math.sqrt(v)) for v in variances])
    curves = {"rate": curve_of(breaks, rates), "dividend": curve_of(breaks, dividends)}
    terms = {"rate": rates, "dividend": dividends, "variance": variances, "breaks": breaks}
    return sl.ExponentialLevy(100, driver, **curves), terms


# A model, and the same for `price`.
MARKETS = {
    "flat": (
        sl.ExponentialLevy(100, sl.Brownian(0.25), rate=0.04, dividend=0.015),
        {"rate": 0.04, "dividend": 0.015, "variance": 0.0625},
    ),
    "term structures": _with_term_structures(
        [0.25, 1.1], [0.01, 0.06, -0.02], [0.03, 0.0, 0.02], [0.09, 0.01, 0.04]
    ),
}
every_market = pytest.mark.parametrize(("model", "terms"), MARKETS.values(), ids=MARKETS)
