"""A sweep's finished configs, a file each, so that an interrupted sweep goes on from there."""

import hashlib
import json
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path
from typing import Any

from wavelock.golden.errors import WavelockError
from wavelock.host.common.outputs import Outputs
from wavelock.host.sweep.measurement import Case

VERSION = 1


def _digest(content: object) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:24]


def input_digest(case: Case) -> str:
    """Of the samples that the core would get. Reading them also refuses a bad file at once."""
    digest = hashlib.sha256()
    for block in case.feed().blocks:
        for values in block.values():
            digest.update(values.tobytes())
    return digest.hexdigest()


class Store:
    """A file is named after all that its figures follow from, so no stale one is ever read."""

    def __init__(self, folder: Path, source: str) -> None:
        self._folder, self._source = folder / "points", [source, version("wavelock")]
        Outputs().folder(self._folder)

    def _path(self, case: Case) -> Path:
        return self._folder / f"{_digest([asdict(case) | {'file': None}, self._source])}.json"

    def load(self, case: Case) -> dict[str, Any] | None:
        """None if the config is still to be measured, which also mends a damaged file."""
        path = self._path(case)
        try:
            content = json.loads(path.read_bytes())
            if content["version"] <= VERSION:
                return content["record"] if content["check"] == _digest(content["record"]) else None
        except (FileNotFoundError, ValueError, KeyError, TypeError, RecursionError):
            return None
        raise WavelockError(f"{path} is from a newer Wavelock; this one reads version {VERSION}")

    def save(self, case: Case, record: dict[str, Any]) -> None:
        content = {"version": VERSION, "check": _digest(record), "record": record}
        with Outputs() as outputs:
            outputs.claim(self._path(case)).write_text(json.dumps(content, indent=1) + "\n")
