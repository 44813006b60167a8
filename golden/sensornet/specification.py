"""What a simulation is given: the site, the source's way, and the trackers to try."""

import dataclasses
import math
import numbers
from dataclasses import dataclass
from typing import Any
from unicodedata import category

from wavelock.golden.errors import WavelockError
from wavelock.golden.sensornet.config import SensornetConfig

Point = tuple[float, float]

TYPES = ("central", "atc", "gauss-newton", "ekf")
COMBINERS = ("uniform", "metropolis")
ACOUSTICS = ("level_db", "louder_db", "alpha", "speed_m_s", "level_noise_db", "time_noise_s")
COUNTS = {"nodes": (3, 32), "waypoints": (2, 200), "trackers": (1, 16)}
MAX_READINGS = 10**8  # nodes times steps times runs
FARTHEST_M = 1e8

RANGES: dict[str, tuple[float, float]] = {
    f.name: (f.metadata["low"], f.metadata["high"]) for f in SensornetConfig.settings()
} | {
    "louder_db": (-100, 100),
    "level_noise_db": (0, 100),
    "time_noise_s": (0, 10),
    "reach_m": (0, 1e5),
    "accel_m": (0, 100),
    "steps": (2, 100_000),
    "runs": (1, 10_000),
    "seed": (0, 2**32 - 1),
}


def _number(name: str, value: Any, low: float, high: float, whole: bool = False) -> Any:
    kind, words = (numbers.Integral, "a whole number") if whole else (numbers.Real, "a number")
    if type(value) is bool or not issubclass(type(value), kind):
        raise WavelockError(f"{name} must be {words}, not {value!r:.40}")
    if not low <= value <= high:
        raise WavelockError(f"{name} must be from {low:.10g} to {high:.10g}, not {value!s:.40}")
    return int(value) if whole else float(value)


def _items(name: str, value: Any, low: int, high: int) -> list[Any]:
    if isinstance(value, str | dict) or not hasattr(value, "__len__"):
        raise WavelockError(f"{name} must be a list, not {value!r:.40}")
    if not low <= len(value) <= high:
        count = low if low == high else f"{low} to {high}"
        raise WavelockError(f"{name} must have {count} entries, not {len(value)}")
    return list(value)


def _printable(text: str) -> bool:
    """Spaces of any width count, and so do the joiners of emoji and of some scripts."""
    return all(c.isprintable() or c in "\u200c\u200d" or category(c) == "Zs" for c in text)


def point(name: str, value: Any) -> Point:
    x, y = (_number(name, v, -FARTHEST_M, FARTHEST_M) for v in _items(name, value, 2, 2))
    return x, y


@dataclass(frozen=True)
class TrackerSpec:
    """A tracker, and the acoustics in which it is tried: see `docs/sensornet-simulator.md`."""

    name: str = "level"
    type: str = "central"
    mu: float = SensornetConfig.mu
    eta: float = 0.0
    beta: float = SensornetConfig.beta
    learn: float = 0.0
    nu: float = SensornetConfig.nu
    reach_m: float = 70.0
    combiner: str = "uniform"
    share: bool = False
    accel_m: float = 0.0015
    level_db: float = SensornetConfig.level_db
    louder_db: float = 0.0
    alpha: float = SensornetConfig.alpha
    speed_m_s: float = SensornetConfig.speed_m_s
    level_noise_db: float = 1.0
    time_noise_s: float = 0.005

    def __post_init__(self) -> None:
        name = self.name
        if not (isinstance(name, str) and _printable(name) and name.strip() and len(name) <= 60):
            raise WavelockError(f"name must be 1 to 60 printable characters, not {name!r:.40}")
        for key, choices in ("type", TYPES), ("combiner", COMBINERS):
            if (value := getattr(self, key)) not in choices:
                raise WavelockError(f"{key} must be one of {', '.join(choices)}, not {value!r:.40}")
        if not isinstance(self.share, bool):
            raise WavelockError(f"share must be true or false, not {self.share!r:.40}")
        for key, value in vars(self).items():
            if key in RANGES:
                object.__setattr__(self, key, _number(key, value, *RANGES[key]))
        self.config()

    def config(self) -> SensornetConfig:
        shared = [field.name for field in SensornetConfig.settings() if hasattr(self, field.name)]
        return SensornetConfig(**{key: getattr(self, key) for key in shared})


@dataclass(frozen=True)
class Scenario:
    """The defaults are the reference scenario."""

    nodes: tuple[Point, ...] = ((10, 10), (50, 5), (90, 15), (90, 85), (50, 95), (10, 80))
    waypoints: tuple[Point, ...] = (
        *((20, 20), (24, 26), (27, 33), (32, 38), (39, 40)),
        *((60, 28), (82, 45), (70, 78), (38, 82), (18, 55)),
    )
    trackers: tuple[TrackerSpec, ...] = (
        TrackerSpec(),
        TrackerSpec("hybrid", mu=0.0003, eta=0.7, beta=1 / 32),
        TrackerSpec("level ATC", "atc", mu=0.003),
    )
    steps: int = 4500
    runs: int = 50
    settle: int | None = None  # steps left out of the score; None: a ninth of them
    seed: int = 1
    start: Point = (0, 0)
    compared: tuple[str, ...] = ()  # the names of the two trackers that the page shows

    def __post_init__(self) -> None:
        checked: dict[str, Any] = {"start": point("start", self.start)}
        for key in "steps", "runs", "seed":
            checked[key] = _number(key, getattr(self, key), *RANGES[key], whole=True)
        if self.settle is not None:
            checked["settle"] = _number("settle", self.settle, 0, self.steps - 1, whole=True)
        for key, counts in COUNTS.items():
            checked[key] = tuple(_items(key, getattr(self, key), *counts))
        for key in "nodes", "waypoints":
            checked[key] = tuple(point(f"{key}[{n}]", p) for n, p in enumerate(checked[key]))
        for key, value in checked.items():
            object.__setattr__(self, key, value)
        if not all(isinstance(tracker, TrackerSpec) for tracker in self.trackers):
            raise WavelockError("each of trackers must be a TrackerSpec")
        names = [tracker.name for tracker in self.trackers]
        for name in names:
            if names.count(name) > 1:
                raise WavelockError(f"two trackers are called {name!r}")
        self._check_compared(names)
        self.limit_readings(MAX_READINGS)

    def _check_compared(self, names: list[str]) -> None:
        """The usual choice is not kept, so a file needs the key only for another."""
        compared = tuple(_items("compared", self.compared, 0, 2))
        for name in compared:
            if name not in names:
                raise WavelockError(f"compared names {name!r:.40}, and no tracker is called that")
        if len(compared) == 1 < len(names):
            raise WavelockError("compared must name two trackers")
        object.__setattr__(self, "compared", () if compared == self._usual_pair() else compared)

    def _usual_pair(self) -> tuple[str, ...]:
        first, *others = self.trackers
        second = [tracker for tracker in others if tracker.type == "atc"] or others
        return tuple(tracker.name for tracker in [first, *second[:1]])

    @property
    def comparison(self) -> tuple[str, ...]:
        """The trackers in `compared`, or else the first one beside the next of the type ATC."""
        return self.compared or self._usual_pair()

    def limit_readings(self, most: int) -> None:
        if (count := math.prod([len(self.nodes), self.steps, self.runs])) > most:
            raise WavelockError(f"nodes x steps x runs is {count:,}, and the limit is {most:,}")

    @property
    def first_scored(self) -> int:
        return self.steps // 9 if self.settle is None else self.settle

    def trying(self, *trackers: TrackerSpec, **changes: Any) -> "Scenario":
        return dataclasses.replace(self, trackers=trackers, **{"compared": (), **changes})
