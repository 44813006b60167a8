"""The bit error rate against Eb/N0, beside theory; and bursts in noise."""

import math

import numpy as np

from wavelock.golden.fsk import experiments
from wavelock.golden.fsk.experiments import PAYLOAD, PERIOD, PREAMBLE, WAVEFORMS
from wavelock.host.reports.page import figure
from wavelock.host.reports.results import Results

EBN0S_DB = range(7, 19)
THEORY_DB = 10.94  # for an error rate of 1e-3


def _rate(case: tuple[str, int, int]) -> float:
    waveform, ebn0_db, packets = case
    rng = np.random.default_rng(ebn0_db)
    return experiments.error_rate(experiments.transmissions(rng, packets, waveform, ebn0_db))


def _noise(case: tuple[int, bool]) -> int:
    return experiments.beats_in_noise(np.random.default_rng(1), *case)


def _error_rates(results: Results) -> None:
    packets = 3 if results.quick else 200
    cases = [(waveform, ebn0_db, packets) for waveform in WAVEFORMS for ebn0_db in EBN0S_DB]
    rates = np.reshape(results.map(_rate, cases, "Packets"), (len(WAVEFORMS), -1))
    canvas, axes = figure(height=5.5)
    fine = np.linspace(EBN0S_DB[0], EBN0S_DB[-1], 100)
    axes.semilogy(fine, experiments.theory(fine), "k--", label="theory: non-coherent, orthogonal")
    reached_db = []
    for waveform, row in zip(WAVEFORMS, rates, strict=True):
        axes.semilogy(EBN0S_DB, np.where(row > 0, row, np.nan), "o-", label=waveform)
        needed = experiments.needed_db(EBN0S_DB, row.tolist())
        reached_db += [needed] * math.isfinite(needed)
        bound = THEORY_DB if WAVEFORMS[waveform][0] >= 1 else ""
        results.row(waveform, "Eb/N0 for 1e-3, dB", needed, bound=bound)
    axes.set(xlabel="Eb/N0 (dB)", ylabel="Bit error rate", ylim=(3e-6, 1))
    need = f"could not be measured between {EBN0S_DB[0]} and {EBN0S_DB[-1]} dB"
    if reached_db:
        need = (
            f"was {min(reached_db):.1f} to {max(reached_db):.1f} dB, measured on {len(reached_db)}"
            f" of {len(WAVEFORMS)} waveforms"
        )
    results.finding(
        "The energy of a bit over the noise density (Eb/N0) at which the receiver gets one bit in a"
        f" thousand wrong {need}. In theory, a non-coherent receiver of orthogonal tones needs"
        f" {THEORY_DB:.1f} dB."
    )
    caption = f"Each point is from {packets} packets, and a missed packet counts as all wrong."
    results.plot("errors", canvas, f"{caption} Points without an error are left out.")


def reproduce(results: Results) -> None:
    results.note(
        f"The bit-true core is told only the baud. A packet has {PREAMBLE} bits of preamble and"
        f" {PAYLOAD:,} of payload, at {PERIOD} samples a symbol, and a random time and centre. The"
        " receiver follows no single paper, so there are no published figures."
    )
    _error_rates(results)
    symbols = 20_000 if results.quick else 10_000_000
    counts = results.map(_noise, [(symbols, False), (symbols, True)], "Noise")
    for kind, count in zip(("I and Q", "discriminator"), counts, strict=True):
        results.row(f"{symbols:,} symbols of noise, {kind}", "bits given", count)
