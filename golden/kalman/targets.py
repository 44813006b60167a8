"""Several targets on one core: each has a bank for its state, and its own register values."""

from collections.abc import Hashable, Iterator, Sequence

import numpy as np

from wavelock.golden.core import Block, Model, beats, cut
from wavelock.golden.kalman.config import KalmanConfig

TURN = 1024  # fixes of one target, before the next has its turn


def rows_by_target(ids: np.ndarray | None, count: int) -> dict[Hashable, np.ndarray]:
    """In the order in which the targets appear. Without `ids` there is one, called None."""
    if ids is None:
        return {None: np.arange(count)}
    rows: dict[Hashable, list[int]] = {}
    for row, name in enumerate(ids.tolist()):
        rows.setdefault(name, []).append(row)
    return {name: np.array(own) for name, own in rows.items()}


def turns(blocks: Sequence[Block], banks: int) -> Iterator[tuple[int, Block]]:
    """A target's number, and its next fixes. Further targets wait until the banks are free."""
    for first in range(0, len(blocks), banks):
        group = blocks[first : first + banks]
        for start in range(0, max(map(beats, group)), TURN):
            for bank, block in enumerate(group):
                if start < beats(block):
                    part = cut(block, start, start + TURN)
                    yield first + bank, part | {"track": np.full(beats(part), bank)}


def run_targets(
    core: Model, configs: Sequence[KalmanConfig], blocks: Sequence[Block]
) -> Iterator[tuple[int, Block]]:
    """The output of each turn. `core` begins with the registers of the first config."""
    held = configs[0].registers
    for target, block in turns(blocks, 1 << configs[0].track_bits):
        wanted = configs[target].registers
        for old, new in zip(held, wanted, strict=True):
            if old.initial != new.initial:
                core.write(new.address, new.initial[0])
        held = wanted
        yield target, core.process(block)
