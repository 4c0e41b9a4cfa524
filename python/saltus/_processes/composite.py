"""Drivers made of several processes: one after another, or added."""

from collections.abc import Iterator, Sequence, Set
from math import inf
from typing import Any

from numpy.typing import ArrayLike

from saltus._parameters import Chart, below
from saltus._processes.base import Cumulants, Driver, DriverChart, MomentNeeded, Process
from saltus._validation import broken, items, optional_times


class _Composite(Driver):
    processes: tuple[Process, ...]
    _starts: tuple[float, ...]

    @property
    def _scale_parameter(self) -> str:  # type: ignore[override]
        return f"processes.0.{self.processes[0]._scale_parameter}"

    @property
    def _last_moment(self) -> float:
        return min(process._last_moment for process in self.processes)

    def _needs(self, needed: MomentNeeded) -> list[MomentNeeded]:
        """What is needed of each process, on its own clock."""

        def from_time(start: float) -> MomentNeeded:
            return lambda time: needed(start + time)

        return [from_time(start) for start in self._starts]

    def _chart(self, free: Set[str], needed: MomentNeeded) -> DriverChart:
        charts = [
            self.processes[i]._chart(below(f"processes.{i}", free), need)
            for i, need in enumerate(self._needs(needed))
        ]

        def build(values: Iterator[float], needed: MomentNeeded) -> Any:
            parts = zip(charts, self._needs(needed), strict=True)
            return self._replace(processes=[chart.build(values, need) for chart, need in parts])

        return Chart([each for chart in charts for each in chart.coordinates], build)

    def _can_provide(self, free: Set[str], needed: MomentNeeded) -> bool:
        return all(
            self.processes[i]._can_provide(below(f"processes.{i}", free), need)
            for i, need in enumerate(self._needs(needed))
        )


class Piecewise(_Composite):
    """`processes[0]` until `breaks[0]`, then `processes[1]`, and so on; the last has no end."""

    breaks: tuple[float, ...]

    def __init__(self, breaks: ArrayLike, processes: Sequence[Process]) -> None:
        times = optional_times("breaks", breaks)
        parts = _checked_processes(processes)
        if len(parts) != len(times) + 1:
            rule = f"number {len(times) + 1}, one more than the breaks"
            raise broken("processes", rule, len(parts))
        starts = (0.0, *times)
        pieces = tuple(
            (name, parameters, start, end)
            for process, start, end in zip(parts, starts, (*times, inf), strict=True)
            for name, parameters, _, _ in process._pieces
        )
        self.__dict__.update(breaks=times, processes=parts, _starts=starts, _pieces=pieces)

    @property
    def _deviation(self) -> float:
        return max(process._deviation for process in self.processes)


class ProcessSum(_Composite, Process):
    """The sum of independent processes, as `p + q` builds it."""

    def __init__(self, processes: Sequence[Process]) -> None:
        terms = tuple(
            term
            for process in _checked_processes(processes)
            for term in (process.processes if isinstance(process, ProcessSum) else [process])
        )
        pieces = tuple(piece for term in terms for piece in term._pieces)
        self.__dict__.update(processes=terms, _starts=(0.0,) * len(terms), _pieces=pieces)

    @property
    def strip(self) -> tuple[float, float]:
        return max(process.strip[0] for process in self.processes), self._last_moment

    def cumulant(self, z: ArrayLike) -> Any:
        """The sum of the processes' cumulants."""
        return sum(process.cumulant(z) for process in self.processes)

    def _cumulants(self) -> Cumulants:
        first, second, third, fourth = zip(*(p._cumulants() for p in self.processes), strict=True)
        return sum(first), sum(second), sum(third), sum(fourth)


def _checked_processes(processes: Sequence[Process]) -> tuple[Process, ...]:
    description = "a list of Lévy processes such as NIG(...)"
    given = items("processes", processes, description)
    if not given or not all(isinstance(process, Process) for process in given):
        raise broken("processes", f"be {description}", processes)
    return given
