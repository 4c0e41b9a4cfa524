"""What the tests share: independent prices from the public terms of a product and a model."""

import math
import os
import subprocess
import sys
from itertools import pairwise

import mpmath
import numpy as np

import saltus as sl
from reference import hjm

EPS = np.finfo(float).eps


def swap_flows(times, rate, accruals=None):
    """What a payer swap is worth, as amounts of the zero-coupon bonds that mature at `times`."""
    amounts = np.append(1.0, -rate * (np.diff(times) if accruals is None else np.array(accruals)))
    amounts[-1] -= 1
    return amounts


def options_in(product):
    """The (times, amounts) of each option in a product with a single strike."""
    if isinstance(product, sl.BondOption):
        amounts = np.array([-product.strike, *product.amounts])
        return [((product.expiry, *product.payments), amounts if product.call else -amounts)]
    if isinstance(product, sl.Swaption):
        times = (product.expiry, *product.payments)
        amounts = swap_flows(times, product.strike, product.accruals)
        return [(times, amounts if product.payer else -amounts)]
    if isinstance(product, sl.Caplet | sl.Floorlet):
        periods, accruals = [(product.start, product.end)], [product.accrual]
    else:
        periods = list(pairwise(product.times))
        accruals = product.accruals or [None] * len(periods)
    sign = 1 if isinstance(product, sl.Caplet | sl.Cap) else -1
    return [
        (period, sign * swap_flows(period, product.strike, accrual and [accrual]))
        for period, accrual in zip(periods, accruals, strict=True)
    ]


def pieces_of(driver):
    if isinstance(driver, sl.Piecewise):
        starts, ends = (0, *driver.breaks), (*driver.breaks, math.inf)
        return list(zip(starts, ends, driver.processes, strict=True))
    return [(0, math.inf, driver)]


def reference_price(model, product):
    twins = {sl.NIG: hjm.nig, sl.Brownian: hjm.brownian}
    pieces = [(s, e, twins[type(p)](**p.parameters)) for s, e, p in pieces_of(model.driver)]
    volatility = [getattr(model.volatility, name, 0.0) for name in ("sigma", "a", "gamma")]
    return product.notional * sum(
        hjm.option_on_flows(model.curve.discount, pieces, volatility, times[0], times, amounts)
        for times, amounts in options_in(product)
    )


def intrinsic_value(curve, product):
    return product.notional * sum(
        max(amounts @ curve.discount(times), 0) for times, amounts in options_in(product)
    )


def exact_formula(kind, forward, strike, deviation, call=True):
    """Black's or Bachelier's price at mpmath's working precision."""
    forward, strike, deviation = map(mpmath.mpf, (forward, strike, deviation))
    sign = 1 if call else -1
    if kind == "normal":
        d = sign * (forward - strike) / deviation
        return deviation * (d * mpmath.ncdf(d) + mpmath.npdf(d))
    d1 = mpmath.log(forward / strike) / deviation + deviation / 2
    return sign * (forward * mpmath.ncdf(sign * d1) - strike * mpmath.ncdf(sign * (d1 - deviation)))


def market_price(curve, product, vol, kind, shift=0.0):
    """The price that a volatility stands for: the annuity times the formula on the par rate."""
    is_call = getattr(product, "payer", isinstance(product, sl.Caplet | sl.Cap))
    given = getattr(product, "accruals", None) or [getattr(product, "accrual", None)]
    total, paid = 0.0, 0
    for times, _ in options_in(product):
        accruals = given[paid : paid + len(times) - 1] if given[0] else np.diff(times)
        paid += len(times) - 1
        discounts = curve.discount(times)
        annuity = np.dot(accruals, discounts[1:])
        forward = (discounts[0] - discounts[-1]) / annuity
        if times[0] == 0:
            total += annuity * max((forward - product.strike) * (1 if is_call else -1), 0)
            continue
        with mpmath.workdps(30):
            terms = forward + shift, product.strike + shift, vol * math.sqrt(times[0])
            total += annuity * float(exact_formula(kind, *terms, is_call))
    return product.notional * total


def run_python(*arguments, cwd=None, **environment):
    """A fresh interpreter that finds the same saltus, with warnings as errors."""
    return subprocess.run(
        [sys.executable, "-W", "error", *arguments],
        cwd=cwd,
        env=os.environ | environment,
        capture_output=True,
        text=True,
        timeout=120,
    )
