"""Options on extrema and on two assets under NIG, in units of our own European call."""

from collections.abc import Callable
from typing import Any

import saltus as sl
from timing import Contest, require


def one_asset() -> sl.ExponentialLevy:
    return sl.ExponentialLevy(100.0, sl.NIG(15.0, -5.0, 0.5), rate=0.03)


def two_assets() -> sl.MultiGH:
    return sl.MultiGH([100, 96], -0.5, 15.0, [-3.0, -2.0], 0.5, [[1, 0.5], [0.5, 1]], rate=0.03)


def in_calls() -> list[Contest]:
    call = sl.Call(1.0, 105.0)

    def contest(work: str, build: Callable[[], Any], product: Any, unit: float = 100) -> Contest:
        gap = build().price(product) - build().price(product, 1e-10)
        require(abs(gap) < 1e-8 * unit, f"{work} to 1e-8")
        return Contest(
            work,
            lambda: build().price(product),
            "saltus: a European call",
            lambda: one_asset().price(call),
        )

    def barrier(observations: int | None) -> sl.Barrier:
        return sl.Barrier(call, 90, direction="down", knock="out", observations=observations)

    return [
        contest("NIG one-touch", one_asset, sl.OneTouch(1, 115, direction="up"), unit=1),
        contest("NIG lookback", one_asset, sl.Lookback(1, 110)),
        contest("NIG spread on two assets", two_assets, sl.SpreadCall(1, 2)),
        contest("NIG barrier, 252 dates", one_asset, barrier(252)),
        contest("NIG barrier, continuous", one_asset, barrier(None)),
    ]
