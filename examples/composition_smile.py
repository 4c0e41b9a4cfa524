"""What a caplet smile implies for an option on compounded rates.

This repeats section 4.3 of Kluge and Papapantoleon (2009). Two HJM models, one driven by an NIG
process and one Gaussian, are fitted to a five-year caplet whose smile is SABR's. Both then price
a cap on five years of compounded three-month rates. The paper does not list its strikes or
weights, so those are ours.

The Gaussian model makes the composition lognormal. Its Black volatility is therefore flat, and
its normal volatility, which is plotted as in the paper, slopes gently upwards.

    python examples/composition_smile.py [picture.png]
"""

import argparse
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

import saltus as sl

CURVE = sl.Curve.flat(0.04)
VOLATILITY = sl.Vasicek(0.05)
EXPIRY = 5.0
SABR_SIGMA, SABR_VOL_OF_VOL, SABR_RHO = 0.01, 0.4, 0.3
BP = 1e4

# Both rows of strikes have the forward in the middle.
FORWARD = float(CURVE.forward(EXPIRY, EXPIRY + 0.25))
CAPLET = sl.Caplet(EXPIRY, EXPIRY + 0.25, FORWARD + np.linspace(-0.03, 0.03, 25))
GROWTH = float(1 / CURVE.discount(EXPIRY))
COMPOSITION = sl.CompositionCap(sl.schedule(0, EXPIRY, 4), GROWTH + np.linspace(-0.2, 0.2, 41))


def sabr_smile() -> NDArray[np.float64]:
    """The caplet's normal volatilities in SABR with beta = 0 (Hagan and others 2002)."""
    nu, rho = SABR_VOL_OF_VOL, SABR_RHO
    z = nu / SABR_SIGMA * (FORWARD - np.asarray(CAPLET.strike))
    x = np.log((np.sqrt(1 - 2 * rho * z + z**2) + z - rho) / (1 - rho))
    # At the money z / x is 0 / 0, with limit 1.
    shape = np.divide(z, x, out=np.ones_like(z), where=np.abs(z) > 1e-8)
    return np.asarray(SABR_SIGMA * shape * (1 + (2 - 3 * rho**2) * nu**2 * EXPIRY / 24))


def fit_models() -> dict[str, sl.LevyHJM]:
    market = sabr_smile()
    smile = sl.Quote(CAPLET, volatility=market, kind="normal")
    # The Gaussian model has one free parameter and no smile, so it gets one quote.
    at_the_money = sl.Quote(
        sl.Caplet(CAPLET.start, CAPLET.end, FORWARD),
        volatility=market[len(market) // 2],
        kind="normal",
    )
    models = {}
    for name, driver, quote in [
        ("NIG", sl.NIG(60, 0, 0.005), smile),
        ("Gaussian", sl.Brownian(0.01), at_the_money),
    ]:
        fit = sl.calibrate(sl.LevyHJM(CURVE, driver, VOLATILITY), [quote], fixed=["volatility.a"])
        if not fit.converged:
            raise RuntimeError(f"the {name} fit did not converge: {fit.message}")
        models[name] = fit.model
    return models


def draw(models: dict[str, sl.LevyHJM]) -> Figure:
    figure = Figure(figsize=(11, 4.5), layout="constrained")
    left, right = figure.subplots(1, 2)
    percent = 100 * np.asarray(CAPLET.strike)
    left.plot(percent, BP * sabr_smile(), "ko", fillstyle="none", label="SABR market")
    for (name, model), style in zip(models.items(), ["-", "--"], strict=True):
        left.plot(percent, BP * model.implied_vol(CAPLET), style, label=name)
        right.plot(COMPOSITION.strike, BP * model.implied_vol(COMPOSITION), style, label=name)
    left.set(
        title="Fitted: five-year caplet on the three-month rate",
        xlabel="Strike (%)",
        ylabel="Normal volatility of the rate (bp)",
    )
    right.set(
        title="Implied: cap on the five-year composition",
        xlabel="Strike (growth factor)",
        ylabel="Normal volatility of the growth factor (bp)",
    )
    for axes, forward in [(left, 100 * FORWARD), (right, GROWTH)]:
        axes.axvline(forward, color="grey", linestyle=":", label="At the money")
        axes.legend()
    return figure


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description="Plot the smiles of a caplet and a composition.")
    parser.add_argument(
        "picture",
        nargs="?",
        type=Path,
        default=Path("composition_smile.png"),
        help="the file to write (default: %(default)s)",
    )
    picture = parser.parse_args(arguments).picture

    models = fit_models()
    at_the_money = sl.CompositionCap(COMPOSITION.times, GROWTH)
    for name, model in models.items():
        miss = BP * np.abs(model.implied_vol(CAPLET) - sabr_smile()).max()
        print(f"{name}: {model.driver}")
        print(f"  largest miss of the caplet smile: {miss:.1f} bp of volatility")
        print(f"  composition struck at {GROWTH:.4f}: {BP * model.price(at_the_money):.1f} bp")
    draw(models).savefig(picture, dpi=150)
    print(f"Wrote {picture}")


if __name__ == "__main__":
    main()
