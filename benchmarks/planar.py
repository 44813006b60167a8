"""The `array` bit-true model beside pyroomacoustics' SRP-PHAT and NormMUSIC, for error and time.

    python benchmarks/planar.py [SPEECH_FILE ...]

The files are clean speech, of which each talker says a stretch. Without them, voices are synthetic.
The peers are told how many talkers there are.
"""

import sys
import time
from functools import partial

import numpy as np
import pyroomacoustics as pra
import soundfile
import soxr

from wavelock.golden.array.config import BIN_HZ, FFT, HOP, RATE_HZ, ArrayConfig
from wavelock.golden.array.experiments import ARRAYS, Scene, Score, Voice, follow, synthetic_voice
from wavelock.host.common.console import print_table

CASES = {
    "One talker": [Scene(seed) for seed in range(4)],
    "Moving": [Scene(seed, 1, 30.0, 5.0) for seed in range(2)],
    "Two talkers": [Scene(seed, 2) for seed in range(4)],
}
BAND_HZ = [500, 4000]  # of the voices
STEP_FRAMES = 62  # between two of a peer's estimates: half a second
COLUMNS = ("Case", "Array", "Method", "Mean error", "Within 10", "CPU ms/s")

Found = tuple[np.ndarray, np.ndarray]


def recorded(files: list[str]) -> Voice:
    clips = (soundfile.read(file, always_2d=True) for file in files)
    speech = np.concatenate([soxr.resample(x[:, 0] / x.std(), rate, RATE_HZ) for x, rate in clips])
    return lambda rng, seconds: np.resize(
        np.roll(speech, -rng.integers(len(speech))), round(seconds * RATE_HZ)
    )


def ours(config: ArrayConfig, _: Scene, sound: np.ndarray) -> Found:
    return follow(config, sound)


def peer(name: str, config: ArrayConfig, scene: Scene, sound: np.ndarray) -> Found:
    """From the latest second, or the latest quarter for a moving talker, on a 1-degree grid."""
    places = config.shape.centred_m
    locator = pra.doa.algorithms[name](
        np.array([places.real, places.imag]), RATE_HZ, FFT.points, num_src=scene.talkers, n_grid=360
    )
    frames = pra.transform.stft.analysis(sound, FFT.points, HOP, win=pra.hann(FFT.points)).T
    window = round((0.25 if scene.rate_deg_s else 1) * RATE_HZ / HOP)
    ends = np.arange(RATE_HZ // HOP, frames.shape[2], STEP_FRAMES)
    found = np.full((len(ends), scene.talkers), np.nan)
    bins = np.arange(*(round(edge / BIN_HZ) for edge in BAND_HZ))
    for row, end in zip(found, ends, strict=True):
        locator.locate_sources(frames[:, :, end - window : end], scene.talkers, freq_bins=bins)
        row[: len(locator.azimuth_recon)] = np.degrees(locator.azimuth_recon)
    return ends * HOP / RATE_HZ, found


METHODS = {"array": ours, "SRP-PHAT": partial(peer, "SRP"), "NormMUSIC": partial(peer, "NormMUSIC")}


def measure(voice: Voice) -> list[tuple[str, str, str, float, float, float]]:
    follow(ArrayConfig(), np.zeros((RATE_HZ, 4)))  # loads the compiled model
    rows = []
    for case, scenes in CASES.items():
        heard = [scene.heard(voice) for scene in scenes]
        for array, config in ARRAYS.items():
            for name, method in METHODS.items():
                start = time.process_time()
                scores = [
                    Score.of(scene, *method(config, scene, sound[array]))
                    for scene, sound in zip(scenes, heard, strict=True)
                ]
                cpu_ms = 1000 * (time.process_time() - start) / sum(s.seconds for s in scenes)
                rows.append((case, array, name, *np.mean(scores, axis=0)[:2].tolist(), cpu_ms))
    return rows


if __name__ == "__main__":
    print_table(COLUMNS, measure(recorded(sys.argv[1:]) if sys.argv[1:] else synthetic_voice))
