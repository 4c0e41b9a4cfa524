"""Rate products as cash flows, options on them, and claims on the growth of an index."""

from abc import abstractmethod
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from numpy.typing import ArrayLike

from saltus import _core
from saltus._errors import UnsupportedProductError
from saltus._products.base import Product
from saltus._products.claims import Claim
from saltus._validation import Floats, number_or_array, positive, question_rate_units, sequence


class Leg(NamedTuple):
    """Flows of `amounts + strike * per_strike` at `times`.

    The holder of an option chooses at the first of the times between all the flows and none.
    `floating` are the positions in `times` between which the index is received, times
    `floating_sign`. The amounts hold its value on one curve; a projection curve adds the basis.
    """

    times: tuple[float, ...]
    amounts: tuple[float, ...]
    per_strike: tuple[float, ...]
    is_option: bool
    floating: tuple[int, ...] = ()
    floating_sign: float = 0.0

    def chosen_at(self, expiry: float) -> "Leg":
        """The option on the same flows, exercised before the first."""
        return self._replace(
            times=(expiry, *self.times),
            amounts=(0.0, *self.amounts),
            per_strike=(0.0, *self.per_strike),
            floating=tuple([position + 1 for position in self.floating]),
        )


class Chain(NamedTuple):
    """The growth of one unit over consecutive periods, at rates fixed at `fixings`, to a power.

    A period whose fixing is its own end compounds overnight.
    """

    times: tuple[float, ...]
    fixings: tuple[float, ...]
    power: float = 1.0


class Convention(NamedTuple):
    """The market speaks of the rate (growth - offset) / accrual, and of its volatility."""

    offset: float = 0.0
    accrual: float = 0.0  # zero if there is no such rate
    quoted_time: float = -1.0  # over which the volatility accrues; negative if none is quoted


class Observation(NamedTuple):
    """Claims on the growth `known` times the `chains`.

    They are paid at `payment`, times the index's growth from `funding` to then. With a `reset`,
    each level multiplies the interest that the one chain promises at that time.
    """

    known: float
    chains: tuple[Chain, ...]
    funding: float
    payment: float
    claims: list[Claim]
    convention: Convention = Convention()
    reset: float = -1.0


class RateProduct(Product):
    """A sum of legs and observations."""

    # Whether it has a floating leg whose dates were not given.
    _lacks_floating_dates = False
    _is_struck_on_a_rate = True

    @abstractmethod
    def _parts(self) -> Sequence[Leg | Observation]: ...

    def _underlying(self) -> tuple[object, ...]:
        return tuple(
            (part.times, tuple(map(abs, part.amounts + part.per_strike)))
            if isinstance(part, Leg)
            else part._replace(claims=None)  # type: ignore[arg-type]
            for part in self._parts()
        )


class RateBook(NamedTuple):
    core: _core.RateBook
    # The first product, if any, that some models must refuse.
    without_floating_dates: Product | None
    compounding_overnight: Product | None
    struck_later: Product | None


def arrange_flows(products: Sequence[Product]) -> RateBook:
    contracts = []
    without_dates = overnight = struck_later = None
    for product in products:
        if not isinstance(product, RateProduct):
            raise UnsupportedProductError(
                f"a rate model cannot price {type(product).__name__}; {product._priced_by} does"
            )
        parts = product._parts()
        observations = [part for part in parts if isinstance(part, Observation)]
        contracts.append(([p for p in parts if isinstance(p, Leg)], observations, product._strikes))
        if product._lacks_floating_dates:
            without_dates = without_dates or product
        if any(chain.fixings[0] > chain.times[0] for each in observations for chain in each.chains):
            overnight = overnight or product
        if any(each.reset >= 0 for each in observations):
            struck_later = struck_later or product
    return RateBook(_core.RateBook(contracts), without_dates, overnight, struck_later)


def swap_leg(
    times: tuple[float, ...],
    accruals: Sequence[float] | None,
    floating: tuple[float, ...] | None,
    *,
    payer: bool,
    is_option: bool,
) -> Leg:
    """A swap over `times`. On one curve its floating leg is 1 at the start less 1 at the end."""
    sign = 1.0 if payer else -1.0
    accruals = accruals or [end - start for start, end in pairwise(times)]
    coupons = dict(zip(times[1:], accruals, strict=True))
    resets = {times[0], *floating} if floating else set()
    dates = tuple(sorted(resets.union(times)))
    return Leg(
        dates,
        amounts=(sign, *[0.0] * (len(dates) - 2), -sign),
        per_strike=tuple([-sign * coupons.get(date, 0.0) for date in dates]),
        is_option=is_option,
        floating=tuple([i for i, date in enumerate(dates) if date in resets]),
        floating_sign=sign,
    )


def growth_levels(rates: Sequence[float], accrual: float) -> list[float]:
    return [1 + accrual * rate for rate in rates]


def checked_rate(name: str, rate: ArrayLike) -> Floats:
    result = number_or_array(name, rate)
    question_rate_units(
        f"The {name}", result if isinstance(result, float) else result.max(initial=0)
    )
    return result


def checked_accruals(accruals: ArrayLike | None, periods: int) -> tuple[float, ...] | None:
    if accruals is None:
        return None
    given = sequence("accruals", accruals, matching=("periods", periods))
    return tuple(positive("accruals", accrual) for accrual in given)
