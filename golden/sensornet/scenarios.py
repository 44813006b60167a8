"""What the core is checked with: a scenario and the regression's stimuli."""

from collections.abc import Iterator

import numpy as np

from wavelock.golden.core import Block, Stimulus, Write, join
from wavelock.golden.sensornet import beats, world
from wavelock.golden.sensornet.config import (
    NEIGHBOUR,
    READING,
    REGISTERS,
    SensornetConfig,
)
from wavelock.golden.sensornet.experiments import frame_of
from wavelock.golden.sensornet.specification import ACOUSTICS, Scenario, TrackerSpec


def scenario(config: SensornetConfig, rng: np.random.Generator, steps: int = 4500) -> Block:
    """The first steps of a run of the reference scenario, in the config's acoustics."""
    site = Scenario(seed=int(rng.integers(1 << 32)))
    sound = {key: value for key, value in config.values().items() if key in ACOUSTICS}
    (levels,), (times,) = world.readings(site, TrackerSpec(eta=config.eta, **sound), [0])
    places = frame_of(site).encode(np.array(site.nodes))
    return beats.whole_steps(places, levels[:steps], times[:steps])


def _noise(config: SensornetConfig, rng: np.random.Generator, count: int) -> Block:
    """Beats of every kind and size, on two trackers."""
    block = {
        field.name: rng.integers(field.low, field.high + 1, count)
        >> rng.integers(0, field.width, count) * rng.integers(0, 2, count)
        for field in config.inputs
    }
    kinds = rng.choice(4, count, p=[0.6, 0.25, 0.1, 0.05])
    return block | {"kind": kinds, "tracker": rng.choice([0, config.inputs[-1].high], count)}


def _rails(config: SensornetConfig, rng: np.random.Generator, count: int) -> Block:
    block = {field.name: rng.choice([field.low, field.high], count) for field in config.inputs}
    return block | {"kind": rng.choice([READING, READING, NEIGHBOUR, 2], count)}


def stimuli(config: SensornetConfig, rng: np.random.Generator) -> Iterator[Stimulus]:
    yield Stimulus("reference scenario", [scenario(config, rng, 20)])

    silence = beats.block_of(6, last=[0, 1] * 3, heard=[0, 0, 1, 1, 0, 1], weight=1 << 15)
    greatest = [Write(address, field.high) for address, field in enumerate(REGISTERS)]
    first, second = join([silence, _rails(config, rng, 40)]), _rails(config, rng, 60)
    yield Stimulus("silence and rails", [first, *greatest, second])

    steps: list[Block | Write] = [_noise(config, rng, 30)]
    for _ in range(10):
        for address, field in enumerate(REGISTERS):
            value = rng.integers(field.low, field.high + 1) >> rng.integers(0, field.width - 1)
            steps.append(Write(address, int(value)))
        steps.append(_noise(config, rng, 30))
    yield Stimulus("random beats and registers", steps)
