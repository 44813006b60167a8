"""How long the simulator takes to redraw, and the cores' models to run: the best of five."""

import timeit
from collections.abc import Callable
from functools import partial

import numpy as np

from wavelock.golden.tdoa.scenarios import RATE_HZ, SPACING_M, pair
from wavelock.host.sensornet import Scenario, simulate
from wavelock.host.sensornet.scenario_file import to_table
from wavelock.host.sensornet.server import application
from wavelock.host.tdoa import estimate_delay


def report(name: str, work: Callable[[], object]) -> None:
    work()
    print(f"{name:50}{min(timeit.repeat(work, number=1, repeat=5)):.2f} s")


def main() -> None:
    reference = Scenario()
    level, hybrid, atc = reference.trackers
    client = application(reference, 80).test_client()
    for other in hybrid, atc:
        table = to_table(reference.trying(level, other))
        report(
            f"Page, 50 runs: level and {other.name}", partial(client.post, "/api/run", json=table)
        )
    for tracker in level, atc:
        report(f"Bit-true, 50 runs: {tracker.name}", partial(simulate, reference.trying(tracker)))
        one = reference.trying(tracker, runs=1)
        report(f"RTL, one run: {tracker.name}", partial(simulate, one, "rtl"))
    sound = pair(np.random.default_rng(1), 20, 10, 60 * RATE_HZ)
    report("tdoa, bit-true: a minute at 16 kHz", partial(estimate_delay, sound, RATE_HZ, SPACING_M))


if __name__ == "__main__":
    main()
