from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

_Array: TypeAlias = NDArray[np.float64]
_Numbers: TypeAlias = Sequence[float]
_Piece: TypeAlias = tuple[str, tuple[object, ...], float, float]
_ComplexArray: TypeAlias = NDArray[np.complex128]
_Claim: TypeAlias = tuple[str, int, bool, float, _Numbers, object, tuple[float, float]]
_Market: TypeAlias = tuple[float, float | Curve, float | Curve]
_Factor: TypeAlias = tuple[float, float, float, float, float] | None
_AssetModel: TypeAlias = tuple[_Market, tuple[_Piece, ...], _Factor]
_RateModel: TypeAlias = tuple[Curve, Curve, tuple[object, ...]]
_TableWithGaps: TypeAlias = tuple[_Array, int | None, _Array]
_Settings: TypeAlias = tuple[int, int, float, int]

available_instruction_sets: list[str]
active_instruction_set: str

# The columns are the volatility or price, then forward, strike, expiry, is_call and shift.
def vanilla_prices(size: int, black: bool, /, *columns: ArrayLike) -> _Array: ...
def implied_volatilities(
    size: int, black: bool, allow_nan: bool, /, *columns: ArrayLike
) -> _Array: ...
def kv(orders: ArrayLike, z: ArrayLike, /) -> _ComplexArray: ...
def kve(orders: ArrayLike, z: ArrayLike, /) -> _ComplexArray: ...
def log_kv(orders: ArrayLike, z: ArrayLike, /) -> _ComplexArray: ...
def cumulant(name: str, parameters: tuple[object, ...], z: ArrayLike, /) -> _ComplexArray: ...
def supremum_factor(
    driver: tuple[_Piece, ...], direction: float, q: float, z: ArrayLike, /
) -> _ComplexArray: ...
def passage_probabilities(
    driver: tuple[_Piece, ...],
    direction: float,
    time: float,
    levels: ArrayLike,
    tolerance: float,
    /,
) -> _Array: ...
def density(
    driver: tuple[_Piece, ...], time: float, mean: float, x: ArrayLike, tolerance: float, /
) -> _Array: ...
def cdf(
    driver: tuple[_Piece, ...], time: float, mean: float, x: ArrayLike, tolerance: float, /
) -> _Array: ...

class Curve:
    def __init__(self, times: _Numbers, discounts: _Numbers, extrapolate: bool, /) -> None: ...
    def discounts(self, times: ArrayLike, /) -> _Array: ...

class RateBook:
    # Each contract is its legs, its observations and its strikes.
    def __init__(
        self, contracts: Sequence[tuple[Sequence[object], Sequence[object], _Numbers]], /
    ) -> None: ...
    @property
    def horizon(self) -> float: ...
    def par_strikes(self, discount: Curve, projection: Curve, /) -> _Array: ...
    def quoting(
        self, discount: Curve, projection: Curve, is_black: ArrayLike, shifts: ArrayLike, /
    ) -> Quoting: ...

class LiborModel:
    # Each factor is its driver's pieces, and the volatilities of the rates and of the intensities.
    def __init__(
        self,
        factors: tuple[tuple[tuple[_Piece, ...], object, object], ...],
        curve: Curve,
        survival: Curve | None,
        tenor: _Numbers,
        breaks: _Numbers,
        freezes_compensator: bool,
        /,
    ) -> None: ...
    def value(self, book: RateBook, tolerance: float, /) -> _TableWithGaps: ...
    def monte_carlo(self, book: RateBook, settings: _Settings, /) -> _Array: ...
    def simulate(
        self, times: _Numbers, maturities: _Numbers, settings: _Settings, output: _Array, /
    ) -> None: ...
    def credit_value(self, contracts: Sequence[object], tolerance: float, /) -> _TableWithGaps: ...
    def credit_quoting(
        self, contracts: Sequence[object], is_black: ArrayLike, shifts: ArrayLike, /
    ) -> Quoting: ...
    def credit_monte_carlo(self, contracts: Sequence[object], settings: _Settings, /) -> _Array: ...
    def credit_simulate(
        self, times: _Numbers, maturities: _Numbers, settings: _Settings, output: _Array, /
    ) -> None: ...

class EquityBook:
    def __init__(
        self, contracts: Sequence[tuple[float, _Numbers, Sequence[_Claim], tuple[object, ...]]], /
    ) -> None: ...
    def par_strikes(self, model: _AssetModel, tolerance: float, /) -> _Array: ...
    def quoting(self, market: _Market, is_black: ArrayLike, shifts: ArrayLike, /) -> Quoting: ...

class Quoting:
    def time_values(self, volatilities: ArrayLike, /) -> _Array: ...
    def volatilities(self, time_values: ArrayLike, /) -> _Array: ...
    def obstacle(self, position: int, time_value: float, /) -> str: ...

def bond_volatility(volatility: tuple[object, ...], time: float, maturity: float, /) -> float: ...
def rate_value(
    model: _RateModel, book: RateBook, tolerance: float, /
) -> tuple[_Array, int | None]: ...
def rate_monte_carlo(model: _RateModel, book: RateBook, settings: _Settings, /) -> _Array: ...
def rate_simulate(
    model: _RateModel, times: _Numbers, maturities: _Numbers, settings: _Settings, output: _Array, /
) -> None: ...
def mixture_monte_carlo(
    model: tuple[object, ...], book: RateBook, settings: _Settings, /
) -> _Array: ...
def mixture_simulate(
    model: tuple[object, ...],
    times: _Numbers,
    maturities: _Numbers,
    settings: _Settings,
    output: _Array,
    /,
) -> None: ...
def equity_monte_carlo(model: _AssetModel, book: EquityBook, settings: _Settings, /) -> _Array: ...
def equity_simulate(
    model: _AssetModel, times: _Numbers, settings: _Settings, output: _Array, /
) -> None: ...
def equity_value(
    model: _AssetModel,
    book: EquityBook,
    tolerance: float,
    /,
) -> tuple[_Array, int | None]: ...
def equity_greeks(
    model: _AssetModel,
    book: EquityBook,
    tolerance: float,
    /,
) -> tuple[_Array, int | None]: ...
