"""Training of a plain SOM beside MiniSom, and the accuracy of every map on recorded digits.

    python benchmarks/words.py [FOLDER]

FOLDER holds LABEL_SPEAKER_TAKE.wav at 8 kHz, as the Free Spoken Digit Dataset does. Without it,
only the training is compared, on synthetic digits.
"""

import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
import soundfile
from minisom import MiniSom

from wavelock.golden.words import learning
from wavelock.golden.words.experiments import split
from wavelock.golden.words.recogniser import MAP_SIDE, Recipe
from wavelock.golden.words.voices import Clip, spoken_digits
from wavelock.host.common.console import print_table
from wavelock.host.reports.results import COLUMNS, Results
from wavelock.host.words.reproduce import run_experiments


def recordings(folder: Path) -> list[Clip]:
    names = [(path, *path.stem.split("_")) for path in sorted(folder.glob("*.wav"))]
    return [
        Clip(soundfile.read(path)[0], label, who, int(take)) for path, label, who, take in names
    ]


def ours(words: np.ndarray, seed: int) -> np.ndarray:
    return learning.train_map(words, "som", (MAP_SIDE, MAP_SIDE), np.random.default_rng(seed))


def peer(words: np.ndarray, seed: int) -> np.ndarray:
    frames = words.reshape(-1, words.shape[2])
    som = MiniSom(MAP_SIDE, MAP_SIDE, words.shape[2], 0.8, 0.5, random_seed=seed)
    som.random_weights_init(frames)
    som.train(frames, learning.EPOCHS, random_order=True, use_epochs=True)
    return som.get_weights().reshape(-1, words.shape[2])


def measure(clips: Sequence[Clip] | None = None, seeds: int = 3) -> dict[str, float]:
    """The median CPU seconds of one training, their ratio, and the test words right in percent.

    Both train 16 x 16 units for 20 epochs on the same middle frames, and are labelled alike.
    """
    trial, recipe = split(clips or spoken_digits()), Recipe("som", "middle")
    known, words = recipe.vectors(trial.training.frames), recipe.vectors(trial.test.frames)
    known, words = ((v - known.mean(axis=(0, 1))) / known.std(axis=(0, 1)) for v in (known, words))
    names, classes = np.unique(trial.training.labels, return_inverse=True)
    ours(known[:2], 0)  # loads the compiled kernel
    methods: dict[str, Callable[[np.ndarray, int], np.ndarray]] = {
        "wavelock": ours,
        "minisom": peer,
    }
    figures = {}
    for name, method in methods.items():
        seconds, right = [], []
        for seed in range(1, seeds + 1):
            start = time.process_time()
            weights = method(known, seed)
            seconds.append(time.process_time() - start)
            counts = learning.count_wins(learning.winners(known, weights, "som"), classes, weights)
            scores = learning.log_shares(counts)[learning.winners(words, weights, "som")].sum(1)
            right.append(names[scores.argmax(axis=1)] == trial.test.labels)
        figures[f"{name}_s"] = float(np.median(seconds))
        figures[f"{name}_percent"] = 100 * float(np.mean(right))
    return figures | {"ratio": figures["minisom_s"] / figures["wavelock_s"]}


def main(folders: list[str]) -> None:
    clips = recordings(Path(folders[0])) if folders else None
    print_table(["Figure", "Value"], measure(clips, 5).items())
    if clips:
        results = Results()
        run_experiments(results, clips)
        print()
        print_table(COLUMNS[:4], [row[:4] for row in results.rows])


if __name__ == "__main__":
    main(sys.argv[1:])
