"""The time and memory that a desk's book takes to build and price, at two sizes.

Each run has a process of its own, so that the peak memory is that run's alone.
"""

import resource
import statistics
import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from time import process_time
from typing import NamedTuple

import numpy as np

import saltus as sl
from timing import processor, require

SMALL, LARGE = 10_000, 100_000
ROUNDS = 3
MAX_MEGABYTES = 500
MAX_TIME_RATIO = 12
BYTES_PER_UNIT = 1 if sys.platform == "darwin" else 1024  # of ru_maxrss


class Cost(NamedTuple):
    building: float
    first_pricing: float
    repricing: float
    megabytes: float


def trade(rng: np.random.Generator) -> sl.Caplet | sl.Cap | sl.Swaption:
    """30% caplets, 30% caps of 2 to 10 years and 40% swaptions, starting on any day."""
    kind, strike, notional = rng.random(), rng.uniform(0.01, 0.06), rng.normal(0, 1e7)
    frequency = 4 if rng.random() < 0.5 else 2
    if kind < 0.3:
        start = int(rng.integers(1, 3650)) / 365
        return sl.Caplet(start, start + 1 / frequency, strike, notional=notional)
    if kind < 0.6:
        start = int(rng.integers(1, 365)) / 365
        times = sl.schedule(start, start + int(rng.integers(2, 11)), frequency)
        return sl.Cap(times, strike, notional=notional)
    expiry, years = int(rng.integers(1, 3650)) / 365, rng.choice([1, 2, 5, 10, 20, 30])
    payments = expiry + np.arange(1, years + 1)
    return sl.Swaption(expiry, payments, strike, payer=rng.random() < 0.5, notional=notional)


def cost(size: int) -> Cost:
    curve = sl.Curve.from_zero_rates([1, 2, 5, 10, 41], [0.03, 0.032, 0.035, 0.037, 0.036])
    model = sl.LevyHJM(curve, sl.NIG(49.0, -5.5, 0.0042), sl.Vasicek(0.05))
    rng = np.random.default_rng(1)
    clock = [process_time()]
    book = sl.Book(trade(rng) for _ in range(size))
    clock.append(process_time())
    prices = model.price(book)
    clock.append(process_time())
    model.with_parameters({"volatility.a": 0.06}).price(book)
    clock.append(process_time())
    for i in range(0, size, size // 100):
        gap = abs(prices[i] - model.price(book[i], tol=1e-12))
        require(gap <= 1e-10 * abs(book[i].notional), "a trade has the same price alone")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    building, first_pricing, repricing = np.diff(clock)
    return Cost(building, first_pricing, repricing, peak * BYTES_PER_UNIT / 1e6)


def run() -> None:
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        runs = list(pool.map(cost, [SMALL, LARGE] * ROUNDS))
    small, large = (Cost(*map(statistics.median, zip(*runs[i::2], strict=True))) for i in (0, 1))
    print(f"\n{'trades':>8}{'build':>9}{'price':>9}{'reprice':>9}{'peak':>9}  {processor()}")
    for size, each in ((SMALL, small), (LARGE, large)):
        seconds = "".join(f"{x:>7.2f} s" for x in each[:3])
        print(f"{size:>8,}{seconds}{each.megabytes:>6.0f} MB")
    ratio = (large.building + large.first_pricing) / (small.building + small.first_pricing)
    print(f"Ten times the trades take {ratio:.1f} times as long to build and price.")
    if large.megabytes >= MAX_MEGABYTES or ratio > MAX_TIME_RATIO:
        raise SystemExit(f"the limits are {MAX_MEGABYTES} MB and {MAX_TIME_RATIO} times as long")


if __name__ == "__main__":
    run()
