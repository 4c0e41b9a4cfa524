"""Figures in one style, which leave matplotlib's settings alone."""

from math import ceil
from typing import Any

try:
    from matplotlib import pyplot, ticker
except ImportError as error:
    raise ImportError('saltus.plot needs matplotlib: pip install "saltus[plot]"') from error


def panels(count: int, columns: int, width: float, height: float) -> tuple[Any, list[Any]]:
    """A figure and its axes, each about this many inches wide and high."""
    rows = ceil(count / columns)
    size = (max(columns * width, 6), max(rows * height + 0.8, 4))
    figure = pyplot.figure(figsize=size, layout="constrained")
    axes = [figure.add_subplot(rows, columns, index + 1) for index in range(count)]
    for each in axes:
        each.spines[["top", "right"]].set_visible(False)
        each.grid(color="0.92")
        each.set_axisbelow(True)
    return figure, axes


def show_in_units(axis: Any, factor: float, suffix: str = "") -> None:
    """The data stay decimals, so that a caller can add to the picture without converting."""
    axis.set_major_formatter(ticker.FuncFormatter(lambda x, _: f"{factor * x + 0:.6g}{suffix}"))
