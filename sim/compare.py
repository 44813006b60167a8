"""All three models of a core on one input, and how well they agree."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from wavelock.golden.core import Block, Budget, beats, checked_block
from wavelock.sim.catalogue import C, Core
from wavelock.sim.engines import Engine

Observer = Callable[[Block, Block, Block], None]
"""Called with each block of input, and the float and the bit-true output for it."""


class Tally:
    """The statistic that a budget limits, gathered block by block."""

    def __init__(self, budget: Budget) -> None:
        self.budget = budget
        self.count = 0
        self._total = 0.0

    def add(self, bittrue: Block, reference: Block) -> None:
        errors = np.abs(self.budget.error(bittrue, reference)).astype(float)
        self.count += errors.size
        if self.budget.statistic == "max":
            self._total = float(errors.max(initial=self._total))
        else:
            self._total += float(np.sum(errors**2 if self.budget.statistic == "rms" else errors))

    @property
    def error(self) -> float:
        if self.budget.statistic == "max" or not self.count:
            return self._total
        mean = self._total / self.count
        return math.sqrt(mean) if self.budget.statistic == "rms" else mean

    @property
    def ok(self) -> bool:
        return self.error <= self.budget.limit


@dataclass
class Comparison:
    tallies: list[Tally]
    samples: int = 0  # input beats
    rtl_mismatches: int = 0  # output beats in which RTL and bit-true differ

    @property
    def verdict(self) -> Literal["ok", "failed", "inconclusive"]:
        """Inconclusive if nothing failed, but some budget had no sample to be held against."""
        if self.rtl_mismatches or not all(tally.ok for tally in self.tallies):
            return "failed"
        return "ok" if self.samples and all(t.count for t in self.tallies) else "inconclusive"

    @property
    def ok(self) -> bool:
        return self.verdict == "ok"


def mismatches(expected: Block, actual: Block) -> int:
    """Beats that differ in any field, or that only one of the two has."""
    shared, most = sorted([beats(expected), beats(actual)])
    differs = [expected[name][:shared] != actual[name][:shared] for name in actual]
    return int(np.any(differs, axis=0).sum()) + most - shared


def compare(
    core: Core[C], config: C, blocks: Iterable[Block], observe: Observer | None = None
) -> Comparison:
    models, rtl = core.paired_models(config), Engine(core, config, "rtl")
    result = Comparison([Tally(budget) for budget in core.budgets(config)])
    for block in blocks:
        reference, ours = models(checked_block(config.inputs, block))
        result.samples += beats(block)
        result.rtl_mismatches += mismatches(ours, rtl.process(block))
        for tally in result.tallies:
            tally.add(ours, reference)
        if observe:
            observe(block, reference, ours)
    return result
