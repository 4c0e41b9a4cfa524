"""Says when formulas with frozen drifts cannot be trusted.

The core gives each position a gap, per unit of notional. An option's is the amount by which its
formula breaks parity, and that of a bond or a swap is a rough size of its error.
"""

import numpy as np
from numpy.typing import ArrayLike

from saltus._errors import UnsupportedProductError
from saltus._products.base import Priceable
from saltus._validation import FloatArray, warn

# In basis points.
_NOTABLE_GAP = 2
_OPTION_LIMIT = 10
_SWAP_LIMIT = 200


def check_gaps(products: Priceable, gaps: FloatArray, is_option: ArrayLike, remedy: str) -> None:
    points = 1e4 * gaps
    if (points <= _NOTABLE_GAP).all():
        return
    options = np.broadcast_to(is_option, gaps.shape)
    limits = np.where(options, _OPTION_LIMIT, _SWAP_LIMIT)
    is_refused = ~(points <= limits)
    position = int((is_refused if is_refused.any() else points > _NOTABLE_GAP).argmax())
    product, flaw = products._at(position), "break parity" if options[position] else "may err"
    if is_refused.any():
        miss = f"by {points[position]:.0f} bp" if gaps[position] < 1 else "without bound"
        raise UnsupportedProductError(
            f"frozen drifts cannot price {product}: they {flaw} {miss}, and the limit is "
            f"{limits[position]} bp; {remedy}"
        )
    warn(f"Frozen drifts {flaw} by over {_NOTABLE_GAP} bp for {product}; {remedy}.")
