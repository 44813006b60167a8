"""Drives a core, on any engine, as the central tracker or as every node of an ATC network."""

import numpy as np
from numpy.typing import ArrayLike

from wavelock.golden.core import Block, Field, Model
from wavelock.golden.sensornet.config import (
    LEVEL,
    NEIGHBOUR,
    START,
    STATE,
    TIME,
    WEIGHT,
    SensornetConfig,
)

_NAMES = [field.name for field in SensornetConfig().inputs]


def block_of(count: int, **fields: ArrayLike) -> Block:
    """`count` beats, with zero in the fields that are not named."""
    return {name: np.full(count, fields.get(name, 0), np.int64) for name in _NAMES}


def encoded(field: Field, values: np.ndarray) -> np.ndarray:
    """Rounded and saturated. NaN gives zero."""
    steps = np.clip(np.rint(values / field.step), field.low, field.high)
    return np.where(np.isnan(steps), 0, steps).astype(np.int64)


def measured(levels_db: np.ndarray, times_s: np.ndarray) -> Block:
    """The fields that hold readings. NaN marks one that was not made."""
    return {
        "level": encoded(LEVEL, levels_db),
        "time": encoded(TIME, times_s),
        "heard": ~np.isnan(levels_db),
        "timed": ~np.isnan(times_s),
    }


def starting(start: np.ndarray, trackers: int = 1) -> Block:
    return block_of(trackers, kind=START, x=start[0], y=start[1], tracker=np.arange(trackers))


def readings(
    places: np.ndarray, levels_db: np.ndarray, times_s: np.ndarray, last: np.ndarray
) -> Block:
    """A beat for each reading, for the central tracker. `places` has a row for each."""
    fields = measured(levels_db, times_s) | {"x": places[:, 0], "y": places[:, 1], "last": last}
    return block_of(len(last), weight=1 << WEIGHT.fraction, **fields)


def whole_steps(places: np.ndarray, levels_db: np.ndarray, times_s: np.ndarray) -> Block:
    """The same from readings by step and node."""
    steps, nodes = levels_db.shape
    last = np.tile(np.arange(nodes) == nodes - 1, steps)
    return readings(np.tile(places, (steps, 1)), levels_db.ravel(), times_s.ravel(), last)


def positions(block: Block) -> np.ndarray:
    return np.column_stack([block["x"], block["y"]])


def centralised(
    core: Model, places: np.ndarray, levels_db: np.ndarray, times_s: np.ndarray, start: np.ndarray
) -> np.ndarray:
    """Positions by run, step and (the one) tracker, from readings by run, step and node."""
    tracks = []
    for levels, times in zip(levels_db, times_s, strict=True):
        core.process(starting(start))
        tracks.append(positions(core.process(whole_steps(places, levels, times))))
    return np.array(tracks)[:, :, None]


def _pairs(links: np.ndarray, weights: np.ndarray, runs: int) -> tuple[Block, np.ndarray]:
    """A beat for each link in each run, and the run and node at the link's other end."""
    own, other = np.nonzero(links)
    first = len(links) * np.arange(runs)[:, None]
    block = block_of(
        runs * len(own),
        tracker=(first + own).ravel(),
        weight=np.tile(encoded(WEIGHT, weights[own, other]), runs),
        last=np.tile(np.diff(own, append=-1) != 0, runs),
    )
    return block, (first + other).ravel()


def diffusion(
    core: Model,
    places: np.ndarray,
    levels_db: np.ndarray,
    times_s: np.ndarray,
    weights: tuple[np.ndarray, np.ndarray],
    start: np.ndarray,
) -> np.ndarray:
    """Positions by run, step and node. Each node of each run is one of the core's trackers.

    As over a radio, all that a node learns of another comes out of the core and goes in again.
    """
    (adapt, combine), (runs, steps, nodes) = weights, levels_db.shape
    sensing, sensors = _pairs(adapt > 0, adapt, runs)
    sensing["x"], sensing["y"] = places[sensors % nodes].T.copy()
    # A running mean: each neighbour pulls by its share of the weight that is in so far.
    others = combine - np.diag(combine.diagonal())
    pulls = others / (combine.diagonal()[:, None] + others.cumsum(axis=1))
    alone = np.diag(~others.any(axis=1))  # such a node still needs a beat, to give its state
    mixing, senders = _pairs((others > 0) | alone, pulls, runs)
    mixing["kind"][:] = NEIGHBOUR

    fields = measured(*(a.swapaxes(0, 1).reshape(steps, -1) for a in (levels_db, times_s)))
    out = np.empty((steps, runs * nodes, 2))
    core.process(starting(start, runs * nodes))
    for step in range(steps):
        adapted = core.process(sensing | {name: fields[name][step, sensors] for name in fields})
        out[step] = positions(core.process(mixing | {n: adapted[n][senders] for n in STATE}))
    return out.reshape(steps, runs, nodes, 2).swapaxes(0, 1)
