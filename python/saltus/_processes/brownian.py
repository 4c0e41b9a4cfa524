"""Brownian motion."""

from collections.abc import Set
from math import inf

from saltus._parameters import Chart, relative_scale
from saltus._processes.base import DriverChart, MomentNeeded, Process
from saltus._validation import not_negative


class Brownian(Process):
    """Brownian motion with volatility `sigma`: the cumulant is (sigma z)^2 / 2."""

    sigma: float

    def __init__(self, sigma: float) -> None:
        self._define("Brownian", sigma=not_negative("sigma", sigma))

    @property
    def strip(self) -> tuple[float, float]:
        return -inf, inf

    def _cumulants(self) -> tuple[float, float, float, float]:
        return 0.0, self.sigma * self.sigma, 0.0, 0.0

    def _chart(self, free: Set[str], needed: MomentNeeded) -> DriverChart:
        if not free:
            return Chart([], lambda values, needed: self)
        return Chart(
            [relative_scale("sigma", self.sigma)],
            lambda values, needed: Brownian(self.sigma * next(values)),
        )

    def _can_provide(self, free: Set[str], needed: MomentNeeded) -> bool:
        return True
