"""The list of cores. Export, verification and comparison are written once, over its entries."""

import dataclasses
import importlib
import pkgutil
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np

from wavelock.gateware.core import CoreComponent
from wavelock.golden.core import Block, Budget, Config, Model, Stimulus
from wavelock.golden.errors import WavelockError
from wavelock.sim import cores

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
    notes: str = ""  # Markdown that the datasheet prints under the summary

    @property
    def module(self) -> str:
        """The name of its Verilog module."""
        return f"wavelock_{self.name}"

    def configure(self, **settings: Any) -> C:
        """The default config with `settings` changed."""
        known = self.config.values()
        for key in settings:
            if key not in known:
                raise WavelockError(
                    f"{self.name} has no setting {key!r}; it has {', '.join(known)}"
                )
        return dataclasses.replace(self.config, **settings)


def core_names() -> list[str]:
    return sorted(module.name for module in pkgutil.iter_modules(cores.__path__))


def get_core(name: str) -> Core[Any]:
    if name not in core_names():
        raise WavelockError(f"there is no core {name!r}; the cores are {', '.join(core_names())}")
    return importlib.import_module(f"{cores.__name__}.{name}").CORE
