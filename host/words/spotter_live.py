"""`mfcc+spotter` on a board that listens."""

from dataclasses import replace
from typing import Any

import numpy as np

from wavelock.golden.core import Block
from wavelock.golden.errors import WavelockError
from wavelock.golden.mfcc.config import FEATURES, HOP, RATE_HZ
from wavelock.golden.spotter.config import DELAY_FRAMES, SpotterConfig
from wavelock.host.common.live import Columns, Live, LiveSignal, Pace, Readout, Setup
from wavelock.host.words.api import spotter_of
from wavelock.host.words.model_files import load_model
from wavelock.host.words.spotter import CHAIN, FORMATS, columns, words_of

_RATE_TOLERANCE = 0.02


def _sound_rate_hz(features: LiveSignal) -> float:
    return features.rate_hz * HOP / FEATURES


def _setup(
    default: SpotterConfig, signal: LiveSignal, flags: dict[str, Any], settings: dict[str, Any]
) -> Setup:
    if abs(_sound_rate_hz(signal) / RATE_HZ - 1) > _RATE_TOLERANCE:
        raise WavelockError(
            f"spotter listens as {CHAIN}, to an input of {RATE_HZ} samples a second"
        )
    if "model" not in flags:
        raise WavelockError(f"{CHAIN} needs --model, from `wavelock words train`")
    if fixed := settings.keys() & {"words", "units"}:
        raise WavelockError(f"{min(fixed)} follows from the model")
    model = load_model(flags["model"])
    config = spotter_of(model, bool(flags.get("reject")))
    return Setup(config.changed(**settings), {"labels": list(model.labels)})


def _readout(config: SpotterConfig, signal: LiveSignal, notes: dict[str, Any]) -> Readout:
    labels, stretch = notes.get("labels"), RATE_HZ / _sound_rate_hz(signal)
    if not isinstance(labels, list) or len(labels) != config.words:
        raise WavelockError(f"the build's description does not name its {config.words} words")

    def rows(results: Block, samples: np.ndarray) -> Columns:
        words = [
            replace(w, start_s=round(w.start_s * stretch, 3), end_s=round(w.end_s * stretch, 3))
            for w in words_of(results, labels)
        ]
        found = columns(words)
        return found | {"time_s": found["end_s"]}

    return Readout(
        formats=FORMATS,
        rows=rows,
        pace=Pace(is_sparse=True, burst=2),
        led="accepted",
        shown=("word", config.words),
        stall_clocks=0,  # the ring of `mfcc` holds the samples
        late_s=2 * DELAY_FRAMES * HOP / RATE_HZ,
    )


live = Live(setup=_setup, readout=_readout, flags=("model", "reject"), rate_hz=RATE_HZ)
