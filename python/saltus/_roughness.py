"""Finds where a user's function of time is not smooth, to a resolution of about a day."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from math import ceil

import numpy as np

from saltus._errors import ConvergenceError

_SAMPLES_A_YEAR = 365
_DEGREE = 19
_TOLERANCE = 1e-10
# A stretch this short holds a jump, and one a million times as long that is rough holds a kink.
_SHORTEST = 1e-12
_MAX_BREAKS = 20_000


def singular_points(function: Callable[[float], float], knots: Sequence[float]) -> list[float]:
    """Its jumps and kinks between the knots."""
    points = []
    for start, end in pairwise(knots):
        cuts = [start, *_cuts(function, start, end), end]
        widths = np.diff(cuts)
        # Bisection closes in on each, so the stretches are shortest there.
        padded = np.pad(widths, 1, constant_values=np.inf)
        shortest = (widths < 1e6 * _SHORTEST) & (widths <= padded[:-2]) & (widths < padded[2:])
        points += [cuts[i] for i in np.flatnonzero(shortest)]
    return points


def smooth_knots(function: Callable[[float], float], knots: Sequence[float]) -> list[float]:
    """More knots, so that between any two it is nearly a polynomial."""
    firm = sorted({*knots, *singular_points(function, knots)})
    return sorted({*firm, *(cut for part in pairwise(firm) for cut in _cuts(function, *part))})


def _cuts(function: Callable[[float], float], start: float, end: float) -> list[float]:
    cuts: list[float] = []
    # The ends themselves belong to neither side of a jump.
    waiting = [(start + 4 * _SHORTEST, end - 4 * _SHORTEST)]
    while waiting:
        left, right = waiting.pop()
        if right - left > _SHORTEST and not _is_polynomial(function, left, right):
            cuts.append(middle := (left + right) / 2)
            waiting += [(middle, right), (left, middle)]
        if len(cuts) > _MAX_BREAKS:
            raise ConvergenceError(f"function is too rough to integrate near time {left:g}")
    return sorted(cuts)


def _is_polynomial(function: Callable[[float], float], start: float, end: float) -> bool:
    def at(points: Sequence[float]) -> list[float]:
        return [function(start + (end - start) * (1 + x) / 2) for x in points]

    chebyshev = np.polynomial.chebyshev
    points = np.linspace(-1, 1, max(ceil((end - start) * _SAMPLES_A_YEAR), 8))
    values = np.array(at(points.tolist()))
    nodes = chebyshev.chebpts1(_DEGREE + 1)
    fit = chebyshev.chebval(points, chebyshev.chebfit(nodes, at(nodes.tolist()), _DEGREE))
    return bool(np.abs(fit - values).max() <= _TOLERANCE * np.abs(values).max() + 1e-300)
