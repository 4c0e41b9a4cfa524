"""Caplets and swaptions in the Lévy LIBOR model, after Kluge (2005, section 3.2).

Rate k fixes at tenor[k]. Every option is a function of one variable X = ∫ exposure(s) dL_s, with L
centred. Caplets are Laplace inversions; other payoffs are integrated against the tails of X. Prices
are good to about 1e-12.
"""

import collections
import itertools
import math
from dataclasses import replace

import numpy as np
from scipy import special

from . import equity, laws
from .distribution import Distribution
from .drivers import Piecewise
from .laws import Complex

# A node of a time integral for one factor. `volatilities` is indexed [table, rate].
Step = collections.namedtuple("Step", "driver length volatilities")

_TIME_NODES, _TIME_WEIGHTS = np.polynomial.legendre.leggauss(10)


def tilted_law(terms):
    """K(z) = Σ length (θ(tilt + z exposure) - θ(tilt)) over (driver, length, tilt, exposure)."""
    merged = collections.defaultdict(collections.Counter)
    for driver, length, tilt, exposure in terms:
        if not driver.law.strip[0] < tilt < driver.law.strip[1]:
            raise ValueError("the tilt leaves the strip of the driver")
        if exposure:
            merged[driver][tilt, exposure] += length
    parts, edges, drift = [], [], 0.0
    for driver, rows in merged.items():
        (tilts, exposures), lengths = np.array(list(rows)).T, np.array(list(rows.values()))
        with np.errstate(all="ignore"):
            at_zero = driver.law.curved(tilts.astype(Complex))
        parts.append((driver.law.curved, lengths, tilts, exposures, at_zero))
        edges.extend(np.ravel(np.subtract.outer(driver.law.strip, tilts) / exposures))
        drift += float(driver.law.drift - driver.mean) * (lengths @ exposures)

    def curved(z):
        z = np.asarray(z, dtype=Complex)[..., None]
        return sum((theta(f + z * g) - base) @ ds for theta, ds, f, g, base in parts)

    def clearance(start):
        return max(d.law.clearance(f + start * g) / abs(g) for d in merged for f, g in merged[d])

    strip = max(e for e in edges if e < 0), min(e for e in edges if e > 0)
    return laws.Law(curved, strip, drift, clearance=clearance)


def factorise(volatilities):
    """Loadings and a shape whose outer product is the array [step, rate]."""
    shape = volatilities[:, np.abs(volatilities).sum(0).argmax()]
    loadings = shape @ volatilities / (shape @ shape)
    if not np.allclose(np.outer(shape, loadings), volatilities, rtol=1e-12, atol=1e-15):
        raise ValueError("the volatilities do not factorise")
    return loadings, shape


def exp_remainder(x):
    """exp(x) - 1 - x."""
    series = x**2 * np.polyval(1 / special.factorial(np.arange(12, 1, -1)), x)
    return np.where(np.abs(x) < 0.1, series, np.expm1(x) - x)


def later_sums(terms):
    """Along the last axis, the sum of the terms after each."""
    return np.cumsum(np.insert(terms[..., :0:-1], 0, 0, axis=-1), axis=-1)[..., ::-1]


class Libor:
    """The model; `discount` maps t to B(0, t), and the driver may be `Piecewise`.

    `volatilities` has a number or a function of time for each rate that fixes at tenor[1:-1]. For
    independent factors, give a list of drivers and a list of such lists. `breaks` are the times,
    other than tenor dates, at which a function is not smooth.
    """

    def __init__(self, discount, driver, tenor, volatilities, breaks=()):
        self.tenor, self.volatilities, self.breaks = np.array(tenor, float), volatilities, breaks
        self.driver, self.accruals = driver, np.diff(self.tenor)
        self.bonds = np.array([discount(t) for t in self.tenor])
        self.interest = self.bonds[:-1] / self.bonds[1:] - 1  # δ L(0)
        self.weights = self.interest / (1 + self.interest)  # V(0)

    def index(self, date):
        (index,) = np.flatnonzero(np.abs(self.tenor - date) < 1e-9)
        return index

    def steps(self, first, last, *others):
        """The steps from tenor[first] to tenor[last]; other tables of volatilities ride along."""
        tables = (self.volatilities, *others)
        several = isinstance(self.driver, list)
        factors = zip(self.driver, *tables, strict=True) if several else [(self.driver, *tables)]
        for (driver, *tables), k in itertools.product(factors, range(first, last)):
            breaks, drivers = driver if isinstance(driver, Piecewise) else ((), [driver])
            start, end = self.tenor[k : k + 2]
            cuts = [*breaks, *self.breaks, *np.arange(start, end - 1e-9, 0.5), end]
            for low, high in itertools.pairwise(np.unique(np.clip(cuts, start, end))):
                rule = [(0, 2)]
                if any(callable(v) for table in tables for v in table[k:]):
                    rule = zip(_TIME_NODES, _TIME_WEIGHTS, strict=True)
                for node, weight in rule:
                    s = low + (high - low) * (1 + node) / 2
                    live = [[v(s) if callable(v) else v for v in table[k:]] for table in tables]
                    values = np.hstack([np.zeros((len(tables), k + 1)), live])
                    yield Step(
                        drivers[np.searchsorted(breaks, s)], (high - low) * weight / 2, values
                    )

    def caplet(self, start, strike, *, call=True, frozen_compensator=False):
        """Proposition 3.2, or 3.1, for the period from `start` to the next tenor date."""
        i, terms = self.index(start), []
        for driver, length, (lam,) in self.steps(0, i):
            tilts = {self.weights[i + 1 :] @ lam[i + 1 :]: 1.0}
            if frozen_compensator:
                tilts = _expanded_tilts(self.weights[i + 1 :], lam[i + 1 :])
            terms += [(driver, length * share, tilt, lam[i]) for tilt, share in tilts.items()]
        moneyness = self.accruals[i] * strike / self.interest[i]
        value = max((1 - moneyness) * (1 if call else -1), 0)
        if any(term[-1] for term in terms):
            law = replace(tilted_law(terms), drift=0.0)
            value = (equity.call if call else equity.put)(law, moneyness)
        return float(self.bonds[i + 1] * self.interest[i] * value)

    def swaption(self, expiry, payments, strike, *, payer=True, frozen_compensator=False):
        """Proposition 3.4, or the frozen tilt of the annuity measure with bonds normalised."""
        i, dates = self.index(expiry), np.array([self.index(t) for t in payments])
        flows = np.zeros(dates[-1] - i + 1)
        flows[dates - i] = -strike * np.diff(self.tenor[[i, *dates]])
        flows[[0, -1]] += 1, -1
        price = self._terminal_option if frozen_compensator else self._annuity_option
        return float(price(i, dates[-1], flows if payer else -flows))

    def terminal_drifts(self, step):
        """The frozen drift b_0^L(s, T_l, T*) of each log rate."""
        (x, rates), lam = step.driver.jumps, step.volatilities[0]
        low, high = step.driver.law.strip
        if np.minimum(lam, 0).sum() <= low or np.maximum(lam, 0).sum() >= high:
            raise ValueError("the volatilities leave the strip of the driver")
        gaussian = step.driver.variance * lam * (lam / 2 + later_sums(self.weights * lam))
        moves = np.expm1(np.outer(x, lam))
        excess = np.expm1(later_sums(np.log1p(self.weights * moves)))  # Π β - 1
        return -gaussian - rates @ (exp_remainder(np.outer(x, lam)) + moves * excess)

    def _terminal_option(self, i, m, flows):
        steps = list(self.steps(0, i))
        loadings, shape = factorise(np.array([step.volatilities[0, i:] for step in steps]))
        drifts = sum(step.length * self.terminal_drifts(step)[i:] for step in steps)
        law = tilted_law((s.driver, s.length, 0.0, g) for s, g in zip(steps, shape, strict=True))

        def payoff(x):
            growth = 1 + self.interest[i:] * np.exp(np.multiply.outer(x, loadings) + drifts)
            bonds = np.cumprod(np.insert(growth[..., ::-1], 0, 1, axis=-1), axis=-1)[..., ::-1]
            return bonds[..., : m - i + 1] @ flows

        return self.bonds[-1] * Distribution(law).positive_part(payoff)

    def _annuity_option(self, i, m, flows):
        steps, accruals = list(self.steps(0, i)), self.accruals[i:m]
        annuity = accruals @ self.bonds[i + 1 : m + 1]
        shares = accruals * self.bonds[i + 1 : m + 1] / annuity
        volatilities = np.array([step.volatilities[0] for step in steps])
        loadings, shape = factorise(volatilities[:, i:m])
        law = tilted_law(
            (step.driver, step.length * probability, tilt, g)
            for step, row, g in zip(steps, volatilities, shape, strict=True)
            for tilt, probability in _two_tilts(self.weights, row, slice(i, m), shares)
        )
        levels = self.interest[i:m] * np.exp(-law.cumulant(loadings).real)

        def bonds_over_annuity(x):
            growth = 1 + levels * np.exp(np.multiply.outer(x, loadings))
            bonds = np.cumprod(np.insert(1 / growth, 0, 1, axis=-1), axis=-1)
            return bonds / (bonds[..., 1:] @ accruals)[..., None]

        # Matching each floating payment, B_l - B_(l+1), matches every bond.
        distribution, targets = Distribution(law), -np.diff(self.bonds[i : m + 1]) / annuity
        mean = distribution.expectation(lambda x: bonds_over_annuity(x)[..., [0, -1]].sum(-1))
        for _ in range(500):
            payments = -np.diff(mean(bonds_over_annuity))
            if np.abs(payments - targets).max() < 2e-15 / annuity:
                return annuity * distribution.positive_part(lambda x: bonds_over_annuity(x) @ flows)
            levels *= targets / payments
        raise ArithmeticError("the bonds cannot be normalised")


def _two_tilts(weights, volatilities, periods, shares):
    """The law on two points with the first three moments of the annuity measure's tilt."""
    spread = weights * (1 - weights) * volatilities**2
    first, second, third = (
        later_sums(cumulant)[periods]
        for cumulant in (weights * volatilities, spread, spread * (1 - 2 * weights) * volatilities)
    )
    mean = shares @ first
    offset = first - mean
    variance = shares @ (second + offset**2)
    if variance == 0:
        return [(mean, 1.0)]
    centre = shares @ (third + 3 * second * offset + offset**3) / (2 * variance)
    radius = math.sqrt(centre**2 + variance)
    return [(mean + centre + side * radius, (1 - side * centre / radius) / 2) for side in (-1, 1)]


def _expanded_tilts(weights, volatilities):
    """Π (1 - V + V exp(λ x)) multiplied out, as {tilt: coefficient}; equal tilts are merged."""
    tilts = {0.0: 1.0}
    for weight, volatility in zip(weights.tolist(), volatilities.tolist(), strict=True):
        expanded = collections.Counter()
        for tilt, share in tilts.items():
            expanded[tilt] += share * (1 - weight)
            expanded[round(tilt + volatility, 14)] += share * weight
        tilts = {tilt: share for tilt, share in expanded.items() if share > 1e-17}
    return tilts
