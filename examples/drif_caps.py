"""Caps in the Lévy forward price model, under the six Lévy measures of Drif.

The measures are those of section 3 of the note "Pricing caps on Libor rates in Lévy models". Each
is tempered stable: on one side of zero or on both, jumps have the density

    c exp(-rate |x|) / |x|^(1 + index).

The note gives no numbers, so the parameters are ours. Every driver has unit variance a year, so
that the prices differ only through the shape of the jumps.

    python examples/drif_caps.py
"""

from math import gamma

import saltus as sl

CURVE = sl.Curve.flat(0.04)
PERIOD = 0.5
TENOR = sl.schedule(0, 5, 1 / PERIOD)
# This moves log(1 + PERIOD * rate), so the rate's own normal volatility is about 100 bp.
VOLATILITY = PERIOD * 0.01
STRIKES = [0.03, 0.04, 0.06]
# The first period fixes today, and is left out as is usual.
CAP = sl.Cap(TENOR[1:], STRIKES, notional=10_000)
PATHS = 100_000


def jumps(variance: float, rate: float, index: float) -> tuple[float, float, float]:
    """One side's (c, rate, index), with c such that it adds `variance` a year."""
    return variance * rate ** (2 - index) / gamma(2 - index), rate, index


# In this model a jump up raises rates.
DRIVERS = {
    "1. up only, index 1": sl.TemperedStable(up=jumps(1, 1.5, 1)),
    "2. up only, index 0 (gamma)": sl.TemperedStable(up=jumps(1, 1.5, 0)),
    "3. up only, index 0.5": sl.TemperedStable(up=jumps(1, 1.5, 0.5)),
    "4. both, indices 0.5 and 1.5": sl.TemperedStable(jumps(0.6, 1.5, 0.5), jumps(0.4, 2, 1.5)),
    "5. both, index 0": sl.TemperedStable(jumps(0.6, 1.5, 0), jumps(0.4, 2, 0)),
    "6. both, index 1": sl.TemperedStable(jumps(0.6, 1.5, 1), jumps(0.4, 2, 1)),
}


def main() -> None:
    print(f"Five-year semi-annual caps in bp of the notional; {PATHS:,} simulated paths.\n")
    print(f"{'Jumps':<30}{'Strike':>7}{'Vol (bp)':>10}{'Fourier':>10}{'Simulated':>11}{'s.e.':>7}")
    for case, (name, driver) in enumerate(DRIVERS.items(), start=1):
        # One volatility for each rate that has yet to fix.
        model = sl.LevyForwardPrice(CURVE, driver, TENOR, [VOLATILITY] * (len(TENOR) - 2))
        prices, vols = model.price(CAP), model.implied_vol(CAP, kind="normal")
        # With one seed for all, the six sampling errors would be nearly the same.
        simulated = sl.monte_carlo(model, CAP, paths=PATHS, seed=case)
        for i, strike in enumerate(STRIKES):
            print(
                f"{'' if i else name:<30}{strike:>7.0%}{1e4 * vols[i]:>10.1f}{prices[i]:>10.2f}"
                f"{simulated.price[i]:>11.2f}{simulated.error[i]:>7.2f}"
            )


if __name__ == "__main__":
    main()
