"""The formulas of Errais and Mercurio (2005), term by term, from a model's public attributes."""

import mpmath as mp

import saltus as sl


def black(forward, strike, variance, call=True):
    sign = 1 if call else -1
    if strike <= 0 or variance == 0:
        return max(sign * (forward - strike), 0)
    deviation = mp.sqrt(variance)
    d = mp.log(forward / strike) / deviation + deviation / 2
    return sign * (forward * mp.ncdf(sign * d) - strike * mp.ncdf(sign * (d - deviation)))


def variance_at(volatility, left):
    if isinstance(volatility, sl.AbcdVariance):
        a, b, c, d = map(mp.mpf, volatility.parameters.values())
        return max((a * left + d) * mp.exp(-b * left) + c, 0)
    return mp.mpf(volatility) ** 2


def covariance(model, scenario, k, h, start, end, kinks=()):
    """Of rates k and h, were they perfectly correlated."""
    first, second = model.volatilities[k][scenario], model.volatilities[h][scenario]
    if isinstance(first, float) and isinstance(second, float):
        return mp.mpf(first) * second * (mp.mpf(end) - start)

    def product(t):
        lefts = model.tenor[k + 1] - t, model.tenor[h + 1] - t
        return mp.sqrt(variance_at(first, lefts[0]) * variance_at(second, lefts[1]))

    return mp.quad(product, [start, *(t for t in kinks if start < t < end), end])


def rate_terms(model, k):
    """The accrual times the discount, and the forward rate."""
    start, end = model.tenor[k + 1 : k + 3]
    before, after = (mp.mpf(model.curve.discount(t)) for t in (start, end))
    return (end - start) * after, (before / after - 1) / (end - start)


@mp.workdps(25)
def swaption(model, expiry, end, strike, correlations, payer=True, kinks=()):
    """Proposition 2, which for one period is proposition 1."""
    rates = range(model.tenor.index(expiry) - 1, model.tenor.index(end) - 1)
    terms = {k: rate_terms(model, k) for k in rates}
    annuity = sum(weight for weight, _ in terms.values())
    swap_rate = sum(weight * forward for weight, forward in terms.values()) / annuity
    price = 0
    for i, probability in enumerate(model.weights):
        eta = sum(terms[k][0] * model.shifts[k][i] for k in rates) / annuity
        gamma = {k: terms[k][0] * (terms[k][1] + model.shifts[k][i]) for k in rates}
        variance = sum(
            (1 if k == h else 2 * correlations[k][h])
            * gamma[k]
            * gamma[h]
            * covariance(model, i, k, h, 0, expiry, kinks)
            for k in rates
            for h in range(k, rates.stop)
        )
        variance /= sum(gamma.values()) ** 2
        price += probability * black(swap_rate + eta, strike + eta, variance, payer)
    return float(annuity * price)


@mp.workdps(18)
def forward_start_caplet(model, reset, start, moneyness):
    """Integrated over the rate's move after the reset: the other way round from the product."""
    k = model.tenor.index(start) - 1
    annuity, forward = rate_terms(model, k)

    def in_scenario(i):
        shift = model.shifts[k][i]
        level, offset = forward + shift, (1 - mp.mpf(moneyness)) * shift
        before = covariance(model, i, k, k, 0, reset)
        after = mp.sqrt(covariance(model, i, k, k, reset, start))

        def given(z):
            # The payoff is slope * (the shifted rate at the reset) - offset, where positive.
            slope = mp.exp(after * (z - after / 2)) - moneyness
            if slope == 0:
                return max(-offset, 0)
            return abs(slope) * black(level, offset / slope, before, call=slope > 0)

        kinks = [
            mp.log(growth) / after + after / 2
            for growth in (moneyness, moneyness + offset / level)
            if growth > 0
        ]
        edges = sorted({-14, -4, 0, 4, 14, *(z for z in kinks if abs(z) < 14)})
        return mp.quad(lambda z: given(z) * mp.npdf(z), edges)

    return float(annuity * sum(p * in_scenario(i) for i, p in enumerate(model.weights)))
