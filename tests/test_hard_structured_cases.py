"""Corners of users' volatilities, lags and simulation that once went wrong."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate

import saltus as sl

FLAT = sl.Curve.flat(0.03)
GAUSSIAN = sl.Brownian(0.01)


def caplet_with_variance(start, end, strike, variance):
    """In any Gaussian model the growth factor is lognormal."""
    growth = FLAT.discount(start) / FLAT.discount(end)
    return FLAT.discount(end) * sl.black(growth, 1 + (end - start) * strike, 1, math.sqrt(variance))


@pytest.mark.parametrize(
    ("level", "points"),
    [
        (lambda s: 5 if 0.7 < s < 0.75 else 1, [0.7, 0.75]),
        (lambda s: 1 + 4 * math.exp(-0.5 * ((s - 1) / 0.002) ** 2), [0.98, 1, 1.02]),
    ],
    ids=["window", "meeting day"],
)
def test_a_short_feature_of_a_volatility_is_found(level, points):
    area = integrate.quad(lambda s: level(s) ** 2, 0, 2, points=points, epsabs=1e-13)[0]
    hjm = sl.LevyHJM(FLAT, GAUSSIAN, sl.CustomVolatility(lambda s, maturity: level(s)))
    forward = sl.LevyForwardPrice(FLAT, GAUSSIAN, [0, 2, 3], [level])
    expected = caplet_with_variance(2, 3, 0.03, 1e-4 * area)
    assert_allclose(
        [m.price(sl.Caplet(2, 3, 0.03)) for m in (hjm, forward)], expected, atol=1e-10, rtol=0
    )


@pytest.mark.parametrize(
    ("shape", "primitive"),
    [
        (lambda u: min(0.6 + 0.4 * u, 1), lambda u: 0.6 * u + 0.2 * u * u if u < 1 else u - 0.2),
        (lambda u: 0.5 if u < 1 else 1, lambda u: max(0.5 * u, u - 0.5)),
    ],
    ids=["kink", "step"],
)
def test_a_volatility_that_is_rough_in_the_time_to_maturity(shape, primitive):
    area = integrate.quad(
        lambda u: (primitive(u + 0.5) - primitive(u)) ** 2, 0, 2, points=[0.5, 1]
    )[0]
    model = sl.LevyHJM(FLAT, GAUSSIAN, sl.CustomVolatility(lambda s, maturity: shape(maturity - s)))
    expected = caplet_with_variance(2, 2.5, 0.03, 1e-4 * area)
    assert model.price(sl.Caplet(2, 2.5, 0.03)) == pytest.approx(expected, abs=1e-10, rel=0)


def test_a_volatility_that_stops_factorising_just_before_expiry_is_noticed():
    late = sl.CustomVolatility(
        lambda s, maturity: 1 + (8 * math.exp(s - maturity) if s > 1.99 else 0)
    )
    with pytest.raises(sl.UnsupportedProductError, match="monte_carlo"):
        sl.LevyHJM(FLAT, GAUSSIAN, late).price(sl.Swaption(2, [3, 4, 5, 6, 7], 0.06))


@pytest.mark.parametrize("terms", [{"payment_lag": 2 / 365}, {"lookback": 5 / 365}])
@pytest.mark.parametrize("option", [sl.Caplet, sl.Floorlet])
def test_a_small_delay_leaves_volatilities_deep_in_the_money_alone(option, terms):
    model, strikes = sl.LevyHJM(FLAT, GAUSSIAN, sl.Vasicek(0.05)), [-0.01, 0, 0.03, 0.06, 0.07]
    plain = model.implied_vol(sl.Caplet(0.5, 0.75, strikes, compounded=True))
    assert_allclose(
        model.implied_vol(option(0.5, 0.75, strikes, compounded=True, **terms)), plain, rtol=1e-3
    )


def test_a_standard_error_that_one_path_rules_is_questioned():
    model = sl.ExponentialLevy(100, sl.Kou(0.2, 1, 0.5, 1.2, 3))
    with pytest.warns(sl.SaltusWarning, match="One path"):
        sl.monte_carlo(model, sl.Call(1, 100), seed=4)


def test_simulation_keeps_up_with_strong_mean_reversion():
    model, caplet = sl.LevyHJM(FLAT, GAUSSIAN, sl.Vasicek(50)), sl.Caplet(0.1, 0.35, 0.0301)
    price, error, _ = sl.monte_carlo(model, caplet)
    assert abs(price - model.price(caplet)) < 4 * error


@pytest.mark.parametrize(
    "terms",
    [
        {"payment_lag": 2},
        {"lookback": 2},
        {"accrual": 91},
        {"start": -0.1, "end": 0.15, "accrued": 1.03},
    ],
)
def test_days_for_years_and_a_year_of_growth_are_questioned(terms):
    with pytest.warns(sl.SaltusWarning):
        sl.Caplet(**{"start": 5, "end": 5.25, "strike": 0.03, "compounded": True} | terms)


def test_a_rate_for_a_compositions_growth_is_refused():
    with pytest.raises(sl.ParameterError, match=r"^accrued"):
        sl.CompositionFloor(np.arange(3), 1.08, accrued=0.03)
