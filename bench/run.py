"""Times saltus beside its peers, on one thread, at the default tolerance."""

import os

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

import rates
import timing

if __name__ == "__main__":
    timing.run([*rates.pricing(), *rates.calibration(), *rates.implied_volatility()])
