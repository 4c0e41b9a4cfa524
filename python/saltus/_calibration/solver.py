"""Least squares over a box of coordinates."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from saltus._errors import SaltusError
from saltus._parameters import Coordinate
from saltus._validation import FloatArray

# Stop when a step improves the objective by less than this share of it.
_LEAST_IMPROVEMENT = 1e-6
_LEAST_STEP = 1e-9
_LEAST_GRADIENT = 1e-14
# Well above the noise in prices, and small against the curvature in any coordinate.
_DIFFERENCE_STEP = 1e-6


class Solution(NamedTuple):
    point: FloatArray
    converged: bool
    message: str
    steps: int


class _Problem:
    """The residuals as scipy wants them. A point that cannot be priced is a refused step."""

    def __init__(
        self, residuals: Callable[[FloatArray], FloatArray], start: FloatArray, upper: FloatArray
    ) -> None:
        self._residuals = residuals
        self._upper = upper
        self._last = start, residuals(start)
        self.steps = -1  # the first Jacobian precedes the first step
        # Why a trial was refused, before the last step and after it.
        self.refusals: list[SaltusError | None] = [None, None]

    def residuals(self, point: FloatArray) -> FloatArray:
        if not np.array_equal(point, self._last[0]):
            self._last = point.copy(), self._try(point)
        return self._last[1]

    def jacobian(self, point: FloatArray) -> FloatArray:
        self.steps += 1
        self.refusals = [self.refusals[1], None]
        centre = self.residuals(point)
        columns = np.zeros((point.size, centre.size))
        for i, value in enumerate(point):
            step = _DIFFERENCE_STEP * max(abs(value), 1)
            for signed in (step, -step) if value + step <= self._upper[i] else (-step,):
                moved = point.copy()
                moved[i] += signed
                difference = self._try(moved) - centre
                if np.isfinite(difference).all():
                    columns[i] = difference / signed
                    break
        return columns.T

    def _try(self, point: FloatArray) -> FloatArray:
        try:
            return self._residuals(point)
        except SaltusError as error:
            self.refusals[1] = error
            return np.full_like(self._last[1], np.inf)


def solve(
    residuals: Callable[[FloatArray], FloatArray], coordinates: Sequence[Coordinate], max_steps: int
) -> Solution:
    """Minimises the sum of squares of `residuals`, which are relative to the quotes' size."""
    from scipy.optimize import least_squares

    if not coordinates:
        return Solution(np.empty(0), True, "no parameter is free", 0)
    start, lower, upper = np.array(coordinates, dtype=float).T.copy()
    problem = _Problem(residuals, start, upper)
    result = least_squares(
        problem.residuals,
        start,
        jac=problem.jacobian,
        bounds=(lower, upper),
        ftol=_LEAST_IMPROVEMENT,
        xtol=_LEAST_STEP,
        gtol=_LEAST_GRADIENT,
        max_nfev=max_steps + 1,
    )

    converged, message = False, ""
    refusal = problem.refusals[1] or problem.refusals[0]
    if result.status == 0:
        message = f"still improving after max_steps={max_steps} trial steps"
    elif refusal and result.cost > _LEAST_GRADIENT:
        message = f"stopped at the edge of what the model can price: {refusal}"
    elif np.abs(np.asarray(result.jac)).max() < 1e-7 * np.abs(result.fun).max():
        message = "the quotes do not respond to the free parameters here; start elsewhere"
    else:
        converged, message = True, "no step improves the fit by an amount that matters"
    return Solution(result.x, converged, message, problem.steps)
