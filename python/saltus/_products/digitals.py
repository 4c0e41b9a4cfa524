"""Digital options on an asset."""

from functools import cached_property
from math import inf
from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from saltus._products.claims import AssetProduct, Claim
from saltus._validation import (
    Floats,
    broadcast_shape,
    broken,
    frozen,
    not_negative,
    number,
    real_array,
)


class _Range(AssetProduct):
    lower: Floats
    upper: Floats
    _power: ClassVar[int]

    def __init__(
        self,
        expiry: float,
        *,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = inf,
        notional: float = 1.0,
    ) -> None:
        lowers, uppers = real_array("lower", lower), real_array("upper", upper)
        broadcast_shape(lower=lowers, upper=uppers)
        if not (lowers < inf).all():
            raise broken("lower", "be a number below infinity", lower)
        if not (lowers <= uppers).all():
            raise broken("upper", "be a number, and not below lower", upper)
        self.__dict__.update(
            expiry=not_negative("expiry", expiry),
            lower=frozen(lowers),
            upper=frozen(uppers),
            notional=number("notional", notional),
        )

    @cached_property
    def _ends(self) -> tuple[Floats, Floats]:
        lower, upper = np.broadcast_arrays(self.lower, self.upper)
        return frozen(lower), frozen(upper)

    @property
    def _strike(self) -> Floats:
        return self._ends[0]

    def _single(self, index: int) -> Self:
        lower, upper = (np.ravel(end)[index] for end in self._ends)
        return self._replace(lower=lower, upper=upper)

    def _claims(self) -> list[Claim]:
        lower, upper = (np.ravel(end).tolist() for end in self._ends)
        claims = [Claim("jump", self._power, True, 1.0, lower)]
        if min(upper, default=inf) < inf:
            claims.append(Claim("jump", self._power, True, -1.0, upper))
        return claims


class Digital(_Range):
    """Pays 1 at `expiry` if lower < S <= upper. The bounds may be arrays that broadcast."""

    _power = 0


class AssetDigital(_Range):
    """Pays S at `expiry` if lower < S <= upper. The bounds may be arrays that broadcast."""

    _power = 1
