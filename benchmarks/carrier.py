"""The `carrier` bit-true model beside liquid-dsp's PLL: speed, and lock on weak tones."""

from functools import partial

import numpy as np
from frequency import BLOCK, liquid
from timing import best_s

from wavelock.golden.carrier.experiments import SAMPLES, final_error, noisy_tones, score
from wavelock.golden.carrier.scenarios import noise, tone
from wavelock.golden.core import Block, beats, cut
from wavelock.golden.dsp.streams import iq_block, with_last
from wavelock.sim.catalogue import get_core
from wavelock.sim.engines import Engine

CORE = get_core("carrier")
TONES = 50
BANDWIDTHS = 10.0 ** np.arange(-8, 0)
LOCKED = 1 / SAMPLES  # cycles per sample: the largest error that counts as lock


def _stream(block: Block) -> None:
    model = Engine(CORE, CORE.config)
    for start in range(0, beats(block), BLOCK):
        model.process(cut(block, start, start + BLOCK))


def model_rates(size: int = 1 << 22) -> list[float]:
    """Samples a second of each. The tone is strong, so the tracker has its shortest block."""
    signal = (0.2 * tone(0.01, size) + 0.063 * noise(np.random.default_rng(1), size)).astype("c8")
    calls = partial(_stream, with_last(iq_block(signal))), partial(liquid, signal, 1e-3)
    return [size / seconds for seconds in best_s(*calls)]


def _score(errors: list[float], snr_db: int) -> tuple[float, float]:
    return score(np.where(np.abs(errors) < LOCKED, errors, np.nan), snr_db)


def _pll_error(cycles: float, samples: np.ndarray, bandwidth: float) -> float:
    """Its frequency is noisy, so it is given the mean of the second half."""
    mean = float(liquid(samples, bandwidth)[SAMPLES // 2 :].mean(dtype=float)) / (2 * np.pi)
    return (mean - cycles + 0.5) % 1 - 0.5


def accuracy() -> list[tuple[object, ...]]:
    """For each SNR: our score, the PLL's, and the bandwidth at which most tones lock."""
    rows: list[tuple[object, ...]] = []
    for snr_db in 0, -10, -20, -25:
        tones = list(noisy_tones(np.random.default_rng(-snr_db), TONES, snr_db))
        peers = {b: _score([_pll_error(*t, b) for t in tones], snr_db) for b in BANDWIDTHS}
        best = min(peers, key=lambda bandwidth: (-peers[bandwidth][0], peers[bandwidth][1]))
        ours = _score([final_error(*t) for t in tones], snr_db)
        rows.append((snr_db, *ours, *peers[best], best if peers[best][0] else np.nan))
    return rows
