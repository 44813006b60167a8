"""Autoregressive models: s[k] = a' (s[k-1], ..., s[k-M]) + v, with var(v) = q."""

import numpy as np
import scipy.fft
from numpy.lib.stride_tricks import sliding_window_view


def past(signal: np.ndarray, order: int) -> np.ndarray:
    """Row k holds the `order` samples before sample k, newest first. Zeros precede the signal."""
    return sliding_window_view(np.pad(signal, (order, 0)), order)[:-1, ::-1]


def least_squares(signal: np.ndarray, order: int) -> tuple[np.ndarray, float]:
    """a and q."""
    rows = past(signal, order)
    a = np.linalg.lstsq(rows, signal)[0]
    return a, float(np.mean((signal - rows @ a) ** 2))


def levinson(correlation: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """a and q for each row of autocorrelations at lags 0 to M.

    SciPy's Toeplitz solver takes one row at a time, which is too slow for 250 a second.
    """
    a = np.zeros((len(correlation), correlation.shape[1] - 1))
    q = correlation[:, 0].copy()
    for m in range(a.shape[1]):
        predicted = np.einsum("ij,ij->i", a[:, :m], correlation[:, m:0:-1])
        reflection = (correlation[:, m + 1] - predicted) / q
        a[:, :m] -= reflection[:, None] * a[:, :m][:, ::-1]
        a[:, m] = reflection
        q *= 1 - reflection**2
    return a, q


def from_spectra(power: np.ndarray, order: int) -> tuple[np.ndarray, np.ndarray]:
    """a and q for each row of `power`. A trace of white noise keeps every model stable."""
    correlation = scipy.fft.irfft(power)[:, : order + 1]
    correlation[:, 0] = correlation[:, 0] * (1 + 1e-6) + 1e-14
    return levinson(correlation)
