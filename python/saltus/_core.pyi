from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

_Array: TypeAlias = NDArray[np.float64]
_Numbers: TypeAlias = Sequence[float]
_Leg: TypeAlias = tuple[_Numbers, _Numbers, _Numbers, bool]
_Piece: TypeAlias = tuple[str, tuple[object, ...], float, float]
_ComplexArray: TypeAlias = NDArray[np.complex128]
_Claim: TypeAlias = tuple[str, int, bool, float, _Numbers, object, tuple[float, float]]
_Market: TypeAlias = tuple[float, float | Curve, float | Curve]
_Factor: TypeAlias = tuple[float, float, float, float, float] | None
_AssetModel: TypeAlias = tuple[_Market, tuple[_Piece, ...], _Factor]
_Volatility: TypeAlias = tuple[float, float, float]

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
    def __init__(self, contracts: Sequence[tuple[Sequence[_Leg], _Numbers]], /) -> None: ...
    @property
    def horizon(self) -> float: ...
    def par_strikes(self, curve: Curve, /) -> _Array: ...
    def quoting(self, curve: Curve, is_black: ArrayLike, shifts: ArrayLike, /) -> Quoting: ...

class EquityBook:
    def __init__(
        self, contracts: Sequence[tuple[float, _Numbers, Sequence[_Claim]]], /
    ) -> None: ...
    def forwards(self, model: _AssetModel, /) -> _Array: ...
    def quoting(self, market: _Market, is_black: ArrayLike, shifts: ArrayLike, /) -> Quoting: ...

class Quoting:
    def time_values(self, volatilities: ArrayLike, /) -> _Array: ...
    def volatilities(self, time_values: ArrayLike, /) -> _Array: ...
    def obstacle(self, position: int, time_value: float, /) -> str: ...

def hjm_value(
    curve: Curve,
    driver: tuple[_Piece, ...],
    volatility: _Volatility,
    book: RateBook,
    tolerance: float,
    /,
) -> tuple[_Array, int | None]: ...
def bond_volatility(volatility: _Volatility, time: float, maturity: float, /) -> float: ...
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
