"""Clips as people record them, and folders of labelled ones."""

import os
import unicodedata
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from wavelock.golden.errors import WavelockError, warn
from wavelock.golden.words.conditioning import utterance_of
from wavelock.golden.words.endpoints import Utterance
from wavelock.host.mfcc.sound import check_sound
from wavelock.host.recordings import Recording, open_recording

Source = str | os.PathLike[str] | ArrayLike
"""A file, or samples: one channel, or a column for each."""

MAX_CLIP_S, MAX_SAMPLES, MAX_CLIPS = 60, 30_000_000, 100_000
_SOUND_FILES = (".wav", ".wave", ".flac")
_OTHER_SOUND_FILES = (".mp3", ".m4a", ".aac", ".ogg", ".opus", ".aif", ".aiff", ".wma", ".webm")


def _check(recording: Recording) -> None:
    name = recording.name
    check_sound(recording)
    if recording.duration_s > MAX_CLIP_S:
        raise WavelockError(
            f"{name} lasts {recording.duration_s:.1f} s; a clip holds one word, in at most"
            f" {MAX_CLIP_S} s"
        )
    if recording.frames * recording.channels > MAX_SAMPLES:
        raise WavelockError(f"{name} has more than {MAX_SAMPLES} samples over its channels")


def open_sound(clip: Source, rate_hz: float | None) -> Recording:
    if isinstance(clip, str | os.PathLike):
        return open_recording(clip, rate_hz)
    if rate_hz is None:
        raise WavelockError("clips given as arrays need rate_hz")
    if np.ndim(clip) == 0:
        raise WavelockError("clips must be a list of clips; put a single one in brackets")
    return Recording.from_array(clip, rate_hz)


def hear(clip: Source, rate_hz: float | None = None) -> Utterance | None:
    """The likeliest word in a clip, or None for silence."""
    recording = open_sound(clip, rate_hz)
    _check(recording)
    blocks = list(recording.blocks())
    if not blocks:
        raise WavelockError(f"{recording.name} has no samples")
    return utterance_of(np.concatenate(blocks), recording.rate_hz)


def _visible(name: str) -> bool:
    return not name.startswith(".") and name != "__MACOSX"


def _raise(error: OSError) -> None:
    raise error


def read_folder(folder: str | os.PathLike[str]) -> tuple[list[Path], list[str]]:
    """The WAV and FLAC files under `folder`, and their labels.

    A label is the file's sub-folder or, without one, its name up to the first underscore.
    """
    top = Path(folder)
    if not top.is_dir():
        raise WavelockError(f"{top} {'is not a folder' if top.exists() else 'does not exist'}")
    files, others, seen = [], [], set()
    for place, folders, names in os.walk(top, onerror=_raise, followlinks=True):
        if (real := os.path.realpath(place)) in seen:  # a link that leads in a circle
            folders.clear()
            continue
        seen.add(real)
        folders[:] = sorted(filter(_visible, folders))
        paths = [Path(place, name) for name in sorted(filter(_visible, names))]
        files += [path for path in paths if path.suffix.lower() in _SOUND_FILES]
        others += [path for path in paths if path.suffix.lower() in _OTHER_SOUND_FILES]
        if len(files) > MAX_CLIPS:
            raise WavelockError(f"{top} holds more than {MAX_CLIPS} clips")
    if others:
        warn(f"left out {len(others)} sound files that are not WAV or FLAC, such as {others[0]}")
    if not files:
        raise WavelockError(f"{top} holds no WAV or FLAC files")
    labels = []
    for file in files:
        first, *deeper = file.relative_to(top).parts
        label = first if deeper else file.stem.partition("_")[0]
        if not label:
            raise WavelockError(f"{file} has no label before its underscore")
        # macOS stores accents apart from their letters; other systems do not.
        labels.append(unicodedata.normalize("NFC", os.fsencode(label).decode(errors="replace")))
    return files, labels
