"""Error and lock against SNR, beside the bound and `frequency`; and false locks in noise."""

import math
from itertools import takewhile

import numpy as np

from wavelock.golden.carrier.experiments import (
    SAMPLES,
    final_error,
    locked_share_in_noise,
    noisy_tones,
    score,
)
from wavelock.golden.frequency import experiments as frequency
from wavelock.golden.frequency.scenarios import cramer_rao
from wavelock.host.reports.page import figure
from wavelock.host.reports.results import Results

SNRS_DB = 10, 0, -5, -10, -15, -20, -25, -28
CORES = "carrier", "frequency"
NOISE_WIDTHS = 1.0, 0.1, 0.03, 0.02, 0.01


def _tones(case: tuple[int, int]) -> list[tuple[float, float]]:
    """The score of each core, on the same signals."""
    snr_db, runs = case
    errors = []
    for cycles, samples in noisy_tones(np.random.default_rng(100 + snr_db), runs, snr_db):
        loop = frequency.run(samples)
        theirs = loop.frequency[-1] - cycles if loop.locked[-1] else math.nan
        errors.append((final_error(cycles, samples), theirs))
    return [score(column, snr_db) for column in zip(*errors, strict=True)]


def _noise(case: tuple[float, int]) -> float:
    return locked_share_in_noise(np.random.default_rng(1), case[1], case[0])


def _accuracy(results: Results) -> None:
    runs = 6 if results.quick else 200
    scores = np.array(results.map(_tones, [(snr_db, runs) for snr_db in SNRS_DB], "Tones"))
    bound = np.sqrt([cramer_rao(SAMPLES, snr_db) for snr_db in SNRS_DB])
    canvas, (error, lock) = figure(2, height=6.5, sharex=True, height_ratios=[2, 1])
    error.semilogy(SNRS_DB, bound, "k--", label="Cramer-Rao bound")
    for name, (shares, ratios) in zip(CORES, scores.transpose(1, 2, 0), strict=True):
        error.semilogy(SNRS_DB, ratios * bound, "o-", label=name)
        lock.plot(SNRS_DB, 100 * shares, "o-")
        for snr_db, share, ratio in zip(SNRS_DB, shares, ratios, strict=True):
            results.row(f"{name}, {snr_db} dB", "locked, %", float(100 * share))
            if share:
                results.row(f"{name}, {snr_db} dB", "RMS error / bound", float(ratio), bound=1)
    error.set_ylabel("RMS error (cycles/sample)")
    lock.set(xlabel="SNR of a sample (dB)", ylabel="Locked (%)")
    caption = (
        f"Each point is from {runs} tones at unknown frequencies, within 0.45 of the sample rate."
        " The upper plot shows the frequency error of the runs that end locked, beside the least"
        " that theory allows. The lower plot shows how many do end locked."
    )
    results.plot("accuracy", canvas, caption)
    for name, shares in zip(CORES, scores[..., 0].T, strict=True):
        held = list(takewhile(lambda pair: pair[1] >= 0.9, zip(SNRS_DB, shares, strict=True)))
        reach = f"down to an SNR of {held[-1][0]} dB" if held else "at no SNR that was tried"
        results.finding(f"The core “{name}” locked on to at least 90% of the tones {reach}.")


def reproduce(results: Results) -> None:
    results.note(
        f"Both cores are bit-true with their default settings, and a tone has {SAMPLES:,} samples."
        " The receiver follows no single paper, so there are no published figures."
    )
    _accuracy(results)
    cases = [(width, 2 if results.quick else 160 if width == 1 else 32) for width in NOISE_WIDTHS]
    for (width, pieces), share in zip(cases, results.map(_noise, cases, "Noise"), strict=True):
        kind = "white noise" if width == 1 else f"noise {width:.0%} of the rate wide"
        results.row(f"{kind}, {pieces * SAMPLES:,} samples", "locked rows, %", 100 * share)
