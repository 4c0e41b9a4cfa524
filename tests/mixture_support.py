"""A mixture model in which no two rates or scenarios are alike."""

import numpy as np

import saltus as sl

CURVE = sl.Curve.from_zero_rates([1, 3, 6], [0.02, 0.03, 0.04])
TENOR = sl.schedule(0, 4, 2)
RATES = len(TENOR) - 2
VOLATILITIES = np.outer(np.linspace(1.2, 0.9, RATES), [0.16, 0.06, 0.3])
SHIFTS = np.outer(np.linspace(0.8, 1.3, RATES), [0.03, 0.05, -0.005])
CORRELATION = sl.ExponentialCorrelation(0.1, 0.4)
MATRIX = 0.1 + 0.9 * np.exp(-0.4 * np.abs(np.subtract.outer(TENOR[1:-1], TENOR[1:-1])))


def mixture(**changes):
    arguments = {
        "curve": CURVE,
        "tenor": TENOR,
        "weights": [0.6, 0.3, 0.1],
        "volatilities": VOLATILITIES,
        "shifts": SHIFTS,
        "correlation": CORRELATION,
    }
    return sl.MixtureLMM(**arguments | changes)


def one_scenario(volatility, shift=0.02, **changes):
    rows = {"volatilities": [[volatility]] * RATES, "shifts": [[shift]] * RATES}
    return mixture(weights=[1], **rows | changes)


MODEL = mixture()
