"""The NIG HJM model with Vasicek's volatility, as functions of X(t), the integral of exp(as) dL.

Each step is taken under the forward measure of its own end, by quadrature against a density.
"""

import numpy as np
from scipy import integrate, interpolate, optimize

NODES, WEIGHTS = np.polynomial.legendre.leggauss(20)


class Model:
    def __init__(self, discount, alpha, beta, delta, a):
        self.discount, self.alpha, self.beta, self.delta, self.a = discount, alpha, beta, delta, a

    def cumulant(self, z):
        """Up to a constant, which cancels."""
        return -self.delta * np.sqrt(self.alpha**2 - (self.beta + z) ** 2)

    def sigma(self, s, maturity):
        return -np.expm1(-self.a * (maturity - s)) / self.a if self.a else maturity - s

    def loading(self, t, maturity):
        return np.exp(-self.a * t) * self.sigma(t, maturity)

    def step_cumulant(self, start, end, z):
        """Of X(end) - X(start), under the forward measure of `end`."""
        total, half = 0, (end - start) / 2
        for s, weight in zip(start + half * (NODES + 1), half * WEIGHTS, strict=True):
            tilt = self.sigma(s, end)
            total += weight * (self.cumulant(tilt + z * np.exp(self.a * s)) - self.cumulant(tilt))
        return total

    def bonds(self, t, maturities):
        """The function from X(t) to the bonds' prices, which are on its last axis."""
        loadings = self.loading(t, np.asarray(maturities))
        forwards = self.discount(maturities) / self.discount(t)
        sizes = forwards * np.exp(-self.step_cumulant(0, t, loadings))
        return lambda x: sizes * np.exp(np.multiply.outer(x, loadings))

    def density(self, start, end, reach, size):
        points = np.linspace(-reach, reach, size, endpoint=False)
        u = np.pi / reach * np.arange(size // 2 + 1)
        transform = np.exp(self.step_cumulant(start, end, -1j * u))
        return points, np.fft.fftshift(np.fft.irfft(transform, size)) * size / (2 * reach)

    def two_date_option(self, first, second, reach, size):
        """Each right is the (times, amounts) of a swap, and is taken up at its first time."""
        t1, t2 = first[0][0], second[0][0]
        early, late = self.bonds(t1, first[0]), self.bonds(t2, second[0])
        between, loadings = self.bonds(t1, t2), self.loading(t2, np.asarray(second[0]))
        root = optimize.brentq(lambda x: late(x) @ second[1], -reach, reach, xtol=1e-15)
        y, density = self.density(t1, t2, reach, size)
        weighted = density[:, None] * np.exp(np.outer(y, loadings))
        below = interpolate.CubicSpline(y, weighted).antiderivative()

        def waiting(x):
            masses = below(np.clip(root - x, y[0], y[-1]))
            masses = masses if second[1][0] > 0 else below(y[-1]) - masses
            return between(x) * ((late(x) * masses) @ second[1])

        edge = optimize.brentq(lambda x: early(x) @ first[1] - waiting(x), -0.2, 0.2, xtol=1e-15)
        first_density = interpolate.CubicSpline(*self.density(0, t1, reach, size))
        value, _ = integrate.quad(
            lambda x: max(early(x) @ first[1], waiting(x)) * first_density(x),
            y[0],
            y[-1],
            points=[-0.1, edge, 0, 0.1],
            epsabs=1e-11,
            limit=200,
        )
        return self.discount(t1) * value
