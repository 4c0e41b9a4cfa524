"""The euro market of 19 February 2002, from Kluge (2005), tables 2.1, 2.2 and 2.5."""

from saltus._calibration.quote import Quote
from saltus._curve import Curve
from saltus._data.tables import percent, read, read_curve, read_swaption_quotes, years
from saltus._products.caps import Cap
from saltus._schedule import schedule

_MARKET = "eur-2002-02-19"


def curve() -> Curve:
    return read_curve(_MARKET, "curve.csv")


def caplet_quotes() -> list[Quote]:
    """One smile for each year, on the six-month caplets that pay in it and have not yet fixed."""
    header, *rows = read(_MARKET, "caplet-vols.csv")
    strikes = [percent(cell) for cell in header[1:]]
    return [
        Quote(
            Cap(schedule(max(years(maturity) - 1, 0.5), years(maturity), 2), strikes),
            volatility=[percent(cell) for cell in cells],
            kind="black",
        )
        for maturity, *cells in rows
    ]


def swaption_quotes() -> list[Quote]:
    """At the money, expiry by expiry."""
    return read_swaption_quotes(_MARKET, curve())
