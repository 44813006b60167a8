"""The scenario that the models are compared on, and the regression stimuli."""

from collections.abc import Iterator

import numpy as np

from wavelock.golden.core import Block, Stimulus, Write, cut, join
from wavelock.golden.speech import config as ports
from wavelock.golden.speech.config import SpeechConfig
from wavelock.golden.speech.enhancers import core_input, sample_beats
from wavelock.golden.speech.framing import analyse
from wavelock.golden.speech.network import WEIGHTS
from wavelock.golden.speech.noise import quietest_tenth
from wavelock.golden.speech.voices import sentence


def _beats(signal: np.ndarray, config: SpeechConfig) -> Block:
    return join(list(core_input(lambda: [signal], quietest_tenth(analyse([signal])), config)[1]))


def scenario(config: SpeechConfig, rng: np.random.Generator) -> Block:
    """A synthetic voice in white noise of variance `config.r`."""
    voice = sentence(rng, 0.25 if config.mode == "dual" else 0.75)
    return _beats(voice + rng.normal(0, np.sqrt(config.r), len(voice)), config)


def _wild_models(config: SpeechConfig, rng: np.random.Generator) -> Iterator[Stimulus]:
    def words(slots: np.ndarray, values: np.ndarray) -> Block:
        return {"sample": rng.integers(-9, 9, len(slots)), "slot": slots, "value": values}

    samples = sample_beats(rng.uniform(-1, 1, 12), config)
    steps = [samples]  # before any model
    for bits in 30, 34, 38, 42:
        slots = rng.permutation(np.arange(1, 1 << ports.SLOT.width))
        steps += [words(slots, rng.integers(-1 << bits, 1 << bits, len(slots))), samples]
    yield Stimulus("no model, unstable models and unused slots", steps)


def _wild_registers(config: SpeechConfig, rng: np.random.Generator) -> Iterator[Stimulus]:
    samples = sample_beats(rng.uniform(-1, 1, 8), config)
    for bits, variance in (26, 0), (31, ports.R.high):
        values = rng.integers(-1 << bits, 1 << bits, WEIGHTS).tolist()
        weights = [Write(ports.WEIGHTS_ADDRESS + n, value) for n, value in enumerate(values)]
        variances = [Write(ports.R_ADDRESS, variance), Write(ports.Q_ADDRESS, variance)]
        unmapped = [Write(address, 1 << 30) for address in (2, 125, 128 + ports.WEIGHTS_ADDRESS)]
        later = [Write(ports.R_ADDRESS, 1 << 20), Write(ports.WEIGHTS_ADDRESS + 7, 1 << 24)]
        steps: list[Block | Write] = [*weights, *variances, *unmapped, samples, *later, samples]
        yield Stimulus(f"weights of {bits} bits", steps)


def stimuli(config: SpeechConfig, rng: np.random.Generator) -> Iterator[Stimulus]:
    count = 40 if config.mode == "dual" else 160
    yield Stimulus("speech", [cut(scenario(config, rng), 1640, 1640 + count)])
    rails = np.concatenate([np.zeros(count // 4), rng.choice([-1.0, 1.0], count // 4)])
    yield Stimulus("silence and both rails", [_beats(np.tile(rails, 2), config)])
    yield from (_wild_registers if config.neural else _wild_models)(config, rng)
