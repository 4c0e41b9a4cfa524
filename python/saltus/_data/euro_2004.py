"""The euro market of 11 August 2004, from Errais and Mercurio (2005), tables 1 and 4."""

from saltus._calibration.quote import Quote
from saltus._curve import Curve
from saltus._data.tables import percent, read, read_curve, read_swaption_quotes, years
from saltus._products.caps import Caplet

_MARKET = "eur-2004-08-11"


def curve() -> Curve:
    """Inferred from the paper's swaption prices, as it prints none. This is not market data."""
    return read_curve(_MARKET, "curve-inferred.csv")


def caplet_quotes() -> list[Quote]:
    """One smile for each six-month caplet. The table's maturity is read as the fixing date."""
    header, *rows = read(_MARKET, "caplet-vols.csv")
    strikes = [percent(cell) for cell in header[1:]]
    return [
        Quote(
            Caplet(years(maturity), years(maturity) + 0.5, strikes),
            volatility=[percent(cell) for cell in cells],
            kind="black",
        )
        for maturity, *cells in rows
    ]


def swaption_quotes() -> list[Quote]:
    """At the money, expiry by expiry."""
    return read_swaption_quotes(_MARKET, curve())
