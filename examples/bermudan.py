"""What the smile does to a Bermudan swaption.

A Gaussian HJM model, which is Hull and White's, and an NIG one are fitted to the euro market of
19 February 2002 (Kluge 2005): to the at-the-money swaptions that end in ten years, and to the
caplet smiles. Both then price the right to enter a swap with that end, once a year.

    python examples/bermudan.py
"""

import numpy as np

import saltus as sl
from saltus._data import euro_2002

CURVE = euro_2002.curve()
END = 10
YEARS = sl.schedule(1, END, 1)
STRIKES = np.array([0.035, 0.045, 0.055, 0.065, 0.08])
# Six swaptions stand against 120 caplets, and they are what the Bermudan is made of.
SWAPTION_WEIGHT = 5
BP = 1e4


def co_terminal_quotes() -> list[sl.Quote]:
    return [
        sl.Quote(quote.product, volatility=quote.volatility, kind="black", weight=SWAPTION_WEIGHT)
        for quote in euro_2002.swaption_quotes()
        if isinstance(quote.product, sl.Swaption) and quote.product.payments[-1] == END
    ]


def fit_models() -> dict[str, sl.Calibration[sl.LevyHJM]]:
    quotes = co_terminal_quotes() + euro_2002.caplet_quotes()
    fits = {}
    for name, driver in [("Gaussian", sl.Brownian(0.01)), ("NIG", sl.NIG(60, 0, 0.005))]:
        fit = sl.calibrate(sl.LevyHJM(CURVE, driver, sl.Vasicek(0.03)), quotes, error="atm")
        if not fit.converged:
            raise RuntimeError(f"the {name} fit did not converge: {fit.message}")
        fits[name] = fit
    return fits


def main() -> None:
    fits, count = fit_models(), len(co_terminal_quotes())
    print("Root-mean-square misses, as shares of the at-the-money price")
    for name, fit in fits.items():
        swaptions, caplets = (np.sqrt(np.mean(r**2)) for r in np.split(fit.residuals, [count]))
        print(f"{name:<10}swaptions {swaptions:.3f}, caplets {caplets:.3f}")

    bermudan = sl.BermudanSwaption(YEARS[:-1], YEARS[1:], STRIKES)
    europeans = [sl.Swaption(t, YEARS[t < YEARS], STRIKES) for t in YEARS[:-1]]
    models = [fit.model for fit in fits.values()]
    columns = [BP * model.price(bermudan) for model in models]
    columns += [BP * np.max(model.price(europeans), axis=0) for model in models]
    columns += [100 * model.exercise(bermudan).probabilities.sum(axis=-1) for model in models]
    print(f"\n{'':6}{'Payer Bermudan (bp)':>24}{'Dearest European (bp)':>24}{'Exercised (%)':>24}")
    print("Strike" + "".join(f"{name:>12}" for name in fits) * 3)
    for strike, *row in zip(STRIKES, *columns, strict=True):
        print(f"{strike:6.1%}" + "".join(f"{value:12.1f}" for value in row))


if __name__ == "__main__":
    main()
