"""The normal inverse Gaussian process of Barndorff-Nielsen (1998)."""

from collections.abc import Iterator, Set
from math import sqrt

from saltus._parameters import Chart, Coordinate, relative_scale
from saltus._processes.base import DriverChart, MomentNeeded, Process
from saltus._validation import broken, number, positive

# A tail's weight is 1 / (deviation * spare width of the strip on that side). At the lower bound
# the excess kurtosis is about 3e-8: the Gaussian limit, for any purpose.
_LIGHTEST_TAIL = 1e-4
_HEAVIEST_TAIL = 1e4


class NIG(Process):
    """The cumulant is delta (sqrt(alpha^2 - beta^2) - sqrt(alpha^2 - (beta + z)^2)).

    A larger `alpha` gives lighter tails, `beta` skews them, and `delta` scales the variance.
    """

    alpha: float
    beta: float
    delta: float

    def __init__(self, alpha: float, beta: float, delta: float) -> None:
        alpha, beta = positive("alpha", alpha), number("beta", beta)
        if not 1e-50 < alpha < 1e50:
            raise broken("alpha", "lie between 1e-50 and 1e50", alpha)
        if abs(beta) >= alpha:
            raise broken("beta", f"lie strictly between -alpha and alpha ({alpha:g})", beta)
        self._define("NIG", alpha=alpha, beta=beta, delta=positive("delta", delta))

    @property
    def strip(self) -> tuple[float, float]:
        return -self.alpha - self.beta, self.alpha - self.beta

    def _cumulants(self) -> tuple[float, float, float, float]:
        alpha, beta = self.alpha, self.beta
        gamma_squared = (alpha - beta) * (alpha + beta)
        variance = self.delta * _variance_per_delta(alpha, beta)
        return (
            self.delta * beta / sqrt(gamma_squared),
            variance,
            3 * variance * beta / gamma_squared,
            3 * variance * (alpha**2 + 4 * beta**2) / gamma_squared**2,
        )

    def _chart(self, free: Set[str], needed: MomentNeeded) -> DriverChart:
        """The two tails' weights and the deviation.

        The third and fourth cumulants are polynomials in these, so the fit is well scaled all the
        way to the Gaussian limit, where alpha and delta are infinite.
        """
        deviation = sqrt(self.variance)

        def tail(spare_width: float) -> Coordinate:
            weight = 1 / (deviation * spare_width)
            return Coordinate(weight, min(weight, _LIGHTEST_TAIL), max(weight, _HEAVIEST_TAIL))

        lower, upper = self.strip
        spare_up, spare_down = upper - needed(0), -lower
        if {"alpha", "beta"} <= free:
            coordinates = [tail(spare_up), tail(spare_down)]
        elif "alpha" in free:
            coordinates = [tail(min(spare_up, spare_down))]
        elif "beta" in free:
            share = spare_down / (spare_down + spare_up)
            coordinates = [Coordinate(share, min(share, 1e-6), max(share, 1 - 1e-6))]
        else:
            coordinates = []
        if "delta" in free:
            coordinates.append(relative_scale("delta", self.delta))

        def build(values: Iterator[float], needed: MomentNeeded) -> NIG:
            alpha, beta, delta, moment = self.alpha, self.beta, self.delta, needed(0)
            if {"alpha", "beta"} <= free:
                up = moment + 1 / (deviation * next(values))
                down = 1 / (deviation * next(values))
                alpha, beta = (down + up) / 2, (down - up) / 2
            elif "alpha" in free:
                alpha = max(beta + moment, -beta) + 1 / (deviation * next(values))
            elif "beta" in free:
                beta = (2 * alpha - moment) * next(values) - alpha
            # An impossible shape is for the constructor to refuse.
            if "delta" in free and abs(beta) < alpha < 1e50:
                delta = (deviation * next(values)) ** 2 / _variance_per_delta(alpha, beta)
            return NIG(alpha, beta, delta)

        return Chart(coordinates, build)

    def _can_provide(self, free: Set[str], needed: MomentNeeded) -> bool:
        return "alpha" in free or needed(0) < (2 * self.alpha if "beta" in free else self.strip[1])


def _variance_per_delta(alpha: float, beta: float) -> float:
    return alpha**2 / sqrt((alpha - beta) * (alpha + beta)) ** 3
