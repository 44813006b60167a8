"""Where the word lies in a clip, and the evidence that there is one."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from wavelock.golden.words.features import HOP, RATE_HZ, band_powers, cepstra, framed

# Lengths are in frames, which are 8 ms apart.
TRIM_DB = 30.0
_SMOOTHING = 5
_BACKGROUND = 12  # a steady stretch this long, and quieter than the rest, is taken for noise
_STEADY_DB = 0.6
_ABOVE_BACKGROUND_DB = 3.0
# So many frames so near the quietest are noise, steady or not. The hisses of "six" fill up to 45.
_LONG_BACKGROUND, _NEAR_DB = 60, 6.0
_DEVIATIONS = 5.0  # of a long background's level, by which a sound must exceed it
_CREST_DB = 6.0  # by which that sound must pass this threshold at some point
_LONGEST_PAUSE = 30  # inside a word, as before a stop consonant
_SURROUNDINGS = 16
_VOICED = 3
_PITCH_HZ = 60, 450
_VOICE_BAND_HZ = 2000
_PITCH_FRAME = 384
_LEAKAGE = 1e-4  # of a frame's power: bands below it hold only the window's side lobes
_CLEAR_DB, _CLEAR_VOICING = 30.0, 0.22  # a creaky voice passes if it stands out this far


@dataclass(frozen=True)
class Utterance:
    frames: np.ndarray  # the word's `cepstra`
    voicing: float  # how periodic it gets at a voice's pitch: about 0.6 for speech, 0.2 for noise
    contrast_db: float  # from the quiet frames of the clip to its loud ones
    samples: np.ndarray  # the word and a little of what is around it, with a peak of 1
    ends: tuple[int, int]  # of the word, in `samples`


@dataclass(frozen=True)
class Gate:
    """What a sound must reach to be a word: noise has no pitch, and a hum does not change."""

    voicing: float = 0.29
    contrast_db: float = 4.0

    @classmethod
    def fitted(cls, examples: Sequence[Utterance]) -> Self:
        """The usual gate, lowered for a vocabulary that it would shut out, such as whispers."""
        measures = [(example.voicing, example.contrast_db) for example in examples]
        voicing, contrast_db = 0.8 * np.percentile(measures, 5, axis=0)
        return cls(min(cls.voicing, float(voicing)), min(cls.contrast_db, float(contrast_db)))

    def passes(self, sound: Utterance) -> bool:
        voicing = self.voicing
        if sound.contrast_db >= _CLEAR_DB:
            voicing = min(voicing, _CLEAR_VOICING)
        return sound.contrast_db >= self.contrast_db and sound.voicing >= voicing


def _db(power: np.ndarray) -> np.ndarray:
    return 10 * np.log10(power)


def _means(values: np.ndarray, length: int) -> np.ndarray:
    """The mean of each run of `length` rows, or of all if there are fewer."""
    runs = np.lib.stride_tricks.sliding_window_view(values, min(length, len(values)), axis=0)
    return runs.mean(axis=-1)


def _smoothed(values: np.ndarray) -> np.ndarray:
    return _means(np.pad(values, _SMOOTHING // 2, "edge"), _SMOOTHING)


def _excess_db(powers: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """Each frame's level over that of the frames `noise`, band by band."""
    return _db(_smoothed((powers[:, 1:] / noise[:, 1:].mean(axis=0)).mean(axis=1)))


def _clear_sounds(powers: np.ndarray, background: np.ndarray) -> np.ndarray:
    """Which frames lie in sounds that are more than a swell of the noise in `background`."""
    excess_db = _excess_db(powers, powers[background])
    usual_db = excess_db[background]
    least_db = max(_ABOVE_BACKGROUND_DB, np.median(usual_db) + _DEVIATIONS * usual_db.std())
    above = excess_db > least_db
    sounds = np.cumsum(~above)  # a number for each run of frames above
    return above & np.isin(sounds, sounds[excess_db >= min(least_db + _CREST_DB, excess_db.max())])


def _above_background(powers: np.ndarray) -> np.ndarray:
    """Which frames stand out of the background noise. All do in a clip that is cut close."""
    everywhere = np.ones(len(powers), bool)
    audible = powers[:, 0] > 1e-9 * powers[:, 0].max()  # digital silence is no measure of noise
    bands = powers[audible, 1:]
    if len(bands) < 2 * _BACKGROUND:
        return everywhere
    start = int(_means(np.log(bands).mean(axis=1), _BACKGROUND).argmin())
    excess_db = _excess_db(powers, powers[audible][start : start + _BACKGROUND])
    background = audible & (excess_db < _NEAR_DB)
    if background.sum() >= _LONG_BACKGROUND:
        above = _clear_sounds(powers, background)
    elif excess_db[audible][start + 2 : start + _BACKGROUND - 2].std() > _STEADY_DB:
        return everywhere
    else:
        above = excess_db > _ABOVE_BACKGROUND_DB
    return above if above.any() else everywhere


def _span(powers: np.ndarray) -> slice:
    """The strongest sound, with those that lie within a pause of it."""
    above = _above_background(powers)
    energy = powers[:, 0] * above
    active = np.flatnonzero(energy >= energy.max() * 10 ** (-TRIM_DB / 10))
    sounds = np.split(active, np.flatnonzero(np.diff(active) > _LONGEST_PAUSE) + 1)
    # By amplitude in each band, so that a word outweighs a louder click.
    word = max(sounds, key=lambda sound: (powers[sound, 1:] ** 0.25).sum())
    whole = slice(word[0], word[-1] + 1)
    kept = np.flatnonzero(energy[whole] >= energy[whole].max() * 10 ** (-TRIM_DB / 10))
    return slice(word[0] + kept[0], word[0] + kept[-1] + 1)


def _voicing(frames: np.ndarray) -> float:
    window = np.hanning(_PITCH_FRAME)
    size = 2 * _PITCH_FRAME
    hz = np.fft.rfftfreq(size, 1 / RATE_HZ)
    spectra = np.abs(np.fft.rfft(frames * window, size))
    spectra *= (hz > _PITCH_HZ[0]) & (hz < _VOICE_BAND_HZ)
    lags = slice(RATE_HZ // _PITCH_HZ[1], RATE_HZ // _PITCH_HZ[0])
    correlation = np.fft.irfft(spectra)  # of magnitudes, so that one resonance cannot rule it
    peaks = correlation[:, lags].max(axis=1) / np.maximum(correlation[:, 0], 1e-30)
    return float(_means(peaks, _VOICED).max())


def _contrast_db(powers: np.ndarray) -> float:
    inner = powers[1:-1]  # the clip's edges are clicks
    return float(np.ptp(_smoothed(_db(inner[:, 1:] + _LEAKAGE * inner[:, :1]).mean(axis=1))))


def without_padding(samples: np.ndarray) -> np.ndarray:
    """`samples` less the runs of one value at its ends: digital silence, whatever its offset."""
    changes = np.flatnonzero(np.diff(samples))
    return samples[changes[0] + 1 : changes[-1] + 1] if len(changes) else samples[:0]


def find_word(samples: np.ndarray) -> Utterance | None:
    """The likeliest word in a clip at 8 kHz, of any level. None if it is silent or too short."""
    if len(samples) < _PITCH_FRAME or not np.ptp(samples):
        return None
    samples = samples - samples.mean()
    samples = samples / np.abs(samples).max()
    powers = band_powers(samples)
    span = _span(powers)
    voicing = _voicing(framed(samples, _PITCH_FRAME)[span])
    first = max(span.start - _SURROUNDINGS, 0) * HOP
    around = samples[first : (span.stop + _SURROUNDINGS) * HOP]
    start, stop = (frame * HOP + HOP // 2 - first for frame in (span.start, span.stop))
    kept = (around / np.abs(around).max()).astype(np.float16)  # training holds those of every clip
    return Utterance(cepstra(powers[span]), voicing, _contrast_db(powers), kept, (start, stop))
