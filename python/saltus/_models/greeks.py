"""What `greeks` returns or raises, for one asset and for several."""

from typing import Any, NamedTuple

from saltus._errors import ConvergenceError
from saltus._products.base import Product


class Greeks(NamedTuple):
    """The price and its derivatives.

    `delta` and `gamma` are in the spot. `theta` is the change per year as time passes with the spot
    and any variance unchanged, and zero once expiry has come. `rho` is per unit parallel shift of
    the continuous interest rate. For barriers, extrema and several assets those two are NaN.
    """

    price: Any
    delta: Any
    gamma: Any
    theta: Any
    rho: Any


def greeks_missed(product: Product, tolerance: float) -> ConvergenceError:
    return ConvergenceError(
        f"the Greeks of {product} cannot be computed to tol={tolerance:g}. "
        "They may be infinite at this strike; if not, pass a larger tol."
    )
