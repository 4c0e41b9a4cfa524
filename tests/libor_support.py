"""What the tests of the LIBOR models share: a market, drivers, and each model's reference twin."""

import functools
import math

import numpy as np
import pytest

import saltus as sl
from gaussian_rates import CURVE
from process_table import ROWS
from reference import credit, drivers, libor

TENOR = [0, 0.5, 1, 1.5, 2.5, 3]
RATE_VOLATILITIES = [0.3, 0.25, 0.28, 0.2]
INTENSITY_VOLATILITIES = [0.5, 0.45, 0.35, 0.4]
SURVIVAL = sl.Curve.from_zero_rates([0, 1, 3, 30], [0, 0.02, 0.03, 0.035])
NIG = sl.NIG(6, -1, 5)
RECOVERY = 0.4

APPROXIMATIONS = ["frozen-weights", "frozen-compensator"]
every_approximation = pytest.mark.parametrize("approximation", APPROXIMATIONS)

# Per unit of notional.
REFERENCE_ERROR = 1e-12

# Each has a factor for the volatilities, which makes up for a small variance.
DRIVERS = {name: (row.process, 3) for name, row in ROWS.items()} | {
    "GH of high order": (sl.GH(20, 7, 1, 0.5), 1),
    "Kou with an atom": (sl.Kou(0, 3, 0.4, 6, 5), 1),
    "Merton with narrow jumps": (sl.Merton(0.2, 1, 0.3, 0.05), 1),
    "variance gamma with a pole": (sl.VarianceGamma(0.3, 1.5, -0.1), 1),
    "piecewise": (sl.Piecewise([0.3, 0.75], [NIG, sl.Brownian(0.8), sl.Kou(0.5, 2, 0.3, 8, 6)]), 1),
}
every_driver = pytest.mark.parametrize("name", DRIVERS)
# The reference is slow for options on several periods, so those take one driver of each kind but
# NIG, which the other tests use.
KINDS = ["Brownian", "GH", "CGMY", "Meixner", "Drif 4", "sum", *list(DRIVERS)[-4:]]
every_kind_of_driver = pytest.mark.parametrize("name", KINDS)

# Each multiplies every volatility. Only the reference is told where it is not smooth.
SHAPES = {
    "smooth": lambda s: math.exp(-0.6 * s),
    "jump": lambda s: 1.0 if s < 0.37 else 0.6,
    "kink": lambda s: 0.6 + abs(s - 0.37) / 4,
}
every_shape = pytest.mark.parametrize("shape", SHAPES.values(), ids=SHAPES)
_BREAKS = [0.37]


def shaped(levels, shape):
    return [lambda s, level=level: level * shape(s) for level in levels]


def libor_model(driver=NIG, volatilities=RATE_VOLATILITIES, approximation="frozen-weights"):
    return sl.LevyLibor(CURVE, driver, TENOR, volatilities, approximation=approximation)


def credit_model(driver=NIG, rates=RATE_VOLATILITIES, intensities=INTENSITY_VOLATILITIES):
    return sl.DefaultableLevyLibor(libor_model(driver, rates), SURVIVAL, intensities)


def model_driven_by(name, approximation="frozen-weights"):
    """A credit model; its `libor` is the default-free one."""
    driver, factor = DRIVERS[name]
    rates = libor_model(driver, factor * np.array(RATE_VOLATILITIES), approximation)
    return sl.DefaultableLevyLibor(rates, SURVIVAL, factor * np.array(INTENSITY_VOLATILITIES))


def risky_discount(time):
    return CURVE.discount(time) * SURVIVAL.discount(time)


def assert_agrees(model, product, expected):
    """To within the error that the model reports, and the reference's own."""
    price, error, _ = model.value(product)
    assert np.shape(price) == np.shape(expected)
    np.testing.assert_array_less(np.abs(price - np.asarray(expected)), error + REFERENCE_ERROR)


def assert_within_noise(simulated, expected, bias=0.0):
    """Four standard errors, plus the bias of the time steps or of a formula."""
    np.testing.assert_array_less(np.abs(simulated.price - expected), 4 * simulated.error + bias)


def estimate(samples):
    """The mean over the first axis."""
    return sl.Valuation(samples.mean(0), samples.std(0, ddof=1) / math.sqrt(len(samples)), "")


def reference_of(model):
    if isinstance(model, sl.DefaultableLevyLibor):
        volatilities = _by_factor(model.volatilities)
        return credit.Credit(reference_of(model.libor), model.survival.discount, volatilities)
    several = isinstance(model.driver, tuple)
    driver = [_twin(each) for each in model.driver] if several else _twin(model.driver)
    volatilities = _by_factor(model.volatilities)
    return libor.Libor(model.curve.discount, driver, model.tenor, volatilities, _BREAKS)


def _by_factor(rows):
    return list(zip(*rows, strict=True)) if isinstance(rows[0], tuple) else rows


@functools.cache
def _twin(process):
    if isinstance(process, sl.Piecewise):
        return drivers.Piecewise(process.breaks, [_twin(each) for each in process.processes])
    if isinstance(process, sl.GH):
        return drivers.gh(**process.parameters)
    for row in ROWS.values():
        if row.process == process:
            return drivers.Driver(row.law, row.sigma**2)
    build = {
        sl.Brownian: drivers.brownian,
        sl.NIG: drivers.nig,
        sl.Kou: drivers.kou,
        sl.Merton: drivers.merton,
        sl.VarianceGamma: drivers.variance_gamma,
    }
    return build[type(process)](**process.parameters)
