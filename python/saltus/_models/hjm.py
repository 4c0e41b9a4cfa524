"""The Lévy HJM model (Kluge 2005, chapter 2)."""

from collections.abc import Callable, Iterator, Set
from functools import partial

from saltus import _core
from saltus._curve import Curve
from saltus._models.base import Model, ModelChart
from saltus._parameters import Chart, Coordinate, below
from saltus._processes.base import Driver, MomentNeeded, checked_driver
from saltus._products.base import Priceable
from saltus._products.flows import arrange_flows
from saltus._validation import FloatArray, broken
from saltus._volatilities import Volatility


class LevyHJM(Model):
    """Forward rates that move by df(t, T) = drift dt - sigma(t, T) dL(t).

    `driver` is L and `volatility` is sigma. The drift is the one that rules out arbitrage, so the
    model returns `curve` exactly. A jump up in L lowers rates. With a Brownian driver and Vasicek's
    volatility this is the Hull-White model.
    """

    curve: Curve
    driver: Driver
    volatility: Volatility

    _default_kind = "normal"
    _held_by_default = frozenset({"volatility.sigma"})

    def __init__(self, curve: Curve, driver: Driver, volatility: Volatility) -> None:
        if not isinstance(curve, Curve):
            raise broken("curve", "be a Curve, such as Curve.flat(0.03)", curve)
        checked_driver(driver)
        if not isinstance(volatility, Volatility):
            raise broken("volatility", "be HoLee(), Vasicek(...) or MoraledaVorst(...)", volatility)
        self.__dict__.update(curve=curve, driver=driver, volatility=volatility)

    def _evaluate(self, products: Priceable, tolerance: float) -> tuple[FloatArray, int | None]:
        return _core.hjm_value(
            self.curve._core,
            self.driver._pieces,
            self.volatility._general_form,
            products._arranged(arrange_flows),
            tolerance,
        )

    def _quoting(
        self, products: Priceable, is_black: FloatArray, shifts: FloatArray
    ) -> _core.Quoting:
        return products._arranged(arrange_flows).quoting(self.curve._core, is_black, shifts)

    def _par_strikes(self, products: Priceable) -> FloatArray:
        return products._arranged(arrange_flows).par_strikes(self.curve._core)

    def _caveat(self, products: Priceable) -> str | None:
        horizon = products._arranged(arrange_flows).horizon
        needed = partial(self.volatility._bond_volatility, maturity=1.05 * horizon)
        if self.driver._can_provide(frozenset(), needed):
            return None
        return (
            f"the driver's strip is too narrow for options on payments much after {horizon:g} years"
        )

    def _chart(self, free: Set[str], products: Priceable) -> ModelChart:
        """The volatility moves freely, and the driver's strip follows to contain Sigma(s, T)."""
        horizon = products._arranged(arrange_flows).horizon
        free_in_driver = below("driver", free)

        def needed_by(volatility: Volatility) -> MomentNeeded:
            return partial(volatility._bond_volatility, maturity=horizon)

        volatility_chart = self.volatility._chart(below("volatility", free))
        driver_chart = self.driver._chart(free_in_driver, needed_by(self.volatility))

        def build(values: Iterator[float]) -> LevyHJM:
            volatility = volatility_chart.build(values)
            driver = driver_chart.build(values, needed_by(volatility))
            return LevyHJM(self.curve, driver, volatility)

        def has_room(value: float) -> bool:
            volatility = volatility_chart.build(iter([value]))
            return self.driver._can_provide(free_in_driver, needed_by(volatility))

        # Where held parameters pin the strip, it is the volatility that must give way. Only for a
        # single coordinate is that a bound; else the optimiser finds the edge by refused steps.
        coordinates = volatility_chart.coordinates
        if len(coordinates) == 1:
            coordinates = [_confined(coordinates[0], has_room)]
        return Chart(coordinates + driver_chart.coordinates, build)


def _confined(coordinate: Coordinate, is_allowed: Callable[[float], bool]) -> Coordinate:
    """Narrows the bounds to where a condition, monotone on each side of the start, holds."""

    def edge(bound: float) -> float:
        inside = coordinate.start
        outside = min(max(bound, inside - 1e3), inside + 1e3)
        if is_allowed(outside):
            return bound
        for _ in range(40):
            middle = (inside + outside) / 2
            inside, outside = (middle, outside) if is_allowed(middle) else (inside, middle)
        return inside + 1e-6 * (coordinate.start - inside)

    return Coordinate(coordinate.start, edge(coordinate.lower), edge(coordinate.upper))
