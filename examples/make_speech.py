"""Writes synthetic speech to try `enhance` and `words` on: python examples/make_speech.py DIR"""

import sys
from pathlib import Path

import numpy as np
import soundfile

from wavelock.golden.speech.voices import mixed, sentence
from wavelock.golden.words.voices import spoken_digits

RATE_HZ = 8000


def main(folder: Path) -> None:
    rng = np.random.default_rng(1)
    clean, other = sentence(rng), sentence(rng)
    files = {"clean": clean, "noisy": mixed(clean, rng.normal(size=len(clean))), "other": other}
    for clip in spoken_digits(speakers=3, takes=4):
        part = "train" if clip.take else "test"
        files[f"{part}/{clip.label}_{clip.speaker}_{clip.take}"] = clip.samples
    said = [np.pad(files[f"test/{digit}_s1_0"], (rng.integers(2400), 0)) for digit in "31415926"]
    files["digits"] = np.concatenate(said) + rng.normal(0, 0.002, sum(map(len, said)))
    for name, samples in files.items():
        path = folder / f"{name}.wav"
        path.parent.mkdir(parents=True, exist_ok=True)
        soundfile.write(path, samples, RATE_HZ)
    print(f"Wrote {len(files)} files into {folder}")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
