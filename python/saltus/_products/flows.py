"""Rate products as cash flows, options on them, and claims on the growth of an index."""

from abc import abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

from saltus import _core
from saltus._errors import UnsupportedProductError
from saltus._products.base import Product
from saltus._products.claims import Claim


class Leg(NamedTuple):
    """Flows of `amounts + strike * per_strike` at `times`.

    The holder of an option chooses at the first of the times between all the flows and none.
    `floating` are the positions in `times` between which the index is received, times
    `floating_amounts`. `amounts` hold its value on one curve; a projection curve adds the basis.
    """

    times: tuple[float, ...]
    amounts: tuple[float, ...]
    per_strike: tuple[float, ...]
    is_option: bool
    floating: tuple[int, ...] = ()
    floating_amounts: tuple[float, ...] = ()

    def chosen_at(self, expiry: float) -> "Leg":
        """The option on the same flows, exercised before the first."""
        return self._replace(
            times=(expiry, *self.times),
            amounts=(0.0, *self.amounts),
            per_strike=(0.0, *self.per_strike),
            floating=tuple([position + 1 for position in self.floating]),
        )


class Choice(NamedTuple):
    """At most one of the `rights` is taken up. `weight` is -1 if the other side chooses."""

    rights: list[Leg]
    weight: float
    scale: float = 1.0  # of the amounts, for the tolerance


class SwapRateClaim(NamedTuple):
    """Pays `weight` (S - strike), where S is the rate of `swap` at the first of its times.

    With `cash_accruals`, that is multiplied by their annuity at the yield S.
    """

    swap: Leg
    payment: float
    weight: float
    is_option: bool
    cash_accruals: tuple[float, ...] = ()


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


Part: TypeAlias = Leg | Observation | Choice | SwapRateClaim


class RateProduct(Product):
    """A sum of parts."""

    # Whether it has a floating leg whose dates were not given.
    _lacks_floating_dates = False
    _is_struck_on_a_rate = True

    @abstractmethod
    def _parts(self) -> Sequence[Part]: ...

    @cached_property
    def _quick_rate_book(self) -> _core.RateBook | None:
        book = self._arranged(arrange_flows)
        return book.core if isinstance(self._strike, float) and not book.struck_later else None

    def _underlying(self) -> tuple[object, ...]:
        return tuple(map(_unsigned, self._parts()))


def _unsigned(part: Part) -> object:
    if isinstance(part, Leg):
        return part.times, tuple(map(abs, part.amounts + part.per_strike))
    if isinstance(part, Choice):
        return tuple(map(_unsigned, part.rights))
    if isinstance(part, SwapRateClaim):
        return part._replace(weight=abs(part.weight))
    return part._replace(claims=None)  # type: ignore[arg-type]


class RateBook(NamedTuple):
    core: _core.RateBook
    # The first product, if any, that some models must refuse.
    without_floating_dates: Product | None
    compounding_overnight: Product | None
    struck_later: Product | None
    exercised_early: Product | None
    on_a_swap_rate: Product | None


def arrange_flows(products: Sequence[Product]) -> RateBook:
    contracts = []
    without_dates = overnight = struck_later = early = on_rate = None
    for product in products:
        if not isinstance(product, RateProduct):
            raise UnsupportedProductError(
                f"a rate model cannot price {type(product).__name__}; {product._priced_by} does"
            )
        parts = product._parts()
        by_kind: dict[type, list[Any]] = {Leg: [], Observation: [], Choice: [], SwapRateClaim: []}
        for part in parts:
            by_kind[type(part)].append(part)
        contracts.append((*by_kind.values(), product._strikes))
        observations = by_kind[Observation]
        if by_kind[Choice]:
            early = early or product
        if by_kind[SwapRateClaim]:
            on_rate = on_rate or product
        if product._lacks_floating_dates:
            without_dates = without_dates or product
        if any(chain.fixings[0] > chain.times[0] for each in observations for chain in each.chains):
            overnight = overnight or product
        if any(each.reset >= 0 for each in observations):
            struck_later = struck_later or product
    return RateBook(
        _core.RateBook(contracts), without_dates, overnight, struck_later, early, on_rate
    )


def growth_levels(rates: Sequence[float], accrual: float) -> list[float]:
    return [1 + accrual * rate for rate in rates]
