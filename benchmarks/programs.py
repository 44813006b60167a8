"""How fast the bit-true models of three programmed cores run: python benchmarks/programs.py"""

import numpy as np
from timing import best_s

from wavelock import Engine, get_core
from wavelock.golden.core import beats, join

REPEATS = 8  # of the core's scenario, so that making the model does not count

# Each case's label, its core, its settings, and what its rate counts.
CASES = [
    ("`sensornet`", "sensornet", {}, "input beats/s"),
    ("`array`, 4 microphones", "array", {}, "snapshots/s"),
    ("`array_iq`, blocks of 4,096", "array_iq", {"sources": 2}, "snapshots/s"),
    ("`array_iq`, blocks of 64", "array_iq", {"sources": 2, "block": 64}, "snapshots/s"),
]


def _rate(name: str, settings: dict[str, int], unit: str) -> float:
    core, rng = get_core(name), np.random.default_rng(1)
    config = core.configure(**settings)
    block = join([core.scenario(config, rng) for _ in range(REPEATS)])
    (seconds,) = best_s(lambda: Engine(core, config).process(block))
    return beats(block) / (config.sensors if unit == "snapshots/s" else 1) / seconds


def rates() -> list[tuple[str, str, float]]:
    """Each case's label, unit and rate."""
    return [(label, unit, _rate(name, settings, unit)) for label, name, settings, unit in CASES]


if __name__ == "__main__":
    for label, unit, rate in rates():
        print(f"{label:30}{rate:14,.0f} {unit}")
