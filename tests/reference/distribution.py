"""Expectations under a law that is known by its cumulant function.

Payoffs are integrated by parts against the tails, which stay bounded where a density would not.
"""

import functools
import math

import numpy as np
from scipy import optimize

from .laws import Real

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(20)
_LAST_COEFFICIENTS = 20 * _WEIGHTS[:, None] * np.polynomial.legendre.legvander(_NODES, 19)[:, -2:]
_LOG_NEGLIGIBLE = -37.0


def panels(starts, ends):
    halves = np.asarray(ends - starts)[..., None] / 2
    return np.asarray(starts)[..., None] + halves * (1 + _NODES), halves * _WEIGHTS


class Distribution:
    """Expectations under a law. Within the class, y is X less the linear drift of its cumulant."""

    def __init__(self, law):
        self.law, self._ray = law, functools.cache(self._ray)
        self._ray_panel = functools.cache(self._ray_panel)
        step = 1e-3 * min(1, -law.strip[0], law.strip[1])
        with np.errstate(all="ignore"):
            near = complex(law.curved(1j * step))
            self.centre, self.deviation = near.imag / step, math.sqrt(-2 * near.real) / step
            # Rays start from these points, so that each y has one near its saddle point.
            ladder = self.deviation / 2.0 ** np.arange(8)
            self.feet = np.append(*(1 / (e * ladder + 1 / law.strip[e > 0]) for e in (-1, 1)))
            self.heights = np.nan_to_num(law.curved(self.feet).real.astype(float), nan=np.inf)

    def positive_part(self, payoff):
        """E max(payoff(X), 0). The payoff takes arrays, and complex ones for its derivative."""
        with np.errstate(all="ignore"):
            edges, drift = self._edges(payoff), self.law.drift
            grid = drift + np.unique(np.linspace(edges[:-1], edges[1:], 40))
            if not np.isfinite(payoff(grid)).all():
                raise ArithmeticError("the payoff overflows where the law still has weight")
            roots = [
                optimize.brentq(payoff, grid[j], grid[j + 1], xtol=1e-15) - drift
                for j in np.flatnonzero(np.diff(payoff(grid) > 0))
            ]

            def kept(x):
                values = payoff(x)
                return np.where(values.real > 0, values, 0)

            return float(self.expectation(kept, np.union1d(edges, roots))(kept))

    def expectation(self, guide, edges=None):
        """A function that takes the mean of functions of X as smooth and as large as the guide."""

        def slope(function, y):
            return function(y + self.law.drift + 1e-30j).imag * 1e30

        with np.errstate(all="ignore"):
            edges = self._edges(guide) if edges is None else edges
            starts, ends, accepted, size = edges[:-1], edges[1:], [], 1.0
            while len(starts):
                y, widths = panels(starts, ends)
                weights = widths * self._signed_tail(y.ravel()).reshape(y.shape)
                terms = weights * slope(guide, y)
                if len(starts) > 500 or not np.isfinite(terms).all():
                    raise ArithmeticError("the integral over the tails does not settle")
                size = max(size, np.abs(terms).sum())
                done = np.abs(terms / _WEIGHTS @ _LAST_COEFFICIENTS).sum(-1) < 1e-13 * size
                accepted.append((y[done], weights[done]))
                starts, ends, middles = starts[~done], ends[~done], (starts + ends)[~done] / 2
                starts, ends = np.append(starts, middles), np.append(middles, ends)
        y, weights = np.concatenate(accepted, axis=1).reshape(2, -1)
        return lambda f: f(np.array(self.centre + self.law.drift)) + weights @ slope(f, y)

    def _log_bounds(self, y):
        """Chernoff's bound on the tail beyond y from each foot on the same side as y."""
        same_side = np.multiply.outer(y - self.centre, self.feet) > 0
        return np.where(same_side, self.heights - np.multiply.outer(y, self.feet), np.inf)

    def _edges(self, payoff):
        """Panel edges as far out as the payoff matters, and at zero, where a density may spike."""
        edges = [self.centre]
        for side in (-1, 1):
            y = self.centre + side * self.deviation * 1.4 ** np.arange(40)
            bounds = self._log_bounds(y).min(-1)
            y, bounds = y[: np.argmax(bounds < -3000) + 1], bounds[: np.argmax(bounds < -3000) + 1]
            sizes = bounds + np.log1p(np.abs(payoff((y + self.law.drift).astype(Real))))
            last = np.flatnonzero(np.append(True, sizes > _LOG_NEGLIGIBLE))[-1]
            if last == len(y):
                raise ArithmeticError("the payoff outgrows the tail of the law")
            edges.extend(y[: last + 1])
        return np.union1d(edges, np.clip(0, min(edges), max(edges)))

    def _ray(self, foot, lean):
        """Corners of panels on a ray that leans well under π/4, and the size of K from there on."""
        room = min(abs(foot), foot - self.law.strip[0], self.law.strip[1] - foot)
        width = min(room, 1 / self.deviation) / 2
        # Jumps of nearly one size make the integrand die and revive, so rise clear of that first.
        rises = math.ceil(self.law.clearance(foot) / width)
        if rises > 4000:
            raise ArithmeticError("the jumps are too nearly of one size")
        upright = foot + 1j * width * np.arange(rises + 1)
        radii = width * 1.5 ** np.arange(125)
        corners = np.append(upright, upright[-1] + radii * 1j * np.exp(-0.3j * lean))
        heights = self.law.curved(corners).real.astype(float)
        heights[: rises + 1] = np.maximum.accumulate(heights[rises::-1])[::-1]
        return corners, heights

    def _ray_panel(self, foot, lean, index):
        z, widths = panels(*self._ray(foot, lean)[0][index : index + 2])
        return z, self.law.curved(z).astype(complex) + np.log(widths / z)

    def _signed_tail(self, y):
        """P(Y > y) right of the centre and -P(Y < y) left of it, by inversion along a ray."""
        tails, feet = np.zeros(len(y)), self.feet[self._log_bounds(y).argmin(-1)]
        for foot in np.unique(feet):
            at, counts, costs = np.flatnonzero(feet == foot), [], []
            for lean in (-1, 1):
                corners, heights = self._ray(foot, lean)
                sizes = heights - heights[0] - np.multiply.outer(y[at], corners.real - foot)
                count = np.argmax(sizes < _LOG_NEGLIGIBLE, axis=1)
                growth = np.maximum.accumulate(sizes, axis=1)[np.arange(len(at)), count]
                counts.append(count)
                costs.append(np.where((count > 0) & (growth < 8), count + 4 * growth, np.inf))
            if np.isinf(np.min(costs, axis=0)).any():
                raise ArithmeticError("the integrand dies on neither ray")
            for side, lean in enumerate((-1, 1)):
                lengths = np.where(np.argmin(costs, axis=0) == side, counts[side], 0)
                for index in range(lengths.max()):
                    (z, logs), live = self._ray_panel(foot, lean, index), at[lengths > index]
                    tails[live] += np.exp(logs - np.multiply.outer(y[live], z)).sum(-1).imag
        return tails / math.pi
