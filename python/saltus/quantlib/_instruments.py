"""Caps, floors, swaps and swaptions as products."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import QuantLib as ql

from saltus._errors import ParameterError, UnsupportedProductError
from saltus._products.base import Product
from saltus._products.bermudans import BermudanSwaption
from saltus._products.caps import Cap, Caplet, Floor, Floorlet
from saltus._products.swaps import Swap, Swaption
from saltus.quantlib._coupons import History, Period, refusal, unpaid_periods
from saltus.quantlib._dates import DAYS_A_YEAR, AnyDate, valuation_date


def products(instrument: Any, *, today: AnyDate | None = None) -> list[Product]:
    """Products whose prices add up to that of a cap, floor, collar, swap or swaption.

    There is one where one can hold the terms. Otherwise periods become caplets and floorlets of
    their own, as when notionals or lags vary, or a swap's period has fixed. Past fixings are those
    that the index holds. Any term that cannot be kept raises `UnsupportedProductError`.
    """
    return products_of(instrument, History(valuation_date(today), {}))


def products_of(instrument: Any, history: History) -> list[Product]:
    if isinstance(instrument, ql.CapFloor):
        parts = _cap_floor(instrument, history)
    elif isinstance(instrument, ql.FixedVsFloatingSwap):
        parts = _swap(instrument, history)
    elif isinstance(instrument, ql.Swaption):
        parts = [_swaption(instrument, history)]
    else:
        raise UnsupportedProductError(
            f"{type(instrument).__name__} cannot be converted; a Cap, Floor, Collar, VanillaSwap, "
            "OvernightIndexedSwap or Swaption can"
        )
    if not parts:
        raise ParameterError(f"instrument must have a payment after {history.today.ISO()}")
    return parts


def _cap_floor(instrument: Any, history: History) -> list[Product]:
    periods = unpaid_periods(instrument.floatingLeg(), history)
    kind = instrument.type()
    sides = {
        ql.CapFloor.Cap: [(instrument.capRates(), True, 1)],
        ql.CapFloor.Floor: [(instrument.floorRates(), False, 1)],
        ql.CapFloor.Collar: [
            (instrument.capRates(), True, 1),
            (instrument.floorRates(), False, -1),
        ],
    }
    parts = []
    for rates, is_cap, sign in sides[kind] if periods else []:
        strikes = [rates[i] / period.gearing - period.spread for i, period in periods.items()]
        parts += _options(list(periods.values()), strikes, is_cap, sign)
    return parts


def _options(
    periods: Sequence[Period], strikes: Sequence[float], is_cap: bool, sign: float
) -> list[Product]:
    first = periods[0]
    if len(set(strikes)) > 1 or not _are_alike(periods):
        return [_option(*each, is_cap, sign) for each in zip(periods, strikes, strict=True)]
    return [
        (Cap if is_cap else Floor)(
            _years([first.start, *(period.end for period in periods)]),
            strikes[0],
            accruals=[period.accrual for period in periods],
            notional=sign * first.notional,
            **first.terms,
            **first.history,
        )
    ]


def _option(period: Period, strike: float, is_cap: bool, sign: float) -> Product:
    start, end = _years([period.start, period.end])
    return (Caplet if is_cap else Floorlet)(
        start,
        end,
        strike,
        accrual=period.accrual,
        notional=sign * period.notional,
        **period.terms,
        **period.history,
    )


def _are_alike(periods: Sequence[Period]) -> bool:
    return all(
        (a.end, a.notional, a.terms, None) == (b.start, b.notional, b.terms, b.known)
        for a, b in pairwise(periods)
    )


def _legs(swap: Any, history: History) -> tuple[list[Any], list[Period]]:
    fixed = [ql.as_fixed_rate_coupon(c) for c in swap.fixedLeg() if c.date() > history.today]
    return fixed, list(unpaid_periods(swap.floatingLeg(), history).values())


def _swap(swap: Any, history: History) -> list[Product]:
    fixed, periods = _legs(swap, history)
    today, is_payer = history.today, swap.type() == ql.Swap.Payer
    begun = [period for period in periods if period.known is not None]
    coming = periods[len(begun) :]
    later = [c for c in fixed if not begun or c.date() - today > begun[-1].payment]
    rest: list[Product] = []
    if coming and later and not _obstacle(later, coming, today):
        rest = [Swap(rate=later[0].rate(), payer=is_payer, **_swap_terms(later, coming, today))]
        fixed, periods = fixed[: len(fixed) - len(later)], begun
    return _exchanges(fixed, periods, today, 1 if is_payer else -1) + rest


def _exchanges(
    fixed: Sequence[Any], periods: Sequence[Period], today: ql.Date, sign: float
) -> list[Product]:
    """Each floating coupon, less that day's fixed one, is a caplet less a floorlet."""
    amounts: defaultdict[int, float] = defaultdict(float)
    for coupon in fixed:
        amounts[coupon.date() - today] += coupon.amount()
    parts = []
    for period in periods:
        if period.notional:
            fixed_rate = amounts.pop(period.payment, 0) / (period.notional * period.accrual)
            strike = fixed_rate - period.spread
            parts += [_option(period, strike, True, sign), _option(period, strike, False, -sign)]
    if days := [day for day, amount in amounts.items() if amount]:
        raise refusal(
            f"in this swap, a fixed payment without a floating one ({(today + days[0]).ISO()})"
        )
    return parts


def _obstacle(fixed: Sequence[Any], periods: Sequence[Period], today: ql.Date) -> str | None:
    """What keeps these legs from being one `Swap`."""
    notionals = {coupon.nominal() for coupon in fixed} | {period.notional for period in periods}
    obstacles = {
        "a payment lag or lookback": any(period.payment != period.end for period in periods),
        "a lockout": any(period.lockout for period in periods),
        "a floating spread": any(period.spread for period in periods),
        "a varying notional, or a day count other than the index's": len(notionals) > 1,
        "a varying fixed rate": len({coupon.rate() for coupon in fixed}) > 1,
        "a gap between periods": any(a.end != b.start for a, b in pairwise(periods)),
        "legs that end on different days": fixed[-1].date() - today != periods[-1].end,
        "a fixed payment before the start": fixed[0].date() - today <= periods[0].start,
    }
    return next((name for name, is_present in obstacles.items() if is_present), None)


def _swap_terms(fixed: Sequence[Any], periods: Sequence[Period], today: ql.Date) -> dict[str, Any]:
    return {
        "start": periods[0].start / DAYS_A_YEAR,
        "payments": _years([coupon.date() - today for coupon in fixed]),
        "floating": _years([period.end for period in periods]),
        "accruals": [coupon.accrualPeriod() for coupon in fixed],
        "notional": periods[0].notional,
    }


def _swaption(swaption: Any, history: History) -> Swaption | BermudanSwaption:
    today, exercise, swap = history.today, swaption.exercise(), swaption.underlying()
    is_par_yield = swaption.settlementMethod() == ql.Settlement.ParYieldCurve
    if exercise.type() == ql.Exercise.American:
        raise refusal("an American exercise")
    expiry = exercise.lastDate()
    if expiry < today:
        raise ParameterError(f"instrument must not have expired; it did on {expiry.ISO()}")
    if exercise.type() == ql.Exercise.Bermudan:
        if is_par_yield:
            raise refusal("a Bermudan exercise with cash settlement at the par yield")
        return _bermudan(swap, [day for day in exercise.dates() if day >= today], history)
    if swap.startDate() < expiry:
        raise refusal("an exercise after the swap's start")
    return Swaption(
        (expiry - today) / DAYS_A_YEAR,
        settlement="par-yield" if is_par_yield else "physical",
        **_option_terms(swap, *_legs(swap, history), today),
    )


def _bermudan(swap: Any, days: Sequence[ql.Date], history: History) -> BermudanSwaption:
    """As in QuantLib, exercise enters the coupons of each leg that start on that day or later."""
    fixed = [ql.as_fixed_rate_coupon(coupon) for coupon in swap.fixedLeg()]
    fixed_starts = [coupon.accrualStartDate() for coupon in fixed]
    floating_starts = [ql.as_coupon(coupon).accrualStartDate() for coupon in swap.floatingLeg()]
    entries = {}
    for day in days:
        i, j = bisect_left(fixed_starts, day), bisect_left(floating_starts, day)
        if fixed_starts[i : i + 1] != floating_starts[j : j + 1]:
            raise refusal(f"an exercise ({day.ISO()}) into legs that start on different days")
        if i < len(fixed):
            entries[day - history.today] = i, j
    if not entries:
        raise ParameterError("instrument must have an exercise left by its last period's start")
    i, j = entries[min(entries)]
    periods = list(unpaid_periods(swap.floatingLeg(), history, first=j).values())
    terms = _option_terms(swap, fixed[i:], periods, history.today)
    return BermudanSwaption(_years(list(entries)), **terms)


def _option_terms(
    swap: Any, fixed: Sequence[Any], periods: Sequence[Period], today: ql.Date
) -> dict[str, Any]:
    if any(period.known is not None for period in periods):
        raise refusal("a swaption on a swap with a rate that has fixed")
    if obstacle := _obstacle(fixed, periods, today):
        raise refusal(f"a swaption on a swap with {obstacle}")
    terms = {"strike": fixed[0].rate(), "payer": swap.type() == ql.Swap.Payer}
    return terms | _swap_terms(fixed, periods, today)


def _years(days: Sequence[int]) -> list[float]:
    return [day / DAYS_A_YEAR for day in days]
