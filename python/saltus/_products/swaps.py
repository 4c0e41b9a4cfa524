"""Swaps and European swaptions."""

from typing import Literal

from numpy.typing import ArrayLike

from saltus._products.flows import (
    Leg,
    RateProduct,
    SwapRateClaim,
    checked_accruals,
    checked_floating,
    checked_rate,
    checked_start,
    swap_leg,
)
from saltus._validation import Floats, flag, not_negative, number, one_of, times_after


class Swap(RateProduct):
    """A fixed `rate` paid on `payments` against the floating rate from `start` to the last.

    `floating` are the floating leg's payment times. Only a projection curve needs them.
    """

    start: float
    payments: tuple[float, ...]
    rate: Floats
    payer: bool
    floating: tuple[float, ...] | None
    accruals: tuple[float, ...] | None
    _strike_field = "rate"

    def __init__(
        self,
        start: float,
        payments: ArrayLike,
        rate: ArrayLike,
        *,
        payer: bool = True,
        floating: ArrayLike | None = None,
        accruals: ArrayLike | None = None,
        notional: float = 1.0,
    ) -> None:
        start = not_negative("start", start)
        dates = times_after("payments", payments, start, "start")
        self.__dict__.update(
            start=start,
            payments=dates,
            rate=checked_rate("rate", rate),
            payer=flag("payer", payer),
            floating=checked_floating(floating, start, dates),
            _lacks_floating_dates=floating is None,
            accruals=checked_accruals(accruals, len(dates)),
            notional=number("notional", notional),
        )

    def _parts(self) -> list[Leg]:
        times = (self.start, *self.payments)
        return [swap_leg(times, self.accruals, self.floating, payer=self.payer, is_option=False)]


class Swaption(RateProduct):
    """The right to enter, at `expiry`, a swap that has the fixed rate `strike`.

    The swap starts at `expiry`, or at a later `start`. For `floating`, see `Swap`. With
    `settlement="par-yield"` it pays cash at that start instead: the swap rate's gain over the
    strike, times the annuity at a yield equal to the swap rate.
    """

    expiry: float
    payments: tuple[float, ...]
    strike: Floats
    payer: bool
    settlement: Literal["physical", "par-yield"]
    start: float | None
    floating: tuple[float, ...] | None
    accruals: tuple[float, ...] | None

    def __init__(
        self,
        expiry: float,
        payments: ArrayLike,
        strike: ArrayLike,
        *,
        payer: bool = True,
        settlement: Literal["physical", "par-yield"] = "physical",
        start: float | None = None,
        floating: ArrayLike | None = None,
        accruals: ArrayLike | None = None,
        notional: float = 1.0,
    ) -> None:
        expiry = not_negative("expiry", expiry)
        begins = checked_start(start, expiry)
        dates = times_after("payments", payments, begins, "start" if begins > expiry else "expiry")
        self.__dict__.update(
            expiry=expiry,
            start=begins if begins > expiry else None,
            payments=dates,
            strike=checked_rate("strike", strike),
            payer=flag("payer", payer),
            settlement=one_of("settlement", settlement, ("physical", "par-yield")),
            floating=checked_floating(floating, begins, dates),
            _lacks_floating_dates=floating is None,
            accruals=checked_accruals(accruals, len(dates)),
            notional=number("notional", notional),
        )

    def _parts(self) -> list[Leg | SwapRateClaim]:
        times, is_physical = (
            (self.start or self.expiry, *self.payments),
            self.settlement == "physical",
        )
        payer = self.payer or not is_physical
        leg = swap_leg(times, self.accruals, self.floating, payer=payer, is_option=True)
        leg = leg.chosen_at(self.expiry) if self.start else leg
        if is_physical:
            return [leg]
        accruals = tuple(-amount for amount in leg.per_strike if amount)
        return [SwapRateClaim(leg, times[0], 1.0 if self.payer else -1.0, True, accruals)]
