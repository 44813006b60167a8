"""Monte Carlo runs on the reference tracks."""

from dataclasses import dataclass, replace

import numpy as np

from wavelock.golden.kalman.baselines import Imm
from wavelock.golden.kalman.config import POSITION_FRACTION, VELOCITY_FRACTION, KalmanConfig
from wavelock.golden.kalman.floating import FloatKalman
from wavelock.golden.kalman.program import BitTrueKalman
from wavelock.golden.kalman.scenarios import (
    ACCEL_M_S2,
    CORNERS,
    COURSES,
    SAMPLES,
    SETTLED,
    SIGMA_M,
    as_block,
    noisy_fixes,
    true_track,
)

REFERENCE = KalmanConfig(agility=ACCEL_M_S2 / SIGMA_M)
PEER = Imm(SIGMA_M, ACCEL_M_S2)


@dataclass(frozen=True)
class Trial:
    course: str
    tracker: KalmanConfig | Imm = REFERENCE
    exact: bool = False  # the float model in place of the bit-true one
    runs: int = 2000


@dataclass(frozen=True)
class Score:
    position_m: float  # RMS, once settled
    velocity_m_s: float
    error_m: np.ndarray  # RMS, by sample
    flag_rate: float
    detections: list[float]  # the median first flag after each corner
    prompt: list[float]  # the share of runs that flag each within 10 samples


def run_core(config: KalmanConfig, fixes: np.ndarray, exact: bool = False) -> np.ndarray:
    """x, y, vx, vy and the flag, for evenly spaced fixes by run, sample and axis."""
    rows, samples = fixes.reshape(-1, 2), fixes.shape[1]
    block = as_block(config, rows, np.ones(len(rows)), np.arange(len(rows)) % samples == 0)
    out = (FloatKalman if exact else BitTrueKalman)(config).process(block)
    fractions = {"x": POSITION_FRACTION, "y": POSITION_FRACTION}
    fractions |= {"vx": VELOCITY_FRACTION, "vy": VELOCITY_FRACTION, "manoeuvre": 0}
    return np.column_stack([out[n] / 2**bits for n, bits in fractions.items()]).reshape(
        -1, samples, 5
    )


def score(trial: Trial) -> Score:
    """Trials on one course all see the same noise."""
    fixes = noisy_fixes(
        trial.course, trial.runs, np.random.default_rng(COURSES.index(trial.course))
    )
    if isinstance(trial.tracker, Imm):
        rows = fixes.reshape(-1, 2)
        out = trial.tracker.run(np.ones(len(rows)), rows, np.arange(len(rows)) % SAMPLES == 0)
        out = out.reshape(trial.runs, SAMPLES, -1)
    else:
        out = run_core(trial.tracker, fixes / SIGMA_M, trial.exact) * [*[SIGMA_M] * 4, 1]
    truth = true_track(trial.course)
    truth = np.hstack([truth, np.diff(truth, axis=0, prepend=truth[:1])])
    squares = np.mean((out[..., :4] - truth) ** 2, axis=0)
    position, velocity, flags = squares[:, :2].sum(1), squares[:, 2:].sum(1), out[..., 4] > 0.5
    windows = [flags[:, corner : corner + 20] for corner in CORNERS]
    delays = [np.where(window.any(1), window.argmax(1), 20) for window in windows]
    return Score(
        float(np.sqrt(position[SETTLED:].mean())),
        float(np.sqrt(velocity[SETTLED:].mean())),
        np.sqrt(position),
        float(flags[:, SETTLED:].mean()),
        [corner + float(np.median(delay)) for corner, delay in zip(CORNERS, delays, strict=True)],
        [float(np.mean(delay <= 10)) for delay in delays],
    )


def still_errors(runs: int = 2000) -> np.ndarray:
    """Errors by run, sample and axis over 100 fixes of a still target, in units of sigma."""
    fixes = np.random.default_rng(len(COURSES)).normal(size=(runs, 100, 2))
    return run_core(replace(REFERENCE, mode="still"), fixes)[..., :2]
