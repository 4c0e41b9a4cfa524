"""A floating coupon as a period of the index, with what is already known of it."""

from collections.abc import Iterable, Mapping
from datetime import date
from typing import Any, NamedTuple

import QuantLib as ql

from saltus._errors import DataError, UnsupportedProductError
from saltus.quantlib._dates import DAYS_A_YEAR

# In days: as much as holidays can move a fixing or an index's end.
_HOLIDAYS = 10


class Period(NamedTuple):
    """Pays notional * accrual * (rate + spread), for the index's rate from `start` to `end`.

    Dates are days from today. `known` is a term rate's fixing, or an overnight rate's growth.
    """

    start: int
    end: int
    payment: int
    accrual: float
    notional: float
    spread: float
    gearing: float
    compounded: bool
    lockout: int
    known: float | None

    @property
    def terms(self) -> dict[str, Any]:
        """The arguments that a caplet shares with a cap."""
        return {
            "compounded": self.compounded,
            "payment_lag": (self.payment - self.end) / DAYS_A_YEAR,
            "lockout": self.lockout / DAYS_A_YEAR,
        }

    @property
    def history(self) -> dict[str, Any]:
        return {"accrued" if self.compounded else "fixing": self.known}


class History(NamedTuple):
    """Today, and the fixings up to it: those `given` by index name and date, then QuantLib's."""

    today: ql.Date
    given: Mapping[tuple[str, date], float]

    def fixing(self, index: Any, day: ql.Date) -> float | None:
        """None if it is yet to come."""
        if day > self.today:
            return None
        if (rate := self.given.get((index.name(), day.to_date()))) is not None:
            return rate
        if index.hasHistoricalFixing(day):
            return float(index.pastFixing(day))
        if day < self.today:
            raise DataError(f"the fixing of {index.name()} on {day.ISO()} is missing")
        return None


def refusal(feature: str) -> UnsupportedProductError:
    return UnsupportedProductError(f"{feature} cannot be converted: saltus has no such term")


def unpaid_periods(leg: Iterable[Any], history: History, first: int = 0) -> dict[int, Period]:
    """By position in the leg, from `first`. A payment due today counts as made, as in QuantLib."""
    flows = list(leg)
    periods = {}
    for position, flow in enumerate(flows):
        if position < first or flow.date() <= history.today:
            continue
        if coupon := ql.as_overnight_indexed_coupon(flow):
            period = _overnight(coupon, history)
        else:
            may_be_stub = len(flows) > 2 and position in (0, len(flows) - 1)
            period = _term(flow, history, may_be_stub)
        if period.payment < period.end:
            raise refusal(f"a payment on {flow.date().ISO()}, before its period ends,")
        periods[position] = period
    return periods


def _term(flow: Any, history: History, may_be_stub: bool) -> Period:
    coupon = ql.as_floating_rate_coupon(flow)
    index = coupon and ql.as_iborindex(coupon.index())
    if not index or ql.as_multiple_resets_coupon(flow) or ql.as_stub_ibor_coupon(flow):
        raise refusal("a coupon other than on one term rate or a compounded overnight rate")
    if ql.as_capped_floored_overnight_indexed_coupon(flow) or _holds_an_option(coupon):
        raise refusal("a coupon with a cap or floor of its own")
    start, end = coupon.accrualStartDate(), coupon.accrualEndDate()
    if coupon.isInArrears():
        raise refusal("a term rate fixed in arrears")
    if start - index.valueDate(coupon.fixingDate()) > _HOLIDAYS:
        raise refusal(f"a fixing {coupon.fixingDays()} days before its period")
    if abs(start + index.tenor() - end) > _HOLIDAYS and not may_be_stub:
        raise refusal(f"a rate for {index.tenor()} paid from {start.ISO()} to {end.ISO()}")
    accrual = index.dayCounter().yearFraction(start, end)
    known = history.fixing(index, coupon.fixingDate())
    if known is not None:
        # Products take a fixing only once their period has begun; the accrual keeps its length.
        start = min(start, history.today)
    return _period(coupon, history.today, start, end, accrual, known=known)


def _holds_an_option(coupon: Any) -> bool:
    """Python cannot see a capped coupon's type, but it can see what its rate needs and is."""
    if coupon.isInArrears():
        return False
    try:
        plain = coupon.gearing() * coupon.indexFixing() + coupon.spread()
        return bool(abs(coupon.rate() - plain) > 1e-14)
    except RuntimeError as error:
        return "pricer not set" in str(error) or "volatility" in str(error)


def _overnight(coupon: Any, history: History) -> Period:
    """The period is that in which the rate is observed, so a lookback becomes a payment lag."""
    if coupon.averagingMethod() != ql.RateAveraging.Compound:
        raise refusal("an arithmetic average of overnight rates")
    if coupon.compoundSpreadDaily() and coupon.spread():
        raise refusal("a spread that is compounded daily")
    index, today = coupon.index(), history.today
    calendar, count = index.fixingCalendar(), index.dayCounter()
    fixing_dates, locked = coupon.fixingDates(), coupon.lockoutDays()
    start, end = fixing_dates[0], calendar.advance(fixing_dates[-1], locked + 1, ql.Days)
    growth, accrual, reached = 1.0, 0.0, start
    for day, weight in zip(fixing_dates, coupon.dt(), strict=True):
        if day >= today:
            break
        if weight * DAYS_A_YEAR > _HOLIDAYS:
            raise refusal("a running coupon with telescopic value dates")
        reached = calendar.advance(reached, 1, ql.Days)
        # On a holiday, only the part of the last fixing's span that lies behind us is known.
        share = 1.0 if fixing_dates[-1] < today else min((today - day) / (reached - day), 1)
        growth *= 1 + (history.fixing(index, day) or 0.0) * weight * share
        accrual += weight * share
    if fixing_dates[-1] >= today:
        accrual += count.yearFraction(max(start, today), end)
        lockout = end - fixing_dates[-1] if locked else 0
    else:
        end, lockout = min(end, today), 0
    period = _period(coupon, today, start, end, accrual, known=growth if start < today else None)
    return period._replace(compounded=True, lockout=lockout)


def _period(
    coupon: Any, today: ql.Date, start: ql.Date, end: ql.Date, accrual: float, known: float | None
) -> Period:
    """The notional takes up the gearing, and a day count that is not the index's."""
    gearing = coupon.gearing()
    if gearing <= 0:
        raise refusal(f"a gearing of {gearing:g}")
    ratio = coupon.accrualPeriod() / accrual
    notional = coupon.nominal() * gearing * (1 if abs(ratio - 1) < 1e-13 else ratio)
    days = start - today, end - today, coupon.date() - today
    return Period(*days, accrual, notional, coupon.spread() / gearing, gearing, False, 0, known)
