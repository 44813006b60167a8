"""What `enhance` gains at 16 kHz, beside two simpler ways to treat the band above 4 kHz.

python benchmarks/wide_speech.py CLEAN_FILE...
"""

import sys

import numpy as np
import soundfile
import soxr
from scipy.signal import lfilter

from wavelock.golden.speech.framing import RATE_HZ
from wavelock.host.common.console import print_table
from wavelock.speech import enhance

WIDE_HZ = 16_000
SNRS_DB = (2.5, 10, 17.5)
COLUMNS = ("Noise", "Top band dropped", "Top band untouched", "`enhance`", "Its least gain")


def _read(path: str) -> np.ndarray:
    samples, rate_hz = soundfile.read(path, always_2d=True)
    return soxr.resample(samples[:, 0] - samples[:, 0].mean(), rate_hz, WIDE_HZ)


def _noise(kind: str, size: int, voices: list[np.ndarray], rng: np.random.Generator) -> np.ndarray:
    if kind == "Babble":  # all the voices at once, backwards
        return np.sum([np.resize(v[::-1] / v.std(), size) for v in voices], axis=0)
    white = rng.normal(size=size)
    if kind == "Pink":
        spectrum = np.fft.rfft(white)
        return np.fft.irfft(spectrum / np.sqrt(np.arange(len(spectrum)) + 50), size)
    return lfilter([1], [1, -0.97], white) if kind == "Rumble" else white


def _gains_db(clean: np.ndarray, noisy: np.ndarray) -> list[float]:
    narrow = soxr.resample(np.pad(noisy, (0, 4)), WIDE_HZ, RATE_HZ)
    low, cleaned = (
        soxr.resample(x, RATE_HZ, WIDE_HZ)[: len(noisy)] for x in (narrow, enhance(narrow))
    )
    outputs = cleaned, cleaned + noisy - low, enhance(noisy, WIDE_HZ)
    return [10 * np.log10(np.sum((noisy - clean) ** 2) / np.sum((x - clean) ** 2)) for x in outputs]


def main(paths: list[str]) -> None:
    if not paths:
        sys.exit(__doc__)
    voices, rng, rows = [_read(path) for path in paths], np.random.default_rng(0), []
    for kind in "White", "Pink", "Rumble", "Babble":
        gains = []
        for clean in voices:
            noise = _noise(kind, len(clean), voices, rng)
            noise *= clean.std() / noise.std()
            gains += [_gains_db(clean, clean + noise * 10 ** (-db / 20)) for db in SNRS_DB]
        figures = *np.mean(gains, axis=0), np.min(gains, axis=0)[-1]
        rows.append((kind, *(f"{figure:.2f}" for figure in figures)))
    print_table(COLUMNS, rows)


if __name__ == "__main__":
    main(sys.argv[1:])
