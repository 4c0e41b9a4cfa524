"""QuantLib's instrument for the terms in a trade file."""

from typing import Any, NamedTuple

import QuantLib as ql


class Contract(NamedTuple):
    """`period` and `day_count` are those of a swap's fixed leg. Lags are in business days."""

    product: str
    rate_index: Any
    start: ql.Date
    end: ql.Date
    strike: float
    notional: float = 1.0
    period: ql.Period | None = None
    expiry: ql.Date | None = None
    payer: bool = True
    day_count: ql.DayCounter | None = None
    payment_lag: int = 0
    lookback: int = 0
    lockout: int = 0

    def instrument(self) -> Any:
        if self.product in ("cap", "floor"):
            return (ql.Cap if self.product == "cap" else ql.Floor)(self._leg(), [self.strike])
        if self.product == "swaption":
            return ql.Swaption(self._swap(), ql.EuropeanExercise(self.expiry))
        return self._swap()

    def _schedule(self, period: ql.Period | None) -> ql.Schedule:
        return ql.MakeSchedule(
            self.start,
            self.end,
            period or self.rate_index.tenor(),
            calendar=self.rate_index.fixingCalendar(),
            convention=ql.ModifiedFollowing,
            backwards=True,
        )

    def _leg(self) -> Any:
        index, schedule = self.rate_index, self._schedule(self.period)
        if not isinstance(index, ql.OvernightIndex):
            return ql.IborLeg([self.notional], schedule, index)
        return ql.OvernightLeg(
            [self.notional],
            schedule,
            index,
            paymentLag=self.payment_lag,
            paymentCalendar=index.fixingCalendar(),
            lookbackDays=self.lookback,
            lockoutDays=self.lockout,
        )

    def _swap(self) -> Any:
        index, side = self.rate_index, ql.Swap.Payer if self.payer else ql.Swap.Receiver
        fixed = side, self.notional, self._schedule(self.period), self.strike, self.day_count
        spread, is_telescopic = 0.0, False
        if not isinstance(index, ql.OvernightIndex):
            return ql.VanillaSwap(*fixed, self._schedule(None), index, spread, index.dayCounter())
        payment = self.payment_lag, ql.Following, index.fixingCalendar()
        observation = is_telescopic, ql.RateAveraging.Compound, self.lookback, self.lockout
        return ql.OvernightIndexedSwap(*fixed, index, spread, *payment, *observation)
