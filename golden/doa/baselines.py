"""Float references that search a spatial spectrum: conventional, MVDR and SRP-PHAT."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from wavelock.golden.doa.config import DoaConfig
from wavelock.golden.doa.tuning import UNLOCKED_STD_DEG

BASELINES = ("conventional", "mvdr", "srp-phat")
GRID_DEG = np.linspace(-90, 90, 361)
FRAME_S = 0.016
OVERLAP = 4  # frames that hold each snapshot
BATCH = 8  # frames from one result to the next
MEMORY_S = 0.06  # of the covariances, when the source may move
LOADING = 1e-3  # MVDR's addition to the diagonal, as a share of the mean power
MAX_BINS = 256
LOCK_SIGMAS = 8


class Spectra:
    """The sensors' covariance in each bin of the band, gathered as the signal goes by."""

    def __init__(self, config: DoaConfig) -> None:
        self._config, n = config, config.sensors
        shortest = max(min(FRAME_S * config.rate_hz, 2048), 8 * (n - 1) * config.max_delay, 64)
        self._length = length = 1 << math.ceil(math.log2(shortest))
        self._hop = length // OVERLAP
        self._window = np.sin(np.pi * np.arange(length) / length) ** 2
        low, high = (round(edge / config.rate_hz * length) for edge in config.band_hz)
        bins = np.arange(max(low, 1), max(high, 1) + 1)
        self._bins = bins[:: math.ceil(len(bins) / MAX_BINS)]
        # Phase from one sensor to the next at end-fire. A bin holds signal from the band only.
        self._turns = np.pi * np.clip(self._bins / length * config.rate_hz, *config.band_hz)
        self._turns /= config.alias_hz
        lags = np.outer(self._turns, np.arange(n))[:, :, None]
        self._steering = np.exp(1j * lags * np.sin(np.radians(GRID_DEG)))
        self._lag_of = np.array([np.eye(n, k=-lag).ravel() for lag in range(n)], complex).T
        self._lag_of[:, 1:] *= 2  # the diagonals above mirror those below
        self._keep = math.exp(-self.step / config.rate_hz / MEMORY_S) if config.drift_deg else 1
        self._plain, self._phases = np.zeros((2, len(self._bins), n, n), complex)
        self._frames = 0.0
        self._pending = np.zeros((length - self._hop, n))
        # A sudden start or end is a click on all sensors at once, as if from broadside.
        self._fade = self._window[: length // 2 : OVERLAP, None]
        self._taken = 0
        self.snapshots = 0  # that the covariances hold

    @property
    def step(self) -> int:
        """Snapshots from one result to the next."""
        return BATCH * self._hop

    def add(self, signal: np.ndarray) -> Iterator[None]:
        """Take floats by [snapshot, sensor]. Pauses after each `step`, when there is a result."""
        fade = self._fade[self._taken : self._taken + len(signal)]
        self._taken += len(signal)
        faded = signal[: len(fade)] * fade
        self._pending = np.concatenate([self._pending, faded, signal[len(fade) :]])
        while len(self._pending) >= self.step + self._length - self._hop:
            self._gather(self._pending[: self.step + self._length - self._hop])
            self._pending = self._pending[self.step :]
            self.snapshots += self.step
            yield

    def finish(self) -> None:
        """Take in the snapshots that are left, with silence behind them."""
        self.snapshots = self._taken
        self._pending[-len(self._fade) :] *= self._fade[::-1]
        self._gather(np.pad(self._pending, ((0, self._length - 1), (0, 0))))

    def _gather(self, signal: np.ndarray) -> None:
        frames = sliding_window_view(signal, self._length, axis=0)[:: self._hop]
        bins = np.fft.rfft(frames * self._window)[:, :, self._bins].transpose(2, 1, 0)
        phases = bins / np.maximum(np.abs(bins), 1e-30)
        for total, values in (self._plain, bins), (self._phases, phases):
            total *= self._keep
            total += values @ values.conj().transpose(0, 2, 1)
        self._frames = self._keep * self._frames + len(frames)

    def _by_lag(self, matrices: np.ndarray) -> np.ndarray:
        return matrices.reshape(len(matrices), -1) @ self._lag_of

    def spectrum(self, method: str) -> np.ndarray:
        """The power from each angle of `GRID_DEG`, in arbitrary units."""
        if method == "mvdr":
            n = self._config.sensors
            power = np.trace(self._plain, axis1=1, axis2=2).real / n
            loading = (LOADING * power + 1e-30)[:, None, None] * np.eye(n)
            lags = self._by_lag(np.linalg.inv(self._plain + loading))
            return (1 / (lags[:, None] @ self._steering)[:, 0].real).sum(axis=0)
        lags = self._by_lag(self._phases if method == "srp-phat" else self._plain)
        return (lags.ravel() @ self._steering.reshape(-1, len(GRID_DEG))).real

    def estimate(self, method: str) -> tuple[float, float, bool]:
        """The spectrum's peak, the bound at the SNR seen there, and whether it is above noise."""
        angle_deg = peak_deg(self.spectrum(method))
        n = self._config.sensors
        steer = np.exp(-1j * np.outer(self._turns, np.arange(n)) * np.sin(np.radians(angle_deg)))
        beam = np.einsum("fi,fij,fj->f", steer.conj(), self._plain, steer).real / n**2
        power = np.trace(self._plain, axis1=1, axis2=2).real / n + 1e-30
        coherence = np.minimum((n * beam / power - 1) / (n - 1), 0.999) * (power > 1e-30)
        looks = self._frames / 2  # that are independent, with this window and overlap
        sigma = math.sqrt(1 / (n * (n - 1) * looks))
        whole_band = coherence.mean() > LOCK_SIGMAS * sigma / math.sqrt(max(1, len(power) / 2))
        one_tone = coherence.max() > 1.5 * LOCK_SIGMAS * sigma
        if self._taken < 2 * self._length or not (whole_band or one_tone):
            return angle_deg, UNLOCKED_STD_DEG, False
        snr = np.maximum(coherence, 0) / (1 - coherence)
        information = 2 * self._frames / OVERLAP * n * (n**2 - 1) / 12 * (snr @ self._turns**2)
        cosine_squared = max(math.cos(math.radians(angle_deg)) ** 2, information**-0.5)
        return angle_deg, math.degrees((information * cosine_squared) ** -0.5), True


def peak_deg(spectrum: np.ndarray) -> float:
    """The greatest value's angle, refined between the grid's points. 0 if the spectrum is flat.

    The parabola goes through reciprocals, or MVDR's narrow peak would cling to the grid.
    """
    if np.ptp(spectrum) <= 1e-9 * np.abs(spectrum).max():
        return 0.0
    best = int(spectrum.argmax())
    if best in (0, len(spectrum) - 1):
        return float(GRID_DEG[best])
    before, top, after = 1 / np.maximum(spectrum[best - 1 : best + 2], 1e-300)
    shift = (after - before) / (2 * (2 * top - before - after))
    return float(GRID_DEG[best] + shift * (GRID_DEG[1] - GRID_DEG[0]))


def whole_spectra(config: DoaConfig, signal: np.ndarray) -> Spectra:
    """The covariances at the end of `signal`."""
    spectra = Spectra(config)
    for _ in spectra.add(signal):
        pass
    spectra.finish()
    return spectra
