"""How near a signal is to the clean speech: SNR, segmental SNR and STOI."""

import math
import warnings
from typing import NamedTuple

import numpy as np

from wavelock.golden.speech.framing import FRAME, RATE_HZ

SEGMENT_RANGE_DB = -10, 35
PIECE_SEGMENTS = 640  # 20 s. STOI takes a whole signal at once, so a long one goes in pieces
_STOI_RATE_HZ, _STOI_LEAST_S = 10000, 0.42


class Quality(NamedTuple):
    """None where there is no figure: no error at all, or too little speech."""

    snr_db: float | None
    segmental_snr_db: float | None
    stoi: float | None


def _stoi(clean: np.ndarray, other: np.ndarray, rate_hz: int) -> float | None:
    import pystoi
    import soxr

    if len(clean) < _STOI_LEAST_S * rate_hz or not clean.any():
        return None
    if rate_hz > 1000 * math.gcd(rate_hz, _STOI_RATE_HZ):  # pystoi's filter would be huge
        clean, other = (soxr.resample(x, rate_hz, _STOI_RATE_HZ) for x in (clean, other))
        rate_hz = _STOI_RATE_HZ
    with warnings.catch_warnings():
        warnings.filterwarnings("error", "Not enough STFT frames")
        try:
            return float(pystoi.stoi(clean, other, rate_hz))
        except RuntimeWarning:
            return None


class Meter:
    """Gathers blocks of shape (frames, channels). The channels are pooled."""

    def __init__(self, rate_hz: float) -> None:
        self._rate_hz, self._segment = round(rate_hz), round(FRAME * rate_hz / RATE_HZ)
        self._pending: list[np.ndarray] = []
        self._frames = 0
        self._energies, self._segments, self._stoi = np.zeros((3, 2))  # the last two: sum, weight

    def add(self, clean: np.ndarray, other: np.ndarray) -> None:
        self._pending.append(np.stack(np.broadcast_arrays(clean, other)))
        self._frames += len(other)
        piece = PIECE_SEGMENTS * self._segment
        while self._frames > 1.5 * piece:  # so that the last piece is not a scrap
            self._measure(piece)

    def _measure(self, frames: int) -> None:
        (clean, other), rest = np.split(np.concatenate(self._pending, axis=1), [frames], axis=1)
        self._pending, self._frames = [rest], self._frames - frames
        squares = np.stack([clean, clean - other]) ** 2
        self._energies += squares.sum(axis=(1, 2))
        whole = frames // self._segment
        cut = squares[:, : whole * self._segment].reshape(2, whole, self._segment, clean.shape[1])
        speech, error = cut.sum(axis=2) + 1e-100
        ratios = np.clip(10 * np.log10(speech / error), *SEGMENT_RANGE_DB)
        self._segments += ratios.sum(), ratios.size
        for pair in zip(clean.T, other.T, strict=True):
            if (stoi := _stoi(*pair, self._rate_hz)) is not None:
                self._stoi += stoi * frames, frames

    def result(self) -> Quality:
        if self._frames:
            self._measure(self._frames)
        speech, error = self._energies
        means = (float(total / n) if n else None for total, n in (self._segments, self._stoi))
        return Quality(10 * math.log10(speech / error) if speech and error else None, *means)
