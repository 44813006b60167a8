"""The simulated figures of both cores, on their bit-true models."""

import numpy as np

from wavelock.golden.array import experiments
from wavelock.golden.array.config import ArrayIqConfig
from wavelock.golden.array.experiments import ARRAYS, NOISES, RadioTrial, Scene, Score
from wavelock.host.reports.page import figure
from wavelock.host.reports.results import Results


def _rooms(results: Results) -> None:
    still, moving, seconds = (2, 1, 3.0) if results.quick else (16, 4, 7.0)
    cases = {
        "One talker": [Scene(seed, seconds=seconds) for seed in range(still)],
        "Moving at 30 degrees a second": [Scene(seed, 1, 30.0, seconds) for seed in range(moving)],
        "Two talkers": [Scene(seed, 2, seconds=seconds) for seed in range(still)],
    }
    canvas, axes = figure(len(ARRAYS), len(cases), 5.5, sharex=True, sharey="col")
    shares: dict[str, list[float]] = {title: [] for title in cases}
    for column, (title, scenes) in zip(axes.T, cases.items(), strict=True):
        runs = results.map(experiments.run_scene, scenes, title)
        for axis, name in zip(column, ARRAYS, strict=True):
            scores = [Score.of(scene, *run[name]) for scene, run in zip(scenes, runs, strict=True)]
            error_deg, within, ghosts = np.mean(scores, axis=0).tolist()
            shares[title].append(within)
            place = f"{title}: {name}"
            results.row(place, "mean error, degrees", error_deg)
            results.row(place, "share of the time within 10 degrees", within)
            results.row(place, "share of the time with a ghost", ghosts)
            time_s, found_deg = runs[0][name]
            axis.plot(
                time_s,
                experiments.gap_deg(found_deg, 0),
                ".",
                ms=3,
                color="C0",
                label="Confident estimate",
            )
            axis.plot(
                time_s,
                experiments.gap_deg(scenes[0].azimuths_deg(time_s), 0),
                "k:",
                lw=1,
                label="Truth",
            )
            axis.set_title(
                f"{title}:\n{name.replace(' at', ' microphones at')} radius", fontsize=10
            )
        column[-1].set_xlabel("Time (s)")
    for axis in axes[:, 0]:
        axis.set_ylabel("Azimuth (degrees)")
    one, two = (np.mean(shares[title]) for title in ("One talker", "Two talkers"))
    results.finding(
        "In simulated rooms, circles of microphones had the direction within 10 degrees for"
        f" {one:.0%} of the time with one talker, and for {two:.0%} with two."
    )
    results.plot(
        "rooms",
        canvas,
        "Each plot shows the estimated and the true directions in one case's first room.",
    )


def _radio(results: Results) -> None:
    runs = 20 if results.quick else 300
    trials = [RadioTrial(sources, snr_db, runs) for sources in (1, 2) for snr_db in (0, 10)]
    if not results.quick:
        trials += [RadioTrial(sources, 10, 100, ArrayIqConfig.block, 16) for sources in (1, 2)]
    outcomes = results.map(experiments.run_radio, trials, "Radio")
    ratios = [ratio for ratio, _ in outcomes]
    results.finding(
        f"For radio sources, the error was {min(ratios):.2f} to {max(ratios):.2f} times the least"
        " that theory allows (the Cramer-Rao bound)."
    )
    for trial, (ratio, found) in zip(trials, outcomes, strict=True):
        sources = "one source" if trial.sources == 1 else "two 30 degrees apart"
        place = f"Radio: {sources}, {trial.snr_db} dB, {trial.blocks} blocks of {trial.block}"
        results.row(place, "RMS error over the Cramer-Rao bound", ratio, bound=1)
        results.row(place, "share found", found)


def _noise(results: Results) -> None:
    seconds = 3.0 if results.quick else 60.0
    names = [(name, kind) for name in ARRAYS for kind in NOISES]
    cases = [(ARRAYS[name], kind, seconds) for name, kind in names]
    counts = results.map(experiments.audio_false_alarms, cases, "Noise")
    radio = ArrayIqConfig(rate_hz=48_000.0, block=128, sources=2)
    names += [("radio at 48 kHz", kind) for kind in ("white", "isotropic")]
    radio_cases = [(radio, isotropic, seconds) for isotropic in (False, True)]
    counts += results.map(experiments.radio_false_alarms, radio_cases, "Radio noise")
    for (name, kind), count in zip(names, counts, strict=True):
        results.row(f"Noise alone, {seconds:g} s: {name}, {kind}", "confident results", count)


def reproduce(results: Results) -> None:
    results.note(
        "No paper stands behind these cores, so nothing is published. All is simulated: synthetic"
        " voices in rooms with a reverberation time (RT60) of 0.6 s and noise 20 dB down, and"
        " Gaussian radio sources. A ghost is a confident estimate where there is no talker."
    )
    _rooms(results)
    _radio(results)
    _noise(results)
