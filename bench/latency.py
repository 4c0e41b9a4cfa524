"""What a median hides: slow calls, threads, instruction sets, and the time to import."""

import os
import statistics
import subprocess
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from time import perf_counter

import numpy as np

import saltus as sl
from saltus import _core
from timing import ROUNDS, Contest, seconds_per_call, show

SECONDS_PER_SAMPLE = 1.0


def percentiles(contests: list[Contest]) -> None:
    print(f"\n{'single calls':<48}{'median':>10}{'99%':>10}")
    for contest in contests:
        calls = round(SECONDS_PER_SAMPLE / seconds_per_call(contest.ours, 10))
        times = [seconds_per_call(contest.ours, 1) for _ in range(calls)]
        median, slow = np.percentile(times, [50, 99])
        print(f"{contest.work:<48}{show(median):>10}{show(slow):>10}")


def two_threads(contests: list[Contest]) -> None:
    """The work done in a given time, over that of one thread."""
    print(f"\n{'two threads':<48}{'speed-up':>10}")
    with ThreadPoolExecutor(2) as pool:

        def seconds(function: Callable[[], object], calls: int, threads: int) -> float:
            started = perf_counter()
            list(pool.map(seconds_per_call, [function] * threads, [calls // threads] * threads))
            return perf_counter() - started

        for contest in contests:
            calls = 2 * max(round(0.05 / seconds_per_call(contest.ours, 3)), 1)
            gains = [
                seconds(contest.ours, calls, 1) / seconds(contest.ours, calls, 2)
                for _ in range(ROUNDS)
            ]
            print(f"{contest.work:<48}{statistics.median(gains):>10.2f}")


def import_time() -> None:
    """In fresh interpreters, whose own start is not counted."""

    def seconds(module: str) -> float:
        code = f"from time import perf_counter as c; t = c(); import {module}; print(c() - t)"
        return float(subprocess.check_output([sys.executable, "-c", code]))

    rounds = [(seconds("saltus"), seconds("numpy")) for _ in range(ROUNDS)]
    ours, peer = (show(statistics.median(side)) for side in zip(*rounds, strict=True))
    ratio = statistics.median(our_time / peer_time for our_time, peer_time in rounds)
    print(f"{'import saltus':<48}{ours:>10}{peer:>10}{ratio:>8.3g}  import numpy")


def narrower_instruction_sets(command: list[str]) -> None:
    """The choice is made on import, so each needs a process of its own."""
    sets = _core.available_instruction_sets
    for name in reversed(sets[: sets.index(sl.instruction_set())]):
        print(flush=True)
        subprocess.run(command, env=os.environ | {"SALTUS_MAX_ISA": name}, check=True)
