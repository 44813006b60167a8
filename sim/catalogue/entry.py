"""What the catalogue knows of a core."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np

from wavelock.gateware.core import CoreComponent
from wavelock.golden.core import Block, Budget, Config, Model, Stimulus
from wavelock.golden.errors import WavelockError

C = TypeVar("C", bound=Config)


@dataclass(frozen=True, kw_only=True)
class Core(Generic[C]):
    """A catalogue entry: one algorithm in its three forms, and what it is checked with."""

    name: str
    stem: str  # the algorithm that it belongs to: its folders and its page in the docs
    summary: str
    config: C  # the default
    float_model: Callable[[C], Model]
    bittrue_model: Callable[[C], Model]
    gateware: Callable[[C], CoreComponent]
    scenario: Callable[[C, np.random.Generator], Block]  # what `compare` runs without a file
    stimuli: Callable[[C, np.random.Generator], Iterable[Stimulus]]  # what `verify` runs
    budgets: Callable[[C], Sequence[Budget]]
    regression: Mapping[str, C]  # the configs that `verify` runs, by name
    # What `verify` runs too, without cocotb, and the exported testbench leaves out.
    long_stimuli: Callable[[C, np.random.Generator], Iterable[Stimulus]] = lambda *_: ()
    least_beats: Callable[[C], int] = lambda _: 0  # that a shortened check must send, to tell
    notes: str | Callable[[C], str] = ""  # Markdown that the datasheet prints under the summary

    @property
    def module(self) -> str:
        """The name of its Verilog module."""
        return f"wavelock_{self.name.replace('+', '_')}"

    def configure(self, **settings: Any) -> C:
        """The default config with `settings` changed."""
        known = self.config.values()
        for key in settings:
            if key not in known:
                raise WavelockError(
                    f"{self.name} has no setting {key!r}; it has {', '.join(known)}"
                )
        return self.config.changed(**settings)

    def paired_models(self, config: C) -> Callable[[Block], tuple[Block, Block]]:
        """A call that gives, for each block of input, the two blocks that `budgets` compare.

        They are the float model's and the bit-true model's.
        """
        ideal, bittrue = self.float_model(config), self.bittrue_model(config)
        return lambda block: (ideal.process(block), bittrue.process(block))

    def datasheet_notes(self, config: C) -> str:
        return self.notes if isinstance(self.notes, str) else self.notes(config)
