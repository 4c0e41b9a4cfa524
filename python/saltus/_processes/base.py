"""What every driver and every Lévy process offers."""

from abc import abstractmethod
from collections.abc import Callable, Iterator, Set
from math import inf
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from saltus import _core
from saltus._parameters import Chart, Parametric
from saltus._validation import broken, typed_array

# The core's name for a process, its parameters, and the times between which it drives.
Piece: TypeAlias = tuple[str, tuple[float, ...], float, float]

# For a time s, the largest u at which a model needs E exp(u dL) from s on.
MomentNeeded: TypeAlias = Callable[[float], float]
DriverChart: TypeAlias = Chart[Callable[[Iterator[float], MomentNeeded], Any]]


class Driver(Parametric):
    """A process with independent increments."""

    _pieces: tuple[Piece, ...]

    @abstractmethod
    def _chart(self, free: Set[str], needed: MomentNeeded) -> DriverChart:
        """Coordinates for the `free` parameters that keep the moments needed finite.

        The need is given again to `build`, as it moves with the model's other parameters.
        """

    @abstractmethod
    def _can_provide(self, free: Set[str], needed: MomentNeeded) -> bool:
        """Whether some values of the `free` parameters keep the moments needed finite."""


class Process(Driver):
    """A Lévy process. Its cumulant and moments are those of L(1)."""

    def _define(self, core_name: str, **parameters: float) -> None:
        piece = (core_name, tuple(parameters.values()), 0.0, inf)
        self.__dict__.update(parameters, _pieces=(piece,))

    @property
    @abstractmethod
    def strip(self) -> tuple[float, float]:
        """The ends of the interval of real z on which E exp(z L) is finite."""

    @abstractmethod
    def _cumulants(self) -> tuple[float, float, float, float]:
        """The first four derivatives of the cumulant at zero."""

    @property
    def mean(self) -> float:
        return self._cumulants()[0]

    @property
    def variance(self) -> float:
        return self._cumulants()[1]

    @property
    def skewness(self) -> float:
        _, variance, third, _ = self._cumulants()
        return float(third / variance / variance**0.5) if third else 0.0

    @property
    def excess_kurtosis(self) -> float:
        _, variance, _, fourth = self._cumulants()
        return fourth / variance / variance if fourth else 0.0

    def cumulant(self, z: ArrayLike) -> Any:
        """log E exp(z L), continued analytically off the real axis. Real for real `z`."""
        given = typed_array("z", z, "fiuc", "a number or an array of numbers")
        points = given.astype(complex).ravel()
        lower, upper = self.strip
        outside = (points.imag == 0) & ((points.real < lower) | (points.real > upper))
        if outside.any():
            rule = f"lie in the strip [{lower:g}, {upper:g}] if real, or the moment is infinite"
            raise broken("z", rule, points[outside][0].real)

        name, parameters, _, _ = self._pieces[0]
        values = _core.cumulant(name, parameters, points)
        if not np.isfinite(values).all():
            raise broken(
                "z", f"give {self} a finite cumulant", given.ravel()[~np.isfinite(values)][0]
            )
        result = (values if given.dtype.kind == "c" else values.real).reshape(given.shape)
        return result if result.ndim else result.item()
