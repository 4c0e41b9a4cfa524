"""The outcome of a calibration."""

from typing import Generic, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from saltus._calibration.measures import DESCRIPTIONS, ErrorKind
from saltus._calibration.quote import Quote
from saltus._immutable import Immutable
from saltus._models.base import Model
from saltus._products.base import Product
from saltus._validation import FloatArray, count, number_or_array

FittedModel = TypeVar("FittedModel", bound=Model)


class Calibration(Immutable, Generic[FittedModel]):
    """What `calibrate` returns. Print it for the parameters and the largest residuals.

    `residuals` are model less market, unweighted, in the measure `error`: one for each strike of
    each quote, in order. `objective` is the sum of (weight * residual)^2. `free` names the
    parameters that were fitted, and `message` says why the search ended after `steps` steps.
    """

    model: FittedModel
    quotes: tuple[Quote, ...]
    error: ErrorKind
    free: tuple[str, ...]
    residuals: FloatArray
    objective: float
    converged: bool
    message: str
    steps: int

    def __init__(
        self,
        *,
        model: FittedModel,
        quotes: tuple[Quote, ...],
        error: ErrorKind,
        free: tuple[str, ...],
        residuals: ArrayLike,
        objective: float,
        converged: bool,
        message: str,
        steps: int,
    ) -> None:
        self.__dict__.update(
            model=model,
            quotes=quotes,
            error=error,
            free=free,
            residuals=number_or_array("residuals", residuals),
            objective=objective,
            converged=converged,
            message=message,
            steps=steps,
        )

    def report(self, rows: int | None = None) -> str:
        """The parameters and every residual, or only the `rows` that weigh most in the fit."""
        size = self.residuals.size
        order = np.arange(size)
        heading = f"Residuals: model less market in {DESCRIPTIONS[self.error]}"
        if rows is not None and count("rows", rows) < size:
            weights = [np.broadcast_to(q.weight, np.shape(q.product._strike)) for q in self.quotes]
            weighted = self.residuals * np.concatenate([np.ravel(each) for each in weights])
            order = np.argsort(-np.abs(weighted), kind="stable")[: int(rows)]
            heading += f" (the largest {rows} of {size}; report() lists all)"
        positions = [(q.product, i) for q in self.quotes for i in range(len(q.product._strikes))]
        parameters = self.model.parameters
        width = max(map(len, parameters))
        status = "Converged" if self.converged else "NOT CONVERGED"
        return "\n".join(
            [
                f"{status} after {self.steps} steps: {self.message}",
                f"{type(self.model).__name__} on {size} quotes: objective {self.objective:.6g}, "
                f"root mean square residual {np.sqrt(np.mean(self.residuals**2)):.4g}",
                "Parameters",
                *(
                    f"  {name:<{width}}  {value:>12.6g}{'' if name in self.free else '  held'}"
                    for name, value in parameters.items()
                ),
                heading,
                *(f"  {self.residuals[i]:>+11.4g}  {_label(*positions[i])}" for i in order),
            ]
        )

    def __str__(self) -> str:
        return self.report(rows=10)

    def __repr__(self) -> str:
        return str(self)


def _label(product: Product, index: int) -> str:
    """The product's main terms at one of its strikes, short enough for a row of a table."""
    terms = []
    for name, value in product._single(index).__getstate__().items():
        if callable(value) or value == product._keyword_defaults.get(name) or name == "accruals":
            continue
        ends = dict.fromkeys((value[0], value[-1]) if isinstance(value, tuple) else (value,))
        terms.append(
            f"{name} " + "..".join(f"{x:.6g}" if isinstance(x, float) else str(x) for x in ends)
        )
    return f"{type(product).__name__}: {', '.join(terms)}"
