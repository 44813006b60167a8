"""Whole enhancers: what the host does around the core, on a signal that comes in blocks.

A `Source` gives the signal afresh at each call, at 8 kHz and within full scale. The noise is
surveyed in a pass or two of its own, so nothing is kept that grows with the length.
"""

import itertools
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

import numpy as np

from wavelock.golden.core import Block, Model
from wavelock.golden.speech.baselines import spectral_filter
from wavelock.golden.speech.config import SAMPLE, SLOTS, SPEECH, VALUE, SpeechConfig, encoded
from wavelock.golden.speech.filters import NOISE_ORDER, SPEECH_ORDER
from wavelock.golden.speech.framing import HOP, Frames, analyse, in_step, synthesise
from wavelock.golden.speech.gains import Gains
from wavelock.golden.speech.linear import from_spectra
from wavelock.golden.speech.noise import NoiseTracker, noise_variance, quietest_tenth

Source = Callable[[], Iterable[np.ndarray]]
Builder = Callable[[SpeechConfig], Model]

# Each method, and the mode of the core that it runs, if any.
METHODS = {
    "framewise": "framewise",
    "dual": "dual",
    "trained": "trained",
    "wiener": None,
    "log-mmse": None,
    "mean": "framewise",
    "refined": "framewise",
}
PRIOR_SHARE = 0.6  # of the first estimate's power, which still holds some noise


def method_config(method: str) -> SpeechConfig:
    """`refined` smooths by itself, and any lag before that costs intelligibility."""
    return SpeechConfig(METHODS[method] or "framewise", lag=0 if method == "refined" else 3)


def sample_beats(samples: np.ndarray, config: SpeechConfig) -> Block:
    nothing = {field.name: np.zeros(len(samples), np.int64) for field in config.inputs}
    return nothing | {"sample": encoded(samples, SAMPLE)}


def framewise_beats(batches: Iterable[Frames], start: np.ndarray) -> Iterator[Block]:
    """For each hop, its 18 parameters and then its samples."""
    gains, words = Gains(start, log_mmse=True), SLOTS - 1
    for batch in batches:
        power, missing = batch.power, -len(batch.samples) % HOP
        gain, noise = gains(power)
        a, q = from_spectra(gain**2 * power, SPEECH_ORDER)
        b, qn = from_spectra(noise, NOISE_ORDER)
        sample, slot, value = np.zeros((3, len(power), words + HOP), np.int64)
        slot[:, :words] = np.arange(1, SLOTS)
        value[:, :words] = encoded(np.column_stack([a, b, q, qn]), VALUE)
        sample[:, words:] = encoded(np.pad(batch.samples, (0, missing)), SAMPLE).reshape(-1, HOP)
        fields = {"sample": sample, "slot": slot, "value": value}
        yield {name: table.ravel()[: table.size - missing] for name, table in fields.items()}


def core_input(
    source: Source, start: np.ndarray, config: SpeechConfig
) -> tuple[SpeechConfig, Iterator[Block]]:
    """`config` with the noise of this signal, and the core's input for it."""
    if not config.neural:
        return config, framewise_beats(analyse(source()), start)
    r = min(noise_variance(analyse(source()), start), 1.0)
    config = replace(config, r=r, q=r if config.mode == "dual" else config.q)
    return config, (sample_beats(samples, config) for samples in source())


def _through_core(
    model: Model, config: SpeechConfig, beats: Iterable[Block], observe: Callable[[Block], None]
) -> Iterator[np.ndarray]:
    """The core's speech without its lag. Zeros push the last samples out."""
    skip, flush = config.lag, sample_beats(np.zeros(config.lag), config)
    for block in itertools.chain(beats, [flush]):
        result = model.process(block)
        if block is not flush:
            observe(result)
        yield result["speech"][skip:] * SPEECH.step
        skip = max(skip - len(result["speech"]), 0)


def _refined(pairs: Iterable[tuple[np.ndarray, ...]], start: np.ndarray) -> Iterator[Frames]:
    """Wiener gains whose prior is a first estimate's power, averaged over three frames."""
    tracker = NoiseTracker(start)
    waiting: deque[np.ndarray] = deque()  # itertools.tee would hold on to dozens of blocks

    def lefts() -> Iterator[np.ndarray]:
        for left, right in pairs:
            waiting.append(right)
            yield left

    def rights() -> Iterator[np.ndarray]:
        while waiting:
            yield waiting.popleft()

    batches = zip(analyse(lefts()), analyse(rights()), strict=True)
    before, current = None, next(batches, None)
    while current:
        (noisy, first), following = current, next(batches, None)
        power = first.power
        after = following[1].power[0] if following else power[-1]
        wider = np.vstack([power[0] if before is None else before, power, after])
        prior = PRIOR_SHARE * (wider[:-2] + power + wider[2:]) / 3 / tracker(noisy.power)
        yield Frames(noisy.samples, noisy.spectra * prior / (1 + prior))
        before, current = power[-1], following


def enhanced(
    source: Source,
    method: str,
    config: SpeechConfig,
    build: Builder,
    observe: Callable[[Block], None] = lambda _: None,
) -> Iterator[np.ndarray]:
    """The cleaned signal, aligned with the input. `observe` sees each block from the core."""
    start = quietest_tenth(analyse(source()))
    if not METHODS[method]:
        return spectral_filter(analyse(source()), start, method == "log-mmse")
    config, beats = core_input(source, start, config)
    kalman = _through_core(build(config), config, beats, observe)
    if method == METHODS[method]:
        return kalman
    mean = ((a + b) / 2 for a, b in in_step(kalman, spectral_filter(analyse(source()), start)))
    return mean if method == "mean" else synthesise(_refined(in_step(source(), mean), start))
