"""Clips as the core's input, for `wavelock compare words FILE`."""

import dataclasses
from pathlib import Path

import numpy as np

from wavelock.golden.errors import WavelockError
from wavelock.golden.words.competition import word_beats
from wavelock.golden.words.features import RATE_HZ
from wavelock.golden.words.voices import spoken_digits
from wavelock.host.common.stems import Feed, FeedRequest, scenario_feed
from wavelock.host.words.api import train
from wavelock.host.words.clips import hear, read_folder


def feed(request: FeedRequest) -> Feed:
    """A folder runs on maps that are trained on it; a single clip, on maps of synthetic digits."""
    if not request.file:
        return scenario_feed(request)
    if request.format:
        raise WavelockError("clips are WAV or FLAC, and take no --format")
    settings = dict(request.settings)
    if fixed := settings.keys() & {"features", "units", "maps"}:
        raise WavelockError(f"with a file, {min(fixed)} follows from the training")
    kind, seed = settings.pop("map", "bank"), request.seed
    if Path(request.file).is_dir():
        files, labels = read_folder(request.file)
        maps = train(files, labels, request.rate_hz, map=kind, seed=seed).maps
    else:
        files, known = [Path(request.file)], spoken_digits(takes=1)
        clips, labels = [clip.samples for clip in known], [clip.label for clip in known]
        maps = train(clips, labels, RATE_HZ, map=kind, seed=seed).maps
    words = [sound.frames for file in files if (sound := hear(file, request.rate_hz))]
    if not words:
        raise WavelockError(f"{request.file} is silent")
    config = dataclasses.replace(request.core, config=maps.config()).configure(**settings)
    return Feed(config, [word_beats(np.rint(config.in_steps(maps.scaled(words))).astype(np.int64))])
