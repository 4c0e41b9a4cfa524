"""The exponential Lévy model."""

from collections.abc import Set

from numpy.typing import ArrayLike

from saltus import _core
from saltus._curve import Curve
from saltus._models.asset import AssetModel, require_forward
from saltus._models.asset_market import checked_market
from saltus._models.base import ModelChart
from saltus._models.sampling import Settings, checked_settings, checked_times, path_array
from saltus._parameters import Chart, below
from saltus._processes.base import Driver, checked_driver
from saltus._products.base import DEFAULT_TOLERANCE, Priceable
from saltus._products.claims import PathProduct, arrange_claims
from saltus._validation import FloatArray


class ExponentialLevy(AssetModel):
    """S(t) = forward(t) exp(L(t)) / E exp(L(t)), where L is `driver`.

    `rate` and `dividend`, or foreign rate, are continuously compounded numbers or curves.
    """

    driver: Driver

    def __init__(
        self,
        spot: float,
        driver: Driver,
        *,
        rate: float | Curve = 0.0,
        dividend: float | Curve = 0.0,
    ) -> None:
        require_forward(checked_driver(driver))
        spot, rate, dividend, market = checked_market(spot, rate, dividend)
        self.__dict__.update(
            spot=spot,
            driver=driver,
            rate=rate,
            dividend=dividend,
            _core_model=(market, driver._pieces, None),
        )

    def simulate(
        self, times: ArrayLike, paths: int = 10_000, seed: int = 1, *, threads: int | None = None
    ) -> FloatArray:
        """The asset's price as an array [path, time], without time-step bias; see `monte_carlo`."""
        settings, dates = checked_settings(paths, seed, 1, threads), checked_times(times)
        prices = path_array(settings.paths, len(dates))
        _core.equity_simulate(self._core_model, dates, settings, prices)
        return prices

    def _method_for(self, products: Priceable) -> str:
        if products._tolerance == DEFAULT_TOLERANCE:
            return super()._method_for(products)
        methods = {
            product._method if isinstance(product, PathProduct) else "Fourier inversion"
            for product in products._products
        }
        return f"{', '.join(sorted(methods))}; no model approximation"

    def _monte_carlo(self, products: Priceable, settings: Settings) -> FloatArray:
        return _core.equity_monte_carlo(self._core_model, self._book(products), settings)

    def _chart(self, free: Set[str], products: Priceable) -> ModelChart:
        moment = products._arranged(arrange_claims).moment
        chart = self.driver._chart(below("driver", free), lambda _: moment)
        return Chart(
            chart.coordinates,
            lambda values: self._replace(driver=chart.build(values, lambda _: moment)),
        )
