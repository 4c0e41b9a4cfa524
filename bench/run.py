"""Times saltus beside its peers, on one thread, at the default tolerance.

With --short, only the work that has a peer's closed form or array function to match.
"""

import os
import sys

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

import assets
import bermudans
import exotics
import latency
import market_models
import rates
import timing

if __name__ == "__main__":
    prices = rates.pricing() + assets.nig_calls() + assets.heston_call()
    fit, piecewise_fit = rates.calibration()
    short = [*prices, fit, *assets.bessel(), *rates.implied_volatility()]
    if "--short" in sys.argv:
        timing.run(short)
    else:
        dear = exotics.in_calls() + bermudans.ten_years()
        others = [piecewise_fit, *rates.range_notes(), *market_models.libor_caplets()]
        timing.run(short + dear + others + market_models.mixture_simulation())
        latency.import_time()
        latency.percentiles(prices)
        latency.two_threads(prices + dear[:1])
        latency.narrower_instruction_sets([sys.executable, __file__, "--short"])
