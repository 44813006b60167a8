"""Experiments that the paper does not have: the bound, its blind frequencies, the NCO's spurs."""

import numpy as np

from wavelock.golden.dsp.nco import NcoConfig
from wavelock.golden.frequency.experiments import (
    decibels,
    final_errors,
    nco_spectrum_db,
    run,
    worst_spur_db,
)
from wavelock.golden.frequency.scenarios import cramer_rao, noisy_carrier
from wavelock.host.reports.page import figure
from wavelock.host.reports.results import Results

_SAMPLES = 4096
_SNRS_DB = (-5, 0, 5, 10, 20, 30)


def _accuracy_trial(case: tuple[str, int, int]) -> tuple[float, float]:
    """The mean squared error, and the share of runs that are locked."""
    mode, snr_db, runs = case
    settings = {} if mode == "precise" else {"mode": mode, "mu": 1 / 256, "maf": 1}
    rng = np.random.default_rng(snr_db + 100)
    errors, locked = final_errors(rng, runs, _SAMPLES, snr_db, **settings)
    return float(np.mean(errors**2)), float(locked.mean())


def accuracy(results: Results) -> None:
    canvas, axis = figure(height=4.5)
    bounds = [cramer_rao(_SAMPLES, snr_db) for snr_db in _SNRS_DB]
    for mode, runs in ("precise", 2000), ("fast", 100), ("paper", 100):
        cases = [(mode, snr_db, runs // 20 if results.quick else runs) for snr_db in _SNRS_DB]
        trials = results.map(_accuracy_trial, cases, f"Accuracy, {mode}")
        label = mode if mode == "precise" else f"{mode}, mu 1/256, MAFs off"
        axis.semilogy(_SNRS_DB, [error for error, _ in trials], "o-", label=label)
        if mode != "precise":
            continue
        excess_db = [
            decibels(error / bound) for bound, (error, _) in zip(bounds, trials, strict=True)
        ]
        results.finding(
            f"At an SNR of 10 dB, the default mode's error was"
            f" {excess_db[_SNRS_DB.index(10)]:+.1f} dB from the least that theory allows (the"
            " Cramer-Rao bound)."
        )
        for snr_db, over_db, (_, locked) in zip(_SNRS_DB, excess_db, trials, strict=True):
            where = f"precise after {_SAMPLES} samples, {snr_db} dB"
            results.row(where, "mean squared error over the bound, dB", over_db, bound=0)
            results.row(where, "share locked", locked)
    axis.semilogy(_SNRS_DB, bounds, "k--", label="Cramer-Rao bound")
    axis.set(xlabel="SNR (dB)", ylabel="Mean squared error (cycles/sample)²")
    results.plot(
        "accuracy",
        canvas,
        f"The plot shows the error after {_SAMPLES} samples, for tones anywhere in the band.",
    )


def blind_frequencies(results: Results) -> None:
    rng = np.random.default_rng(3)
    tones = np.arange(0, 0.495, 0.05 if results.quick else 0.005)
    canvas, axis = figure(height=4)
    for mode in "paper", "fast":
        runs = (run(noisy_carrier(rng, tone, 4000, 10), mode=mode, mu=1 / 32) for tone in tones)
        axis.plot(tones, [np.median(out.frequency[2000:]) for out in runs], ".-", label=mode)
    axis.set(xlabel="Tone (cycles/sample)", ylabel="Estimate (cycles/sample)")
    caption = "At an SNR of 10 dB, the published input filter hides the tones near its nulls."
    results.plot("blind_frequencies", canvas, caption)


def spurs(results: Results) -> None:
    canvas, axis = figure()
    for name, config in ("table only", NcoConfig(interpolate=False)), ("default", NcoConfig()):
        spectrum = np.fft.fftshift(nco_spectrum_db(config, 6883))
        axis.plot(
            np.linspace(-0.5, 0.5, len(spectrum), endpoint=False), spectrum, lw=0.5, label=name
        )
        results.row(
            f"NCO, {name}", "worst spur, dBc", worst_spur_db(config, np.random.default_rng(4))
        )
        results.row(f"NCO, {name}", "ROM, bits", config.rom_bits)
    axis.set(
        xlabel="From the carrier (cycles/sample)", ylabel="Against the carrier (dB)", ylim=(-140, 5)
    )
    results.plot(
        "nco_spurs",
        canvas,
        "The plot shows the spectrum of the oscillator (NCO) at 0.105 cycles per sample.",
    )
