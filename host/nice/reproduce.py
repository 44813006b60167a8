"""The experiments of DeAngelis and Whitney, and those that go beyond their paper."""

import numpy as np

from wavelock.golden.nice.experiments import Trial, bound, errors
from wavelock.golden.nice.scenarios import Scenario
from wavelock.host.nice.api import Options, analyse
from wavelock.host.nice.report import draw_retina, retina_caption
from wavelock.host.reports.page import figure
from wavelock.host.reports.results import Results

SCENARIOS = {
    "still, 0.5 deg": Scenario(),
    "still, 1 deg": Scenario(sigma_deg=1),
    "still, wild": Scenario(wild=0.1),
    "moving": Scenario(moving=True),
    "moving, wild": Scenario(moving=True, wild=0.1),
}
TWO_ARRAYS = Scenario(line_array=True)
LABELS = {"cells": "boolean, the paper's grid (float)", "mle": "Levenberg-Marquardt"}
PUBLISHED = {"cells": "about 7", "mle": "about 10"}


def _trials(quick: bool) -> dict[tuple[str, str], Trial]:
    still, moving, cell_paths = (12, 4, 0) if quick else (1000, 500, 20)
    trials = {}
    for name, case in SCENARIOS.items():
        for method in "cells", "mle", "boolean", "polished":
            runs = still if not case.moving else moving
            if method == "cells":  # every frame is stored, and 3 million paths looked up
                runs = cell_paths * (not case.wild) if case.moving else still // 4
            if runs:
                trials[name, LABELS.get(method, method)] = Trial(case, method, runs)
    for fusion in "and", "or", "add":
        trials["two arrays", f"boolean, {fusion}"] = Trial(TWO_ARRAYS, "boolean", still, fusion)
    trials["two arrays", "polished"] = Trial(TWO_ARRAYS, "polished", still)
    return trials


def _retina(results: Results, name: str, case: Scenario, method: str) -> None:
    log = case.log(np.random.default_rng(0))
    columns = {"t_s": log.t_s, "own_east_nm": log.own.real, "own_north_nm": log.own.imag}
    angles = {"bearing_deg": np.degrees(log.bearing), "sigma_deg": case.sigma_deg}
    analysis = analyse(columns | angles, Options(motion=name, method=method))
    caption = f"This is one run with a {name} contact, solved by the method “{method}”."
    results.plot(name, draw_retina(analysis), f"{caption} {retina_caption(analysis)}")


def reproduce(results: Results) -> None:
    results.note(
        "DeAngelis and Whitney, The Neurally-Inspired Contact Estimator (NICE). Errors are in"
        " percent of the true range, with the standard error of a mean in brackets. The core's"
        " figures are bit-true, with the contact in another direction in each run. The paper has"
        " voting beat Levenberg-Marquardt and spread less as noise grows; neither reproduces."
    )
    trials, medians = _trials(results.quick), {}
    outcomes = results.map(errors, list(trials.values()), "Trials")
    for ((name, label), trial), found in zip(trials.items(), outcomes, strict=True):
        case, series = trial.scenario, {label: found[:, 0]}
        if trial.method == "polished":
            series = {"graded": found[:, 1]} | series
        published = PUBLISHED.get(trial.method, "") if not (case.moving or case.wild) else ""
        for method, values in series.items():
            medians[name, method] = float(np.median(values))
            if trial.method == "mle" and case.wild:  # it diverges, so a mean says nothing
                results.row(name, f"{method}: median", medians[name, method])
                continue
            quantity = f"{method}: mean of {len(values)} ({values.std() / len(values) ** 0.5:.2f})"
            results.row(
                name, quantity, float(values.mean()), published, "" if case.wild else bound(case)
            )

    canvas, axis = figure()
    for n, method in enumerate([LABELS["mle"], "boolean", "graded", "polished"]):
        heights = [medians[name, method] for name in SCENARIOS]
        axis.bar(np.arange(len(SCENARIOS)) + 0.2 * n - 0.3, heights, 0.2, label=method)
    axis.set_xticks(range(len(SCENARIOS)), SCENARIOS)
    axis.set_ylabel("Median error (% of range)")
    caption = (
        "The bars show the error of least squares (Levenberg-Marquardt) and of the core's three"
        " voting methods. In the cases marked wild, a tenth of the bearings are outliers."
    )
    results.plot("errors", canvas, caption)
    for case_name, words in (
        ("still, 0.5 deg", "From bearings alone, the default method located a still target"),
        ("still, wild", "When a tenth of the bearings were outliers, it did so"),
    ):
        results.finding(
            f"{words} with a median error of {medians[case_name, 'polished']:.1f}% of the range,"
            f" and least squares with {medians[case_name, LABELS['mle']]:.1f}%."
        )
    _retina(results, "still", Scenario(), "boolean")
    _retina(results, "moving", Scenario(moving=True), "polished")
