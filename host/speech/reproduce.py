"""The experiments of Moghtadaei Rad (2006), and the modes beside their peers."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from wavelock.golden.speech.config import MODES
from wavelock.golden.speech.enhancers import METHODS
from wavelock.golden.speech.experiments import (
    PREDICTORS,
    VARIANTS,
    Case,
    Corpus,
    narx_residuals,
    synthetic_corpus,
)
from wavelock.golden.speech.framing import RATE_HZ
from wavelock.golden.speech.residuals import ResidualTests
from wavelock.host.reports.page import figure
from wavelock.host.reports.results import Results
from wavelock.host.speech.scoring import Score, Trial, clean_snr_db, rounding_loss_db, score

CLAIMS = {
    "*thesis's recipe": "accurate recovery",
    "*network, q from its residual": "beats linear",
    "dual, q = r, Re = 0.5, no lag": "needs no clean speech",
    "NAR, weight filter": "beats linear",
}
ROWS: dict[str, tuple[str, dict[str, Any]]] = {
    name: (name, {}) for name in ("noisy", *VARIANTS, *METHODS)
} | {
    "framewise, no lag": ("framewise", {"lag": 0}),
    "trained, fixed q, no lag": ("trained", {"lag": 0, "track_q": False}),
}


def _prediction(results: Results, cases: Sequence[Case]) -> None:
    errors = {
        name: [fit(case.clean).residuals(case.clean) for case in cases]
        for name, fit in PREDICTORS.items()
    }
    errors["NARX, with a second microphone"] = [narx_residuals(case) for case in cases]
    for name, residuals in errors.items():
        gains, passed = [], 0
        for case, residual in zip(cases, residuals, strict=True):
            gains.append(10 * np.log10(np.mean(case.clean**2) / np.mean(residual**2)))
            tests = ResidualTests()
            tests.add(residual)
            passed += tests.uncorrelated + tests.signs_random
        ours = f"{np.mean(gains):.2f} / {passed} of {2 * len(cases)}"
        results.row("prediction", name, ours, CLAIMS.get(name, ""))


def _scores(results: Results, corpus: Corpus) -> dict[tuple[str, str], Score]:
    cases = {kind: corpus.cases(kind) for kind in corpus.kinds}
    keys = [
        (kind, name)
        for kind in cases
        for name in ROWS
        if kind == "white" or not results.quick or name in METHODS
    ]
    trials = [Trial(ROWS[name][0], cases[kind], ROWS[name][1]) for kind, name in keys]
    scores = dict(zip(keys, results.map(score, trials, "Enhancers"), strict=True))
    for (kind, name), found in scores.items():
        results.row(f"{kind} noise", name, str(found), CLAIMS.get(name, ""))
    return scores


def _plots(results: Results, case: Case, scores: dict[tuple[str, str], Score]) -> None:
    names = "noisy", "*thesis's recipe", "dual", "framewise"
    canvas, axes = figure(len(names), height=7, sharex=True, sharey=True)
    time_s = np.arange(len(case.clean)) / RATE_HZ
    for axis, name in zip(axes, names, strict=True):
        axis.plot(time_s, case.clean, color="0.7", lw=0.5, label="clean speech")
        axis.plot(time_s, Trial(name, []).output(case) - case.clean, lw=0.5, label="error")
        axis.set(title=name.lstrip("*"), ylabel="Amplitude", ylim=(-0.8, 0.8))
    axes[-1].set_xlabel("Time (s)")
    results.plot(
        "errors",
        canvas,
        "Each plot shows by how much one method's output differs from the clean speech, in white"
        " noise at an SNR of 5 dB.",
    )

    kinds = list(dict.fromkeys(kind for kind, _ in scores))
    canvas, axes = figure(1, len(kinds), height=3.8)
    for axis, kind in zip(axes, kinds, strict=True):
        for name, marker in zip(METHODS, "osv^D<*", strict=True):
            found = scores[kind, name]
            axis.plot(found.snr_gain_db, found.stoi, marker, ms=8, label=name)
        axis.set(title=f"{kind} noise", xlabel="SNR gain (dB)")
    axes[0].set_ylabel("STOI")
    results.plot(
        "modes",
        canvas,
        "The plots show each mode's gain in SNR, and its predicted intelligibility (STOI, from 0 to"
        " 1). Up and to the right is better.",
    )


def experiments(results: Results, corpus: Corpus) -> None:
    results.note(
        "Prediction rows give the gain in dB / the residual tests passed. Noise rows give the SNR"
        " gain in dB / the segmental SNR gain in dB / STOI, at an SNR of 5 dB. Modes run on the"
        " bit-true model, and the other variants in floats. A star marks those that need the"
        " clean sentence itself; trained mode learns from the other sentences. Clean rows give the"
        " lowest SNR in dB of a sentence that had no noise added, and rounding rows the largest"
        " difference in dB between the SNRs of the bit-true and the float model."
    )
    white = corpus.cases("white")
    _prediction(results, white)
    scores = _scores(results, corpus)
    gains_db = {name: scores["white", name].snr_gain_db for name in METHODS}
    best = max(gains_db, key=gains_db.__getitem__)
    results.finding(
        "For speech in white noise, the default mode (“framewise”) changed the signal-to-noise"
        f" ratio (SNR) by {gains_db['framewise']:+.1f} dB, and the thesis's neural filter"
        f" (“trained”) by {gains_db['trained']:+.1f} dB. The largest gain was"
        f" {gains_db[best]:+.1f} dB, by “{best}”."
    )
    for method in METHODS:
        results.row("clean", method, round(clean_snr_db(method, white), 1))
    for mode in MODES:
        for down_db in 0, 30:
            loss_db = round(rounding_loss_db(mode, white, down_db), 4)
            results.row("rounding", f"{mode}, input {down_db} dB down", loss_db, bound=0.1)
    _plots(results, white[0], scores)


def reproduce(results: Results) -> None:
    results.note(
        "Moghtadaei Rad, Application of Neural Kalman Filter in Speech Enhancement (2006). The"
        " thesis shows only plots, and its recording is not public. The voices and noises here are"
        " synthetic, so the figures differ from those for recorded speech in the manual."
    )
    experiments(results, synthetic_corpus(*((2, 1.5) if results.quick else (6, 3.0))))
