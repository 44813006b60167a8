"""A user's nodes and settings, as the core's config and input."""

import dataclasses
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wavelock.golden.core import Block, Model, join
from wavelock.golden.errors import WavelockError, warn
from wavelock.golden.sensornet import beats
from wavelock.golden.sensornet.config import SensornetConfig
from wavelock.golden.sensornet.frame import Frame
from wavelock.golden.sensornet.specification import FARTHEST_M, point

MAX_NODES = 256
LEARNING_RATE = 1 / 128
BLOCK_CELLS = 1 << 16


def checked_table(name: str, values: ArrayLike, columns: int, most: float) -> np.ndarray:
    try:
        table = np.asarray(values, float)
    except (TypeError, ValueError):
        raise WavelockError(f"{name} must be an array of numbers") from None
    if table.ndim != 2 or table.shape[1] != columns or not table.size:
        raise WavelockError(f"{name} must have the shape (rows, {columns}), not {table.shape}")
    if (np.abs(table) > most).any():
        raise WavelockError(f"{name} must lie within {most:g} of zero")
    return table


class Site:
    """The nodes and the tracker's settings, in the core's frame.

    A step that is not given is the one that makes this site's loop as quick as the reference's.
    """

    def __init__(
        self,
        nodes_m: ArrayLike,
        *,
        mu: float | None = None,
        beta: float | None = None,
        learn_level: bool = False,
        start_m: ArrayLike | None = None,
        **settings: Any,
    ) -> None:
        self.places_m = places = checked_table("the nodes' places", nodes_m, 2, FARTHEST_M)
        if not 3 <= len(places) <= MAX_NODES:
            raise WavelockError(f"tracking takes 3 to {MAX_NODES} nodes, not {len(places)}")
        if np.isnan(places).any():
            raise WavelockError("each node must have a place")
        spreads = np.linalg.svd(places - places.mean(axis=0))[1] / math.sqrt(len(places))
        if spreads[0] < 0.1:
            raise WavelockError("the nodes are all in one spot; are their places in metres?")
        if spreads[1] < 0.01 * spreads[0]:
            warn("the nodes are in a line, so its two sides look alike; give a start on one side")

        given = SensornetConfig(learn=LEARNING_RATE * bool(learn_level), **settings)
        hybrid, gains = given.eta > 0, given.gains
        stiffness = gains.level_weight * given.alpha
        stiffness += gains.range_weight * math.hypot(*spreads) * math.log(10) / 10
        usual = min(0.012 * (1.5 if hybrid else 1) / len(places) / stiffness, 0.99)
        self.settings: SensornetConfig = dataclasses.replace(
            given,
            mu=usual if mu is None else mu,
            beta=(1 / 32 if hybrid else 1 / 64) if beta is None else beta,
        )
        self.frame = Frame.around(places)
        self.config = self.frame.config(self.settings)
        start = places.mean(axis=0) if start_m is None else np.array(point("start", start_m))
        if self.frame.lost(start):
            raise WavelockError(f"the start {start[0]:g},{start[1]:g} is too far from the nodes")
        self.places, self.start = self.frame.encode(places), self.frame.encode(start)

    def blocks(self, levels_db: np.ndarray, delays_s: np.ndarray) -> Iterator[Block]:
        """The last node has a beat in every step, to end it."""
        yield beats.starting(self.start)
        nodes = len(self.places)
        for first in range(0, len(levels_db), size := BLOCK_CELLS // nodes):
            levels, delays = levels_db[first : first + size], delays_s[first : first + size]
            delays = delays if self.config.eta else np.full_like(delays, np.nan)
            sent = ~(np.isnan(levels) & np.isnan(delays)) | (np.arange(nodes) == nodes - 1)
            node = np.nonzero(sent)[1]
            yield beats.readings(self.places[node], levels[sent], delays[sent], node == nodes - 1)

    def follow(self, core: Model, levels_db: np.ndarray, delays_s: np.ndarray) -> Block:
        """The state after each step, from a core with `config`."""
        return join([core.process(block) for block in self.blocks(levels_db, delays_s)])
