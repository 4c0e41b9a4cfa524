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
# A minimum leaves no more than this share of the objective to gain along any one coordinate.
_LARGEST_GAIN_LEFT = 1e-3
# Residuals of a millionth of the quotes leave nothing that matters to gain.
_EXACT_FIT = 1e-12
_MAX_SEARCHES = 3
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
        # Why a trial was refused, before the last step and after it.
        self.refusals: list[Exception | None] = [None, None]

    def residuals(self, point: FloatArray) -> FloatArray:
        if not np.array_equal(point, self._last[0]):
            self._last = point.copy(), self._try(point)
        return self._last[1]

    def jacobian(self, point: FloatArray) -> FloatArray:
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
        except (SaltusError, ArithmeticError) as error:
            self.refusals[1] = error
            return np.full_like(self._last[1], np.inf)


def solve(
    residuals: Callable[[FloatArray], FloatArray],
    coordinates: Sequence[Coordinate],
    max_steps: int,
    trials: int,
) -> Solution:
    """Minimises the sum of squares of `residuals`, which are relative to the quotes' size.

    `trials` of the `max_steps` are spent already.
    """
    if not coordinates:
        return Solution(np.empty(0), True, "no parameter is free", 0)
    point, lower, upper = np.array(coordinates, dtype=float).T.copy()
    problem = _Problem(residuals, point, upper)
    # scipy also stops where its trust region has merely collapsed, and a fresh one then helps.
    for _ in range(_MAX_SEARCHES):
        search = _search(problem, point, lower, upper, max_steps - trials)
        point, trials = search.point, trials + search.trials
        if search.is_minimum or trials >= max_steps:
            break

    refusal = problem.refusals[1] or problem.refusals[0]
    if trials >= max_steps and not search.is_minimum:
        message = f"still improving after max_steps={max_steps} steps"
    elif refusal and not search.is_exact:
        message = f"stopped at the edge of what the model can price: {refusal}"
    elif search.is_flat:
        message = "the quotes do not respond to the free parameters here; start elsewhere"
    elif not search.is_minimum:
        message = "stalled on a slope that it could not descend; start elsewhere"
    else:
        return Solution(point, True, "no step improves the fit by an amount that matters", trials)
    return Solution(point, False, message, trials)


class _Search(NamedTuple):
    point: FloatArray
    trials: int
    is_minimum: bool
    is_exact: bool
    is_flat: bool


def _search(
    problem: _Problem, start: FloatArray, lower: FloatArray, upper: FloatArray, max_steps: int
) -> _Search:
    from scipy.optimize import least_squares

    # scipy's first trust region is as wide as the start is far from zero: so it starts from ones.
    units = np.maximum(np.abs(start), 1)

    def point_at(scaled: FloatArray) -> FloatArray:
        return np.clip(start + units * (scaled - 1), lower, upper)

    def residuals(scaled: FloatArray) -> FloatArray:
        return problem.residuals(point_at(scaled))

    def derivatives(scaled: FloatArray) -> FloatArray:
        return problem.jacobian(point_at(scaled)) * units

    result = least_squares(
        residuals,
        np.ones_like(start),
        jac=derivatives,
        bounds=(1 + (lower - start) / units, 1 + (upper - start) / units),
        ftol=_LEAST_IMPROVEMENT,
        xtol=_LEAST_STEP,
        gtol=_LEAST_GRADIENT,
        max_nfev=max_steps + 1,
    )
    point, jacobian = point_at(result.x), np.asarray(result.jac) / units

    # What the best move along each single coordinate would gain, were the residuals linear.
    slopes, curvatures = jacobian.T @ result.fun, np.sum(jacobian**2, axis=0)
    moves = np.clip(-slopes / (curvatures + 1e-300), lower - point, upper - point).clip(
        -units, units
    )
    gain = np.max(-moves * (slopes + curvatures * moves / 2))
    is_exact = result.cost < _EXACT_FIT
    return _Search(
        point,
        trials=max(result.nfev - 1, 0),
        is_minimum=is_exact or (result.status != 0 and gain < _LARGEST_GAIN_LEFT * result.cost),
        is_exact=is_exact,
        is_flat=not is_exact and np.abs(jacobian).max() < 1e-7 * np.abs(result.fun).max(),
    )
