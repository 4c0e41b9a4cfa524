"""Seeded random asset models and options, each with its price from the reference."""

import math

import numpy as np

import saltus as sl
from reference import equity, laws
from reference.random_rates import HOUR, Case, log_uniform


def random_index(rng):
    """On, beside and between the removable singularities."""
    special = rng.choice([0, 1]) + rng.choice([0, 1e-9, -1e-6, 1e-3])
    return special if rng.random() < 0.3 else rng.uniform(-1.5, 1.95)


def random_jumps(rng, variance, least_rate):
    rate, index = least_rate + log_uniform(rng, 0.3, 100), random_index(rng)
    return variance * rate ** (2 - index) / math.gamma(2 - index), rate, index


def brownian(rng, variance):
    return sl.Brownian, laws.brownian, [math.sqrt(variance)]


def nig(rng, variance):
    up, down = 1 + log_uniform(rng, 0.1, 300), log_uniform(rng, 0.5, 300)
    alpha, beta = (down + up) / 2, (down - up) / 2
    return sl.NIG, laws.nig, [alpha, beta, variance * (up * down) ** 1.5 / alpha**2]


def gh(rng, variance):
    alpha, beta, delta = nig(rng, variance)[2]
    # A positive lambda adds about 2 lambda / gamma^2 to the variance.
    lam = rng.uniform(-6, min(6, variance * (alpha - abs(beta)) ** 2))
    return sl.GH, laws.gh, [math.trunc(lam) if rng.random() < 0.3 else lam, alpha, beta, delta]


def variance_gamma(rng, variance):
    sigma = math.sqrt(variance)
    parameters = [sigma, log_uniform(rng, 0.005, 1), sigma * rng.uniform(-1.5, 0.7)]
    return sl.VarianceGamma, laws.variance_gamma, parameters


def cgmy(rng, variance):
    c, m, y = random_jumps(rng, variance / 4, 1)
    return sl.CGMY, laws.cgmy, [c, m * rng.uniform(0.4, 1.5), m, y]


def tempered_stable(rng, variance):
    up, down = random_jumps(rng, variance / 2, 1), random_jumps(rng, variance / 2, 0.5)
    sides = [[up, down], [up, None], [None, down]][rng.integers(3)]
    return sl.TemperedStable, laws.tempered_stable, sides


def meixner(rng, variance):
    a, b = log_uniform(rng, 0.01, 1), rng.uniform(-2.8, 1.8)
    return sl.Meixner, laws.meixner, [a, b, 2 * variance * (math.cos(b / 2) / a) ** 2]


def diffusion(rng, variance):
    """None at all, now and then: the law has an atom."""
    return math.sqrt(variance) * (0 if rng.random() < 0.2 else log_uniform(rng, 0.05, 1))


def merton(rng, variance):
    jumps = [log_uniform(rng, 0.05, 5), rng.uniform(-0.3, 0.1), log_uniform(rng, 0.01, 0.3)]
    return sl.Merton, laws.merton, [diffusion(rng, variance), *jumps]


def kou(rng, variance):
    jumps = [log_uniform(rng, 0.05, 10), rng.uniform(0, 1), *rng.uniform(4, 50, 2)]
    return sl.Kou, laws.kou, [diffusion(rng, variance), *jumps]


FAMILIES = [brownian, nig, gh, variance_gamma, cgmy, tempered_stable, meixner, merton, kou]


def random_process(rng):
    """A process of ours, and its twin in the reference."""
    family = FAMILIES[rng.integers(len(FAMILIES))]
    ours, theirs, parameters = family(rng, log_uniform(rng, 0.05, 0.6) ** 2)
    return ours(*parameters), theirs(*parameters)


def random_model(rng, expiry):
    """A model with spot 1, the reference's law at `expiry`, and that law's rough variance."""
    market = {"rate": rng.uniform(-0.01, 0.08), "dividend": rng.uniform(0, 0.05)}
    kind = rng.choice(["plain", "sum", "custom", "heston", "clock"], p=[0.6, 0.1, 0.07, 0.13, 0.1])
    if kind == "heston":
        v0, theta = log_uniform(rng, 0.002, 0.3), log_uniform(rng, 0.002, 0.3)
        shape = log_uniform(rng, 0.05, 8), theta, log_uniform(rng, 0.01, 2), rng.uniform(-0.98, 0.7)
        model = sl.Heston(1, v0, *shape, **market)
        return model, laws.heston_law(v0, *shape, expiry), expiry * (theta if expiry > 1 else v0)

    process, twin = random_process(rng)
    if kind == "sum":
        other, other_twin = random_process(rng)
        process, twin = process + other, laws.added(twin, other_twin)
    variance = process.moments(expiry).variance
    if kind == "custom":
        process = sl.CustomProcess(twin.cumulant, process.strip)
    if kind == "clock":
        kappa = log_uniform(rng, 0.3, 5)
        # Calm enough that the forward never explodes.
        sigma = min(rng.uniform(0.1, 2), 0.6 * kappa / math.sqrt(abs(process.cumulant(1.0))))
        clock = kappa, rng.uniform(0.5, 1.5), sigma, rng.uniform(0.3, 2)
        model = sl.TimeChangedLevy(1, process, sl.CIR(*clock), **market)
        return model, laws.clock_law(twin, *clock, expiry), variance
    return sl.ExponentialLevy(1, process, **market), laws.levy_law(twin, expiry), variance


def random_case_and_law(seed):
    """A call, put or digital at five strikes, up to eight deviations from the forward."""
    rng = np.random.default_rng([3, seed])
    expiry = log_uniform(rng, HOUR, 50)
    model, law, variance = random_model(rng, expiry)
    moneyness = np.exp(math.sqrt(variance) * rng.uniform(-1, 1, 5) * [0.1, 1, 3, 8, 8])
    forward = math.exp((model.rate - model.dividend) * expiry)
    product = [
        sl.Call(expiry, forward * moneyness),
        # A put worth far more than the spot cannot be held to a tolerance per unit of spot.
        sl.Put(expiry, np.minimum(forward * moneyness, 20 * max(forward, 1))),
        sl.Digital(expiry, lower=forward * moneyness),
    ][rng.choice(3, p=[0.45, 0.35, 0.2])]
    return Case(model, product, 10.0 ** rng.choice([-4, -6, -8, -10, -10, -10, -12])), law


def random_case(seed):
    return random_case_and_law(seed)[0]


def reference_prices(seed):
    (model, product, _), law = random_case_and_law(seed)
    discount = math.exp(-model.rate * product.expiry)
    forward = math.exp((model.rate - model.dividend) * product.expiry)
    if isinstance(product, sl.Digital):
        return discount * np.array([equity.digital(law, k / forward) for k in product.lower])
    formula = equity.call if isinstance(product, sl.Call) else equity.put
    return discount * forward * np.array([formula(law, k / forward) for k in product.strike])


def reference_error(prices):
    """What the reference itself may be off by."""
    return np.minimum(2e-14 * (1 + prices), 1e-8 * prices + 1e-17)
