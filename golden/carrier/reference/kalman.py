"""A Kalman filter of phase, frequency and drift, with a fading memory and no process noise."""

import numpy as np

from wavelock.golden.carrier import tuning

PHASE, FREQUENCY, DRIFT = range(3)
IDENTITY = np.eye(3)
H = IDENTITY[[PHASE]]  # Only the phase is measured.


class PhaseFilter:
    """The state `x` and its covariance `P` hold at the middle of a block."""

    def __init__(
        self, frequency: float, frequency_sd: float, drift_sd: float, interval: int, fade: float
    ) -> None:
        self.x = np.array([0, frequency, 0.0])
        self.P = np.diag([0, frequency_sd**2, drift_sd**2])
        self.F = np.array([[1, interval, interval**2 / 2], [0, 1, interval], [0, 0, 1]])
        self.fade = fade
        self.initial_variances = self.P.diagonal().copy()

    def predict(self) -> None:
        self.x = self.F @ self.x
        self.x[PHASE] %= 1
        self.P = self.F @ self.P @ self.F.T

    def correct(self, innovation: float, variance: float) -> None:
        """The update in Joseph's form. With (I - K H) P, the fade would amplify any asymmetry."""
        gain = self.P @ H.T / (self.P[PHASE, PHASE] + variance)
        self.x += gain[:, 0] * innovation
        kept = IDENTITY - gain @ H
        self.P = self.fade * (kept @ self.P @ kept.T + variance * gain @ gain.T)

    def reset(self, index: int, value: float, variance: float) -> None:
        """Give one element of the state a value that owes nothing to the others."""
        self.x[index] = value
        self.P[index, :] = self.P[:, index] = 0
        self.P[index, index] = variance

    def drop_drift(self) -> None:
        most = tuning.DROPPED_DRIFT_VARIANCE_SHARE * self.initial_variances[DRIFT]
        self.reset(DRIFT, 0, min(self.P[DRIFT, DRIFT], most))

    def inflate(self) -> None:
        """Forget much of the past. If a variance meets its limit, forget the correlations too."""
        variances, initial = self.P.diagonal()[FREQUENCY:], self.initial_variances[FREQUENCY:]
        faster = variances * [tuning.FREQUENCY_INFLATION, tuning.DRIFT_INFLATION]
        wanted = np.maximum(tuning.INFLATION * variances, np.minimum(faster, initial))
        limits = tuning.MOST_INFLATION * initial
        self.P = tuning.INFLATION * self.P
        if (wanted >= limits).any():
            self.P = np.diag(self.P.diagonal())
        self.P[FREQUENCY, FREQUENCY], self.P[DRIFT, DRIFT] = np.minimum(wanted, limits)

    def estimate(self) -> tuple[float, float]:
        """Frequency and drift. An insignificant drift is taken as 0, which refines the other."""
        _, frequency, drift = self.x.tolist()
        if drift**2 >= tuning.DRIFT_SIGMAS**2 * self.P[DRIFT, DRIFT]:
            return frequency, drift
        return frequency - drift * self.P[FREQUENCY, DRIFT] / self.P[DRIFT, DRIFT], 0.0
