"""A geometry as users give it: a shape, a board's name, a table of places, or an array of them."""

import os
import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from wavelock.golden.array.boards import BOARDS
from wavelock.golden.array.geometry import Geometry, parse_geometry
from wavelock.golden.errors import WavelockError, warn
from wavelock.host.tables import METRES, Column, Table
from wavelock.host.tables.columns import CHANNEL
from wavelock.host.tables.reader import read_sensor_table

_LENGTHS = METRES | dict.fromkeys(("in", "inch", "inches"), 0.0254) | {"um": 1e-6, "dm": 0.1}
_COLUMNS = [Column(f"{axis}_m", [axis], _LENGTHS, optional=axis == "z") for axis in "xyz"]
_SENSOR_NAMES = "sensor", "mic", "microphone", "antenna", "node", "name", "label", "id"
_SENSOR = Column("sensor", _SENSOR_NAMES, kind="text", optional=True)
_COLUMNS += [CHANNEL, _SENSOR]
_NUMBERED = re.compile(r"(?:[^\W\d]+[ ._-]*|[#'+])?(\d{1,4})(?:[.,]0*)?")
_SHAPES = ("circle", "line", "points")


@dataclass(frozen=True)
class Layout:
    """`text` is the `geometry` setting of a config, with the sensors in the order of their
    channels. `numbers` are those of a table's `channel` column, in the order of its rows."""

    text: str
    numbers: tuple[int, ...] = ()


def _numbers(table: Table, key: str) -> tuple[int, ...]:
    """The whole number in each cell, such as 3, 3.0 or `ch 3`. Nothing, if a cell has none."""
    matches = [_NUMBERED.fullmatch(cell) for cell in table.columns.get(key, ())]
    return tuple(int(match[1]) for match in matches if match) if all(matches) else ()


def _channel_numbers(table: Table) -> tuple[int, ...]:
    cells = table.columns.get("channel", ())
    if not any(cells):
        labels = list(_numbers(table, "sensor"))
        if labels != sorted(labels) and max(labels) <= len(labels):
            warn(
                f"{table.source}: the sensors' numbers are not in order, and the first row is"
                " taken as the first channel; if they are channels, call their column channel"
            )
        return ()
    if not any(map(_NUMBERED.fullmatch, cells)):
        warn(f"{table.source}: the channels are not numbers, so the order of the rows is used")
        return ()
    table.refuse(
        np.array([not _NUMBERED.fullmatch(cell) for cell in table.filled("channel")]),
        "channel must be a whole number, from 0 up",
    )
    numbers = _numbers(table, "channel")
    repeats = [number in numbers[:n] for n, number in enumerate(numbers)]
    table.refuse(np.array(repeats), "another row has this channel")
    return numbers


def _from_table(path: str) -> Layout:
    table = read_sensor_table(path, _COLUMNS)
    places = table.filled("x_m") + 1j * table.filled("y_m")
    if numbers := _channel_numbers(table):
        places = places[np.argsort(numbers)]
    try:
        geometry = Geometry(tuple(places.tolist()))
    except WavelockError as error:
        raise WavelockError(f"{path}: {error}") from None
    if "z_m" in table and np.ptp(np.nan_to_num(table["z_m"])) > 0.1 * geometry.radius_m:
        warn(f"{path}: the sensors are not in one plane; their heights are ignored")
    return Layout(geometry.text, numbers)


def read_layout(geometry: Any) -> Layout:
    """For whatever `--geometry` takes, or [sensor, x and y]."""
    if isinstance(geometry, Layout):
        return geometry
    if not isinstance(geometry, str | os.PathLike):
        try:
            places = [complex(x, y) for x, y in np.asarray(geometry, float)]
        except (TypeError, ValueError):
            raise WavelockError("a geometry is text, or an x and a y for each sensor") from None
        return Layout(Geometry(tuple(places)).text)
    text = str(os.fspath(geometry))
    name = text.strip().lower()
    if name in BOARDS or name.partition(":")[0] in _SHAPES:
        parse_geometry(name)
        return Layout(name)
    if os.path.exists(text) or name.endswith((".csv", ".tsv", ".txt")):  # noqa: PTH110
        return _from_table(text)
    raise WavelockError(
        "the geometry must be circle:N:RADIUS_M, line:N:SPACING_M, a CSV file with x_m,y_m, or a"
        f" board ({', '.join(BOARDS)}), not {text!r}"
    )
