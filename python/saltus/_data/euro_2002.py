"""The euro market of 19 February 2002, from Kluge (2005), tables 2.1, 2.2 and 2.5."""

import csv
from importlib.resources import files

from saltus._calibration.quote import Quote
from saltus._curve import Curve
from saltus._products.caps import Cap
from saltus._products.swaps import Swaption
from saltus._schedule import schedule


def curve() -> Curve:
    _, *rows = _read("curve.csv")
    return Curve([float(time) for time, _ in rows], [float(discount) for _, discount in rows])


def caplet_quotes() -> list[Quote]:
    """One smile for each year, on the six-month caplets that pay in it and have not yet fixed."""
    header, *rows = _read("caplet-vols.csv")
    strikes = [_percent(cell) for cell in header[1:]]
    return [
        Quote(
            Cap(schedule(max(_years(maturity) - 1, 0.5), _years(maturity), 2), strikes),
            volatility=[_percent(cell) for cell in cells],
            kind="black",
        )
        for maturity, *cells in rows
    ]


def swaption_quotes() -> list[Quote]:
    """At the money, expiry by expiry."""
    discount = curve()._discounts
    header, *rows = _read("swaption-vols.csv")
    quotes = []
    for label, *cells in rows:
        for tenor, cell in zip(header[1:], cells, strict=True):
            times = schedule(_years(label), _years(label) + _years(tenor), 1)
            discounts = discount(times)
            swap_rate = (discounts[0] - discounts[-1]) / discounts[1:].sum()
            swaption = Swaption(times[0], times[1:], swap_rate)
            quotes.append(Quote(swaption, volatility=_percent(cell), kind="black"))
    return quotes


def _read(name: str) -> list[list[str]]:
    text = (files("saltus._data") / "eur-2002-02-19" / name).read_text(encoding="utf-8")
    return list(csv.reader(text.splitlines()))


def _years(label: str) -> float:
    return float(label.removesuffix("Y"))


def _percent(cell: str) -> float:
    return float(cell.removesuffix("%") + "e-2")
