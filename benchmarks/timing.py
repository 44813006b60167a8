"""How the benchmarks take a time."""

import resource
from collections.abc import Callable


def _cpu_s() -> float:
    uses = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return sum(use.ru_utime + use.ru_stime for use in uses)


def best_s(*calls: Callable[[], object], rounds: int = 5) -> list[float]:
    """The least CPU time of each call, with that of the processes it ran. They take turns."""
    times: list[list[float]] = [[] for _ in calls]
    for _ in range(rounds):
        for call, seconds in zip(calls, times, strict=True):
            start = _cpu_s()
            call()
            seconds.append(_cpu_s() - start)
    return [min(seconds) for seconds in times]
