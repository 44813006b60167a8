"""The CSV files of `wavelock tma`."""

from pathlib import Path

import numpy as np

from wavelock.golden.errors import WavelockError
from wavelock.golden.nice.diagnosis import LEAST_SIGMA, MOST_SIGMA
from wavelock.golden.nice.retina import Mask
from wavelock.host.tables import DEGREES, METRES, TIME, Column, read_table
from wavelock.host.tables.layout import SUMMARY

# A place needs its unit, as miles and metres are both likely.
_MILES = {unit: metres / 1852 for unit, metres in METRES.items() if unit}
_EAST = Column("own_east_nm", ("own east", "own ship east", "own x", "east", "x"), _MILES)
_NORTH = Column("own_north_nm", ("own north", "own ship north", "own y", "north", "y"), _MILES)
COLUMNS = (
    TIME,
    _EAST,
    _NORTH,
    Column("bearing_deg", ("bearing", "true bearing", "brg", "azimuth"), DEGREES),
    Column("heading_deg", ("heading", "own heading", "hdg"), DEGREES),
    Column("cone_deg", ("cone", "cone angle"), DEGREES),
    Column("sigma_deg", ("sigma", "bearing sigma"), DEGREES),
)
ZONE_COLUMNS = (
    Column("east_nm", ("east", "x"), _MILES),
    Column("north_nm", ("north", "y"), _MILES),
    Column("zone", ("zone", "polygon"), kind="text"),
)


def read_bearings(path: str | Path) -> dict[str, np.ndarray]:
    """The columns of a log, under the names that `tma` takes."""
    table = read_table(path, COLUMNS)
    if _EAST.key not in table or _NORTH.key not in table:
        raise table.lacks("no east and north with a unit, such as own_east_nm or own_east_m")
    angles = [table[key] for key in ("bearing_deg", "cone_deg") if key in table]
    if not angles:
        raise table.lacks("no column bearing_deg")
    measured = ~np.all(np.isnan(angles), axis=0)
    if not measured.any():
        raise WavelockError(f"{path} has no row with a bearing")
    table.keep(measured)
    table.complete("t_s", _EAST.key, _NORTH.key)
    table.times()
    if "bearing_deg" in table:
        table.refuse(np.abs(table["bearing_deg"]) > 720, "the bearing is beyond two turns")
    if "cone_deg" in table and (cones := ~np.isnan(table["cone_deg"])).any():
        table.refuse(cones & np.isnan(table["heading_deg"]), "a cone needs the heading")
        table.refuse(np.abs(table["cone_deg"] - 90) > 100, "a cone lies from 0 to 180 degrees")
    if "sigma_deg" in table:
        low, high = np.degrees([LEAST_SIGMA, MOST_SIGMA])
        wrong = (table["sigma_deg"] < low) | (table["sigma_deg"] > high)
        table.refuse(wrong, f"sigma must be from {low:g} to {high:g} degrees")
    return table.columns


def read_mask(path: str | Path) -> Mask:
    """Polygons in which the contact cannot be: corners in order, by `zone` if several."""
    from matplotlib.path import Path as Polygon

    table = read_table(path, ZONE_COLUMNS)
    if "zone" in table:
        names = table.columns["zone"] = np.array([n.casefold() for n in table["zone"]], object)
        if SUMMARY.match(names[-1]) and np.sum(names == names[-1]) == 1:
            table.keep(names != names[-1])
    corners = np.column_stack([table.filled("east_nm"), table.filled("north_nm")])
    zones = table.filled("zone") if "zone" in table else np.zeros(len(corners))
    polygons = []
    for zone in dict.fromkeys(zones):
        own = zones == zone
        table.refuse(own & (own.sum() < 3), "a zone needs at least three corners")
        polygons.append(Polygon(corners[own]))

    def mask(east_nm: np.ndarray, north_nm: np.ndarray) -> np.ndarray:
        points = np.column_stack([east_nm, north_nm])
        return np.any([polygon.contains_points(points) for polygon in polygons], axis=0)

    return mask
