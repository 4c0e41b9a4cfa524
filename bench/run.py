"""Times saltus beside its peers, on one thread, at the default tolerance."""

import os

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

import assets
import bermudans
import market_models
import rates
import timing

if __name__ == "__main__":
    groups = [rates.pricing, rates.calibration, rates.range_notes, rates.implied_volatility]
    groups += [bermudans.ten_years]
    groups += [market_models.libor_caplets, market_models.mixture_simulation]
    groups += [assets.nig_calls, assets.heston_call, assets.bessel]
    timing.run([contest for group in groups for contest in group()])
