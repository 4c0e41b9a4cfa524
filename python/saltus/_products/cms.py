"""Payments of a constant-maturity swap rate, and options on it."""

from typing import ClassVar

from numpy.typing import ArrayLike

from saltus._products.flows import (
    RateProduct,
    SwapRateClaim,
    checked_accruals,
    checked_floating,
    checked_rate,
    checked_start,
    swap_leg,
)
from saltus._schedule import snapped
from saltus._validation import Floats, broken, not_negative, number, positive, times_after


class ConstantMaturity(RateProduct):
    expiry: float
    payments: tuple[float, ...]
    strike: Floats
    payment: float
    accrual: float
    start: float | None
    floating: tuple[float, ...] | None
    accruals: tuple[float, ...] | None
    _sign: ClassVar[float] = 1.0
    _is_option: ClassVar[bool] = True

    def __init__(
        self,
        expiry: float,
        payments: ArrayLike,
        strike: ArrayLike,
        *,
        payment: float | None = None,
        accrual: float = 1.0,
        start: float | None = None,
        floating: ArrayLike | None = None,
        accruals: ArrayLike | None = None,
        notional: float = 1.0,
    ) -> None:
        expiry = not_negative("expiry", expiry)
        begins = checked_start(start, expiry)
        dates = times_after("payments", payments, begins, "start" if begins > expiry else "expiry")
        paid = expiry if payment is None else snapped(number("payment", payment), [expiry])
        if paid < expiry:
            raise broken("payment", f"not come before expiry ({expiry:g})", payment)
        self.__dict__.update(
            expiry=expiry,
            payments=dates,
            strike=checked_rate("strike", strike),
            payment=paid,
            accrual=positive("accrual", accrual),
            start=begins if begins > expiry else None,
            floating=checked_floating(floating, begins, dates),
            _lacks_floating_dates=floating is None,
            accruals=checked_accruals(accruals, len(dates)),
            notional=number("notional", notional),
        )

    def _parts(self) -> list[SwapRateClaim]:
        times = (self.start or self.expiry, *self.payments)
        swap = swap_leg(times, self.accruals, self.floating, payer=True, is_option=False)
        swap = swap.chosen_at(self.expiry) if self.start else swap
        return [SwapRateClaim(swap, self.payment, self._sign * self.accrual, self._is_option)]

    def _rate_itself(self) -> "CMSSwaplet":
        return CMSSwaplet(**self.__getstate__() | {"strike": 0.0, "accrual": 1.0, "notional": 1.0})


class CMSSwaplet(ConstantMaturity):
    """Pays `accrual` (S - strike) at `payment`, by default `expiry`.

    S is the rate, fixed at `expiry`, of the swap whose fixed leg pays on `payments`; `start`,
    `floating` and `accruals` describe that swap as in `Swaption`. `par_rate` gives the CMS rate,
    with its convexity and timing.
    """

    _is_option = False


class CMSCaplet(ConstantMaturity):
    """Pays `accrual` max(S - strike, 0); see `CMSSwaplet`."""


class CMSFloorlet(ConstantMaturity):
    """Pays `accrual` max(strike - S, 0); see `CMSSwaplet`."""

    _sign = -1.0
