"""The two-microphone experiment of `wavelock reproduce sensornet`."""

import math
import warnings
from typing import Any

import numpy as np

from wavelock.golden.errors import WavelockWarning
from wavelock.golden.tdoa import scenarios
from wavelock.host.reports.page import figure
from wavelock.host.reports.results import Results
from wavelock.host.tdoa import estimate_delay

METHODS: dict[str, dict[str, Any]] = {
    "correlation, whole lags": {"weighting": "none", "refine": "none"},
    "LMS, whole lags": {"method": "lms", "weighting": "none", "refine": "none"},
    "correlation, parabola": {"weighting": "none", "refine": "parabola"},
    "LMS, parabola": {"method": "lms", "weighting": "none", "refine": "parabola"},
    "LMS, weighted": {"method": "lms"},
    "default": {},
}


def angle_errors(case: tuple[str, float, int]) -> np.ndarray:
    """True angles and their errors, for one of METHODS, an SNR in dB and a number of frames."""
    (name, snr_db, frames), rng = case, np.random.default_rng(1)
    truth = rng.uniform(-scenarios.WIDEST_DEG, scenarios.WIDEST_DEG, frames)
    pairs = (scenarios.pair(rng, angle, snr_db) for angle in truth)
    with warnings.catch_warnings(action="ignore", category=WavelockWarning):
        found = [
            estimate_delay(p, scenarios.RATE_HZ, scenarios.SPACING_M, **METHODS[name])
            for p in pairs
        ]
    return np.array([truth, [delay.angle_deg for delay in found] - truth])


def angles(results: Results, frames: int) -> None:
    cases = [(name, snr_db, frames) for snr_db in (10.0, 0.0) for name in METHODS]
    canvas, axis = figure()
    trials = results.map(angle_errors, cases, "Angles")
    for (name, snr_db, _), (truth, errors) in zip(cases, trials, strict=True):
        rms, bound = math.sqrt(np.mean(errors**2)), scenarios.bound_deg(snr_db)
        results.row(f"angle at {snr_db:g} dB", f"{name} (deg)", rms, bound=bound)
        if snr_db and name in ("correlation, whole lags", "default"):
            axis.plot(truth, errors, ".", ms=3, label=name)
    axis.set(xlabel="True angle (degrees)", ylabel="Error (degrees)")
    results.plot(
        "angles",
        canvas,
        "Each dot is the error of one angle from two microphones, at an SNR of 10 dB. A delay"
        " that is rounded to whole samples (lags) leaves a sawtooth.",
    )
