"""Options on a stream of cash flows in the one-factor Lévy HJM model.

Following Kluge (2005, section 2.4), every bond price at expiry t is a function of one variable,
X = ∫ (Σ(s, T_n) - Σ(s, t)) dL_s. With K the cumulant function of X under the t-forward measure,

    price = E max(Σ_j v_j exp(b_j X - K(b_j)), 0),

where v_j is today's value of flow j and the loadings b_j rise from 0 to 1. The expectation is a
Laplace inversion, taken here along a straight ray from the saddle point with Gauss-Legendre panels.
"""

import functools
import itertools
import math
from dataclasses import dataclass

import mpmath
import numpy as np
from scipy import optimize, special

# (Gauss order, radians between the ray and the vertical), tried until two in a row agree. The
# angles are far below π/4, where a Gaussian integrand stops decaying.
_SCHEMES = ((16, 0.36), (21, 0.3), (40, 0.25), (64, 0.2), (96, 0.15))
_PANEL_GROWTH = 1.5
_REAL_PROBES = np.array([0.5, 1.0])


@dataclass(frozen=True)
class _NIG:
    alpha: float
    beta: float
    delta: float

    @property
    def strip(self):
        return -self.alpha - self.beta, self.alpha - self.beta

    def cumulant(self, z):
        return self.tilted_cumulant(0.0, np.asarray(z, dtype=complex))

    def tilted_cumulant(self, tilt, z):
        """cumulant(tilt + z) - cumulant(tilt), with the difference of roots rationalised."""
        below, above = tilt - self.strip[0], self.strip[1] - tilt
        roots = np.sqrt(below * above) + np.sqrt((below + z) * (above - z))
        return self.delta * z * (2 * (self.beta + tilt) + z) / roots


@dataclass(frozen=True)
class _Brownian:
    sigma: float
    strip = (-math.inf, math.inf)

    def cumulant(self, z):
        return self.tilted_cumulant(0.0, np.asarray(z, dtype=complex))

    def tilted_cumulant(self, tilt, z):
        return self.sigma**2 * z * (tilt + z / 2)


def nig(alpha, beta, delta):
    """The normal inverse Gaussian process with zero location."""
    return _NIG(alpha, beta, delta)


def brownian(sigma):
    """Brownian motion without drift."""
    return _Brownian(sigma)


def option_on_flows(discount, pieces, volatility, expiry, times, amounts):
    """Today's value of max(Σ_j amounts[j] B(expiry, times[j]), 0), paid at expiry.

    `discount` maps t to B(0, t). `pieces` lists the driver as (start, end, process). `volatility`
    is (sigma, a, gamma) for the forward rate volatility, positive throughout,

        sigma (1 + gamma T) / (1 + gamma s) exp(-a (T - s)).

    The times rise from times[0] == expiry and the amounts change sign at most once.

    Raises ValueError if the model does not exist, and ArithmeticError if no two quadratures agree,
    which can happen once the variance of the last bond's log price exceeds one.
    """
    times, amounts = _nonzero_flows(expiry, times, amounts)
    values = np.array([amount * discount(t) for t, amount in zip(times, amounts, strict=True)])
    forward = math.fsum(values)
    if expiry == 0 or np.all(values > 0) or np.all(values < 0):
        return max(forward, 0.0)

    law = _Law(pieces, volatility, expiry, times[-1])
    exposures = _integrated_volatility(volatility, expiry, expiry, times)
    loadings = exposures / exposures[-1]
    # Integrate the out-of-the-money option, so that small prices keep their digits. But under a
    # huge variance the integrand cancels badly right of the poles, and only the left will do.
    half, whole = law.cumulant(_REAL_PROBES, 16)(_REAL_PROBES)
    variance = 4 * (whole - 2 * half)
    by_parity = forward > 0 if variance < 10 else values[-1] > 0
    intrinsic, values = (forward, -values) if by_parity else (0.0, values)

    integrals = (_invert(law, values, loadings, *scheme) for scheme in _SCHEMES)
    for coarse, fine in itertools.pairwise(integrals):
        price = intrinsic + fine
        if abs(coarse - fine) <= min(5e-15 * np.abs(values).sum(), 3e-9 * price + 1e-21):
            return max(price, 0.0)
    raise ArithmeticError(f"the finest quadratures disagree: {coarse!r} and {fine!r}")


def gaussian_option_on_flows(discount, sigma, a, expiry, times, amounts):
    """The same option in the Hull-White model, by the formula of Jamshidian (1989)."""
    times, amounts = _nonzero_flows(expiry, times, amounts)
    with mpmath.workdps(30):
        sigma, a, expiry = mpmath.mpf(sigma), mpmath.mpf(a), mpmath.mpf(expiry)

        def decayed_length(rate, length):
            return -mpmath.expm1(-rate * length) / rate if rate else length

        rate_deviation = sigma * mpmath.sqrt(decayed_length(2 * a, expiry))
        flows = [
            (mpmath.mpf(amount) * discount(t), rate_deviation * decayed_length(a, t - expiry))
            for t, amount in zip(times.tolist(), amounts.tolist(), strict=True)
        ]
        if not flows:
            return 0.0

        # Bisect for the standard normal value at which the flows are worth nothing. If there is
        # none, this ends 50 deviations out, where the formula gives the intrinsic value.
        side = 1 if amounts[-1] > 0 else -1
        low, high = mpmath.mpf(-50), 50 + flows[-1][1]
        for _ in range(70):
            root = (low + high) / 2
            worth = sum(value * mpmath.exp(std * (root - std / 2)) for value, std in flows)
            low, high = (low, root) if side * worth > 0 else (root, high)
        price = sum(value * mpmath.ncdf(side * (std - root)) for value, std in flows)
        return max(float(price), 0.0)


def _nonzero_flows(expiry, times, amounts):
    times, amounts = np.asarray(times, dtype=float), np.asarray(amounts, dtype=float)
    if times[0] != expiry or np.any(np.diff(times) <= 0):
        raise ValueError("the times must start at the expiry and rise")
    times, amounts = times[amounts != 0], amounts[amounts != 0]
    if np.count_nonzero(np.diff(np.sign(amounts))) > 1:
        raise ValueError("the amounts must change sign at most once")
    return times, amounts


def _integrated_volatility(volatility, s, start, end):
    """The volatility at time s, integrated over maturities from start to end; a may be zero."""
    sigma, a, gamma = volatility
    length = end - start
    level = (1 + gamma * start) * special.exprel(-a * length)
    slope = gamma * length * special.hyp1f1(2, 3, -a * length) / 2
    return sigma * np.exp(-a * (start - s)) / (1 + gamma * s) * length * (level + slope)


_legendre = functools.cache(np.polynomial.legendre.leggauss)


def _gauss_panels(starts, ends, order):
    """Nodes and weights, with one row for each panel."""
    nodes, weights = _legendre(order)
    half_widths = (ends - starts)[:, None] / 2
    return starts[:, None] + half_widths * (1 + nodes), half_widths * weights


def _minimum(function, start, end):
    """The least value of a smooth function, by zooming in on a grid that includes the ends."""
    for _ in range(4):
        grid = np.linspace(start, end, 129)
        values = function(grid)
        best = values.argmin()
        start, end = grid[max(best - 1, 0)], grid[min(best + 1, 128)]
    return values[best]


class _Law:
    """The law of X: K(z) = ∫ θ_s(tilt(s) + z exposure(s)) - θ_s(tilt(s)) ds up to the expiry."""

    def __init__(self, pieces, volatility, expiry, maturity):
        if volatility[0] <= 0:
            raise ValueError("sigma must be positive")
        self.pieces = [(start, min(end, expiry), p) for start, end, p in pieces if start < expiry]
        self.tilt = lambda s: _integrated_volatility(volatility, s, s, expiry)
        self.exposure = lambda s: _integrated_volatility(volatility, s, expiry, maturity)
        self.lowest, self.highest = -self._reach(-1), self._reach(1)
        if self.highest <= 1:
            raise ValueError("the bond volatility leaves the strip of the driver")

    def _reach(self, side):
        """How far z can go along the real axis, to the left (-1) or right (1), with K finite."""
        reach = 1e16  # stands in for the endless strip of Brownian motion
        for start, end, process in self.pieces:
            edge = process.strip[side > 0]

            def room(s, edge=edge):
                return side * (edge - self.tilt(s)) / self.exposure(s)

            reach = min(reach, _minimum(room, start, end))
        return reach

    def cumulant(self, probes, order):
        """K as a function, on a time mesh that is fine enough for z near any of the probes."""
        rules = []
        for start, end, process in self.pieces:
            s, weights = self._time_rule(start, end, process, probes, order)
            rules.append((process, self.tilt(s), self.exposure(s), weights))

        def evaluate(z):
            return sum(
                (process.tilted_cumulant(tilt, np.multiply.outer(z, exposure)) * weights).sum(-1)
                for process, tilt, exposure, weights in rules
            )

        return evaluate

    def _time_rule(self, start, end, process, probes, order):
        """Bisect panels until halving changes nothing, which grades the mesh where it must be."""

        def integrals(starts, ends):
            s, weights = _gauss_panels(starts, ends, order)
            z = np.multiply.outer(probes, self.exposure(s))
            terms = process.tilted_cumulant(self.tilt(s), z) * weights
            return terms.sum(-1), np.abs(terms).sum(-1)

        starts, ends = np.array([start], dtype=float), np.array([end], dtype=float)
        accepted, size = [], 0.0
        while 0 < len(starts) < 1000:
            middles = (starts + ends) / 2
            whole, magnitudes = integrals(starts, ends)
            halves = integrals(starts, middles)[0] + integrals(middles, ends)[0]
            size = np.maximum(size, magnitudes.sum(-1, keepdims=True))
            settled = np.all(np.abs(whole - halves) <= 3e-14 * size, axis=0)
            # The test measures the error of the whole panel; its halves are far better still.
            starts, ends = np.append(starts, middles), np.append(middles, ends)
            settled = np.tile(settled, 2)
            accepted.append((starts[settled], ends[settled]))
            starts, ends = starts[~settled], ends[~settled]
        if len(starts):
            raise ArithmeticError("the time integral does not settle")
        nodes, weights = _gauss_panels(*np.concatenate(accepted, axis=1), order)
        return nodes.ravel(), weights.ravel()


def _exercise_boundary(values, loadings, drifts):
    """The X at which the flows are worth nothing, or None if it is too remote to matter."""
    late = np.sign(values) == np.sign(values[-1])
    intercepts = np.log(np.abs(values)) - drifts

    def log_ratio(x):
        logs = intercepts + loadings * x
        return np.logaddexp.reduce(logs[late]) - np.logaddexp.reduce(logs[~late])

    remote = 1e6
    if not log_ratio(-remote) < 0 < log_ratio(remote):
        return None
    return optimize.brentq(log_ratio, -remote, remote, xtol=1e-18, rtol=1e-15, maxiter=500)


def _saddle_point(law, cumulant, boundary, side):
    """Where the contour meets the real axis, and the distance from there to a singularity."""
    pole, room = (1.0, law.highest - 1) if side > 0 else (0.0, -law.lowest)

    def log_height(log_distance):
        distance = math.exp(log_distance)
        z = pole + side * distance
        # K stays finite at the edge of the strip, so a barrier has to keep the point off it.
        barrier = -math.log1p(-distance / room)
        return cumulant(z) - z * boundary - log_distance - math.log1p(distance) + barrier

    bounds = math.log(min(room, 1.0)) - 15, math.log(room) - 1e-4
    best = optimize.minimize_scalar(log_height, bounds=bounds, options={"xatol": 1e-4})
    distance = math.exp(best.x)
    return pole + side * distance, min(distance, room - distance)


def _invert(law, values, loadings, order, angle):
    """E max(Σ_j values[j] exp(loadings[j] X - K(loadings[j])), 0), on one ray."""
    real_cumulant = law.cumulant(_REAL_PROBES, order)
    drifts = real_cumulant(loadings)
    boundary = _exercise_boundary(values, loadings, drifts)
    if boundary is None:
        return max(math.fsum(values), 0.0)
    side = 1 if values[-1] > 0 else -1  # exercise is above the boundary (1) or below it (-1)
    origin, clearance = _saddle_point(law, real_cumulant, boundary, side)

    # The payoff's transform is exp(-z boundary) Σ w_j / (z - b_j), with w_j the worth of flow j at
    # the boundary. As Σ w_j = 0, the sum equals Σ w_j b_j / (z (z - b_j)), which does not cancel.
    exponents = loadings * boundary - drifts
    log_scale = exponents.max()
    residues = values * np.exp(exponents - log_scale) * loadings

    # Shortly before expiry X is nearly a point mass at 0. Outside the exercise region that mass
    # adds nothing to the price, yet it dominates the integrand, so it is taken out. Its own
    # transform, exp(-z boundary), decays only on rays that lean towards the boundary.
    drop_point_mass = side * boundary > 0 and abs(real_cumulant(origin)) < 0.1

    def integrand(cumulant, offsets):
        z = origin + offsets
        log_moment, log_shift = cumulant(z), log_scale - z * boundary
        kernel = np.exp(log_moment + log_shift)
        if drop_point_mass and offsets[-1].real * boundary > 0:
            kernel -= np.exp(log_shift)
            small = np.abs(log_moment) < 1
            kernel[small] = np.expm1(log_moment[small]) * np.exp(log_shift[small])
        # The origin can be very near a pole, where z - loadings would lose the offset's digits.
        return kernel * (residues / np.add.outer(offsets, origin - loadings)).sum(-1) / z

    def survey(lean):
        """The integrand's rough total size on a ray, and panel edges until it has died away."""
        direction = complex(lean * math.sin(angle), math.cos(angle))
        edges = direction * clearance / 8 * _PANEL_GROWTH ** np.arange(160)
        with np.errstate(over="ignore", invalid="ignore"):
            sizes = np.abs(integrand(real_cumulant, edges) * edges)
            negligible = sizes <= 1e-18 * np.maximum.accumulate(sizes)
        count = negligible.argmax() + 1
        total = sizes[:count].sum()
        return total if negligible.any() else math.inf, np.append(0, edges[:count])

    # Neither driver has a linear term at infinity, so exp(-z boundary) picks the way to lean,
    # unless the drift of a nearly Gaussian piece makes the integrand swell on that side first.
    lean = math.copysign(1, boundary)
    (size, edges), (other_size, other_edges) = survey(lean), survey(-lean)
    if other_size < size / 2:
        edges = other_edges

    cumulant = law.cumulant(origin + edges[::3], order)
    offsets, weights = (array.ravel() for array in _gauss_panels(edges[:-1], edges[1:], order))
    # The ray's mirror image in the real axis contributes the complex conjugate.
    return side * math.fsum((weights * integrand(cumulant, offsets)).imag) / math.pi
