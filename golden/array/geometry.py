"""Where an array's sensors are, from the text that names it."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from wavelock.golden.array.boards import BOARDS
from wavelock.golden.errors import WavelockError
from wavelock.golden.numbers import parse_integer, parse_number, parse_positive

FEWEST_SENSORS, MOST_SENSORS = 3, 8
FORMS = "circle:N:RADIUS_M, line:N:SPACING_M or points:X,Y;X,Y;..."
_LINE_THICKNESS = 0.02  # of its length: a thinner array cannot tell its two sides apart


@dataclass(frozen=True)
class Geometry:
    places_m: tuple[complex, ...]  # x + jy of each sensor, in the order of the channels

    def __post_init__(self) -> None:
        _check_count(self.sensors)
        if not all(abs(place) < 1e9 for place in self.places_m):
            raise WavelockError("the sensors' places must be finite numbers of metres")
        first, second = np.unravel_index(self.distances_m.argmin(), self.distances_m.shape)
        if self.distances_m[first, second] < 1e-9:
            raise WavelockError(f"sensors {first} and {second} are in the same place")

    @property
    def sensors(self) -> int:
        return len(self.places_m)

    @property
    def text(self) -> str:
        return "points:" + ";".join(f"{p.real:.12g},{p.imag:.12g}" for p in self.places_m)

    @property
    def centred_m(self) -> np.ndarray:
        return np.array(self.places_m) - np.mean(self.places_m)

    @property
    def distances_m(self) -> np.ndarray:
        """Between each two sensors; infinite on the diagonal."""
        apart = np.abs(np.subtract.outer(self.places_m, self.places_m))
        return apart + np.diag(np.full(self.sensors, np.inf))

    @property
    def radius_m(self) -> float:
        """RMS distance from the centre."""
        return math.sqrt(np.mean(np.abs(self.centred_m) ** 2))

    @property
    def is_line(self) -> bool:
        along = abs(np.mean(self.centred_m**2))
        return bool(self.radius_m**2 - along < _LINE_THICKNESS**2 * (self.radius_m**2 + along))

    @property
    def axis_deg(self) -> float:
        """The direction of a line, above -90 and up to 90. Zero for any other shape."""
        twice = round(float(np.angle(np.sum(self.centred_m**2), deg=True)), 6)
        return 0.0 if not self.is_line else 90.0 if twice == -180 else twice / 2

    @property
    def aligned_m(self) -> np.ndarray:
        """The places as a core holds them: centred, and a line turned onto the x axis."""
        turned = self.centred_m * np.exp(-1j * math.radians(self.axis_deg))
        return turned.real + 0j if self.is_line else turned


def _check_count(sensors: int) -> None:
    if not FEWEST_SENSORS <= sensors <= MOST_SENSORS:
        raise WavelockError(
            f"an array has {FEWEST_SENSORS} to {MOST_SENSORS} sensors, not {sensors};"
            " `wavelock doa` takes a line of 2 to 16"
        )


@lru_cache(maxsize=64)
def parse_geometry(text: str) -> Geometry:
    """One of FORMS, or the name of a board."""
    shape, _, rest = text.strip().lower().partition(":")
    if shape in BOARDS and not rest:
        return Geometry(tuple(complex(x, y) / 1000 for x, y in BOARDS[shape].places_mm))
    problem = WavelockError(
        f"the geometry must be {FORMS}, or a board ({', '.join(BOARDS)}), not {text!r}"
    )
    try:
        if shape == "points":
            pairs = [[parse_number(x, "m") for x in pair.split(",")] for pair in rest.split(";")]
            places = [complex(x, y) for x, y in pairs]
        else:
            number, size = rest.split(":")
            count = parse_integer(number)
    except ValueError:
        raise problem from None
    if shape == "points":
        return Geometry(tuple(places))
    if shape not in ("circle", "line"):
        raise problem
    _check_count(count)
    try:
        size_m = parse_positive(size, "m")
    except WavelockError:
        raise WavelockError(f"the size in {text!r} must be a positive number of metres") from None
    steps = np.arange(count)
    unit = np.exp(2j * np.pi * steps / count) if shape == "circle" else steps + 0j
    return Geometry(tuple((size_m * unit).tolist()))


def separation_deg(a_deg: float, b_deg: float) -> float:
    """The angle between two azimuths that lie from 0 to 360."""
    return min(abs(a_deg - b_deg), 360 - abs(a_deg - b_deg))
