"""The spotter's errors on recorded digits, and how well `--reject` tells taught words from others.

    python benchmarks/spotter.py FOLDER [NOISE.wav ...]

FOLDER holds DIGIT_SPEAKER_TAKE.wav at 8 kHz, as the Free Spoken Digit Dataset does. Takes 0 to 6
train and 7 to 9 test. Each NOISE, also at 8 kHz, is added to the speech and played alone.
"""

import sys
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import soundfile

from wavelock import words
from wavelock.golden.mfcc.config import RATE_HZ
from wavelock.golden.spotter.experiments import Speech, joined, word_errors
from wavelock.golden.words.voices import Clip
from wavelock.host.common.console import print_table

SEEDS, TRAINING_TAKES, TAUGHT = 5, 7, set("012345")


def _trained(clips: Sequence[Clip], seed: int) -> words.WordModel:
    return words.train([c.samples for c in clips], [c.label for c in clips], RATE_HZ, seed=seed)


def _percent_wrong(model: words.WordModel, speech: Speech, samples: np.ndarray) -> float:
    found = [word.label for word in words.spot(model, samples, RATE_HZ)]
    return 100 * word_errors(speech.labels, found) / len(speech.labels)


def _rejection(name: str, truths: Sequence[str], heard: Sequence[set[str]]) -> dict[str, float]:
    pairs = list(zip(truths, heard, strict=True))
    right = [labels == {truth} for truth, labels in pairs if truth in TAUGHT]
    away = [not labels for truth, labels in pairs if truth not in TAUGHT]
    return {
        f"{name} --reject: taught words right, %": 100 * float(np.mean(right)),
        f"{name} --reject: others turned away, %": 100 * float(np.mean(away)),
    }


def measure(clips: Sequence[Clip], noises: Mapping[str, np.ndarray], seed: int) -> dict[str, float]:
    """The seed is that of the training, the order, the pauses and the white noise."""
    rng = np.random.default_rng(seed)
    known = [clip for clip in clips if clip.take < TRAINING_TAKES]
    test = [clip for clip in clips if clip.take >= TRAINING_TAKES]
    model, speech = _trained(known, seed), joined(test, rng)
    white = rng.normal(size=len(speech.samples))
    signals = {"as joined": speech.samples, "20 dB quieter": speech.samples / 10}
    for name, noise in {"white noise": white, **noises}.items():
        signals[f"{name} 20 dB down"] = speech.with_noise(noise, 20)
    signals["20 dB quieter, and white noise 20 dB down"] = speech.with_noise(white, 20) / 10
    signals["white noise 10 dB down"] = speech.with_noise(white, 10)
    signals = {name: np.rint(x * 2**15).astype(np.int16) for name, x in signals.items()}
    figures = {f"errors, {k}, %": _percent_wrong(model, speech, x) for k, x in signals.items()}
    for name, noise in noises.items():
        figures[f"words in {name} alone"] = len(words.spot(model, noise, RATE_HZ))

    model = _trained([clip for clip in known if clip.label in TAUGHT], seed)
    heard: list[set[str]] = [set() for _ in test]
    for word in words.spot(model, speech.samples, RATE_HZ, reject=True):
        heard[speech.word_at((word.start_s + word.end_s) / 2)].add(word.label)
    figures |= _rejection("spot", speech.labels, heard)
    results = words.recognise(model, [clip.samples for clip in test], RATE_HZ, reject=True)
    heard = [{result.label} - {words.NO_WORD} for result in results]
    return figures | _rejection("recognise", [clip.label for clip in test], heard)


def new_speakers(clips: Sequence[Clip]) -> list[float]:
    """The errors in percent on all of each speaker's clips, with a model of the other speakers."""
    figures = []
    for seed, who in enumerate(sorted({clip.speaker for clip in clips})):
        model = _trained([clip for clip in clips if clip.speaker != who], seed)
        speech = joined([c for c in clips if c.speaker == who], np.random.default_rng(seed))
        figures.append(_percent_wrong(model, speech, speech.samples))
    return figures


def main(folder: str, *noise_files: str) -> None:
    from words import recordings

    clips = recordings(Path(folder))
    noises = {Path(file).stem: soundfile.read(file)[0] for file in noise_files}
    runs = [measure(clips, noises, seed) for seed in range(1, SEEDS + 1)]
    figures = {name: [run[name] for run in runs] for name in runs[0]}
    figures["errors, a new speaker, %"] = new_speakers(clips)
    rows = ([name, float(np.mean(x)), min(x), max(x)] for name, x in figures.items())
    print_table(["Figure", "Mean", "Least", "Most"], rows)


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    main(*sys.argv[1:])
