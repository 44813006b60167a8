"""Spoken digits from a small formant synthesiser, for runs that have no recordings."""

from dataclasses import dataclass

import numpy as np

from wavelock.golden.words.features import RATE_HZ, framed

# Three formants in Hz, the levels of voice and of hiss, and the length in ms.
_SOUNDS = {
    "i": (280, 2250, 2900, 1, 0, 130),
    "I": (400, 1950, 2550, 1, 0, 100),
    "e": (540, 1800, 2500, 1, 0, 110),
    "a": (720, 1150, 2450, 1, 0, 150),
    "^": (620, 1200, 2400, 1, 0, 110),
    "o": (520, 850, 2400, 1, 0, 150),
    "u": (310, 900, 2250, 1, 0, 150),
    "r": (420, 1200, 1600, 0.7, 0, 80),
    "w": (300, 650, 2200, 0.5, 0, 80),
    "n": (260, 1500, 2600, 0.25, 0, 90),
    "v": (280, 1100, 2300, 0.15, 0.02, 60),
    "z": (280, 1700, 2700, 0.15, 0.05, 80),
    "f": (400, 1100, 2300, 0, 0.03, 90),
    "s": (400, 1700, 2700, 0, 0.08, 100),
    "t": (400, 1800, 2700, 0, 0.1, 40),
    "-": (350, 1900, 2400, 0, 0.002, 50),
}
_DIGITS = ("zIrou", "w^n", "tu", "fri", "for", "faIv", "sI-ts", "sev^n", "eI-t", "naIn")
_BANDWIDTHS_HZ = np.array([90, 120, 170])
_SIZE = 256
SPEAKERS, TAKES = 6, 10


@dataclass(frozen=True)
class Clip:
    samples: np.ndarray  # at 8 kHz
    label: str
    speaker: str
    take: int


def _say(word: str, speaker: int, rng: np.random.Generator) -> np.ndarray:
    habits = np.random.default_rng(speaker)
    pitch_hz, tract, tilt = habits.uniform([90, 0.9, -0.6], [210, 1.15, 0.6])
    accent = dict(zip(_SOUNDS, habits.normal(0, 0.05, (len(_SOUNDS), 3)), strict=True))
    sounds = np.array([_SOUNDS[sound] for sound in word], float)
    sounds[:, :3] *= tract * np.exp([accent[sound] + rng.normal(0, 0.05, 3) for sound in word])
    sounds[:, 3:] *= np.exp(rng.normal(0, 0.25, (len(word), 3)))
    lengths = sounds[:, 5] * RATE_HZ / 1000
    count, centres = int(lengths.sum()), lengths.cumsum() - lengths / 2
    knots = np.column_stack([centres - lengths / 4, centres + lengths / 4]).ravel()

    cycles = np.cumsum(pitch_hz * rng.uniform(0.9, 1.1) * np.linspace(1.1, 0.85, count)) / RATE_HZ
    harmonics = np.arange(1, RATE_HZ / 2.5 / pitch_hz)
    buzz = np.cos(2 * np.pi * np.outer(cycles, harmonics)).sum(axis=1) / np.sqrt(len(harmonics))
    voice, hiss = (
        np.fft.rfft(framed(source, _SIZE) * np.hanning(_SIZE))
        for source in (buzz + 0.2 * rng.normal(size=count), rng.normal(size=count))
    )
    places = (np.arange(len(voice)) + 1) * _SIZE // 4
    track = np.column_stack([np.interp(places, knots, np.repeat(c, 2)) for c in sounds.T[:5]])
    hz = np.fft.rfftfreq(_SIZE, 1 / RATE_HZ)
    formants, widths = track[:, :3, None], _BANDWIDTHS_HZ[:, None]
    tract_gain = np.abs(formants**2 / (formants**2 - hz**2 + 1j * widths * hz)).prod(axis=1)
    spectra = track[:, 3:4] * voice * tract_gain / (1 + hz / 500)
    spectra += track[:, 4:5] * hiss * 4 * hz / RATE_HZ
    samples = np.zeros(places[-1] + _SIZE)
    for place, frame in zip(places, np.fft.irfft(spectra * (1 + hz / 500) ** tilt), strict=True):
        samples[place : place + _SIZE] += frame * np.hanning(_SIZE)
    return 0.5 * samples / np.abs(samples).max() + rng.normal(0, 1e-3, len(samples))


def spoken_digits(speakers: int = SPEAKERS, takes: int = TAKES) -> list[Clip]:
    """Each speaker has a pitch, a vocal tract and an accent; each take varies on them."""
    return [
        Clip(
            _say(word, who, np.random.default_rng([digit, who, take])), str(digit), f"s{who}", take
        )
        for digit, word in enumerate(_DIGITS)
        for who in range(speakers)
        for take in range(takes)
    ]
