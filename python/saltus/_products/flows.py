"""Rate products as fixed cash flows and options on them."""

from abc import abstractmethod
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from numpy.typing import ArrayLike

from saltus import _core
from saltus._errors import UnsupportedProductError
from saltus._products.base import Product
from saltus._validation import Floats, number_or_array, positive, question_rate_units, sequence


class Leg(NamedTuple):
    """Flows of `amounts + strike * per_strike` at `times`.

    The holder of an option chooses at the first of the times between all the flows and none.
    """

    times: tuple[float, ...]
    amounts: tuple[float, ...]
    per_strike: tuple[float, ...]
    is_option: bool


class RateProduct(Product):
    """A sum of legs."""

    @abstractmethod
    def _legs(self) -> list[Leg]: ...

    def _underlying(self) -> object:
        return tuple(
            (leg.times, tuple(map(abs, leg.amounts + leg.per_strike))) for leg in self._legs()
        )


def arrange_flows(products: Sequence[Product]) -> _core.RateBook:
    contracts = []
    for product in products:
        if not isinstance(product, RateProduct):
            raise UnsupportedProductError(
                f"a rate model cannot price {type(product).__name__}; ExponentialLevy does"
            )
        contracts.append((product._legs(), product._strikes))
    return _core.RateBook(contracts)


def swap_leg(
    times: tuple[float, ...], accruals: Sequence[float] | None, *, payer: bool, is_option: bool
) -> Leg:
    """A swap over `times`. Its floating leg is worth 1 at the start less 1 at the end."""
    sign = 1.0 if payer else -1.0
    accruals = accruals or [end - start for start, end in pairwise(times)]
    return Leg(
        times,
        amounts=(sign, *[0.0] * (len(times) - 2), -sign),
        per_strike=(0.0, *[-sign * accrual for accrual in accruals]),
        is_option=is_option,
    )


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
