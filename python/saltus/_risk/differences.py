"""Derivatives of prices by differences, with steps that adapt to curvature, noise and edges."""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from saltus._errors import SaltusError
from saltus._models.base import ERROR, PRICE
from saltus._validation import BoolArray, FloatArray

# What a model says of a step beyond its range.
REFUSALS = (SaltusError, ArithmeticError)


class _Stencil(NamedTuple):
    # In steps: three points beside zero.
    offsets: tuple[int, ...]
    # The weights that give the slope of the cubic through all four,
    slope: tuple[float, ...]
    # and the part of it that a parabola misses, which bounds the cubic's own error.
    cubic_part: tuple[float, ...]


_CENTRED = _Stencil((1, -1, 2), (1, -1 / 3, -1 / 6), (1 / 2, 1 / 6, -1 / 6))
_ONE_SIDED = _Stencil((1, 2, 3), (3, -3 / 2, 1 / 3), (1, -1, 1 / 3))

# For the cubic part and the noise, against the slope. Both overstate, typically a hundredfold.
_GOAL = 1e-4
# Beside the largest slope in a book, one this much smaller need not have digits of its own.
_SMALL_SLOPE = 1e-2
_DOUBTFUL = 1e-2
_ROUNDING = 4 * np.finfo(float).eps
_FACTOR = 10
_MAX_STEPS = 8


class Slope(NamedTuple):
    """For each position: a derivative, and the two sources of its error."""

    values: FloatArray
    truncation: FloatArray
    noise: FloatArray

    def is_rough(self, share: float) -> BoolArray:
        """Where the step is too long for the curvature, or there is a kink."""
        sizes = np.abs(self.values)
        allowed = share * (sizes + _SMALL_SLOPE * sizes.max(initial=0))
        return np.asarray(self.truncation > allowed + self.noise)

    @property
    def is_doubtful(self) -> BoolArray:
        return self.is_rough(_DOUBTFUL)

    @property
    def is_drowned(self) -> bool:
        return bool(self.noise.max(initial=0) > _GOAL * np.abs(self.values).max(initial=0))

    def or_better(self, other: "Slope") -> "Slope":
        is_better = other.truncation + other.noise < self.truncation + self.noise
        return Slope(*np.where(is_better, other, self))


def slope(
    table_at: Callable[[float], FloatArray], centre: FloatArray, step: float, largest_step: float
) -> Slope:
    """The derivative at zero of the prices in a table of values, usually from three more tables.

    Each position takes the best of the steps tried. If all are refused, so is this.
    """
    best, step = _first_admissible(table_at, centre, step)
    # The step goes one way only: shorter while some price bends, or longer while noise prevails.
    latest, is_shrinking = best, bool(best.is_rough(_GOAL).any())
    for _ in range(_MAX_STEPS):
        if is_shrinking and (latest.is_rough(_GOAL) & best.is_rough(_GOAL)).any():
            step /= _FACTOR
        elif not is_shrinking and latest.is_drowned and step * _FACTOR <= largest_step:
            step *= _FACTOR
        else:
            break
        try:
            latest = _with_step(table_at, centre, step)
        except REFUSALS:
            break
        best = best.or_better(latest)
    return best


def _first_admissible(
    table_at: Callable[[float], FloatArray], centre: FloatArray, step: float
) -> tuple[Slope, float]:
    try:
        return _with_step(table_at, centre, step), step
    except REFUSALS:
        for shorter in (step / _FACTOR**n for n in range(1, _MAX_STEPS)):
            with suppress(*REFUSALS):
                found = _with_step(table_at, centre, shorter)
                # A step may also pass just because it is lost in rounding.
                if found.noise.max(initial=0) < _DOUBTFUL * np.abs(found.values).max(initial=0):
                    return found, shorter
                break
        raise


def _with_step(table_at: Callable[[float], FloatArray], centre: FloatArray, step: float) -> Slope:
    tables: dict[float, FloatArray] = {}

    def by(stencil: _Stencil, h: float) -> Slope:
        for offset in stencil.offsets:
            if offset * h not in tables:
                tables[offset * h] = table_at(offset * h)
        moved = np.array([tables[offset * h][[PRICE, ERROR]] for offset in stencil.offsets])
        changes = moved[:, 0] - centre[PRICE]
        errors = np.maximum(moved[:, 1].max(axis=0), centre[ERROR])
        errors += _ROUNDING * np.abs(centre[PRICE])
        # A price that nothing has moved, as by a pillar after its last date, has no noise either.
        noise = np.abs(stencil.slope).sum() * errors * changes.any(axis=0)
        cubic_part = np.abs(np.dot(stencil.cubic_part, changes))
        return Slope(np.dot(stencil.slope, changes) / h, cubic_part / step, noise / step)

    for stencil in (_CENTRED, _ONE_SIDED):
        with suppress(*REFUSALS):
            return by(stencil, step)
    return by(_ONE_SIDED, -step)
