"""QuantLib's Hull-White model, with its cheapest calendar and day count."""

from collections.abc import Callable
from typing import Any

import QuantLib as ql

import saltus as sl

TODAY = ql.Date(19, 2, 2002)
DAY_COUNT = ql.Actual365Fixed()
CALENDAR = ql.NullCalendar()


def months(years: float) -> Any:
    return ql.Period(round(12 * years), ql.Months)


def dates(start: float, end: float, step: float) -> Any:
    first, last = TODAY + months(start), TODAY + months(end)
    return ql.MakeSchedule(first, last, months(step), calendar=CALENDAR, convention=ql.Unadjusted)


def times(start: float, end: float, step: float) -> list[float]:
    """Those dates in years, for saltus to price the very same contract."""
    return [DAY_COUNT.yearFraction(TODAY, date) for date in dates(start, end, step)]


def flat_curve(rate: float) -> Any:
    return ql.FlatForward(TODAY, rate, DAY_COUNT)


def pillar_curve(curve: sl.Curve) -> Any:
    pillars = [TODAY + months(time) for time in (0, *curve.times)]
    return ql.DiscountCurve(pillars, [1, *curve.discounts], DAY_COUNT)


class HullWhite:
    def __init__(self, curve: Any, a: float, sigma: float) -> None:
        ql.Settings.instance().evaluationDate = TODAY
        self._curve = ql.YieldTermStructureHandle(curve)
        self._index = ql.IborIndex(
            "Six",
            months(0.5),
            0,
            ql.EURCurrency(),
            CALENDAR,
            ql.Unadjusted,
            False,
            DAY_COUNT,
            self._curve,
        )
        self._model = ql.HullWhite(self._curve, a, sigma)
        self._parameters = ql.Array([a, sigma])

    def cap_pricer(self, cap: sl.Cap) -> Callable[[], float]:
        leg = ql.IborLeg([1.0], dates(cap.times[0], cap.times[-1], 0.5), self._index, DAY_COUNT)
        instrument = ql.Cap(leg, [cap.strike])
        instrument.setPricingEngine(ql.AnalyticCapFloorEngine(self._model, self._curve))
        return self._repricer(instrument)

    def swaption_pricer(self, swaption: sl.Swaption) -> Callable[[], float]:
        fixed, floating = (dates(swaption.expiry, swaption.payments[-1], step) for step in (1, 0.5))
        swap = ql.VanillaSwap(
            ql.Swap.Payer,
            1.0,
            fixed,
            swaption.strike,
            DAY_COUNT,
            floating,
            self._index,
            0.0,
            DAY_COUNT,
        )
        instrument = ql.Swaption(swap, ql.EuropeanExercise(fixed[0]))
        instrument.setPricingEngine(ql.JamshidianSwaptionEngine(self._model))
        return self._repricer(instrument)

    def calibrator(self, quotes: list[sl.Quote]) -> Callable[[], float]:
        """Fits relative price errors from the same start each time, and returns the fitted `a`."""
        engine = ql.JamshidianSwaptionEngine(self._model)
        helpers = []
        for quote in quotes:
            swaption = quote.product
            assert isinstance(swaption, sl.Swaption)
            helper = ql.SwaptionHelper(
                months(swaption.expiry),
                months(len(swaption.payments)),
                ql.QuoteHandle(ql.SimpleQuote(quote.volatility)),
                self._index,
                months(1),
                DAY_COUNT,
                DAY_COUNT,
                self._curve,
            )
            helper.setPricingEngine(engine)
            helpers.append(helper)

        def calibrate() -> float:
            self._model.setParams(self._parameters)
            stop = ql.EndCriteria(1000, 100, 1e-6, 1e-8, 1e-8)
            self._model.calibrate(helpers, ql.LevenbergMarquardt(), stop)
            return float(self._model.params()[0])

        return calibrate

    def _repricer(self, instrument: Any) -> Callable[[], float]:
        model, parameters = self._model, self._parameters

        def price() -> Any:
            model.setParams(parameters)  # or QuantLib returns its cached price
            return instrument.NPV()

        return price
