"""The paper's table and figures, on the reference scenario."""

import time
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes

from wavelock.golden.doa import tables
from wavelock.golden.doa.baselines import GRID_DEG, whole_spectra
from wavelock.golden.doa.experiments import Outcome, Trial, run_trial
from wavelock.golden.doa.scenarios import SNAPSHOTS, TONE_HZ, reference_config
from wavelock.host.reports.page import figure
from wavelock.host.reports.results import Results

ESTIMATORS = ("paper", "three-state", "debias", "beam", "conventional", "mvdr")
SIGNALS = {"broadband": None, "narrowband": TONE_HZ}
# Table 1, by true angle: the filter's mean and variance, and the conventional method's mean.
PUBLISHED = {
    15: (16.93, 0.0485, 14.10),
    30: (29.01, 0.0543, 32.33),
    45: (44.01, 0.0322, 45.41),
    60: (59.01, 0.0517, 59.75),
    75: (74.00, 0.0262, 74.93),
}
PUBLISHED_SECONDS = {"paper": 0.156, "conventional": 0.261, "mvdr": 1.574}
CONVERGENCE_SNRS_DB = (-10, -5, 0, 5)


def _run(results: Results, trials: Sequence[Trial], label: str) -> dict[Trial, Outcome]:
    return dict(zip(trials, results.map(run_trial, trials, label), strict=True))


def _table(results: Results, runs: int) -> None:
    trials = [Trial(name, angle, 5, runs) for angle in PUBLISHED for name in ESTIMATORS]
    outcomes = _run(results, trials, "Table 1")
    paper, beam, mvdr = (
        np.sqrt(np.mean([o.rms_deg**2 for t, o in outcomes.items() if t.estimator == name]))
        for name in ("paper", "beam", "mvdr")
    )
    results.finding(
        f"On a simulated line of sensors at an SNR of 5 dB, the published filter (“paper”) found a"
        f" source's direction with an RMS error of {paper:.2f} degrees. The core's default (“beam”)"
        f" had {beam:.2f} degrees, and the standard method MVDR {mvdr:.2f} degrees."
    )
    for trial, outcome in outcomes.items():
        name, place = trial.estimator, f"Table 1: {trial.angle_deg} degrees, 5 dB"
        mean, variance, conventional = PUBLISHED[int(trial.angle_deg)]
        means = {"paper": mean, "three-state": mean, "conventional": conventional}
        variances = {"paper": variance, "three-state": variance, "mvdr": 0}
        ours = trial.angle_deg + outcome.bias_deg, float(outcome.errors_deg.var())
        results.row(place, f"{name} mean", ours[0], means.get(name, ""))
        results.row(place, f"{name} variance", ours[1], variances.get(name, ""), trial.bound_deg**2)


def _beam(results: Results, runs: int) -> None:
    cases = [(sign * angle, 5) for angle in PUBLISHED for sign in (1, -1)] + [(60, -5)]
    for kind, tone_hz in SIGNALS.items():
        trials = [Trial("beam", *case, runs, tone_hz=tone_hz) for case in cases]
        for trial, outcome in _run(results, trials, f"beam, {kind}").items():
            place = f"beam, {kind}: {trial.angle_deg} degrees, {trial.snr_db} dB"
            results.row(place, "bias", outcome.bias_deg)
            results.row(place, "RMS error", outcome.rms_deg, bound=trial.bound_deg)
            results.row(place, "mean std_deg", float(outcome.stds_deg.mean()))


def _coefficients(angles_deg: np.ndarray, start_deg: int) -> np.ndarray:
    """a and b, on the two taps that the delay of `start_deg` lies between."""
    config = reference_config()
    whole = config.max_delay * np.sin(np.radians(start_deg)) // 1
    return tables.predictor(config, config.max_delay * np.sin(np.radians(angles_deg)) - whole)[:, 0]


def _convergence(results: Results, runs: int, angle_deg: int, start_deg: int) -> None:
    canvas, axes = figure(3, 3, sharex=True, sharey="row")
    for column, name in zip(axes.T, ("paper", "debias", "beam"), strict=True):
        trials = [
            Trial(name, angle_deg, snr, runs, start_deg=start_deg) for snr in CONVERGENCE_SNRS_DB
        ]
        for trial, outcome in _run(results, trials, f"{name} to {angle_deg} degrees").items():
            track = outcome.mean_track_deg
            for axis, values in zip(
                column, (track, *_coefficients(track, start_deg).T), strict=True
            ):
                axis.plot(values, label=f"SNR {trial.snr_db} dB")
        truths = angle_deg, *_coefficients(np.array([angle_deg]), start_deg)[0]
        for axis, truth in zip(column, truths, strict=True):
            axis.axhline(truth, color="black", linestyle=":", label="Truth")
        column[0].set(title=name, ylim=(start_deg - 8, angle_deg + 5))
        column[1].set_ylim(-0.1, 1.1)
        column[2].set(xlabel="Snapshots", ylim=(-0.1, 1.1))
    for axis, label in zip(axes[:, 0], ("Angle (degrees)", "Weight a", "Weight b"), strict=True):
        axis.set_ylabel(label)
    caption = (
        f"These plots show how three filters converge on a source at {angle_deg} degrees. Each has"
        " the mean angle over the runs, and under it the weights a and b that interpolate between"
        f" two samples at that angle. “paper” and “debias” start at {start_deg} degrees, and “beam”"
        " starts with no hint."
    )
    results.plot(f"convergence_{angle_deg}", canvas, caption)


def _curves(results: Results, axis: Axes, points: dict[int, Trial], label: str) -> None:
    for name in ESTIMATORS:
        trials = [replace(trial, estimator=name) for trial in points.values()]
        outcomes = results.map(run_trial, trials, f"{label}, {name}")
        axis.semilogy(list(points), [outcome.rms_deg for outcome in outcomes], ".-", label=name)
    axis.semilogy(
        list(points), [trial.bound_deg for trial in points.values()], "k:", label="Cramer-Rao bound"
    )
    axis.set(xlabel=label, ylabel="RMS error (degrees)")


def _sweeps(results: Results, runs: int) -> None:
    lengths = (128, 1024) if results.quick else (64, 128, 256, 512, 1024, 2048)
    snrs_db = (-5, 10) if results.quick else (-10, -5, 0, 5, 10, 20)
    base = Trial("beam", 60, 5, runs)
    for key, label, points in (
        ("snapshots", "Snapshots", {n: replace(base, snapshots=n) for n in lengths}),
        ("snr", "SNR (dB)", {snr: replace(base, snr_db=snr) for snr in snrs_db}),
    ):
        canvas, axes = figure(1, 2, 4, sharey=True)
        for axis, (kind, tone_hz) in zip(axes, SIGNALS.items(), strict=True):
            _curves(
                results, axis, {x: replace(t, tone_hz=tone_hz) for x, t in points.items()}, label
            )
            axis.set(title=kind, xscale="log" if key == "snapshots" else "linear")
            axis.set_xticks(list(points), map(str, points))
            axis.set_xticks([], minor=True)
        fixed = "an SNR of 5 dB" if key == "snapshots" else f"{SNAPSHOTS} snapshots"
        results.plot(
            f"error_{key}",
            canvas,
            f"The plots show each method's error for a source at 60 degrees, with {fixed}.",
        )


def _spectra(results: Results) -> None:
    spectra = whole_spectra(reference_config(), Trial("mvdr", 60, 5, 1).signal(0))
    canvas, axis = figure()
    for name in "conventional", "mvdr":
        power = spectra.spectrum(name)
        axis.plot(GRID_DEG, 10 * np.log10(power / power.max()), label=name)
    axis.set(xlabel="Angle (degrees)", ylabel="Power (dB)")
    results.plot(
        "spectra",
        canvas,
        "The plot shows the power from each angle by two standard methods, for a source at 60"
        " degrees and an SNR of 5 dB.",
    )


def _run_time(results: Results) -> None:
    for name in ESTIMATORS:
        trial, seconds = Trial(name, 60, 5, 1), []
        signal = trial.signal(0)
        for _ in range(5):
            start = time.perf_counter()
            trial.estimate(signal)
            seconds.append(time.perf_counter() - start)
        results.row("Run time", f"{name} seconds", min(seconds), PUBLISHED_SECONDS.get(name, ""))


def reproduce(results: Results) -> None:
    runs = 4 if results.quick else 100
    results.note(
        "Eight sensors, 0.375 m apart in water, at 8 kHz; 1024 snapshots; broadband is 1-2 kHz and"
        " narrowband is 1.7 kHz. The paper does not give its array, so this scenario is ours."
        " A snapshot is one sample of every sensor. Angles and their errors are in degrees, and"
        " variances in square degrees. All estimators but beam are told the narrowband frequency."
    )
    results.note(
        "paper, debias and beam are the bit-true model. paper, debias and three-state run as"
        " published, with no pre-filter and no scan, from 83% of the true angle; beam starts blind."
        f" A figure is from {runs} runs; one of beam alone is from {4 * runs}, and a point of an"
        f" error curve from {runs // 2}. Published run times are from another machine."
    )
    _table(results, runs)
    _beam(results, 4 * runs)
    _convergence(results, runs, 30, 25)
    _convergence(results, runs, 70, 58)
    _sweeps(results, runs // 2)
    _spectra(results)
    _run_time(results)
