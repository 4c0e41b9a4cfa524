"""Frozen drifts are no martingales, so their formulas miss even values that are known.

The core measures that gap for each position, per unit of notional.
"""

import numpy as np
from numpy.typing import ArrayLike

from saltus._errors import UnsupportedProductError
from saltus._products.base import Priceable
from saltus._validation import FloatArray, warn

_NOTABLE_GAP = 2e-4
OPTION_LIMIT = 10e-4
# Their gap adds up over every period, and is several times their error.
SWAP_LIMIT = 200e-4


def check_gaps(products: Priceable, gaps: FloatArray, limits: ArrayLike, remedy: str) -> None:
    if not (within := gaps <= np.asarray(limits)).all():
        position = int(within.argmin())
        limit = np.broadcast_to(limits, gaps.shape)[position]
        miss = f"by {1e4 * gaps[position]:.0f} bp" if gaps[position] < 1 else "without bound"
        raise UnsupportedProductError(
            f"frozen drifts cannot price {products._at(position)}: they break parity {miss}, and "
            f"the limit is {1e4 * limit:g} bp; {remedy}"
        )
    if (notable := gaps > _NOTABLE_GAP).any():
        warn(
            f"Frozen drifts break parity by over {1e4 * _NOTABLE_GAP:g} bp for "
            f"{products._at(int(notable.argmax()))}, so its price may be off by as much; {remedy}."
        )
