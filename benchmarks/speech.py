"""The speed and memory of `speech`, and its figures on recorded speech.

    python benchmarks/speech.py [FOLDER]

FOLDER holds `clean_*.wav` and `noise_*.wav`, mono at 8 kHz. With it, the experiments of
`wavelock reproduce speech` are also run on those.
"""

import sys
import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np
import soundfile

from wavelock.golden.speech import voices
from wavelock.golden.speech.enhancers import METHODS
from wavelock.golden.speech.experiments import Corpus
from wavelock.golden.speech.framing import RATE_HZ
from wavelock.host.common.console import print_table
from wavelock.host.recordings import open_recording
from wavelock.host.reports.results import Results
from wavelock.host.speech import Enhancer, SpeechModel, enhance, run, train
from wavelock.host.speech.reproduce import experiments

COLUMNS = ("Mode", "Times real time")
GROWTH_COLUMNS = ("Input (s)", "CPU time (s)", "Peak allocation (MB)")


def _noisy(seconds: float) -> np.ndarray:
    rng = np.random.default_rng(0)
    voice = voices.sentence(rng, seconds)
    return voices.mixed(voice, rng.normal(size=len(voice)))


def _cpu_s(noisy: np.ndarray, mode: str, model: SpeechModel | None) -> float:
    start = time.process_time()
    enhance(noisy, mode=mode, model=model)
    return time.process_time() - start


def measure(seconds: float = 10.0) -> list[tuple[str, float]]:
    """A row of `COLUMNS` for each mode: the host's work and the bit-true model, best of three."""
    noisy, model = _noisy(seconds), train(voices.sentence(np.random.default_rng(1)))
    models = dict.fromkeys(METHODS) | {"trained": model}
    return [(m, seconds / min(_cpu_s(noisy, m, models[m]) for _ in range(3))) for m in METHODS]


def growth(lengths_s: tuple[int, ...] = (60, 600)) -> list[tuple[int, float, float]]:
    """A row of `GROWTH_COLUMNS` for each length, from file to file in the default mode."""
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        noisy, clean = Path(folder, "noisy.wav"), Path(folder, "clean.wav")
        enhance(_noisy(1))  # loads the compiled kernels
        for seconds in lengths_s:
            soundfile.write(noisy, np.resize(_noisy(10), seconds * RATE_HZ), RATE_HZ)
            start = time.process_time()
            run.run(Enhancer(open_recording(noisy)), clean, None, None)
            cpu_s = time.process_time() - start
            tracemalloc.start()
            run.run(Enhancer(open_recording(noisy)), clean, None, None)
            rows.append((seconds, cpu_s, tracemalloc.get_traced_memory()[1] / 1e6))
            tracemalloc.stop()
    return rows


def recorded_corpus(folder: Path) -> Corpus:
    clean, noises = (sorted(folder.glob(f"{kind}_*.wav")) for kind in ("clean", "noise"))
    if len(clean) < 2:
        sys.exit(f"{folder} holds fewer than two files named clean_*.wav")
    named = {path.stem.removeprefix("noise_"): soundfile.read(path)[0] for path in noises}
    return Corpus([soundfile.read(path)[0] for path in clean], named)


def main(folders: list[str]) -> None:
    print_table(COLUMNS, measure())
    print()
    print_table(GROWTH_COLUMNS, growth())
    for folder in folders:
        results = Results()
        experiments(results, recorded_corpus(Path(folder)))
        print(f"\n{folder}")
        print_table(
            ("Experiment", "Quantity", "Ours"), (row[:2] + row[3:4] for row in results.rows)
        )


if __name__ == "__main__":
    main(sys.argv[1:])
