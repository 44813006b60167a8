"""Monte Carlo runs of the reference scenario, for any of the estimators."""

from dataclasses import dataclass

import numpy as np

from wavelock.golden.doa.baselines import BASELINES, peak_deg, whole_spectra
from wavelock.golden.doa.bittrue import BitTrueDoa
from wavelock.golden.doa.config import ANGLE_FRACTION, DoaConfig
from wavelock.golden.doa.scenarios import (
    SNAPSHOTS,
    beats_of,
    bound_deg,
    plane_wave,
    reference_config,
    with_noise,
)
from wavelock.golden.doa.three_state import three_state_deg

LEVEL_DBFS = -20
START_SHARE = 0.83  # of the true angle, where the paper's filters start


@dataclass(frozen=True)
class Trial:
    """`runs` signals. Trials that differ only in `estimator` get the same ones."""

    estimator: str  # beam, paper, debias, three-state, or a baseline
    angle_deg: float
    snr_db: float
    runs: int
    snapshots: int = SNAPSHOTS
    tone_hz: float | None = None
    start_deg: float | None = None

    @property
    def bound_deg(self) -> float:
        config = reference_config()
        return bound_deg(config, self.angle_deg, self.snr_db, self.snapshots, self.tone_hz)

    @property
    def config(self) -> DoaConfig:
        """All estimators but `beam` are told a tone's frequency."""
        if self.estimator == "beam":
            return reference_config()
        return reference_config(
            method="paper",
            debias=self.estimator == "debias",
            prefilter=False,
            scan=False,
            start_deg=START_SHARE * self.angle_deg if self.start_deg is None else self.start_deg,
            **({"low_hz": self.tone_hz, "high_hz": self.tone_hz} if self.tone_hz else {}),
        )

    def signal(self, run: int) -> np.ndarray:
        rng = np.random.default_rng([run, round(self.angle_deg) + 90, round(self.snr_db) + 100])
        wave = plane_wave(reference_config(), self.angle_deg, self.snapshots, rng, self.tone_hz)
        return with_noise(wave, self.snr_db, rng, LEVEL_DBFS)

    def estimate(self, signal: np.ndarray) -> np.ndarray:
        """Rows of angle, std and locked: one for each snapshot, or a baseline's only one."""
        config = self.config
        if self.estimator in BASELINES:
            spectrum = whole_spectra(config, signal).spectrum(self.estimator)
            return np.array([[peak_deg(spectrum), np.nan, np.nan]])
        if self.estimator == "three-state":
            noise = 10 ** (LEVEL_DBFS / 10) / (1 + 10 ** (self.snr_db / 10))
            angles = three_state_deg(config, signal, noise)
            return np.column_stack([angles, np.full((len(angles), 2), np.nan)])
        out = BitTrueDoa(config).process(beats_of(signal))
        step = 2.0**-ANGLE_FRACTION
        return np.column_stack([out["angle"] * step, out["std"] * step, out["locked"]])


@dataclass(frozen=True)
class Outcome:
    errors_deg: np.ndarray  # at the end of each run
    stds_deg: np.ndarray
    locked: np.ndarray
    mean_track_deg: np.ndarray

    @property
    def bias_deg(self) -> float:
        return float(self.errors_deg.mean())

    @property
    def rms_deg(self) -> float:
        return float(np.sqrt(np.mean(self.errors_deg**2)))


def run_trial(trial: Trial) -> Outcome:
    tracks = np.array([trial.estimate(trial.signal(run)) for run in range(trial.runs)])
    angles, stds, locked = tracks[:, -1].T
    return Outcome(angles - trial.angle_deg, stds, locked, tracks[:, :, 0].mean(axis=0))
