"""The experiments of Prabha, Supriya and Pillai (2011), and the comparison with an IMM."""

from dataclasses import replace

import numpy as np

from wavelock.golden.kalman.baselines import Imm
from wavelock.golden.kalman.config import KalmanConfig
from wavelock.golden.kalman.experiments import PEER, REFERENCE, Score, Trial, score, still_errors
from wavelock.golden.kalman.general import follow
from wavelock.golden.kalman.scenarios import (
    ACCEL_M_S2,
    CORNERS,
    COURSES,
    SAMPLES,
    SETTLED,
    SIGMA_M,
    noisy_fixes,
    true_track,
)
from wavelock.host.kalman import Fixes, track
from wavelock.host.kalman.report import draw_map
from wavelock.host.reports.page import figure
from wavelock.host.reports.results import Results

TRACKERS: dict[str, KalmanConfig | Imm] = {
    "soft": REFERENCE,
    "restart": replace(REFERENCE, mode="restart"),
    "IMM": PEER,
    "soft without the gate": replace(REFERENCE, gate=0),
    "plain": replace(REFERENCE, mode="plain"),
    "plain with accel 0.7": replace(REFERENCE, mode="plain", agility=0.7 / SIGMA_M),
    "IMM with the gate": replace(PEER, gate=REFERENCE.gate),
}


def _still(results: Results, runs: int) -> None:
    errors = still_errors(runs)
    rms, fixes = np.sqrt(np.mean(errors**2, axis=(0, 2))), np.arange(1, 101)
    for count, published in (31, "converged"), (100, "0.4 and 0.2, in one run"):
        quantity = f"RMS error per axis after {count} fixes (arc-seconds)"
        results.row("still", quantity, float(rms[count - 1]), published, count**-0.5)
    canvas, axis = figure()
    axis.plot(fixes, rms, label="bit-true")
    axis.plot(fixes, fixes**-0.5, "k:", label="bound")
    axis.set(xlabel="Fixes", ylabel="RMS error (arc-seconds)")
    results.plot(
        "still",
        canvas,
        "For a still target, the error falls steadily with the number of fixes. Nothing changes at"
        " fix 31, where the paper says that the filter has converged.",
    )


def _one_dimension(results: Results, runs: int) -> None:
    truth = true_track("corners")[:, :1]
    fixes = noisy_fixes("corners", runs, np.random.default_rng(0))[..., :1]
    errors = np.array(
        [follow(z, SIGMA_M**2, ACCEL_M_S2, threshold=9)[0][:, :1] - truth for z in fixes]
    )
    rms = float(np.sqrt(np.mean(errors[:, SETTLED:] ** 2)))
    results.row(
        "corners, one axis", "restart at 3 sigma, float: position (m)", rms, "below the fixes' 10"
    )


def _moving(results: Results, runs: int) -> dict[tuple[str, str], Score]:
    keys = [(course, name) for course in COURSES for name in TRACKERS]
    trials = [Trial(course, TRACKERS[name], runs=runs) for course, name in keys]
    scores = dict(zip(keys, results.map(score, trials, "Bit-true and IMM"), strict=True))
    floats = results.map(
        score, [Trial(course, exact=True, runs=runs) for course in COURSES], "Float"
    )
    for course, ideal in zip(COURSES, floats, strict=True):
        for name in TRACKERS:
            results.row(course, f"{name}: position (m)", scores[course, name].position_m)
            results.row(course, f"{name}: velocity (m/s)", scores[course, name].velocity_m_s)
        excess = 100 * (scores[course, "soft"].position_m / ideal.position_m - 1)
        results.row(course, "soft: bit-true error above float (%)", excess)
    for name, published, theory in (
        ("restart", (63, 128, 1), 100 * np.exp(-5)),
        ("soft", ("",) * 3, ""),
    ):
        found = scores["corners", name]
        for n, corner in enumerate(CORNERS):
            experiment = f"corner at {corner}"
            results.row(experiment, f"{name}: median first flag", found.detections[n], published[n])
            results.row(experiment, f"{name}: flagged within 10 samples (%)", 100 * found.prompt[n])
        rate = 100 * scores["straight", name].flag_rate
        results.row("straight", f"{name}: false flags (% of samples)", rate, published[2], theory)
    soft, restart, imm = (scores["corners", n].position_m for n in ("soft", "restart", "IMM"))
    results.finding(
        f"On a course with corners, the measured positions had an RMS error of"
        f" {SIGMA_M * 2**0.5:.1f} m, and the default filter (“soft”) one of {soft:.1f} m. The"
        f" paper's filter (“restart”) had {restart:.1f} m, and the standard interacting multiple"
        f" model filter (IMM) {imm:.1f} m."
    )
    return scores


def _plots(results: Results, scores: dict[tuple[str, str], Score]) -> None:
    canvas, axes = figure(2, 2, sharex=True, sharey=True)
    for course, axis in zip(COURSES, axes.flat, strict=True):
        for name in list(TRACKERS)[:3]:
            axis.plot(scores[course, name].error_m, lw=1, label=name)
        axis.set(title=course, xlabel="Sample", ylabel="RMS error (m)")
        axis.label_outer()
    results.plot(
        "errors",
        canvas,
        "The plots show the error of position over time, on four courses. An unfiltered fix has an"
        " error of 14.1 m.",
    )

    canvas, axes = figure(1, 2, height=3)
    fixes = Fixes(
        np.arange(SAMPLES, dtype=float), *noisy_fixes("corners", 1, np.random.default_rng(0))[0].T
    )
    for mode, axis in zip(("restart", "soft"), axes, strict=True):
        found = track(
            fixes.t_s,
            fixes.east_m,
            fixes.north_m,
            mode=mode,
            sigma_m=SIGMA_M,
            accel_m_s2=ACCEL_M_S2,
        )
        draw_map(axis, fixes, found)
        axis.set(title=mode, adjustable="box")
    results.plot(
        "corners",
        canvas,
        "The maps show one run of the course with corners, in the paper's mode “restart” and in the"
        " default mode “soft”.",
    )


def reproduce(results: Results) -> None:
    runs = 100 if results.quick else 2000
    results.note(
        "Prabha, Supriya and Pillai, Refining Underwater Target Localization and Tracking"
        f" Estimates (2011). Figures are RMS over {runs} runs of the bit-true model; the IMM is a"
        " float baseline. The paper gives no speeds or noise levels, so those are ours."
    )
    _still(results, runs)
    _one_dimension(results, runs // 20)
    _plots(results, _moving(results, runs))
