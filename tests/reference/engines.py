"""QuantLib's closed forms for Black-Scholes assets. Expiries are whole days of a 365-day year."""

import QuantLib as ql

import saltus as sl

_DAYS = ql.Actual365Fixed()


def _process(spot, sigma, rate, dividend):
    today = ql.Settings.instance().evaluationDate
    curves = (
        ql.YieldTermStructureHandle(ql.FlatForward(today, r, _DAYS)) for r in (dividend, rate)
    )
    vol = ql.BlackVolTermStructureHandle(
        ql.BlackConstantVol(today, ql.NullCalendar(), sigma, _DAYS)
    )
    return ql.BlackScholesMertonProcess(ql.QuoteHandle(ql.SimpleQuote(spot)), *curves, vol)


def _side(is_call):
    return ql.Option.Call if is_call else ql.Option.Put


def price(model, product):
    today = ql.Settings.instance().evaluationDate
    end = today + round(365 * product.expiry)
    exercise = ql.EuropeanExercise(end)
    if isinstance(model, sl.MultiBlackScholes):
        name = type(product).__name__
        payoff = ql.PlainVanillaPayoff(_side(name.endswith("Call")), product.strike)
        wrapper = ql.MinBasketPayoff if name.startswith("Min") else ql.MaxBasketPayoff
        option = ql.BasketOption(wrapper(payoff), exercise)
        assets = zip(model.spots, model.volatilities, model.dividends, strict=True)
        processes = (_process(spot, sigma, model.rate, q) for spot, sigma, q in assets)
        option.setPricingEngine(ql.StulzEngine(*processes, model.correlation))
        return option.NPV()

    if isinstance(product, sl.Barrier):
        kind = getattr(ql.Barrier, product.direction.title() + product.knock.title())
        payoff = ql.PlainVanillaPayoff(_side(isinstance(product.option, sl.Call)), product.strike)
        option = ql.BarrierOption(kind, product.level, 0, payoff, exercise)
        engine = ql.AnalyticBarrierEngine
    elif isinstance(product, sl.OneTouch):
        payoff = ql.CashOrNothingPayoff(_side(product.direction == "up"), product.barrier, 1)
        option = ql.VanillaOption(payoff, ql.AmericanExercise(today, end, not product.pay_at_hit))
        engine = ql.AnalyticDigitalAmericanEngine
    elif product.strike is None:
        payoff = ql.FloatingTypePayoff(_side(product.call))
        option = ql.ContinuousFloatingLookbackOption(
            product.extreme or model.spot, payoff, exercise
        )
        engine = ql.AnalyticContinuousFloatingLookbackEngine
    else:
        payoff = ql.PlainVanillaPayoff(_side(product.call), product.strike)
        option = ql.ContinuousFixedLookbackOption(product.extreme or model.spot, payoff, exercise)
        engine = ql.AnalyticContinuousFixedLookbackEngine
    option.setPricingEngine(
        engine(_process(model.spot, model.driver.sigma, model.rate, model.dividend))
    )
    return option.NPV()
