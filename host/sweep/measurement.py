"""One config of a sweep: its error against float, and its size."""

import math
import re
import warnings
from dataclasses import dataclass, field
from typing import Any

from wavelock.gateware.export import verilog
from wavelock.golden.core import Budget, Config, checked_block
from wavelock.golden.errors import WavelockError
from wavelock.host.common.budgets import figures
from wavelock.host.common.stems import Feed, FeedRequest, open_feed
from wavelock.sim.catalogue import Core, get_core
from wavelock.sim.compare import Tally
from wavelock.sim.synthesis import synthesize

_FLIP_FLOPS = re.compile(r"cell \$a?dffe? .*\n(?:\s+parameter .*\n)*?\s+parameter \\WIDTH (\d+)")
_MEMORIES = re.compile(r"memory width (\d+) size (\d+)")


@dataclass(frozen=True)
class Case:
    """All that a worker needs."""

    core: str
    settings: dict[str, Any] = field(default_factory=dict)
    file: str | None = None
    rate_hz: float | None = None
    format: str | None = None
    seed: int = 1
    family: str | None = None
    route: bool = True

    def feed(self) -> Feed:
        source = self.file, self.rate_hz, self.format, self.seed
        return open_feed(FeedRequest(get_core(self.core), self.settings, *source))


def _error(tally: Tally, config: Config) -> dict[str, Any]:
    """An output's last bit may be what varies, so an error in such steps is scaled by it."""
    budget: Budget = tally.budget
    step, unit = 1.0, budget.unit
    for output in config.outputs:
        if (output.name, "LSB") == (budget.name, budget.unit) and output.fraction:
            step, unit = output.step, output.unit or "of full scale"
    measured = tally.count and math.isfinite(tally.error)
    return {"error": tally.error * step if measured else None, "unit": unit, "count": tally.count}


def _errors(core: Core[Any], feed: Feed) -> dict[str, Any]:
    models = core.paired_models(feed.config)
    tallies = [Tally(budget) for budget in core.budgets(feed.config)]
    for block in feed.blocks:
        reference, ours = models(checked_block(feed.config.inputs, block))
        for tally in tallies:
            tally.add(ours, reference)
    return {tally.budget.name: _error(tally, feed.config) for tally in tallies}


def state_bits(core: Core[Any], config: Config) -> int:
    """Bits in registers, RAM and ROM before synthesis: a size that takes no tool to find."""
    netlist = verilog.netlist(core.gateware(config), core.module)
    stored = sum(int(width) * int(words) for width, words in _MEMORIES.findall(netlist))
    return stored + sum(map(int, _FLIP_FLOPS.findall(netlist)))


def measure(case: Case) -> dict[str, Any]:
    """Plain data, as a sweep's folder stores it. `problem` says why a config is of no use."""
    core = get_core(case.core)
    with warnings.catch_warnings(action="ignore"):  # the search has shown those of the input
        feed = case.feed()
        config, defaults = feed.config, core.config.values()
        changed = {key: value for key, value in config.values().items() if value != defaults[key]}
        record = {"changed": changed, "errors": _errors(core, feed), "problem": ""}
        record["figures"] = area = {"state_bits": state_bits(core, config)}
        if case.family:
            result = synthesize(core, config, case.family, case.route)
            area |= figures(result)  # type: ignore[arg-type]
            if result.does_not_fit:
                record["problem"] = f"does not fit: {result.does_not_fit}"
    return record


def refusal(case: Case) -> str:
    """Why the core refuses these settings, or nothing if it takes them."""
    try:
        get_core(case.core).configure(**case.settings)
    except WavelockError as error:
        return str(error)
    return ""
