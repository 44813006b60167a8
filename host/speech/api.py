"""Cleans a recording of any rate, level and length, one channel beside the other."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wavelock.golden.core import Block, Model
from wavelock.golden.errors import WavelockError, warn
from wavelock.golden.speech.bittrue import bittrue_model
from wavelock.golden.speech.config import SpeechConfig
from wavelock.golden.speech.enhancers import METHODS, enhanced, method_config
from wavelock.golden.speech.floating import float_model
from wavelock.golden.speech.framing import RATE_HZ, in_step
from wavelock.golden.speech.residuals import ResidualTests
from wavelock.golden.speech.top_band import enhanced_top_band
from wavelock.host.recordings import Recording
from wavelock.host.speech.audio import channel_blocks, checked_audio, from_core, to_core
from wavelock.host.speech.training import SpeechModel

SETTINGS = ("lag", "track_q", "fraction_bits")  # the others follow from the mode and the signal
_MODELS = {"float": float_model, "bittrue": bittrue_model}  # these need not import Amaranth


def checked_settings(settings: dict[str, Any]) -> dict[str, Any]:
    for key in settings:
        if key not in SETTINGS:
            raise WavelockError(f"enhance has no setting {key!r}; it has {', '.join(SETTINGS)}")
    return settings


def _config(mode: str, model: SpeechModel | None, settings: dict[str, Any]) -> SpeechConfig:
    if mode not in METHODS:
        raise WavelockError(f"mode must be one of {', '.join(METHODS)}, not {mode!r}")
    if mode == "trained" and not model:
        raise WavelockError("trained mode needs a model: give --model, from `enhance-train`")
    config = method_config(mode)
    if model and not config.neural:
        raise WavelockError(f"{mode} mode takes no model; only trained and dual do")
    for key in checked_settings(settings):
        if not METHODS[mode] or (key == "track_q" and not config.neural):
            raise WavelockError(f"{mode} mode does not use the setting {key}")
    config = replace(config, **settings)
    return replace(config, weights=model.weights, q=model.q) if model else config


def _build(engine: str, config: SpeechConfig) -> Model:
    if engine in _MODELS:
        return _MODELS[engine](config)
    from wavelock.sim.catalogue import get_core
    from wavelock.sim.engines import Engine

    return Engine(get_core("speech"), config, engine)


class Enhancer:
    """`mode` is framewise by default, or trained if there is a `model`.

    `innovations` gathers the residual tests of the first channel's Kalman filter.
    """

    band_limited = False  # no part of the band is dropped, at any rate

    def __init__(
        self,
        recording: Recording,
        mode: str | None = None,
        model: SpeechModel | None = None,
        engine: str = "bittrue",
        **settings: Any,
    ) -> None:
        self.recording = checked_audio(recording)
        self.mode = ("trained" if model else "framewise") if mode is None else mode
        self.config = _config(self.mode, model, settings)
        on_board = str(engine).startswith("board:")
        if engine not in (*_MODELS, "rtl") and not on_board:
            raise WavelockError(f"engine must be one of float, bittrue, rtl, board, not {engine!r}")
        if not METHODS[self.mode] and engine not in _MODELS:
            warn(f"{self.mode} mode has no gateware, so it runs in floats on the host")
        elif on_board and recording.channels > 1:
            raise WavelockError(f"a board cleans one channel, and {recording.name} has more")
        self.engine = engine if METHODS[self.mode] else "float"
        self.innovations = ResidualTests()
        if not recording.peak:
            warn(f"{recording.name} is silent")

    def _channel(self, channel: int) -> Iterator[np.ndarray]:
        def observe(block: Block) -> None:
            if channel == 0:
                self.innovations.add(block["innovation"])

        recording = self.recording
        source, build = partial(to_core, recording, channel), partial(_build, self.engine)
        low = from_core(enhanced(source, self.mode, self.config, build, observe), recording)
        if recording.rate_hz <= RATE_HZ:
            return low
        whole = partial(channel_blocks, recording, channel)
        top = enhanced_top_band(whole, recording.rate_hz, recording.peak)
        return (below + above for below, above in in_step(low, top))

    def blocks(self) -> Iterator[np.ndarray]:
        """The cleaned recording, in arrays of shape (frames, channels)."""
        self.innovations = ResidualTests()
        channels = map(self._channel, range(self.recording.channels))
        return map(np.column_stack, in_step(*channels))


def enhance(
    noisy: ArrayLike,
    rate_hz: float = RATE_HZ,
    mode: str | None = None,
    model: SpeechModel | None = None,
    engine: str = "bittrue",
    **settings: Any,
) -> np.ndarray:
    """The cleaned signal, as floats in the shape of `noisy`: one channel, or a column for each."""
    enhancer = Enhancer(Recording.from_array(noisy, rate_hz), mode, model, engine, **settings)
    return np.concatenate(list(enhancer.blocks())).reshape(np.shape(noisy))
