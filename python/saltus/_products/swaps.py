"""Swaps and European swaptions."""

from typing import Literal

from numpy.typing import ArrayLike

from saltus._products.flows import Leg, RateProduct, checked_accruals, checked_rate, swap_leg
from saltus._validation import Floats, flag, not_negative, number, one_of, times_after


class Swap(RateProduct):
    """A fixed `rate` paid on `payments` against the floating rate from `start` to the last."""

    start: float
    payments: tuple[float, ...]
    rate: Floats
    payer: bool
    accruals: tuple[float, ...] | None
    _strike_field = "rate"

    def __init__(
        self,
        start: float,
        payments: ArrayLike,
        rate: ArrayLike,
        *,
        payer: bool = True,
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
            accruals=checked_accruals(accruals, len(dates)),
            notional=number("notional", notional),
        )

    def _legs(self) -> list[Leg]:
        times = (self.start, *self.payments)
        return [swap_leg(times, self.accruals, payer=self.payer, is_option=False)]


class Swaption(RateProduct):
    """The right to enter, at `expiry`, a swap that starts then and has the fixed rate `strike`."""

    expiry: float
    payments: tuple[float, ...]
    strike: Floats
    payer: bool
    settlement: Literal["physical"]
    accruals: tuple[float, ...] | None

    def __init__(
        self,
        expiry: float,
        payments: ArrayLike,
        strike: ArrayLike,
        *,
        payer: bool = True,
        settlement: Literal["physical"] = "physical",
        accruals: ArrayLike | None = None,
        notional: float = 1.0,
    ) -> None:
        expiry = not_negative("expiry", expiry)
        dates = times_after("payments", payments, expiry, "expiry")
        self.__dict__.update(
            expiry=expiry,
            payments=dates,
            strike=checked_rate("strike", strike),
            payer=flag("payer", payer),
            settlement=one_of("settlement", settlement, ("physical",)),
            accruals=checked_accruals(accruals, len(dates)),
            notional=number("notional", notional),
        )

    def _legs(self) -> list[Leg]:
        times = (self.expiry, *self.payments)
        return [swap_leg(times, self.accruals, payer=self.payer, is_option=True)]
