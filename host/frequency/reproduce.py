"""The experiments of Saber, Khan and Jitsumatsu, on the bit-true model and the float PLLs."""

from typing import Any

import numpy as np

from wavelock.golden.frequency.baselines import Pll
from wavelock.golden.frequency.experiments import run, settling_samples, table_1_run
from wavelock.golden.frequency.scenarios import carrier, cramer_rao, noise, noisy_carrier
from wavelock.host.frequency.beyond import accuracy, blind_frequencies, spurs
from wavelock.host.reports.page import figure
from wavelock.host.reports.results import Results

PLLS = {"second-order PLL": 2, "third-order PLL": 3}

# Published: settling time in ms, variance in Hz^2, lock range in Hz.
_TABLE_1 = {
    "paper, MAFs off": (0.5, 1.08e-18, "0 to 50000"),
    "second-order PLL": (1.0, 665.36, "8950 to 11050"),
    "third-order PLL": (7.5, 1.276, "9095 to 10904"),
}
_LOOPS: dict[str, dict[str, Any]] = {
    "paper, MAFs off": {"mode": "paper", "maf": 1},
    "fast": {"mode": "fast"},
    "precise": {},
}
# Published variance in Hz^2, for 50.5, 51.5 and 52.5 kHz at 0, 5 and 10 dB.
_TABLE_2 = {
    "paper, mu 1/1024": (3.40e-4, 3.53e-4, 3.66e-4),
    "precise, memory 2^20": (3.40e-4, 3.53e-4, 3.66e-4),
    "second-order PLL": (2.27e4, 6.6e3, 3.1e3),
    "third-order PLL": (1.73e4, 4.1e3, 1.6e3),
}
_TABLE_2_CASES = (50.5e3, 0), (51.5e3, 5), (52.5e3, 10)
_TABLE_2_RATE_HZ, _TABLE_2_SAMPLES = 10e6, 1 << 20


def _step_response_hz(name: str, tone_hz: float, size: int) -> np.ndarray:
    if name in PLLS:
        return Pll(PLLS[name]).frequency_hz(carrier(tone_hz / 100e3, size, 1).real)
    if tone_hz == 10.5e3:
        return 100e3 * table_1_run(size, **_LOOPS[name]).frequency
    return 100e3 * run(carrier(tone_hz / 100e3, size), **_LOOPS[name]).frequency


def _lock_range(case: tuple[str, bool]) -> str:
    name, quick = case
    if name in PLLS:
        tones = np.arange(8.8e3, 11.2e3, 100 if quick else 10)
    else:
        tones = np.linspace(-49.9e3, 49.9e3, 11 if quick else 201)
    held = [f for f in tones if abs(_step_response_hz(name, f, 8000)[-2000:].mean() - f) < 2]
    return f"{min(held):.0f} to {max(held):.0f}"


def _table_1(results: Results) -> None:
    names = [*_LOOPS, *PLLS]
    ranges = results.map(_lock_range, [(name, results.quick) for name in names], "Table 1")
    canvas, (early, late) = figure(2)
    settling_ms = {}
    for name, lock_range in zip(names, ranges, strict=True):
        estimate = _step_response_hz(name, 10.5e3, 8000)
        settling, variance, published_range = _TABLE_1.get(name, ("", "", ""))
        where = f"Table 1, {name}"
        settling_ms[name] = settling_samples(estimate, 10.5e3) / 100
        results.row(where, "within 1% after, ms", settling_ms[name], settling)
        results.row(where, "overshoot, Hz", max(0.0, float(estimate.max()) - 10.5e3))
        results.row(where, "variance, Hz^2", float(estimate[-2000:].var()), variance)
        results.row(where, "lock range, Hz", lock_range, published_range)
        early.plot(np.arange(1, 101) / 100, estimate[:100] / 1e3, label=name)
        late.plot(np.arange(1, 1001) / 100, estimate[:1000] / 1e3, lw=0.8)
    early.set(xlabel="Time (ms)", ylabel="Estimate (kHz)")
    late.set(xlabel="Time (ms)", ylabel="Estimate (kHz)", ylim=(9.9, 11.1))
    caption = (
        "As in the paper's Table 1, each loop meets a clean tone of 10.5 kHz, sampled at 100 kHz."
        " The upper plot shows the first millisecond, and the lower plot the first ten."
    )
    results.plot("table_1", canvas, caption)
    results.finding(
        "The published estimator came within 1% of a clean tone's frequency in"
        f" {settling_ms['paper, MAFs off']:g} ms, where a second-order phase-locked loop (PLL) took"
        f" {settling_ms['second-order PLL']:g} ms."
    )


def _table_2_trial(case: tuple[str, int, int]) -> float:
    """The mean squared error in Hz^2: of the last estimate in `precise`, else of the last half."""
    name, column, seed = case
    (tone_hz, snr_db), rate_hz, size = _TABLE_2_CASES[column], _TABLE_2_RATE_HZ, _TABLE_2_SAMPLES
    signal = noisy_carrier(np.random.default_rng([column, seed]), tone_hz / rate_hz, size, snr_db)
    if name in PLLS:
        estimate = Pll(PLLS[name], rate_hz, tone_hz - 500).frequency_hz(signal.real / 0.2)
    elif name.startswith("paper"):
        estimate = rate_hz * run(signal, mode="paper", mu=1 / 1024).frequency
    else:
        return float(rate_hz * run(signal, memory=size).frequency[-1] - tone_hz) ** 2
    return float(np.mean((estimate[size // 2 :] - tone_hz) ** 2))


def _table_2(results: Results) -> None:
    for name, published in _TABLE_2.items():
        runs = (2 if results.quick else 30) if name.startswith("precise") else 1
        for column, (_, snr_db) in enumerate(_TABLE_2_CASES[: 1 if results.quick else 3]):
            cases = [(name, column, seed) for seed in range(runs)]
            error = float(np.mean(results.map(_table_2_trial, cases, f"Table 2, {name}")))
            bound = cramer_rao(_TABLE_2_SAMPLES, snr_db) * _TABLE_2_RATE_HZ**2
            results.row(
                f"Table 2, {name}",
                f"variance at {snr_db} dB, Hz^2",
                error,
                published[column],
                bound,
            )
    results.note(
        "Table 2 runs for 2^20 samples, which the bound is for. The published loop cannot reach its"
        " published variance. The paper gives no centre for the PLLs there: it is 500 Hz below"
        " each tone, as in Table 1."
    )


def _steps_of_mu(results: Results) -> None:
    canvas, axis = figure()
    for shift in range(1, 6):
        estimate = run(carrier(0.05, 400), mode="paper", maf=1, mu=2.0**-shift).frequency
        axis.plot(np.arange(1, 201) / 10, 1e4 * estimate[:200], label=f"mu 1/{2**shift}")
        settling = settling_samples(estimate, 0.05)
        results.row(f"Steps of mu, 1/{2**shift}", "within 1% after, samples", settling)
    axis.set(xlabel="Time (microseconds)", ylabel="Estimate (kHz)")
    results.plot(
        "steps_of_mu",
        canvas,
        "A smaller loop gain mu locks more slowly. The tone has 500 kHz, sampled at 10 MHz.",
    )


def _tracking(results: Results) -> None:
    rng, dwell = np.random.default_rng(1), 2000
    tones_hz = np.repeat(rng.uniform(10e3, 60e3, 10), dwell)
    powers = np.repeat(rng.uniform(0.06125, 0.21125, 10), dwell)
    size, amplitude = len(powers), np.sqrt(2 * powers)
    signal = carrier(tones_hz / 1e6, size, amplitude) + amplitude * noise(rng, size, 1, 10)
    settled = np.arange(size) % dwell >= dwell * 3 // 4
    canvas, (frequency, power) = figure(2, sharex=True)
    time_ms = np.arange(size) / 1e3
    for mode in "paper", "fast", "precise":
        out = run(signal, mode=mode, mu=1 / 32)
        frequency.plot(time_ms, out.frequency * 1e3, lw=0.8, label=mode)
        power.plot(time_ms, out.power, lw=0.5)
        error_hz = float(np.sqrt(np.mean((out.frequency * 1e6 - tones_hz)[settled] ** 2)))
        results.row(f"Tracking, {mode}", "RMS error once settled, Hz", error_hz, "follows")
        ratio = float(np.mean((out.power / powers)[settled]))
        results.row(f"Tracking, {mode}", "power over the carrier's", ratio, "follows")
    frequency.plot(time_ms, tones_hz / 1e3, "k--", lw=0.8, label="truth")
    power.plot(time_ms, powers, "k--", lw=0.8)
    frequency.set(ylabel="Frequency (kHz)", ylim=(0, 80))
    power.set(xlabel="Time (ms)", ylabel="Power (W)")
    caption = (
        "A tone hops in frequency and power, at an SNR of 10 dB and a sample rate of 1 MHz, and mu"
        " is 1/32. The input filter of “paper” scales the power down; the other modes count the"
        " noise in."
    )
    results.plot("tracking", canvas, caption)


def _pll_tracking(results: Results) -> None:
    rng, dwell = np.random.default_rng(2), 2000
    tones_hz = np.repeat(rng.uniform(10.3e3, 10.9e3, 8), dwell)
    signal = noisy_carrier(rng, tones_hz / 100e3, len(tones_hz), 10, amplitude=1).real
    settled = np.arange(len(signal)) % dwell >= dwell // 2
    canvas, axis = figure()
    time_ms = np.arange(len(signal)) / 100
    for name, order in PLLS.items():
        estimate = Pll(order).frequency_hz(signal)
        axis.plot(time_ms, estimate / 1e3, lw=0.5, label=name)
        error_hz = float(np.sqrt(np.mean((estimate - tones_hz)[settled] ** 2)))
        results.row(f"Tracking, {name}", "RMS error once settled, Hz", error_hz, "follows")
    axis.plot(time_ms, tones_hz / 1e3, "k--", lw=0.8, label="truth")
    axis.set(xlabel="Time (ms)", ylabel="Frequency (kHz)")
    results.plot(
        "pll_tracking",
        canvas,
        "The PLLs follow a tone that hops between 10.3 and 10.9 kHz, at an SNR of 10 dB.",
    )


def reproduce(results: Results) -> None:
    results.note(
        "The core has three modes: “paper” is the loop of Saber, Khan and Jitsumatsu, and “fast”"
        " and “precise” are ours. MAF is a moving average filter, and mu is the loop's gain."
    )
    for experiment in _table_1, _table_2, _steps_of_mu, _tracking, _pll_tracking:
        experiment(results)
    for experiment in accuracy, blind_frequencies, spurs:
        experiment(results)
    results.note("For the paper's table of area and speed, run: wavelock synth frequency_compact")
