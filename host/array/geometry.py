"""A geometry as users give it: a shape, a board's name, a table of places, or an array of them."""

import os
from typing import Any

import numpy as np

from wavelock.golden.array.boards import BOARDS
from wavelock.golden.array.geometry import Geometry, parse_geometry
from wavelock.golden.errors import WavelockError, warn
from wavelock.host.tables import METRES, Column, read_table

_LENGTHS = METRES | dict.fromkeys(("in", "inch", "inches"), 0.0254) | {"um": 1e-6, "dm": 0.1}
_COLUMNS = [Column(f"{axis}_m", [axis], _LENGTHS, optional=axis == "z") for axis in "xyz"]
_SHAPES = ("circle", "line", "points")


def _from_table(path: str) -> Geometry:
    table = read_table(path, _COLUMNS)
    places = table.filled("x_m") + 1j * table.filled("y_m")
    try:
        geometry = Geometry(tuple(places.tolist()))
    except WavelockError as error:
        raise WavelockError(f"{path}: {error}") from None
    if "z_m" in table and np.ptp(np.nan_to_num(table["z_m"])) > 0.1 * geometry.radius_m:
        warn(f"{path}: the sensors are not in one plane; their heights are ignored")
    return geometry


def geometry_text(geometry: Any) -> str:
    """The `geometry` setting of a config, for whatever `--geometry` takes, or [sensor, x and y]."""
    if not isinstance(geometry, str | os.PathLike):
        try:
            places = [complex(x, y) for x, y in np.asarray(geometry, float)]
        except (TypeError, ValueError):
            raise WavelockError("a geometry is text, or an x and a y for each sensor") from None
        return Geometry(tuple(places)).text
    text = str(os.fspath(geometry))
    name = text.strip().lower()
    if name in BOARDS or name.partition(":")[0] in _SHAPES:
        parse_geometry(name)
        return name
    if os.path.exists(text) or name.endswith((".csv", ".tsv", ".txt")):  # noqa: PTH110
        return _from_table(text).text
    raise WavelockError(
        "the geometry must be circle:N:RADIUS_M, line:N:SPACING_M, a CSV file with x_m,y_m, or a"
        f" board ({', '.join(BOARDS)}), not {text!r}"
    )
