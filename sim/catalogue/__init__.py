"""The list of cores. Export, verification and comparison are written once, over its entries."""

import importlib
import pkgutil
from typing import Any

from wavelock.golden.errors import WavelockError
from wavelock.sim import cores
from wavelock.sim.catalogue.chain import chain
from wavelock.sim.catalogue.entry import C, Core

__all__ = ["C", "Core", "core_names", "get_core"]


def core_names() -> list[str]:
    return sorted(module.name for module in pkgutil.iter_modules(cores.__path__))


def get_core(name: str) -> Core[Any]:
    """One core, or with `+` between several names their chain."""
    if isinstance(name, str) and "+" in name:
        return chain([get_core(part.strip()) for part in name.split("+")])
    if name not in core_names():
        raise WavelockError(f"there is no core {name!r}; the cores are {', '.join(core_names())}")
    return importlib.import_module(f"{cores.__name__}.{name}").CORE
