"""A driver that changes its law at given times."""

from collections.abc import Iterator, Sequence, Set
from math import inf

from numpy.typing import ArrayLike

from saltus._parameters import Chart, below
from saltus._processes.base import Driver, DriverChart, MomentNeeded, Process
from saltus._validation import broken, real_array, times_after


class Piecewise(Driver):
    """`processes[0]` until `breaks[0]`, then `processes[1]`, and so on; the last has no end."""

    breaks: tuple[float, ...]
    processes: tuple[Process, ...]

    def __init__(self, breaks: ArrayLike, processes: Sequence[Process]) -> None:
        has_breaks = real_array("breaks", breaks).size > 0
        times = times_after("breaks", breaks, 0, "today") if has_breaks else ()
        if not isinstance(processes, Sequence) or not all(
            isinstance(p, Process) for p in processes
        ):
            raise broken("processes", "be a list of Lévy processes such as NIG(...)", processes)
        if len(processes) != len(times) + 1:
            rule = f"number {len(times) + 1}, one more than the breaks"
            raise broken("processes", rule, len(processes))
        pieces = tuple(
            (name, parameters, start, end)
            for process, start, end in zip(processes, (0.0, *times), (*times, inf), strict=True)
            for name, parameters, _, _ in process._pieces
        )
        self.__dict__.update(breaks=times, processes=tuple(processes), _pieces=pieces)

    def _needs(self, needed: MomentNeeded) -> list[MomentNeeded]:
        """What is needed of each process, on its own clock."""

        def from_time(start: float) -> MomentNeeded:
            return lambda time: needed(start + time)

        return [from_time(start) for start in (0.0, *self.breaks)]

    def _chart(self, free: Set[str], needed: MomentNeeded) -> DriverChart:
        charts = [
            self.processes[i]._chart(below(f"processes.{i}", free), need)
            for i, need in enumerate(self._needs(needed))
        ]

        def build(values: Iterator[float], needed: MomentNeeded) -> Piecewise:
            parts = zip(charts, self._needs(needed), strict=True)
            return Piecewise(self.breaks, [chart.build(values, need) for chart, need in parts])

        return Chart([each for chart in charts for each in chart.coordinates], build)

    def _can_provide(self, free: Set[str], needed: MomentNeeded) -> bool:
        return all(
            self.processes[i]._can_provide(below(f"processes.{i}", free), need)
            for i, need in enumerate(self._needs(needed))
        )
