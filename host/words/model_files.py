"""A trained model as a JSON file, with a format version and a checksum."""

import hashlib
import json
import os
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from wavelock.golden.errors import WavelockError
from wavelock.golden.spotter.config import SpotterConfig
from wavelock.golden.words.endpoints import Gate
from wavelock.golden.words.recogniser import NO_WORD, Maps, Recipe
from wavelock.host.common.inputs import protect
from wavelock.host.common.outputs import Outputs
from wavelock.host.words.api import WordModel

FORMAT, VERSION = "wavelock-words", 2
MAX_BYTES = 16 << 20
_LARGEST = 1e9
_SPOTTER_KEYS = "units", "penalty", "ceiling", "limit", "scales", "weights"


def _checksum(record: dict[str, Any]) -> str:
    """Of the content, so that another layout or line end does not change it."""
    content = {key: value for key, value in record.items() if key != "sha256"}
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def model_text(model: WordModel) -> str:
    maps = model.maps
    record = {
        "format": FORMAT,
        "version": VERSION if model.spotter else 1,
        "map": maps.recipe.map,
        "frames": maps.recipe.frames,
        "side": maps.recipe.grid_side,
        "labels": list(maps.labels),
        "examples": model.examples,
        "gate": asdict(model.gate),
        **{key: getattr(maps, key).tolist() for key in ("mean", "deviation", "weights", "counts")},
    }
    if model.spotter:
        record["spotter"] = {key: getattr(model.spotter, key) for key in _SPOTTER_KEYS}
    record["sha256"] = _checksum(record)
    lines = (f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in record.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


def save_model(model: WordModel, path: str | os.PathLike[str]) -> None:
    with Outputs() as outputs:
        outputs.claim(Path(path)).write_text(model_text(model))


def _numbers(record: Any, key: str, shape: tuple[int, ...], least: float = -_LARGEST) -> np.ndarray:
    try:
        values = np.array(record[key])
    except (KeyError, TypeError, ValueError):
        raise WavelockError(f"{key} is missing, or not numbers") from None
    if values.dtype.kind not in "if" or values.shape != shape:
        raise WavelockError(f"{key} must be numbers of the shape {shape}")
    if not np.all((least <= values) & (values <= _LARGEST)):
        raise WavelockError(f"{key} must lie from {least:g} to {_LARGEST:g}")
    return values.astype(float)


def _spotter(record: Any, words: int) -> SpotterConfig:
    if not isinstance(record, dict) or not all(key in record for key in _SPOTTER_KEYS):
        raise WavelockError(f"spotter must have {', '.join(_SPOTTER_KEYS)}")
    values = {key: record[key] for key in _SPOTTER_KEYS}
    for key in "scales", "weights":
        if not (isinstance(values[key], list) and {type(n) for n in values[key]} == {int}):
            raise WavelockError(f"the spotter's {key} must be a list of whole numbers")
        values[key] = tuple(values[key])
    return SpotterConfig(words, **values)


def _model(record: dict[str, Any]) -> WordModel:
    if record.get("sha256") != _checksum(record):
        raise WavelockError("its checksum does not match")
    labels = record.get("labels")
    if not (isinstance(labels, list) and all(isinstance(label, str) for label in labels)):
        raise WavelockError("labels must be a list of text")
    if len({*labels, NO_WORD}) <= len(labels):
        raise WavelockError(f"labels must differ from each other and from {NO_WORD!r}")
    recipe = Recipe(record.get("map", ""), record.get("frames", ""), record.get("side", 0))
    _, units, features = shape = recipe.weight_shape(len(labels))
    maps = Maps(
        recipe,
        tuple(labels),
        _numbers(record, "mean", (features,)),
        _numbers(record, "deviation", (features,), 1 / _LARGEST),
        _numbers(record, "weights", shape),
        _numbers(record, "counts", (units, len(labels)), 0).astype(np.int64),
    )
    gate = Gate(*(float(_numbers(record.get("gate"), key, (), 0)) for key in asdict(Gate())))
    spotter = _spotter(record.get("spotter"), len(labels)) if record["version"] > 1 else None
    return WordModel(maps, gate, int(_numbers(record, "examples", (), 0)), spotter)


def load_model(path: str | os.PathLike[str]) -> WordModel:
    try:
        with protect(path).open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise WavelockError(f"cannot read the model {path}: {error.strerror}") from None
    foreign = f"{path} is damaged, or is not a model from `wavelock words train`"
    try:
        record = json.loads(data) if len(data) <= MAX_BYTES else None
    except (ValueError, RecursionError):
        if FORMAT.encode() in data[:100]:
            raise WavelockError(
                f"the model {path} is damaged: it is cut short or garbled"
            ) from None
        raise WavelockError(foreign) from None
    if not isinstance(record, dict) or record.get("format") != FORMAT:
        raise WavelockError(foreign)
    version = record.get("version")
    if type(version) is not int or version < 1:
        raise WavelockError(f"the model {path} is damaged: it has no format version")
    if version > VERSION:
        raise WavelockError(
            f"the model {path} has format version {version}, from a newer Wavelock;"
            f" this one reads up to version {VERSION}"
        )
    try:
        return _model(record)
    except (WavelockError, RecursionError) as error:
        raise WavelockError(f"the model {path} is damaged: {error}") from None
