"""Enhancers scored on the cases of a corpus, for `reproduce`, the benchmark and the tests."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from wavelock.golden.speech.bittrue import bittrue_model
from wavelock.golden.speech.config import SpeechConfig
from wavelock.golden.speech.enhancers import Builder, enhanced, method_config
from wavelock.golden.speech.experiments import VARIANTS, Case, quieter
from wavelock.golden.speech.floating import float_model
from wavelock.host.speech.api import enhance
from wavelock.host.speech.quality import quality
from wavelock.host.speech.training import train


class Score(NamedTuple):
    """Means over the cases."""

    snr_gain_db: float
    segmental_gain_db: float
    stoi: float

    def __str__(self) -> str:
        return f"{self.snr_gain_db:.2f} / {self.segmental_gain_db:.2f} / {self.stoi:.3f}"


@dataclass(frozen=True)
class Trial:
    """`method` is a mode of `enhance`, a key of `VARIANTS`, or `noisy`."""

    method: str
    cases: Sequence[Case]
    settings: dict[str, Any] = field(default_factory=dict)

    def output(self, case: Case) -> np.ndarray:
        if self.method == "noisy":
            return case.noisy
        if self.method in VARIANTS:
            return VARIANTS[self.method](case)
        model = train(case.others) if self.method == "trained" else None
        return enhance(case.noisy, mode=self.method, model=model, **self.settings)


def score(trial: Trial) -> Score:
    before = np.array([quality(case.clean, case.noisy) for case in trial.cases], float)
    after = np.array([quality(case.clean, trial.output(case)) for case in trial.cases], float)
    return Score(*(after - before * (1, 1, 0)).mean(axis=0).tolist())


def clean_snr_db(method: str, cases: Sequence[Case]) -> float:
    """The lowest SNR of the output when the input is the clean sentence itself."""
    trial = Trial(method, [replace(case, noisy=case.clean) for case in cases])
    shares = (np.sum((trial.output(c) - c.clean) ** 2) / np.sum(c.clean**2) for c in trial.cases)
    return float(-10 * np.log10(max(shares)))


def rounding_loss_db(mode: str, cases: Sequence[Case], down_db: float) -> float:
    """The largest difference in SNR between the core's two models, with no gain in front."""

    def error_db(case: Case, config: SpeechConfig, build: Builder) -> float:
        output = np.concatenate(list(enhanced(lambda: [case.noisy], mode, config, build)))
        return float(10 * np.log10(np.sum((output - case.clean) ** 2)))

    losses = []
    for case in cases:
        config, quiet = method_config(mode), quieter(case, down_db)
        if mode == "trained":
            model = train(case.others)
            config = replace(config, weights=model.weights, q=model.q)
        losses.append(error_db(quiet, config, bittrue_model) - error_db(quiet, config, float_model))
    return float(np.abs(losses).max())
