"""The host's part of each algorithm, which the generic commands look up by stem.

The package `wavelock.host.<stem>` may hold:

- `reproduce.py`, with `reproduce(results: Results) -> None`;
- `feed.py`, with `feed(request: FeedRequest) -> Feed`, which makes a core's input from a file
  or from its scenario;
- `live.py`, with `live = Live(...)`, which sets its core up on a board that listens.

A stem that shares another's package puts its name first, as in `words/spotter_live.py`.
"""

import importlib
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from wavelock.golden.core import Block, ending
from wavelock.golden.errors import WavelockError
from wavelock.sim.catalogue import Core
from wavelock.sim.catalogue.chain import Chain

if TYPE_CHECKING:
    from wavelock.host.reports.page import Page


class View(Protocol):
    """A stem's own plots in the report of `compare`."""

    def observe(self, block: Block, reference: Block, ours: Block) -> None: ...

    def draw(self, page: "Page") -> None: ...


@dataclass(frozen=True)
class FeedRequest:
    core: Core[Any]
    settings: dict[str, Any] = field(default_factory=dict)  # the user's, already typed
    file: str | None = None  # None: the core's scenario
    rate_hz: float | None = None
    format: str | None = None
    seed: int = 1


@dataclass(frozen=True)
class Feed:
    config: Any  # the user's settings, and those that follow from the file
    blocks: Iterable[Block]
    view: View | None = None


def _modules(part: str) -> dict[str, str]:
    """The name of the module `part` of each stem that has one."""
    host = Path(__file__).parents[1]
    own = {path.parent.name: path for path in host.glob(f"*/{part}.py")}
    own = {stem: path for stem, path in own.items() if stem not in ("commands", "common")}
    shared = {path.stem.removesuffix(f"_{part}"): path for path in host.glob(f"*/*_{part}.py")}
    return {stem: f"wavelock.host.{p.parent.name}.{p.stem}" for stem, p in (own | shared).items()}


def stems_with(part: str) -> list[str]:
    return sorted(_modules(part))


def stem_function(stem: str, part: str) -> Any:
    """The function `part` of the stem's module of that name."""
    return getattr(importlib.import_module(_modules(part)[stem]), part)


def scenario_feed(request: FeedRequest) -> Feed:
    core = request.core
    if request.file:
        raise WavelockError(f"{core.name} takes no file; leave it out to use the core's scenario")
    config = core.configure(**request.settings)
    return Feed(config, [core.scenario(config, np.random.default_rng(request.seed))])


def _chain_feed(request: FeedRequest, chain: Chain) -> Feed:
    """The first core's input, with the settings that it takes from the file."""
    config = chain.configure(**request.settings)
    settings = config.settings_of(config.labels[0], request.settings)
    first = open_feed(replace(request, core=chain.parts[0], settings=settings))
    config = replace(config, configs=(first.config, *config.configs[1:]))
    return Feed(config, ending(first.blocks) if config.stages[0].carries_last else first.blocks)


def open_feed(request: FeedRequest) -> Feed:
    if isinstance(request.core, Chain):
        return _chain_feed(request, request.core)
    if request.core.stem in stems_with("feed"):
        return stem_function(request.core.stem, "feed")(request)
    return scenario_feed(request)
