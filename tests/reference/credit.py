"""The Lévy LIBOR model with default risk, after Kluge (2005, chapter 4).

The formulas are the thesis's, with V and Y frozen at their initial values, and three amendments:
the frozen expectations integrate up to the fixing date; an intensity stops moving at its own fixing
date; and coupons and fees are annual rates, which each period multiplies by its length.
"""

import functools
import math

import numpy as np

from .distribution import Distribution
from .libor import exp_remainder, factorise, later_sums, tilted_law


class Credit:
    """`survival` maps t to D(0, t). The intensities' `volatilities` are laid out as in `Libor`."""

    def __init__(self, libor, survival, volatilities):
        self.libor, self.volatilities, self.accruals = libor, volatilities, libor.accruals
        survivals = np.array([survival(t) for t in libor.tenor])
        self.bonds = libor.bonds * survivals  # without recovery
        self.hazard = survivals[:-1] / survivals[1:] - 1  # δ H(0)
        self.weights = self.hazard / (1 + self.hazard)  # Y(0)
        self._period_integrals = functools.cache(self._period_integrals)

    def expectations(self):
        """The means of H, L and L H at each fixing, under that period's survival measure."""
        _, _, hazard_growth, interest_growth = self._integrals(0, len(self.accruals) - 1)
        hazard = self.hazard * np.exp(hazard_growth)
        interest = self.libor.interest * np.exp(interest_growth)
        # The defaultable rate, with 1 + δ L̄ = (1 + δ L)(1 + δ H), is a martingale.
        product = self.libor.interest * self.hazard
        product -= self.hazard * np.expm1(hazard_growth)
        product -= self.libor.interest * np.expm1(interest_growth)
        return hazard / self.accruals, interest / self.accruals, product / self.accruals**2

    def zero_bond(self, maturity, recovery):
        """With recovery of treasury."""
        m = self.libor.index(maturity)
        return float(recovery * self.libor.bonds[m] + (1 - recovery) * self.bonds[m])

    def bond(self, maturity, coupon, recovery, *, floating=False):
        """With recovery of par and the period's coupon. A floater pays LIBOR plus the coupon."""
        m = self.libor.index(maturity)
        coupons, _, claims = self._period_values(coupon, floating)
        return float(self.bonds[m] + (coupons + recovery * claims)[:m].sum())

    def default_swap(self, maturity, spread, recovery, *, coupon=0.0, floating=False):
        """The value to the buyer of protection, who pays each period's fee in advance."""
        protection, annuity = self._default_swap_legs(maturity, recovery, coupon, floating)
        return protection - spread * annuity

    def default_swap_rate(self, maturity, recovery, *, coupon=0.0, floating=False):
        protection, annuity = self._default_swap_legs(maturity, recovery, coupon, floating)
        return protection / annuity

    def total_return_swap(self, maturity, rate, bond_maturity, coupon, recovery):
        """The value to the side that pays the fixed rate and receives the bond's total return."""
        returns, annuity = self._total_return_legs(maturity, bond_maturity, coupon, recovery)
        return returns - rate * annuity

    def total_return_rate(self, maturity, bond_maturity, coupon, recovery):
        returns, annuity = self._total_return_legs(maturity, bond_maturity, coupon, recovery)
        return returns / annuity

    def bond_option(self, expiry, maturity, strike, recovery, *, call=True):
        """Section 4.7.1: on a zero bond, and knocked out at default."""

        def payoff(interest, hazard):
            risky, riskless = np.prod(1 + hazard, axis=-1), np.prod(1 + interest, axis=-1)
            return recovery * risky + 1 - recovery - strike * risky * riskless

        return self._option(expiry, maturity, maturity, payoff, call)

    def spread_option(self, expiry, maturity, strike, recovery, *, call=True):
        """Section 4.7.2: a call is a call on the bond, so it gains as the spread falls."""
        ratio = math.exp(-(maturity - expiry) * strike)

        def payoff(interest, hazard):
            return 1 - recovery - (ratio - recovery) * np.prod(1 + hazard, axis=-1)

        return self._option(expiry, maturity, maturity, payoff, call)

    def default_swaption(self, expiry, maturity, spread, recovery, *, payer=True, coupon=0.0):
        """Section 4.7.3: knocked out at default, on a swap with fees in advance."""
        i, m = self.libor.index(expiry), self.libor.index(maturity)
        accruals = self.accruals[i:m]
        convexity = np.exp(self._integrals(i, m - 1)[2][i:m])  # C^(i, k)
        losses = (1 - recovery * (1 + coupon * accruals)) * convexity

        def payoff(interest, hazard):
            bonds = np.cumprod(1 / (1 + interest) / (1 + hazard), axis=-1)
            annuity = accruals[0] + bonds[..., :-1] @ accruals[1:]
            return (bonds * hazard) @ losses - spread * annuity

        return self._option(expiry, maturity, expiry, payoff, payer)

    def _period_values(self, coupon, floating):
        """By period, the values of the coupon, of 1 on default and of 1 + coupon on default."""
        hazard, interest, product = self.expectations()
        units = self.bonds[1:] * self.accruals
        coupons = units * (coupon + floating * interest)
        claims = units * (hazard + self.accruals * (coupon * hazard + floating * product))
        return coupons, units * hazard, claims

    def _default_swap_legs(self, maturity, recovery, coupon, floating):
        m = self.libor.index(maturity)
        _, defaults, claims = self._period_values(coupon, floating)
        protection = (defaults - recovery * claims)[:m].sum()
        return float(protection), float(self.accruals[:m] @ self.bonds[:m])

    def _total_return_legs(self, maturity, bond_maturity, coupon, recovery):
        m, last = self.libor.index(maturity), self.libor.index(bond_maturity)
        coupons, defaults, claims = self._period_values(coupon, False)
        price = self.bond(bond_maturity, coupon, recovery)
        running = (coupons + recovery * claims - price * defaults)[:m].sum()
        final_price = self.bonds[last] + (coupons + recovery * claims)[m:last].sum()
        returns = running + final_price - self.bonds[m] * price
        return float(returns), float(self.accruals[:m] @ self.bonds[1 : m + 1])

    def _option(self, expiry, maturity, numeraire, payoff, long):
        """The option on payoff(δ L, δ H), in units of the risky bond due at `numeraire`."""
        libor = self.libor
        i, m, k = map(libor.index, (expiry, maturity, numeraire))
        steps = list(libor.steps(0, i, self.volatilities))
        lam, gamma = np.array([step.volatilities for step in steps]).transpose(1, 0, 2)
        loadings, shape = factorise(np.hstack([lam[:, i:m], gamma[:, i:m]]))
        tilts = lam[:, k:] @ libor.weights[k:] - gamma[:, :k] @ self.weights[:k]
        law = tilted_law((*s[:2], f, g) for s, f, g in zip(steps, tilts, shape, strict=True))
        drifts = self._integrals(0, i)[:2, i:m].ravel()
        levels = np.append(libor.interest[i:m], self.hazard[i:m])

        def signed_payoff(x):
            values = levels * np.exp(np.multiply.outer(x, loadings) + drifts)
            return (1 if long else -1) * payoff(*np.split(values, 2, axis=-1))

        return float(self.bonds[k] * Distribution(law).positive_part(signed_payoff))

    def _integrals(self, first, last):
        """The rows of `_drifts`, integrated from tenor[first] to tenor[last]."""
        nothing = np.zeros((4, len(self.accruals)))
        return sum(map(self._period_integrals, range(first, last)), nothing)

    def _period_integrals(self, k):
        steps = self.libor.steps(k, k + 1, self.volatilities)
        return sum(step.length * self._drifts(step) for step in steps)

    def _drifts(self, step):
        """For each k: b_0^L and b_0^H of section 4.7.1, and the growth of E H and E L in 4.5."""
        V, Y, c = self.libor.weights, self.weights, step.driver.variance
        (x, rates), (lam, gamma) = step.driver.jumps, step.volatilities
        rate_drift = self.libor.terminal_drifts(step)
        rate_moves, hazard_moves = np.expm1(np.outer(x, lam)), np.expm1(np.outer(x, gamma))

        # Products are kept as logarithms, so that a product less one has all its digits at x ≈ 0.
        later = later_sums(np.log1p(V * rate_moves))  # Π β over j > k
        own = np.log1p(Y * hazard_moves)
        through = np.cumsum(own, axis=-1)  # Π (1 + Y (exp(gamma x) - 1)) over j ≤ k
        before = np.insert(through[:, :-1], 0, 0, axis=-1)  # the same over j < k
        tilt = np.exp(later - through)  # the density of the compensator (4.25)
        gaussian_through = np.cumsum(Y * gamma)
        gaussian_cross = c * V / Y * lam * (gaussian_through - Y * gamma)

        hazard_drift = (
            c * gamma * (gaussian_through - gamma / 2 - later_sums(V * lam))
            + gaussian_cross
            - rates @ (exp_remainder(np.outer(x, gamma)) + hazard_moves * np.expm1(later - through))
            - V / Y * (rates @ (rate_moves * np.exp(later) * np.expm1(-before)))
        )
        hazard_jumps = rates @ (rate_moves * tilt * np.exp(own) * np.expm1(before))
        rate_jumps = rates @ (rate_moves * tilt * np.expm1(through))
        hazard_growth = gaussian_cross + V / Y * hazard_jumps
        rate_growth = -c * lam * gaussian_through - rate_jumps
        return np.array([rate_drift, hazard_drift, hazard_growth, rate_growth])
