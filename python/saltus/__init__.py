"""Fourier pricing and calibration of derivatives in Lévy models."""

from saltus._black import bachelier, bachelier_vol, black, black_vol
from saltus._calibration.calibrate import calibrate
from saltus._calibration.quote import Quote
from saltus._calibration.result import Calibration
from saltus._curve import Curve
from saltus._errors import (
    ConvergenceError,
    DataError,
    ParameterError,
    SaltusError,
    SaltusWarning,
    UnsupportedProductError,
)
from saltus._instruction_set import instruction_set
from saltus._models.base import Valuation
from saltus._models.hjm import LevyHJM
from saltus._processes.brownian import Brownian
from saltus._processes.nig import NIG
from saltus._processes.piecewise import Piecewise
from saltus._products.base import Book
from saltus._products.bonds import BondOption
from saltus._products.caps import Cap, Caplet, Floor, Floorlet
from saltus._products.swaps import Swap, Swaption
from saltus._schedule import schedule
from saltus._volatilities import HoLee, MoraledaVorst, Vasicek

__version__ = "0.1.0"

__all__ = [
    "NIG",
    "BondOption",
    "Book",
    "Brownian",
    "Calibration",
    "Cap",
    "Caplet",
    "ConvergenceError",
    "Curve",
    "DataError",
    "Floor",
    "Floorlet",
    "HoLee",
    "LevyHJM",
    "MoraledaVorst",
    "ParameterError",
    "Piecewise",
    "Quote",
    "SaltusError",
    "SaltusWarning",
    "Swap",
    "Swaption",
    "UnsupportedProductError",
    "Valuation",
    "Vasicek",
    "bachelier",
    "bachelier_vol",
    "black",
    "black_vol",
    "calibrate",
    "instruction_set",
    "schedule",
]

# Pickles and tracebacks then name `saltus.NIG`, and the private modules stay free to move.
for _name in __all__:
    globals()[_name].__module__ = __name__
