"""True errors over random cases, against the tests' independent reference.

Usage: python bench/accuracy.py [CASES]. Each case is one random model and option at five strikes.
"""

import sys
from collections import Counter
from importlib import import_module
from pathlib import Path

import numpy as np

import saltus as sl

sys.path.append(str(Path(__file__).parents[1] / "tests"))


def survey(family: str, cases: int) -> None:
    source = import_module(f"reference.{family}")
    rows = []
    refused: Counter[float] = Counter()
    unchecked = 0
    for seed in range(cases):
        model, product, tol = source.random_case(seed)
        try:
            price, estimate, _ = model.value(product, tol)
            expected = source.reference_prices(seed)
        except sl.ConvergenceError:
            refused[float(tol)] += 1
            continue
        except ArithmeticError:
            unchecked += 1
            continue
        error = np.abs(price - expected)
        beyond_reference = np.maximum(error - source.reference_error(expected), 0)
        in_wings = (expected > 1e-12) & (tol <= 1e-10)
        relative = error[in_wings] / expected[in_wings]
        over_estimate = beyond_reference / np.maximum(estimate, 1e-300)
        rows.append((error.max() / tol, over_estimate.max(), relative.max(initial=0)))

    over_tol, over_estimate, relative = np.max(rows, axis=0)
    print(f"{family}: {cases} cases, {unchecked} beyond the reference")
    print(f"  refused, by tol: {dict(refused)}")
    print(f"  worst error over tol                              {over_tol:.2g}")
    print(f"  worst error over its estimate                     {over_estimate:.2g}")
    print(f"  worst relative error, price > 1e-12, tol <= 1e-10 {relative:.2g}")


if __name__ == "__main__":
    total = int(sys.argv[1]) if len(sys.argv) > 1 else 10_000
    survey("random_assets", total)
    survey("random_rates", total // 5)
