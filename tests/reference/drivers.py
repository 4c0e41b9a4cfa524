"""Lévy processes with a quadrature rule for their jumps, as the LIBOR models' drifts need."""

import collections
import functools
import math

import numpy as np
from scipy import special

from . import laws
from .distribution import panels

Piecewise = collections.namedtuple("Piecewise", "breaks drivers")


class Driver:
    """A Lévy process: its law at time one, Brownian variance, Lévy density and mean."""

    def __init__(self, law, variance=0.0, levy_density=None):
        self.law, self.variance, self.cumulant = law, variance, law.cumulant
        self.levy_density = levy_density or law.levy_density
        # Cauchy's formula gives the derivatives of the cumulant function at zero.
        radius = min(1, -law.strip[0] / 2, law.strip[1] / 2)
        circle = radius * np.exp(2j * math.pi * np.arange(64) / 64)
        taylor = np.fft.fft(law.cumulant(circle)).real / 64
        self.mean, self.total_variance = taylor[1] / radius, 2 * taylor[2] / radius**2

    @functools.cached_property
    def jumps(self):
        """Sizes and intensities that integrate any smooth O(x²) function against the density."""
        edges = np.append(np.geomspace(1e-14, 1e-3, 19)[:-1], np.geomspace(1e-3, 1e4, 70))
        sizes, widths = (part.ravel() for part in panels(edges[:-1], edges[1:]))
        sizes, rates = np.append(edges[0], sizes), []
        for side in (1, -1):
            with np.errstate(all="ignore"):
                density = self.levy_density(side * sizes)
            # Below the first edge the density is a power of x, and one node stands for it all.
            first, second = self.levy_density(side * edges[:2])
            power = math.log(second / first) / math.log(edges[1] / edges[0]) if first else 0
            rates.append(density * np.append(edges[0] / (3 + power), widths))
        sizes, rates = np.append(sizes, -sizes), np.concatenate(rates)
        if not math.isclose(self.variance + rates @ sizes**2, self.total_variance, rel_tol=1e-10):
            raise ArithmeticError("the jumps do not add up to the variance of the driver")
        return sizes[rates > 1e-290], rates[rates > 1e-290]


def _driver_of(law_of, diffuses=False):
    def build(*parameters, **named):
        variance = (parameters[0] if parameters else named["sigma"]) ** 2 if diffuses else 0.0
        return Driver(law_of(*parameters, **named), variance)

    return build


brownian, merton, kou = (_driver_of(law, True) for law in (laws.brownian, laws.merton, laws.kou))
nig, variance_gamma, cgmy, meixner, tempered_stable = map(
    _driver_of, (laws.nig, laws.variance_gamma, laws.cgmy, laws.meixner, laws.tempered_stable)
)


def gh(lam, alpha, beta, delta):
    """The Lévy density is a mixture of exponentials, weighted by the phase of J + iY."""
    order, edges = abs(lam), np.arange(-20.0, 44.0)
    logs, widths = (part.ravel() for part in panels(edges[:-1], edges[1:]))
    t, least = np.exp(logs), math.exp(edges[0])
    # At a high order Y² overflows for small t, so the modulus is inverted before it is squared.
    exact = np.hypot(special.jv(order, t), special.yv(order, t)) ** -2.0
    asymptotic = math.pi * t / (2 + (4 * lam**2 - 1) / (4 * np.maximum(t, 1e5) ** 2))
    inverse_modulus = np.where(t < 1e5, exact, asymptotic)
    # Every smaller t has the decay rate alpha, and their weight is the phase gained so far.
    phase = math.atan2(special.jv(order, least), -special.yv(order, least))
    weights = np.append(2 * widths * inverse_modulus / math.pi**2, phase / math.pi + max(lam, 0))
    decays = np.append(np.hypot(alpha, t / delta), alpha)

    def density(x):
        x = np.asarray(x)[..., None]
        return np.exp(beta * x - decays * np.abs(x)) / np.abs(x) @ weights

    return Driver(laws.gh(lam, alpha, beta, delta), levy_density=density)
