"""Reads the shipped tables."""

import csv
from importlib.resources import files

from saltus._calibration.quote import Quote
from saltus._curve import Curve
from saltus._products.swaps import Swaption
from saltus._schedule import schedule


def read(market: str, name: str) -> list[list[str]]:
    text = (files("saltus._data") / market / name).read_text(encoding="utf-8")
    return list(csv.reader(text.splitlines()))


def read_curve(market: str, name: str) -> Curve:
    _, *rows = read(market, name)
    return Curve([float(time) for time, _ in rows], [float(discount) for _, discount in rows])


def read_swaption_quotes(market: str, curve: Curve) -> list[Quote]:
    """At the money with an annual fixed leg, expiry by expiry."""
    header, *rows = read(market, "swaption-vols.csv")
    quotes = []
    for label, *cells in rows:
        for tenor, cell in zip(header[1:], cells, strict=True):
            times = schedule(years(label), years(label) + years(tenor), 1)
            discounts = curve._discounts(times)
            swap_rate = (discounts[0] - discounts[-1]) / discounts[1:].sum()
            swaption = Swaption(times[0], times[1:], swap_rate)
            quotes.append(Quote(swaption, volatility=percent(cell), kind="black"))
    return quotes


def years(label: str) -> float:
    return float(label.removesuffix("Y"))


def percent(cell: str) -> float:
    return float(cell.removesuffix("%") + "e-2")
