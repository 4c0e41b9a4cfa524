"""The Lévy forward price model (Kluge 2005, section 3.1)."""

from collections.abc import Callable, Iterator, Sequence, Set
from itertools import accumulate
from typing import Any, TypeAlias

from numpy.typing import ArrayLike

from saltus import _core
from saltus._axes import chart_along, linear
from saltus._curve import Curve
from saltus._errors import ParameterError, UnsupportedProductError
from saltus._models.base import ModelChart
from saltus._models.rate import RateModel, checked_curve
from saltus._parameters import Chart, below
from saltus._processes.base import Driver, MomentNeeded, checked_driver
from saltus._products.base import Priceable
from saltus._products.flows import arrange_flows
from saltus._validation import broken, increasing, items, number

RateVolatility: TypeAlias = float | Callable[[float], float]


class LevyForwardPrice(RateModel):
    """Forward prices 1 + accrual * rate that move by exp(integral of volatility dL).

    `tenor` starts at 0. `volatilities` has one entry for each rate that fixes at `tenor[1:-1]`: a
    number, or a function of time with no feature shorter than a few days. `driver` is L under the
    measure of the last date, and a jump up in it raises rates. For independent factors give a list
    of drivers, and for each rate a list with one volatility for each.

    With a driver of variance 1, a volatility is about the accrual times the rate's normal one. The
    model knows only the dates on its tenor.
    """

    driver: Driver | tuple[Driver, ...]
    tenor: tuple[float, ...]
    volatilities: tuple[Any, ...]
    # Each driver, and its volatility for each rate.
    _factors: tuple[tuple[Driver, tuple[RateVolatility, ...]], ...]

    _fitted_sequences = frozenset({"volatilities"})

    def __init__(
        self,
        curve: Curve,
        driver: Driver | Sequence[Driver],
        tenor: ArrayLike,
        volatilities: Sequence[Any],
    ) -> None:
        checked_curve("curve", curve)
        dates = increasing("tenor", tenor)
        if dates[0] != 0 or len(dates) < 3:
            raise broken("tenor", "start at 0 and have at least two periods", tenor)
        rows = _entries(volatilities, len(dates) - 2, "rates that fix at tenor[1:-1]")
        if isinstance(driver, list | tuple):
            driver = tuple(map(checked_driver, driver or [driver]))
            rows = tuple(
                tuple(map(_checked, _entries(row, len(driver), "drivers, in each row")))
                for row in rows
            )
            factors = tuple(zip(driver, zip(*rows, strict=True), strict=True))
        else:
            rows = tuple(map(_checked, rows))
            factors = ((checked_driver(driver), rows),)
        core_factors = tuple(
            (
                each._pieces,
                ("tenor", dates, _summed(column) if any(map(callable, column)) else column),
            )
            for each, column in factors
        )
        self.__dict__.update(
            curve=curve,
            driver=driver,
            tenor=dates,
            volatilities=rows,
            _factors=factors,
            _core_model=(curve._core, curve._core, core_factors),
        )
        for each, column in factors:
            needed = self._moments_needed(column)
            if not each._can_provide(frozenset(), needed):
                raise ParameterError(
                    "volatilities must add up to less than the end of the driver's strip, but E "
                    "exp(u L) "
                    f"is needed up to u = {needed(0):g} and exists only below {each._last_moment:g}"
                )

    def _moments_needed(self, column: Sequence[RateVolatility]) -> MomentNeeded:
        """The largest sum of the volatilities from some live rate on. The core checks functions."""
        sums = list(accumulate(0.0 if callable(x) else x for x in reversed(column)))[::-1]
        return lambda time: max(
            [0.0, *(x for x, fixing in zip(sums, self.tenor[1:], strict=False) if fixing > time)]
        )

    @property
    def _driver_paths(self) -> list[str]:
        return (
            [f"driver.{i}" for i in range(len(self._factors))]
            if isinstance(self.driver, tuple)
            else ["driver"]
        )

    @property
    def _held_by_default(self) -> frozenset[str]:
        return frozenset(
            f"{path}.{driver._scale_parameter}"
            for path, (driver, column) in zip(self._driver_paths, self._factors, strict=True)
            if not any(map(callable, column))
        )

    def _book(self, products: Priceable) -> _core.RateBook:
        book = products._arranged(arrange_flows)
        if book.compounding_overnight:
            raise UnsupportedProductError(
                f"LevyForwardPrice has no overnight rate for {book.compounding_overnight}; "
                "LevyHJM prices it"
            )
        return book.core

    def _chart(self, free: Set[str], products: Priceable) -> ModelChart:
        """The volatilities move freely, and each driver's strip follows to contain their sum."""
        start = {name: x for name, x in self.parameters.items() if name.startswith("volatilities.")}
        unit = max(map(abs, start.values()), default=0) or 1
        # With one factor a sign would only flip the skew.
        axes = {
            name: linear(unit, lower=0) if x > 0 and len(self._factors) == 1 else linear(unit)
            for name, x in start.items()
        }
        volatilities = chart_along(axes, start, free)
        drivers = [
            driver._chart(below(path, free), self._moments_needed(column))
            for path, (driver, column) in zip(self._driver_paths, self._factors, strict=True)
        ]

        def build(values: Iterator[float]) -> LevyForwardPrice:
            rows = self._changed("volatilities", self.volatilities, volatilities.build(values, 0))
            several = isinstance(self.driver, tuple)
            columns = zip(*rows, strict=True) if several else [rows]
            moved = [
                chart.build(values, self._moments_needed(column))
                for chart, column in zip(drivers, columns, strict=True)
            ]
            return self._replace(driver=moved if several else moved[0], volatilities=rows)

        return Chart(
            volatilities.coordinates + [x for chart in drivers for x in chart.coordinates], build
        )


def _entries(given: object, size: int, what: str) -> tuple[Any, ...]:
    description = f"a list with one entry for each of the {size} {what}"
    entries = items("volatilities", given, description)
    if len(entries) != size:
        raise broken("volatilities", f"be {description}", given)
    return entries


def _checked(volatility: Any) -> RateVolatility:
    return volatility if callable(volatility) else number("volatilities", volatility)


def _summed(column: Sequence[RateVolatility]) -> Callable[[float, int, int], float]:
    def total(time: float, first: int, end: int) -> float:
        return sum(number("volatilities", x(time)) if callable(x) else x for x in column[first:end])

    return total
