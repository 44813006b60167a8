"""The float model of the core: the filters of `filters`, behind the core's ports."""

import numpy as np

from wavelock.golden.core import Block, Field, Model
from wavelock.golden.dsp.fixed import kernel
from wavelock.golden.speech import config as ports
from wavelock.golden.speech.config import (
    A_SLOT,
    B_SLOT,
    Q_SLOT,
    QN_SLOT,
    SLOTS,
    NeuralModel,
    SpeechConfig,
)
from wavelock.golden.speech.filters import LAMBDA, STATES, StateFilter, Variant, framewise_step
from wavelock.golden.speech.network import FORGETTING, Predictor


def _block(results: np.ndarray) -> Block:
    def steps(values: np.ndarray, field: Field) -> np.ndarray:
        return np.clip(values / field.step, field.low, field.high)

    speech, e, s = results
    return {
        "speech": steps(speech, ports.SPEECH),
        "innovation": steps(e / np.sqrt(s), ports.INNOVATION),
    }


@kernel
def _framewise(
    samples: np.ndarray, slots: np.ndarray, values: np.ndarray, lag: int, floor: float, state: tuple
) -> np.ndarray:
    x, p, words = state
    results, count = np.empty((3, len(samples))), 0
    for k in range(len(samples)):
        if slots[k] == 0:
            a, b = words[A_SLOT:B_SLOT], words[B_SLOT:Q_SLOT]
            q, qn = max(words[Q_SLOT], 0.0) + floor, max(words[QN_SLOT], 0.0) + floor
            e, s = framewise_step(x, p, samples[k], a, q, b, qn)
            results[0, count], results[1, count], results[2, count] = x[lag], e, s
            count += 1
        elif slots[k] < SLOTS:
            words[slots[k]] = values[k]
    return results[:, :count]


class FloatFramewise(Model):
    def __init__(self, config: SpeechConfig) -> None:
        self._config = config
        self._state = np.zeros(STATES), np.zeros((STATES, STATES)), np.zeros(SLOTS)

    def process(self, block: Block) -> Block:
        samples, values = block["sample"] * ports.SAMPLE.step, block["value"] * ports.VALUE.step
        lag, floor = self._config.lag, self._config.variance_floor
        return _block(_framewise(samples, block["slot"], values, lag, floor, self._state))


class FloatNeural(NeuralModel):
    _filter: StateFilter | None = None  # until the first sample

    def process(self, block: Block) -> Block:
        config, words = self._config, self._words
        if not len(block["sample"]):
            return _block(np.zeros((3, 0)))
        learn = config.mode == "dual"
        weights = words[ports.WEIGHTS_ADDRESS :] * ports.WEIGHT.step
        r = words[ports.R_ADDRESS] * ports.R.step + config.variance_floor
        if self._filter is None:
            variant = Variant(
                config.lag, config.track_q, learn, 0.0, FORGETTING, LAMBDA, config.leak
            )
            q = words[ports.Q_ADDRESS] * ports.Q.step
            self._filter = StateFilter(Predictor(weights), q, r, variant)
        self._filter.r = r
        if not learn:
            self._filter.weights[:] = weights
        return _block(self._filter(block["sample"] * ports.SAMPLE.step))


def float_model(config: SpeechConfig) -> Model:
    return FloatNeural(config) if config.neural else FloatFramewise(config)
