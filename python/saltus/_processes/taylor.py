"""Derivatives of a cumulant at zero, from its values on a circle."""

from collections.abc import Callable
from math import factorial
from typing import Any, NamedTuple

import numpy as np

from saltus._processes.base import Cumulants

_POINTS = 128


class Expansion(NamedTuple):
    cumulants: Cumulants
    at_zero: complex
    curvature: float  # the most that the values differ from a linear function
    noise: float  # what in them is not analytic, or not real on the real axis


def expand(cumulant: Callable[[Any], Any], radius: float) -> Expansion:
    """By Cauchy's formula. The cumulant must be analytic within twice the radius."""
    circle = np.exp(2j * np.pi * np.arange(_POINTS) / _POINTS)
    values = cumulant(radius * circle)
    series = np.fft.fft(values) / _POINTS
    first, second, third, fourth = (
        float(series[n].real) * factorial(n) / radius**n for n in range(1, 5)
    )
    return Expansion(
        (first, second, third, fourth),
        complex(series[0]),
        float(np.abs(values - series[0] - series[1] * circle).max()),
        float(np.abs(series[_POINTS // 2 :]).sum() + np.abs(series[1:5].imag).sum()),
    )
