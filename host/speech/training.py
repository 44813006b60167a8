"""The trained mode's model: how it is learnt from clean speech, and its file."""

import json
import os
import zlib
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from wavelock.golden.errors import WavelockError, warn
from wavelock.golden.speech.config import SpeechConfig
from wavelock.golden.speech.framing import RATE_HZ
from wavelock.golden.speech.network import fit_network
from wavelock.host.common.inputs import protect
from wavelock.host.common.outputs import Outputs
from wavelock.host.recordings import Recording
from wavelock.host.speech.audio import checked_audio, to_core

FORMAT, VERSION = "wavelock speech model", 1
MAX_FILE_BYTES = 1 << 16
MIN_TRAINING_S, MAX_TRAINING_S = 0.25, 3600


def _checksum(weights: Any, q: Any, prediction_gain_db: Any) -> int:
    """Of the numbers, not the text, so that it outlasts other line ends and indents."""
    return zlib.crc32(np.array([*weights, q, prediction_gain_db], "<f8").tobytes())


@dataclass(frozen=True)
class SpeechModel:
    """The 5-5-1 network's weights and the variance q of its residual, for a peak of 0.6."""

    weights: tuple[float, ...]
    q: float
    prediction_gain_db: float

    def __post_init__(self) -> None:
        SpeechConfig("trained", q=self.q, weights=self.weights)

    def text(self) -> str:
        numbers = asdict(self)
        content = {"format": FORMAT, "version": VERSION, **numbers, "crc32": _checksum(**numbers)}
        return json.dumps(content, indent=2) + "\n"

    def save(self, path: str | os.PathLike[str]) -> None:
        with Outputs() as outputs:
            outputs.claim(Path(path)).write_text(self.text())

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        try:
            with protect(path).open("rb") as file:
                raw = file.read(MAX_FILE_BYTES)
        except OSError as error:
            raise WavelockError(f"cannot read the model {path}: {error.strerror}") from None
        try:
            content = json.loads(raw)
        except (ValueError, RecursionError):
            content = None
        if not isinstance(content, dict) or content.get("format") != FORMAT:
            raise WavelockError(f"{path} is damaged, or not a model from `wavelock enhance-train`")
        version = content.get("version")
        if isinstance(version, int) and version > VERSION:
            raise WavelockError(
                f"{path} has format version {version}, from a newer Wavelock;"
                f" this one reads version {VERSION}"
            )
        try:
            weights = tuple(map(float, content["weights"]))
            numbers = weights, float(content["q"]), float(content["prediction_gain_db"])
            if version != VERSION or content["crc32"] != _checksum(*numbers):
                raise WavelockError("its version or its checksum is wrong")
            return cls(*numbers)
        except WavelockError as error:
            raise WavelockError(f"{path} is damaged: {error}") from None
        except (KeyError, TypeError, ValueError, OverflowError):
            raise WavelockError(f"{path} is damaged: an entry is missing or no number") from None


def _usable(recordings: list[Recording]) -> list[Recording]:
    total_s = sum(r.duration_s * r.channels for r in recordings)
    if total_s > MAX_TRAINING_S:
        raise WavelockError(
            f"that is {total_s:.0f} s of speech, and the limit is {MAX_TRAINING_S} s;"
            " a minute is plenty for 36 weights"
        )
    sounding = [recording for recording in recordings if recording.peak]
    if recordings and not sounding:
        raise WavelockError("the clean speech is silent, so there is nothing to learn")
    if sum(recording.duration_s for recording in sounding) < MIN_TRAINING_S:
        raise WavelockError(f"the clean speech is too short: training needs {MIN_TRAINING_S} s")
    for recording in recordings:
        if not recording.peak:
            warn(f"{recording.name} is silent, and is left out")
    return sounding


def train(
    clean: Iterable[Recording | ArrayLike], rate_hz: float = RATE_HZ, seed: int = 0
) -> SpeechModel:
    """One pass of the weight filter over clips of clean speech. `rate_hz` is that of arrays."""
    clips = [clean] if isinstance(clean, np.ndarray | Recording) else clean
    opened = (c if isinstance(c, Recording) else Recording.from_array(c, rate_hz) for c in clips)
    recordings = _usable([checked_audio(recording) for recording in opened])
    speech = np.concatenate(
        [block for r in recordings for n in range(r.channels) for block in to_core(r, n)]
    )
    return SpeechModel(*fit_network(speech, seed))
