"""Caplets and swaptions in the Lévy LIBOR model, after Kluge (2005, section 3.2).

Rate k fixes at tenor[k]. Every option is a function of one variable X = ∫ exposure(s) dL_s, with L
centred. Caplets are Laplace inversions; other payoffs are integrated by parts against the tails of
X, which stay bounded where a density would not. Prices are good to about 1e-12.
"""

import collections
import functools
import itertools
import math
from dataclasses import replace

import numpy as np
from scipy import optimize, special

from . import equity, laws
from .laws import Complex, Real

Piecewise = collections.namedtuple("Piecewise", "breaks drivers")
# A node of a time integral for one factor. `volatilities` is indexed [table, rate].
Step = collections.namedtuple("Step", "driver length volatilities")

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(20)
_LAST_COEFFICIENTS = 20 * _WEIGHTS[:, None] * np.polynomial.legendre.legvander(_NODES, 19)[:, -2:]
_TIME_NODES, _TIME_WEIGHTS = np.polynomial.legendre.leggauss(10)
_LOG_NEGLIGIBLE = -37.0


def _panels(starts, ends):
    halves = np.asarray(ends - starts)[..., None] / 2
    return np.asarray(starts)[..., None] + halves * (1 + _NODES), halves * _WEIGHTS


class Driver:
    """A Lévy process: its law at time one, Brownian variance, Lévy density and mean."""

    def __init__(self, law, variance=0.0, levy_density=None):
        self.law, self.variance, self.cumulant = law, variance, law.cumulant
        self.levy_density = levy_density or law.levy_density
        # Cauchy's formula gives the derivatives of the cumulant function at zero.
        radius = min(1, -law.strip[0] / 2, law.strip[1] / 2)
        circle = radius * np.exp(2j * math.pi * np.arange(64) / 64)
        taylor = np.fft.fft(law.cumulant(circle)).real / 64
        self.mean, self.total_variance = taylor[1] / radius, 2 * taylor[2] / radius**2

    @functools.cached_property
    def jumps(self):
        """Sizes and intensities that integrate any smooth O(x²) function against the density."""
        edges = np.append(np.geomspace(1e-14, 1e-3, 19)[:-1], np.geomspace(1e-3, 1e4, 70))
        sizes, widths = (part.ravel() for part in _panels(edges[:-1], edges[1:]))
        sizes, rates = np.append(edges[0], sizes), []
        for side in (1, -1):
            with np.errstate(all="ignore"):
                density = self.levy_density(side * sizes)
            # Below the first edge the density is a power of x, and one node stands for it all.
            first, second = self.levy_density(side * edges[:2])
            power = math.log(second / first) / math.log(edges[1] / edges[0]) if first else 0
            rates.append(density * np.append(edges[0] / (3 + power), widths))
        sizes, rates = np.append(sizes, -sizes), np.concatenate(rates)
        if not math.isclose(self.variance + rates @ sizes**2, self.total_variance, rel_tol=1e-10):
            raise ArithmeticError("the jumps do not add up to the variance of the driver")
        return sizes[rates > 1e-290], rates[rates > 1e-290]


def _driver_of(law_of, diffuses=False):
    def build(*parameters, **named):
        variance = (parameters[0] if parameters else named["sigma"]) ** 2 if diffuses else 0.0
        return Driver(law_of(*parameters, **named), variance)

    return build


brownian, merton, kou = (_driver_of(law, True) for law in (laws.brownian, laws.merton, laws.kou))
nig, variance_gamma, cgmy, meixner, tempered_stable = map(
    _driver_of, (laws.nig, laws.variance_gamma, laws.cgmy, laws.meixner, laws.tempered_stable)
)


def gh(lam, alpha, beta, delta):
    """The Lévy density is a mixture of exponentials, weighted by the phase of J + iY."""
    order, edges = abs(lam), np.arange(-20.0, 44.0)
    logs, widths = (part.ravel() for part in _panels(edges[:-1], edges[1:]))
    t, least = np.exp(logs), math.exp(edges[0])
    with np.errstate(over="ignore"):
        modulus = special.jv(order, t) ** 2 + special.yv(order, t) ** 2
    modulus = np.where(t < 1e5, modulus, 2 / (math.pi * t) * (1 + (4 * lam**2 - 1) / (8 * t**2)))
    # Every smaller t has the decay rate alpha, and their weight is the phase gained so far.
    phase = math.atan2(special.jv(order, least), -special.yv(order, least))
    weights = np.append(2 * widths / (math.pi**2 * modulus), phase / math.pi + max(lam, 0))
    decays = np.append(np.hypot(alpha, t / delta), alpha)

    def density(x):
        x = np.asarray(x)[..., None]
        return np.exp(beta * x - decays * np.abs(x)) / np.abs(x) @ weights

    return Driver(laws.gh(lam, alpha, beta, delta), levy_density=density)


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


class Distribution:
    """Expectations under a law. Within the class, y is X less the linear drift of its cumulant."""

    def __init__(self, law):
        self.law, self._ray = law, functools.cache(self._ray)
        self._ray_panel = functools.cache(self._ray_panel)
        step = 1e-3 * min(1, -law.strip[0], law.strip[1])
        with np.errstate(all="ignore"):
            near = complex(law.curved(1j * step))
            self.centre, self.deviation = near.imag / step, math.sqrt(-2 * near.real) / step
            # Rays start from these points, so that each y has one near its saddle point.
            ladder = self.deviation / 2.0 ** np.arange(8)
            self.feet = np.append(*(1 / (e * ladder + 1 / law.strip[e > 0]) for e in (-1, 1)))
            self.heights = np.nan_to_num(law.curved(self.feet).real.astype(float), nan=np.inf)

    def positive_part(self, payoff):
        """E max(payoff(X), 0). The payoff takes arrays, and complex ones for its derivative."""
        with np.errstate(all="ignore"):
            edges, drift = self._edges(payoff), self.law.drift
            grid = drift + np.unique(np.linspace(edges[:-1], edges[1:], 40))
            if not np.isfinite(payoff(grid)).all():
                raise ArithmeticError("the payoff overflows where the law still has weight")
            roots = [
                optimize.brentq(payoff, grid[j], grid[j + 1], xtol=1e-15) - drift
                for j in np.flatnonzero(np.diff(payoff(grid) > 0))
            ]

            def kept(x):
                values = payoff(x)
                return np.where(values.real > 0, values, 0)

            return float(self.expectation(kept, np.union1d(edges, roots))(kept))

    def expectation(self, guide, edges=None):
        """A function that takes the mean of functions of X as smooth and as large as the guide."""

        def slope(function, y):
            return function(y + self.law.drift + 1e-30j).imag * 1e30

        with np.errstate(all="ignore"):
            edges = self._edges(guide) if edges is None else edges
            starts, ends, accepted, size = edges[:-1], edges[1:], [], 1.0
            while len(starts):
                y, widths = _panels(starts, ends)
                weights = widths * self._signed_tail(y.ravel()).reshape(y.shape)
                terms = weights * slope(guide, y)
                if len(starts) > 500 or not np.isfinite(terms).all():
                    raise ArithmeticError("the integral over the tails does not settle")
                size = max(size, np.abs(terms).sum())
                done = np.abs(terms / _WEIGHTS @ _LAST_COEFFICIENTS).sum(-1) < 1e-13 * size
                accepted.append((y[done], weights[done]))
                starts, ends, middles = starts[~done], ends[~done], (starts + ends)[~done] / 2
                starts, ends = np.append(starts, middles), np.append(middles, ends)
        y, weights = np.concatenate(accepted, axis=1).reshape(2, -1)
        return lambda f: f(np.array(self.centre + self.law.drift)) + weights @ slope(f, y)

    def _log_bounds(self, y):
        """Chernoff's bound on the tail beyond y from each foot on the same side as y."""
        same_side = np.multiply.outer(y - self.centre, self.feet) > 0
        return np.where(same_side, self.heights - np.multiply.outer(y, self.feet), np.inf)

    def _edges(self, payoff):
        """Panel edges as far out as the payoff matters, and at zero, where a density may spike."""
        edges = [self.centre]
        for side in (-1, 1):
            y = self.centre + side * self.deviation * 1.4 ** np.arange(40)
            bounds = self._log_bounds(y).min(-1)
            y, bounds = y[: np.argmax(bounds < -3000) + 1], bounds[: np.argmax(bounds < -3000) + 1]
            sizes = bounds + np.log1p(np.abs(payoff((y + self.law.drift).astype(Real))))
            last = np.flatnonzero(np.append(True, sizes > _LOG_NEGLIGIBLE))[-1]
            if last == len(y):
                raise ArithmeticError("the payoff outgrows the tail of the law")
            edges.extend(y[: last + 1])
        return np.union1d(edges, np.clip(0, min(edges), max(edges)))

    def _ray(self, foot, lean):
        """Corners of panels on a ray that leans well under π/4, and the size of K from there on."""
        room = min(abs(foot), foot - self.law.strip[0], self.law.strip[1] - foot)
        width = min(room, 1 / self.deviation) / 2
        # Jumps of nearly one size make the integrand die and revive, so rise clear of that first.
        rises = math.ceil(self.law.clearance(foot) / width)
        if rises > 4000:
            raise ArithmeticError("the jumps are too nearly of one size")
        upright = foot + 1j * width * np.arange(rises + 1)
        radii = width * 1.5 ** np.arange(125)
        corners = np.append(upright, upright[-1] + radii * 1j * np.exp(-0.3j * lean))
        heights = self.law.curved(corners).real.astype(float)
        heights[: rises + 1] = np.maximum.accumulate(heights[rises::-1])[::-1]
        return corners, heights

    def _ray_panel(self, foot, lean, index):
        z, widths = _panels(*self._ray(foot, lean)[0][index : index + 2])
        return z, self.law.curved(z).astype(complex) + np.log(widths / z)

    def _signed_tail(self, y):
        """P(Y > y) right of the centre and -P(Y < y) left of it, by inversion along a ray."""
        tails, feet = np.zeros(len(y)), self.feet[self._log_bounds(y).argmin(-1)]
        for foot in np.unique(feet):
            at, counts, costs = np.flatnonzero(feet == foot), [], []
            for lean in (-1, 1):
                corners, heights = self._ray(foot, lean)
                sizes = heights - heights[0] - np.multiply.outer(y[at], corners.real - foot)
                count = np.argmax(sizes < _LOG_NEGLIGIBLE, axis=1)
                growth = np.maximum.accumulate(sizes, axis=1)[np.arange(len(at)), count]
                counts.append(count)
                costs.append(np.where((count > 0) & (growth < 8), count + 4 * growth, np.inf))
            if np.isinf(np.min(costs, axis=0)).any():
                raise ArithmeticError("the integrand dies on neither ray")
            for side, lean in enumerate((-1, 1)):
                lengths = np.where(np.argmin(costs, axis=0) == side, counts[side], 0)
                for index in range(lengths.max()):
                    (z, logs), live = self._ray_panel(foot, lean, index), at[lengths > index]
                    tails[live] += np.exp(logs - np.multiply.outer(y[live], z)).sum(-1).imag
        return tails / math.pi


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
