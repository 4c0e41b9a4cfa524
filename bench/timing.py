"""Times two callables in turn, so that a slow spell of the machine hits both."""

import platform
import statistics
from collections.abc import Callable
from pathlib import Path
from time import perf_counter
from typing import NamedTuple

import saltus as sl

ROUNDS = 21
SECONDS_PER_ROUND = 0.02


class Contest(NamedTuple):
    work: str
    ours: Callable[[], object]
    peer_name: str
    peer: Callable[[], object]
    # Both times are divided by this many items, where the work is an array.
    items: int = 1


def seconds_per_call(function: Callable[[], object], calls: int) -> float:
    started = perf_counter()
    for _ in range(calls):
        function()
    return (perf_counter() - started) / calls


def calls_per_round(function: Callable[[], object]) -> int:
    function()  # the first call may import and arrange
    return max(1, round(SECONDS_PER_ROUND / seconds_per_call(function, 3)))


def show(seconds: float) -> str:
    for unit, size in (("s", 1), ("ms", 1e-3), ("us", 1e-6)):
        if seconds >= size:
            return f"{seconds / size:.3g} {unit}"
    return f"{seconds / 1e-9:.3g} ns"


def run(contests: list[Contest]) -> None:
    """Prints the median times, and the median of the rounds' ratios."""
    print(f"{processor()}, {sl.instruction_set()}, Python {platform.python_version()}\n")
    print(f"{'work':<48}{'saltus':>10}{'peer':>10}{'ratio':>8}  peer")
    for contest in contests:
        sides = [(function, calls_per_round(function)) for function in (contest.ours, contest.peer)]
        rounds = [
            [seconds_per_call(*side) / contest.items for side in sides] for _ in range(ROUNDS)
        ]
        ours, peer = (show(statistics.median(side)) for side in zip(*rounds, strict=True))
        ratio = statistics.median(our_time / peer_time for our_time, peer_time in rounds)
        rounded = float(f"{ratio:.3g}")
        print(f"{contest.work:<48}{ours:>10}{peer:>10}{rounded:>8g}  {contest.peer_name}")


def processor() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    return names[0] if names else platform.machine()


def require(condition: object, claim: str) -> None:
    """A fast wrong answer is no result."""
    if not condition:
        raise SystemExit(f"accuracy check failed: {claim}")
