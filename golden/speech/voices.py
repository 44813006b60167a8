"""Synthetic speech and noise, for experiments and tests that have no recordings."""

import numpy as np
from scipy.signal import lfilter

from wavelock.golden.speech.framing import RATE_HZ

NOISES = ("white", "clatter", "machine")
# The first three formants of five vowels, in Hz.
_VOWELS = (
    (270, 2290, 3010),
    (530, 1840, 2480),
    (730, 1090, 2440),
    (570, 840, 2410),
    (300, 870, 2240),
)


def _resonance(signal: np.ndarray, centre_hz: float, width_hz: float) -> np.ndarray:
    radius = np.exp(-np.pi * width_hz / RATE_HZ)
    poles = [1, -2 * radius * np.cos(2 * np.pi * centre_hz / RATE_HZ), radius**2]
    return lfilter([1], poles, signal)


def _shaped(sound: np.ndarray, level: float) -> np.ndarray:
    return level * sound / sound.std() * np.sin(np.linspace(0, np.pi, len(sound))) ** 0.7


def _vowel(rng: np.random.Generator, pitch_hz: float) -> np.ndarray:
    length = rng.integers(900, 2200)
    pitch = pitch_hz * np.linspace(rng.uniform(0.85, 1.15), rng.uniform(0.85, 1.15), length)
    pulses = np.diff(np.floor(np.cumsum(pitch) / RATE_HZ), prepend=-1)
    sound = lfilter([1], [1, -0.7], pulses - pulses.mean() + 0.02 * rng.normal(size=length))
    for formant, width in zip(_VOWELS[rng.integers(len(_VOWELS))], (90, 120, 180), strict=True):
        sound = _resonance(sound, formant * rng.uniform(0.95, 1.1), width)
    return _shaped(sound, rng.uniform(0.4, 1))


def sentence(rng: np.random.Generator, seconds: float = 3.0) -> np.ndarray:
    """Vowels, hisses and pauses by one talker, with a peak of 0.6."""
    length, pitch_hz = round(seconds * RATE_HZ), rng.uniform(100, 220)
    parts = [np.zeros(min(length // 4, 1200))]
    while sum(map(len, parts)) < length:
        parts.append(_vowel(rng, pitch_hz))
        if rng.random() < 0.4:
            hiss = _resonance(rng.normal(size=rng.integers(400, 900)), rng.uniform(2500, 3600), 700)
            parts.append(_shaped(hiss, 0.15))
        parts.append(np.zeros(rng.choice([80, 300, 1400])))
    voice = np.concatenate(parts)[:length]
    voice += 1e-3 * voice.std() * rng.normal(size=length)  # a studio is not silent
    return 0.6 * voice / np.abs(voice).max()


def noise(kind: str, rng: np.random.Generator, length: int) -> np.ndarray:
    """One of `NOISES`, at any level."""
    white = rng.standard_normal(length)
    if kind == "white":
        return white
    rumble = lfilter([1], [1, -0.8], white)
    if kind == "machine":
        turns = 1 + 0.25 * np.sin(2 * np.pi * 1.3 * np.arange(length) / RATE_HZ)
        return turns * (rumble + 0.3 * _resonance(rng.normal(size=length), 1100, 250))
    knocks = rng.normal(size=length) * (rng.random(length) < 3 / RATE_HZ)
    return rumble + 12 * _resonance(knocks, 1700, 40) + 12 * _resonance(knocks, 2900, 60)


def mixed(clean: np.ndarray, other: np.ndarray, snr_db: float = 5.0) -> np.ndarray:
    return clean + other * np.sqrt((clean @ clean) / (other @ other) / 10 ** (snr_db / 10))
