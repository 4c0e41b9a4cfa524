"""What the models of a term structure share."""

from collections.abc import Sequence
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from saltus import _core
from saltus._curve import Curve
from saltus._errors import ParameterError, UnsupportedProductError
from saltus._models.base import Model, checked_tolerance
from saltus._models.sampling import (
    Settings,
    checked_settings,
    checked_times,
    path_array,
)
from saltus._products.base import Priceable
from saltus._products.bermudans import EarlyExercise
from saltus._products.cms import ConstantMaturity
from saltus._products.flows import arrange_flows
from saltus._validation import FloatArray, broken, finite_array


class RatePaths(NamedTuple):
    """Simulated term structures. A payoff at `times[i]` is worth mean(deflators[:, i] * payoff).

    `deflators` is [path, time]. `bonds` is [path, time, maturity]: the price of a zero-coupon bond,
    or after its maturity the value of its proceeds, reinvested.
    """

    deflators: FloatArray
    bonds: FloatArray


class Exercise(NamedTuple):
    """When to exercise. The last two are arrays [..., date], after the shape of the strikes.

    `times` are those of the decisions. On each, exercise is right if it would be worth something
    at the strike `boundary`: so a payer exercises when the remaining swap's rate is above it. Where
    the choice is not in doubt it is infinite. `probabilities` of exercising then are in the measure
    that `simulate` uses, to 1e-6.
    """

    times: FloatArray
    boundary: FloatArray
    probabilities: FloatArray


class RateModel(Model):
    curve: Curve
    projection: Curve | None = None
    # The discount and the projection curve, and each factor's driver and volatility.
    _core_model: tuple[_core.Curve, _core.Curve, tuple[Any, ...]]

    _default_kind = "normal"
    _has_overnight_rate: ClassVar[bool] = False
    # Whether each bond is the exponential of a process with independent increments.
    _has_bond_laws: ClassVar[bool] = True

    def simulate(
        self,
        times: ArrayLike,
        paths: int = 10_000,
        seed: int = 1,
        *,
        maturities: ArrayLike = (),
        steps_per_year: float | None = None,
        threads: int | None = None,
    ) -> RatePaths:
        """The deflator and the discount curve's bonds at `times`; see `monte_carlo`."""
        settings = checked_settings(paths, seed, steps_per_year, threads, self._steps_per_year)
        dates, ends = checked_times(times), checked_maturities(maturities)
        values = path_array(settings.paths, len(dates), 1 + len(ends))
        self._record(dates, ends, settings, values)
        return RatePaths(values[:, :, 0], values[:, :, 1:])

    def exercise(self, product: EarlyExercise, tol: float | None = None) -> Exercise:
        """The best strategy for a `BermudanSwaption`, `CallableBond` or `PuttableBond`."""
        if not isinstance(product, EarlyExercise):
            raise broken("product", "be a BermudanSwaption, CallableBond or PuttableBond", product)
        tolerance = checked_tolerance(tol, product._tolerance)
        book = self._book(product)
        times = np.array([right.times[0] for right in product._choice().rights])
        cells = _core.rate_exercise(self._core_model_for(book), book, tolerance)
        table = cells.reshape(*np.shape(product._strike), 2, len(times))
        return Exercise(times, table[..., 0, :], table[..., 1, :])

    def _method_for(self, products: Priceable) -> str:
        if any(isinstance(product, EarlyExercise) for product in products._products):
            return "Fourier backward induction; no model approximation"
        return super()._method_for(products)

    def _record(
        self, times: Sequence[float], maturities: list[float], settings: Settings, out: FloatArray
    ) -> None:
        horizon = max([times[-1], *maturities])
        _core.rate_simulate(self._core_model_for(horizon), times, maturities, settings, out)

    def _core_model_for(self, book: _core.RateBook | float) -> Any:
        """`_core_model`, made ready for this book, or for maturities up to this horizon."""
        return self._core_model

    def _book(self, products: Priceable, *, is_simulated: bool = False) -> _core.RateBook:
        book = products._arranged(arrange_flows)
        if book.without_floating_dates and self.projection is not None:
            raise ParameterError(
                "floating must give the floating leg's payment times when the model has a "
                f"projection curve; {book.without_floating_dates} has none"
            )
        if book.compounding_overnight and not self._has_overnight_rate:
            raise UnsupportedProductError(
                f"{type(self).__name__} has no overnight rate for {book.compounding_overnight}; "
                "LevyHJM prices it"
            )
        if book.exercised_early and not self._has_bond_laws:
            raise UnsupportedProductError(
                f"{type(self).__name__} is not Markov in one variable, as each rate's drift "
                f"depends on the others, and cannot price {book.exercised_early}; LevyHJM does"
            )
        if book.on_a_swap_rate and not (self._has_bond_laws or is_simulated):
            raise UnsupportedProductError(
                f"{type(self).__name__} has no formula for {book.on_a_swap_rate}; LevyHJM does, "
                "and monte_carlo prices it"
            )
        if book.struck_later and not is_simulated:
            raise UnsupportedProductError(
                f"{type(self).__name__} has no formula for {book.struck_later}; MixtureLMM does, "
                "and monte_carlo prices it"
            )
        return book.core

    def _evaluate(self, products: Priceable, tolerance: float) -> tuple[FloatArray, int | None]:
        book = self._book(products)
        return _core.rate_value(self._core_model_for(book), book, tolerance)

    def _monte_carlo(self, products: Priceable, settings: Settings) -> FloatArray:
        book = self._book(products, is_simulated=True)
        return _core.rate_monte_carlo(self._core_model_for(book), book, settings)

    def _quoting(
        self, products: Priceable, is_black: FloatArray, shifts: FloatArray
    ) -> _core.Quoting:
        return self._book(products).quoting(*self._core_model[:2], is_black, shifts)

    def _par_strikes(self, products: Priceable) -> FloatArray:
        strikes, end = self._book(products).par_strikes(*self._core_model[:2]), 0
        for product in products._products:
            first, end = end, end + len(product._strikes)
            if isinstance(product, ConstantMaturity):
                value = self.price(product._rate_itself())
                strikes[first:end] = value / self.curve.discount(product.payment)
        return strikes


def checked_maturities(maturities: ArrayLike) -> list[float]:
    ends = finite_array("maturities", maturities).ravel()
    if (ends < 0).any():
        raise broken("maturities", "not be negative", maturities)
    return list(ends.tolist())
