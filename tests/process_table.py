"""One row for each process, with independent forms of its law. Every test of processes reads it."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import mpmath
import pytest

import saltus as sl
from reference import laws


class Row(NamedTuple):
    process: object
    law: laws.Law
    exact: Callable  # the textbook cumulant, at mpmath's working precision
    sigma: float  # of the Brownian part


def row(kind, law, formula, *parameters, sigma=0.0):
    exact = partial(formula, *(p and mpmath.mpmathify(p) for p in parameters))
    return Row(kind(*parameters), law(*parameters), exact, sigma)


def tempered_row(up, down):
    def exact(z):
        sides = [(side, sign * z) for side, sign in ((up, 1), (down, -1)) if side]
        return sum(centred_side(*map(mpmath.mpf, side), w) for side, w in sides)

    return Row(sl.TemperedStable(up, down), laws.tempered_stable(up, down), exact, 0.0)


def sum_row(first, second):
    return Row(
        first.process + second.process,
        laws.added(first.law, second.law),
        lambda z: first.exact(z) + second.exact(z),
        math.hypot(first.sigma, second.sigma),
    )


def brownian(sigma, z):
    return (sigma * z) ** 2 / 2


def nig(alpha, beta, delta, z):
    return delta * (mpmath.sqrt(alpha**2 - beta**2) - mpmath.sqrt(alpha**2 - (beta + z) ** 2))


def gh(lam, alpha, beta, delta, z):
    """The principal logarithm of the scaled K is continuous for orders below 2."""

    def part(w):
        x = delta * mpmath.sqrt(alpha**2 - (beta + w) ** 2)
        return mpmath.log(mpmath.besselk(lam, x) * mpmath.exp(x)) - x - lam * mpmath.log(x)

    return part(z) - part(0)


def variance_gamma(sigma, nu, theta, z):
    return -mpmath.log(1 - nu * (theta * z + (sigma * z) ** 2 / 2)) / nu


def centred_side(c, rate, index, z):
    u = z / rate
    if index == 0:
        return -c * (mpmath.log(1 - u) + u)
    if index == 1:
        return c * rate * ((1 - u) * mpmath.log(1 - u) + u)
    return c * mpmath.gamma(-index) * rate**index * ((1 - u) ** index - 1 + index * u)


def cgmy(C, G, M, Y, z):
    if Y == 0:
        return -C * (mpmath.log(1 - z / M) + mpmath.log(1 + z / G))
    if Y == 1:
        return C * sum(
            sign * x * mpmath.log(x)
            for sign, x in zip((1, -1, 1, -1), (M - z, M, G + z, G), strict=True)
        )
    return C * mpmath.gamma(-Y) * ((M - z) ** Y - M**Y + (G + z) ** Y - G**Y)


def meixner(a, b, d, z):
    """With the growing exponential taken out of the cosine, whose own phase winds."""
    w = 1j * (a * z + b) / 2 * (-1 if mpmath.im(z) < 0 else 1)
    rest = mpmath.log(1 + mpmath.exp(2 * w)) if w.real > -200 else 0
    return 2 * d * (mpmath.log(2 * mpmath.cos(b / 2)) + w - rest)


def merton(sigma, intensity, mean, std, z):
    return brownian(sigma, z) + intensity * mpmath.expm1(mean * z + brownian(std, z))


def kou(sigma, intensity, p_up, rate_up, rate_down, z):
    jump = p_up * rate_up / (rate_up - z) + (1 - p_up) * rate_down / (rate_down + z)
    return brownian(sigma, z) + intensity * (jump - 1)


ROWS = {
    "Brownian": row(sl.Brownian, laws.brownian, brownian, 0.2, sigma=0.2),
    "NIG": row(sl.NIG, laws.nig, nig, 15, -5, 0.5),
    "GH": row(sl.GH, laws.gh, gh, 1.3, 18, -5, 0.2),
    "GH, negative lam": row(sl.GH, laws.gh, gh, -1.8, 12, -3, 0.5),
    "VarianceGamma": row(sl.VarianceGamma, laws.variance_gamma, variance_gamma, 0.12, 0.2, -0.14),
    "CGMY": row(sl.CGMY, laws.cgmy, cgmy, 1, 8, 14, 0.5),
    "CGMY, Y = 0": row(sl.CGMY, laws.cgmy, cgmy, 4, 10, 16, 0),
    "CGMY, Y = 1": row(sl.CGMY, laws.cgmy, cgmy, 0.2, 7, 12, 1),
    "CGMY, Y = 1.6": row(sl.CGMY, laws.cgmy, cgmy, 0.02, 5, 9, 1.6),
    "Meixner": row(sl.Meixner, laws.meixner, meixner, 0.3, -1, 0.7),
    "Merton": row(sl.Merton, laws.merton, merton, 0.15, 0.8, -0.1, 0.15, sigma=0.15),
    "Kou": row(sl.Kou, laws.kou, kou, 0.15, 2, 0.3, 20, 9, sigma=0.15),
    # The six Lévy measures of Drif's note on caps, section 3, in its order.
    "Drif 1": tempered_row((0.4, 10, 1), None),
    "Drif 2": tempered_row((5, 12, 0), None),
    "Drif 3": tempered_row((1.5, 11, 0.4), None),
    "Drif 4": tempered_row((0.05, 12, 1.4), (1.2, 8, 0.3)),
    "Drif 5": tempered_row((3, 16, 0), (4, 11, 0)),
    "Drif 6": tempered_row((0.15, 13, 1), (0.25, 7, 1)),
    "downward only": tempered_row(None, (0.1, 6, 1.3)),
}
ROWS["sum"] = sum_row(ROWS["Brownian"], ROWS["VarianceGamma"])
ROWS["sum of jumps"] = sum_row(ROWS["NIG"], ROWS["Kou"])

every_row = pytest.mark.parametrize("row", ROWS.values(), ids=ROWS)
