"""The `frequency` bit-true model beside liquid-dsp's PLL, and the rtl engine beside cocotb."""

import ctypes
import subprocess
import tempfile
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

import numpy as np
from timing import best_s

from wavelock.golden.core import Block, Stimulus, cut
from wavelock.golden.frequency.experiments import decibels, run
from wavelock.golden.frequency.scenarios import as_block, cramer_rao, noisy_carrier
from wavelock.sim.catalogue import get_core
from wavelock.sim.engines import Engine
from wavelock.sim.verify import verify

CORE = get_core("frequency")
BLOCK = 1 << 16
TONES, SAMPLES = 200, 4096
LOCKED = 1e-3  # cycles per sample: the largest error that counts as lock
BANDWIDTHS = 10.0 ** np.arange(-6, -0.4, 0.5)


@cache
def library(name: str = "liquid_pll.c") -> ctypes.CDLL:
    source = Path(__file__).with_name(name)
    with tempfile.TemporaryDirectory() as folder:
        built = Path(folder, source.with_suffix(".so").name)
        command = ["cc", "-O2", "-shared", "-fPIC", source, "-o", built, "-lliquid", "-lm"]
        if subprocess.run(command).returncode:
            raise SystemExit("This needs liquid-dsp: sudo apt install libliquid-dev")
        return ctypes.CDLL(str(built))


def liquid_version() -> str:
    function = library().liquid_libversion
    function.restype = ctypes.c_char_p
    return function().decode()


def liquid(samples: np.ndarray, bandwidth: float) -> np.ndarray:
    """The PLL's frequency after each sample, in radians per sample."""
    samples, radians = np.ascontiguousarray(samples, "c8"), np.empty(len(samples), "f4")
    count, gain = ctypes.c_size_t(len(samples)), ctypes.c_float(bandwidth)
    library().follow(samples.ctypes, count, gain, radians.ctypes)
    return radians


def _stream(engine: str, block: Block, size: int) -> None:
    model = Engine(CORE, CORE.config, engine)
    for start in range(0, size, BLOCK):
        model.process(cut(block, start, min(size, start + BLOCK)))


def model_rates(size: int = 1 << 22) -> list[float]:
    """Samples a second of the bit-true model and of the PLL, both locked to one noisy tone."""
    signal = noisy_carrier(np.random.default_rng(1), 0.01, size, 10).astype("c8")
    calls = partial(_stream, "bittrue", as_block(signal), size), partial(liquid, signal, 1e-3)
    return [size / seconds for seconds in best_s(*calls)]


def simulator_rates() -> list[float]:
    """Samples a second of the rtl engine and of the cocotb bench, without their start-up."""
    block = as_block(noisy_carrier(np.random.default_rng(1), 0.01, 1 << 22, 10))

    def bench(size: int) -> None:
        case = Stimulus("tone", [cut(block, 0, size)])
        assert not verify(replace(CORE, stimuli=lambda *_: [case]), CORE.config).fault

    rates = []
    for call, size in (partial(_stream, "rtl", block), 1 << 22), (bench, 1 << 16):
        long, short = best_s(partial(call, size), partial(call, 100), rounds=3)
        rates.append((size - 100) / (long - short))
    return rates


def _score(
    final: Callable[[np.ndarray], float], tones: np.ndarray, signals: list[np.ndarray], snr_db: int
) -> tuple[float, float]:
    """The share that lock, and their mean squared error in dB over the Cramer-Rao bound."""
    errors = (np.array([final(signal) for signal in signals]) - tones + 0.5) % 1 - 0.5
    locked = errors[np.abs(errors) < LOCKED]
    excess = decibels(np.mean(locked**2) / cramer_rao(SAMPLES, snr_db)) if len(locked) else np.inf
    return len(locked) / len(errors), excess


def accuracy() -> list[tuple[object, ...]]:
    """For each span and SNR: our score, the PLL's, and the bandwidth at which most tones lock."""
    rows: list[tuple[object, ...]] = []
    for span in 0.49, 0.01:
        for snr_db in 0, 10, 20:
            rng = np.random.default_rng(snr_db)
            tones = rng.uniform(-span, span, TONES)
            signals = [noisy_carrier(rng, tone, SAMPLES, snr_db, 0.12) for tone in tones]
            score = partial(_score, tones=tones, signals=signals, snr_db=snr_db)
            peers = {
                b: score(lambda x, b=b: float(liquid(x, b)[-1]) / (2 * np.pi)) for b in BANDWIDTHS
            }
            best = min(peers, key=lambda bandwidth: (-peers[bandwidth][0], peers[bandwidth][1]))
            rows.append((span, snr_db, *score(lambda x: run(x).frequency[-1]), *peers[best], best))
    return rows
