"""Forward-rate volatilities for the HJM model (Kluge 2005, example 2.12)."""

from collections.abc import Callable, Iterator, Set
from typing import Self

from saltus import _core
from saltus._axes import chart_along, linear
from saltus._parameters import Chart, Parametric, nonzero_start
from saltus._validation import not_negative, number

# A substantial change in a speed such as `a`, per year.
_SPEED = 0.1


class Volatility(Parametric):
    """sigma(s, T): how much a shock at time s moves the forward rate for time T."""

    sigma: float
    # (sigma, a, gamma): each structure is a case of Moraleda and Vorst's.
    _general_form: tuple[float, float, float]

    def _bond_volatility(self, time: float, maturity: float) -> float:
        """Sigma(s, T), the integral of sigma(s, u) from s to T."""
        return _core.bond_volatility(self._general_form, min(time, maturity), maturity)

    def _chart(self, free: Set[str]) -> "Chart[Callable[[Iterator[float]], Self]]":
        axes = {"a": linear(_SPEED), "gamma": linear(_SPEED, lower=0)}
        if "sigma" in free:
            axes["sigma"] = linear(nonzero_start("sigma", self.sigma), lower=1e-8 * self.sigma)
        chart = chart_along(axes, self.parameters, free)
        return Chart(chart.coordinates, lambda values: self._replace(**chart.build(values, 0)))


class HoLee(Volatility):
    """sigma(s, T) = sigma: every forward rate moves alike."""

    def __init__(self, sigma: float = 1.0) -> None:
        sigma = not_negative("sigma", sigma)
        self.__dict__.update(sigma=sigma, _general_form=(sigma, 0.0, 0.0))


class Vasicek(Volatility):
    """sigma(s, T) = sigma exp(-a (T - s)). The mean reversion `a` may be zero or negative."""

    a: float

    def __init__(self, a: float, sigma: float = 1.0) -> None:
        a, sigma = number("a", a), not_negative("sigma", sigma)
        self.__dict__.update(a=a, sigma=sigma, _general_form=(sigma, a, 0.0))


class MoraledaVorst(Volatility):
    """sigma(s, T) = sigma (1 + gamma T) / (1 + gamma s) exp(-a (T - s)): humped if gamma > a."""

    a: float
    gamma: float

    def __init__(self, a: float, gamma: float, sigma: float = 1.0) -> None:
        a, gamma, sigma = number("a", a), not_negative("gamma", gamma), not_negative("sigma", sigma)
        self.__dict__.update(a=a, gamma=gamma, sigma=sigma, _general_form=(sigma, a, gamma))
