"""A Bermudan swaption under NIG beside QuantLib's Hull-White engines, all to 1e-6."""

from typing import Any

import saltus as sl
from hull_white import HullWhite, flat_curve, times
from timing import Contest, require

ACCURACY = 1e-6
# For each engine, the cheapest settings that a scan found to price this deal that well. They
# flatter the peer, as their errors cancel by chance: Gaussian1d misses again with 16 to 48 points.
# The tree is left out, as 800 steps take hundreds of times longer and still err by 9e-6.
ENGINES = {
    "Gaussian1d": (12, 4.0),  # points, standard deviations
    "FdHullWhite": (50, 60),  # times, rates
}


def ten_years() -> list[Contest]:
    curve, peer = sl.Curve.flat(0.05), HullWhite(flat_curve(0.05), 0.05, 0.01)
    years = times(1, 10, 1)
    bermudan = sl.BermudanSwaption(years[:-1], years[1:], 0.05)
    exact = sl.LevyHJM(curve, sl.Brownian(0.01), sl.Vasicek(0.05)).price(bermudan, 1e-10)

    def ours(tol: float = ACCURACY) -> Any:
        # A new process and model each time, so that no cache can help.
        model = sl.LevyHJM(curve, sl.NIG(49.0, -5.5, 0.0042), sl.Vasicek(0.05))
        return model.price(bermudan, tol)

    require(abs(ours() - ours(1e-10)) < ACCURACY, "the NIG Bermudan to 1e-6")
    contests = []
    for engine, settings in ENGINES.items():
        name, theirs = f"QuantLib {engine}", peer.bermudan_pricer(bermudan, engine, settings)
        require(abs(theirs() - exact) < ACCURACY, f"{name} to 1e-6")
        contests.append(Contest("NIG ten-year annual Bermudan, to 1e-6", ours, name, theirs))
    return contests
