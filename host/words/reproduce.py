"""The paper's comparison of five maps, on held-out words, and what goes beyond it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wavelock.golden.words.experiments import Trial, rates, split, warping_rate
from wavelock.golden.words.recogniser import Recipe
from wavelock.golden.words.voices import Clip, spoken_digits
from wavelock.host.reports.page import figure
from wavelock.host.reports.results import Results
from wavelock.host.words.report import map_picture

# Frame rates on the training sets, for TIMIT's sentences SA1 and SA2.
PUBLISHED = {
    "som": (57.85, 52.30),
    "rsom": (68.86, 58.79),
    "lin": (72.87, 67.71),
    "ssom": (71.91, 68.20),
    "rssom": (73.70, 69.11),
}
QUANTITIES = {
    "training frames": "training frames",
    "test frames": "test frames",
    "vote": "test words by vote",
    "shares": "test words by shares",
}


def _mean(results: Results, trials: Sequence[Trial], label: str) -> dict[str, float]:
    seeds = range(1, 2 if results.quick else 6)
    found = results.map(rates, [replace(t, seed=seed) for t in trials for seed in seeds], label)
    return {key: round(float(np.mean([one[key] for one in found])), 1) for key in found[0]}


def _five_maps(results: Results, trial: Trial) -> None:
    table = {}
    for kind, published in PUBLISHED.items():
        name, middle = kind.upper(), replace(trial, recipe=Recipe(kind, "middle"))
        table[name] = _mean(results, [middle], name)
        for key, quantity in QUANTITIES.items():
            paper = "{:.2f} / {:.2f}".format(*published) if key == "training frames" else ""
            results.row(f"{name}, middle frames", f"{quantity}, %", table[name][key], paper)
        for experiment, quantity, case in (
            ("middle", "test words by shares, float", replace(middle, width=None)),
            ("spread", "test words by shares", replace(trial, recipe=Recipe(kind))),
        ):
            rate = _mean(results, [case], name)["shares"]
            results.row(f"{name}, {experiment} frames", f"{quantity}, %", rate)
    canvas, axis = figure(height=4)
    bars = {"paper: training frames of TIMIT": [sum(pair) / 2 for pair in PUBLISHED.values()]}
    bars |= {name: [row[key] for row in table.values()] for key, name in QUANTITIES.items()}
    for n, (name, heights) in enumerate(bars.items()):
        axis.bar(np.arange(len(table)) + 0.16 * (n - 2), heights, 0.15, label=name, zorder=2)
    axis.set_xticks(range(len(table)), list(table))
    axis.set(ylabel="Recognised correctly (%)", ylim=(0, 100))
    caption = (
        "The bars show how often each of the paper's five kinds of map is right, from the nine"
        " middle frames of each word. A word is decided by its frames' votes, or by their shares."
    )
    results.plot("rates", canvas, caption)
    word_rates = [row["shares"] for row in table.values()]
    results.finding(
        f"The paper's five kinds of self-organising map recognised {min(word_rates):g}% to"
        f" {max(word_rates):g}% of the test clips, which they had not heard in training."
    )


def _bank(results: Results, trial: Trial, clips: Sequence[Clip]) -> None:
    cases = {"held-out takes": [trial], "unseen speakers": trial.unseen()}
    cases |= {f"white noise at {snr_db} dB": [split(clips, snr_db)] for snr_db in (20, 10)}
    bank_rates = {}
    for name, trials in cases.items():
        bank_rates[name] = _mean(results, trials, name)["shares"]
        results.row(f"Bank, {name}", "test words, %", bank_rates[name])
        warped = results.map(warping_rate, trials, name)
        results.row(f"DTW, {name}", "test words, %", round(sum(warped) / len(warped), 1))
    results.finding(
        f"The default model, a bank with a map for each word, recognised"
        f" {bank_rates['held-out takes']:g}%, and {bank_rates['unseen speakers']:g}% from speakers"
        " that it had never heard."
    )
    for name, width in ("float", None), ("8 bits", 8):
        rate = _mean(results, [replace(trial, width=width)], name)["shares"]
        results.row("Bank, held-out takes", f"test words, {name}, %", rate)
    results.plot("bank", *map_picture(trial.train()))


def run_experiments(results: Results, clips: Sequence[Clip]) -> None:
    """On any corpus whose takes 0 to 4 are for testing, and the later ones for training."""
    trial = split(clips)
    _five_maps(results, trial)
    results.plot("rsom", *map_picture(replace(trial, recipe=Recipe("rsom", "middle")).train()))
    paper = [replace(t, recipe=Recipe("rssom", "middle")) for t in trial.unseen()]
    rate = _mean(results, paper, "unseen speakers")["shares"]
    results.row("RSSOM, middle frames, unseen speakers", "test words by shares, %", rate)
    _bank(results, trial, clips)


def reproduce(results: Results) -> None:
    results.note(
        "The words are ten digits from a formant synthesiser, not recordings. The paper's figures"
        " are frame rates on its own training sets, from TIMIT's sentences SA1 and SA2, so only"
        " the order of the maps compares. Ours are for the bit-true model unless they say float."
    )
    run_experiments(results, spoken_digits(2) if results.quick else spoken_digits())
