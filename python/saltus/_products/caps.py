"""Caps and floors. A caplet is the option to enter a payer swap of one period."""

from itertools import pairwise
from typing import ClassVar

from numpy.typing import ArrayLike

from saltus._products.flows import Leg, RateProduct, checked_accruals, checked_rate, swap_leg
from saltus._validation import Floats, broken, increasing, not_negative, number, positive


class _OnePeriod(RateProduct):
    start: float
    end: float
    strike: Floats
    accrual: float | None
    _is_cap: ClassVar[bool]

    def __init__(
        self,
        start: float,
        end: float,
        strike: ArrayLike,
        *,
        accrual: float | None = None,
        notional: float = 1.0,
    ) -> None:
        start, end = not_negative("start", start), number("end", end)
        if end <= start:
            raise broken("end", f"come after start ({start:g})", end)
        self.__dict__.update(
            start=start,
            end=end,
            strike=checked_rate("strike", strike),
            accrual=None if accrual is None else positive("accrual", accrual),
            notional=number("notional", notional),
        )

    def _legs(self) -> list[Leg]:
        accruals = None if self.accrual is None else [self.accrual]
        return [swap_leg((self.start, self.end), accruals, payer=self._is_cap, is_option=True)]


class Caplet(_OnePeriod):
    """Pays accrual * max(rate - strike, 0) at `end`, on the simple rate fixed at `start`."""

    _is_cap = True


class Floorlet(_OnePeriod):
    """Pays accrual * max(strike - rate, 0) at `end`, on the simple rate fixed at `start`."""

    _is_cap = False


class EveryPeriod(RateProduct):
    """What caps and floors share."""

    times: tuple[float, ...]
    strike: Floats
    accruals: tuple[float, ...] | None
    _is_cap: ClassVar[bool]

    def __init__(
        self,
        times: ArrayLike,
        strike: ArrayLike,
        *,
        accruals: ArrayLike | None = None,
        notional: float = 1.0,
    ) -> None:
        dates = increasing("times", times)
        not_negative("times", dates[0])
        if len(dates) < 2:
            raise broken("times", "hold a start and at least one payment", times)
        self.__dict__.update(
            times=dates,
            strike=checked_rate("strike", strike),
            accruals=checked_accruals(accruals, len(dates) - 1),
            notional=number("notional", notional),
        )

    def _legs(self) -> list[Leg]:
        return [
            swap_leg(
                period,
                self.accruals and self.accruals[i : i + 1],
                payer=self._is_cap,
                is_option=True,
            )
            for i, period in enumerate(pairwise(self.times))
        ]


class Cap(EveryPeriod):
    """A caplet on each period between consecutive `times`.

    Every period counts, also one that starts today. To leave it out, start `times` at its end.
    """

    _is_cap = True


class Floor(EveryPeriod):
    """A floorlet on each period between consecutive `times`; see `Cap`."""

    _is_cap = False
