"""The README's picture: euro caplet smiles of 19 February 2002, under NIG and Hull-White.

Each model is fitted once to all 120 quotes, as in `saltus demo`. Three of the ten smiles are drawn.

    python examples/caplet_smiles.py [picture.png]
"""

import argparse
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import saltus as sl
from saltus._data import euro_2002

YEARS = (2, 5, 10)
DRIVERS = {"NIG": sl.NIG(60, 0, 0.005), "Hull-White": sl.Brownian(0.01)}


def draw() -> Figure:
    quotes = euro_2002.caplet_quotes()
    models = {}
    for name, driver in DRIVERS.items():
        fit = sl.calibrate(sl.LevyHJM(euro_2002.curve(), driver, sl.Vasicek(0.03)), quotes, "atm")
        if not fit.converged:
            raise RuntimeError(f"the {name} fit did not converge: {fit.message}")
        models[name] = fit.model

    figure = Figure(figsize=(9, 3), layout="constrained")
    panels = figure.subplots(1, len(YEARS), sharey=True)
    for axes, year in zip(panels, YEARS, strict=True):
        quote = quotes[year - 1]
        cap = quote.product
        assert isinstance(cap, sl.Cap)
        percent = 100 * np.asarray(cap.strike)
        axes.plot(percent, 100 * np.asarray(quote.volatility), "ko", mfc="none", label="Market")
        for (name, model), style in zip(models.items(), ["-", "--"], strict=True):
            axes.plot(percent, 100 * model.implied_vol(cap, "black"), style, label=name)
        axes.set(title=f"Caplets of year {year}", xlabel="Strike (%)")
    panels[0].set_ylabel("Black volatility (%)")
    panels[-1].legend()
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(description="Plot the euro caplet smiles of 2002.")
    parser.add_argument(
        "picture",
        nargs="?",
        type=Path,
        default=Path("caplet_smiles.png"),
        help="the file to write (default: %(default)s)",
    )
    picture = parser.parse_args().picture
    draw().savefig(picture, dpi=100)
    print(f"Wrote {picture}")


if __name__ == "__main__":
    main()
