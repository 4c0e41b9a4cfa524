"""Closed forms of the multifactor Gaussian HJM model (Kluge 2005, section 2.5)."""

import math
from itertools import pairwise

import numpy as np
import pytest
from scipy.special import ndtr

import saltus as sl

PILLARS = [0, 1, 2, 5, 10, 20]
CURVE = sl.Curve.from_zero_rates(PILLARS, [0, 0.025, 0.028, 0.032, 0.035, 0.036])
PROJECTION = sl.Curve.from_zero_rates(PILLARS, [0, 0.027, 0.0315, 0.037, 0.039, 0.041])

NODES, WEIGHTS = np.polynomial.legendre.leggauss(16)


def black(forward, strike, variance, call=True):
    sign, deviation = 1 if call else -1, math.sqrt(variance)
    d = np.log(forward / np.asarray(strike)) / deviation + deviation / 2
    return sign * (forward * ndtr(sign * d) - strike * ndtr(sign * (d - deviation)))


def quadrature(knots):
    """Nodes and weights from 0 to the last knot, for a function that is smooth between knots."""
    ends = np.unique([0, *knots])
    halves = np.diff(ends)[:, None] / 2
    return (ends[:-1, None] + halves * (1 + NODES)).ravel(), (halves * WEIGHTS).ravel()


class Gaussian:
    """Independent Hull-White factors, each a (sigma, a)."""

    def __init__(self, *factors, projection=None):
        self.factors, self.index = factors, projection or CURVE
        drivers = [sl.Brownian(sigma) for sigma, _ in factors]
        volatilities = [sl.Vasicek(a) for _, a in factors]
        if len(factors) == 1:
            drivers, volatilities = drivers[0], volatilities[0]
        self.model = sl.LevyHJM(CURVE, drivers, volatilities, projection=projection)

    def bond_volatility(self, s, maturity):
        left = np.maximum(maturity - s, 0)
        return np.array([-sigma * np.expm1(-a * left) / a for sigma, a in self.factors])

    def growth(self, start, end):
        return self.index.discount(start) / self.index.discount(end)

    def probability_above(self, rate, time, tenor, funding, payment, accrual=None):
        """Phi(eta) of theorem 2.21. With funding = payment it is that of a delayed digital."""
        level = 1 + (accrual or tenor) * rate
        if level <= 0 or level == math.inf or time == 0:
            return float(self.growth(time, time + tenor) > level)
        s, weights = quadrature([min(funding, time), time])
        own = self.bond_volatility(s, time)
        exposure = self.bond_volatility(s, time + tenor) - own
        numeraire = np.where(
            s <= funding, self.bond_volatility(s, funding), self.bond_volatility(s, payment)
        )
        variance = np.sum(weights * exposure**2)
        delay = np.sum(weights * exposure * (numeraire - own))
        moneyness = math.log(self.growth(time, time + tenor) / level)
        return ndtr((moneyness + variance / 2 - delay) / math.sqrt(variance))

    def probability_inside(self, lower, upper, *terms):
        return self.probability_above(lower, *terms) - self.probability_above(upper, *terms)

    def option_on_growth(self, periods, payment, strike, call=True, known=1.0, rule=quadrature):
        """On the product of (B(fixing, start) / B(fixing, end))^power, which is lognormal.

        `periods` are (start, end, fixing, power). A bond past its maturity is reinvested.
        """
        s, weights = rule([t for start, _, fix, _ in periods for t in (min(start, fix), fix)])
        exposure, mean = 0, math.log(known)
        for start, end, fixing, power in periods:
            near, far = (self.bond_volatility(s, time) * (s < fixing) for time in (start, end))
            exposure = exposure + power * (near - far)
            drift = np.sum(weights * (far**2 - near**2)) / 2
            mean += power * (math.log(self.growth(start, end)) + drift)
        mean += np.sum(weights * exposure * self.bond_volatility(s, payment))
        variance = np.sum(weights * exposure**2)
        forward = math.exp(mean + variance / 2)
        return CURVE.discount(payment) * black(forward, strike, variance, call)

    def composition(self, times, strike, fixings=None, call=True, known=1.0):
        fixings = times[:-1] if fixings is None else fixings
        periods = [(*ends, fix, 1) for ends, fix in zip(pairwise(times), fixings, strict=True)]
        return self.option_on_growth(periods, times[-1], strike, call, known)


ONE_FACTOR = Gaussian((0.012, 0.08))
TWO_FACTORS = Gaussian((0.008, 0.02), (0.011, 0.7))
WITH_BASIS = Gaussian((0.012, 0.08), projection=PROJECTION)

every_gaussian = pytest.mark.parametrize(
    "gaussian", [ONE_FACTOR, TWO_FACTORS, WITH_BASIS], ids=["one factor", "two factors", "basis"]
)


def close(expected, tolerance=1e-10):
    """By default within the tolerance that a price promises."""
    return pytest.approx(expected, rel=0, abs=tolerance)
