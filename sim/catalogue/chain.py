"""A chain of catalogue entries as one entry."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from wavelock.gateware.chain import Chain as ChainGateware
from wavelock.golden.chain import ChainConfig, ChainModel
from wavelock.golden.core import LAST, Block, Budget, Stimulus, Write, cut
from wavelock.golden.dsp.streams import with_last
from wavelock.sim.catalogue.entry import Core

_WRITE_TEST_BEATS = 600  # of input, on each side of a later core's register writes


def _fed(config: ChainConfig, block: Block) -> Block:
    """A block for the first core, with the `last` that the chain takes for a later one."""
    return with_last(block) if config.stages[0].carries_last else block


def _tapped(label: str, block: Block) -> Block:
    return {f"{label}.{name}": values for name, values in block.items()}


def _labelled(label: str, budget: Budget) -> Budget:
    def error(ours: Block, ideal: Block) -> np.ndarray:
        return budget.error(*(ChainConfig.settings_of(label, block) for block in (ours, ideal)))

    return replace(budget, name=f"{label}.{budget.name}", error=error)


@dataclass(frozen=True, kw_only=True)
class Chain(Core[ChainConfig]):
    parts: Sequence[Core]

    def paired_models(self, config: ChainConfig) -> Callable[[Block], tuple[Block, Block]]:
        """A budget is for one core on one input, so each float model gets the bit-true input.

        Each core's outputs are in the blocks as `label.field`, after those of the chain.
        """
        pairs = list(zip(self.parts, config.configs, strict=True))
        floats = [part.float_model(own) for part, own in pairs]
        bittrue = ChainModel(config, [part.bittrue_model(own) for part, own in pairs])

        def process(block: Block) -> tuple[Block, Block]:
            ideal: Block = {}
            ours: Block = {}
            taps, references = list(bittrue.taps(block)), []
            for label, model, (taken, given) in zip(config.labels, floats, taps, strict=True):
                references.append(reference := model.process(taken))
                ideal, ours = ideal | _tapped(label, reference), ours | _tapped(label, given)
            results = bittrue.result([given for _, given in taps])
            return bittrue.result(references) | ideal, results | ours

        return process

    def datasheet_notes(self, config: ChainConfig) -> str:
        lines = ["It is these cores in a row, with a skid buffer between each two:", ""]
        for part, stage, depth in zip(self.parts, config.stages, config.fifo_depths, strict=True):
            notes = " ".join(part.datasheet_notes(stage.config).split())
            if depth:
                notes = f"A FIFO of {depth} beats lies before it. {notes}"
            lines.append(f"1. `{stage.label}`: {part.summary}. {notes}".rstrip())
        lines += ["", "| From | To | Conversion |", "| --- | --- | --- |"]
        for (giver, taker), join in zip(pairwise(config.stages), config.joins, strict=True):
            ends = {
                w.source.name: (f"`{taker.label}.{w.target.name}`", w.describe())
                for w in join.wires
            }
            for field in giver.config.passed_on:
                ends[field.name] = "the chain's output", "exact"
            for field in giver.outputs:
                target, conversion = ends.get(field.name, ("nothing", "dropped"))
                lines.append(f"| `{giver.label}.{field.name}` | {target} | {conversion} |")
            if len(join.wires) < len(join.targets):
                lines.append(f"| nothing | `{taker.label}.{LAST.name}` | stays low |")
        return "\n".join(lines)


def _stimuli(
    parts: Sequence[Core], config: ChainConfig, rng: np.random.Generator
) -> Iterator[Stimulus]:
    """The first core's own, then the register writes of each later one, in its signal."""
    first = config.configs[0]
    for stimulus in parts[0].stimuli(first, rng):
        steps = [s if isinstance(s, Write) else _fed(config, s) for s in stimulus.steps]
        yield replace(stimulus, steps=steps)
    size = round(_WRITE_TEST_BEATS / min(1.0, max(config.output_ratio, 0.1)))
    signal = parts[0].scenario(first, rng)
    before, after = (_fed(config, cut(signal, n, n + size)) for n in (0, size))
    for part, stage in list(zip(parts, config.stages, strict=True))[1:]:
        steps = [step for stimulus in part.stimuli(stage.config, rng) for step in stimulus.steps]
        moved = [replace(s, address=s.address + stage.base) for s in steps if isinstance(s, Write)]
        if writes := [write for write in moved if stage.holds(write.address)]:
            yield Stimulus(f"registers of {stage.label}", [before, *writes, after])


def chain(parts: Sequence[Core]) -> Chain:
    """A core that comes a second time has the label `name_2`."""
    names = [part.name for part in parts]
    counts = [names[: n + 1].count(name) for n, name in enumerate(names)]
    labels = [name if n == 1 else f"{name}_{n}" for name, n in zip(names, counts, strict=True)]
    default = ChainConfig(tuple(labels), tuple(part.config for part in parts))

    def each(form: str, config: ChainConfig) -> list:
        return [getattr(part, form)(own) for part, own in zip(parts, config.configs, strict=True)]

    def budgets(config: ChainConfig) -> list[Budget]:
        groups = list(zip(labels, each("budgets", config), strict=True))
        return [_labelled(label, budget) for label, group in groups[::-1] for budget in group]

    return Chain(
        name="+".join(names),
        stem=parts[-1].stem,
        summary=f"The chain of {', '.join(names[:-1])} and {names[-1]}",
        config=default,
        float_model=lambda config: ChainModel(config, each("float_model", config)),
        bittrue_model=lambda config: ChainModel(config, each("bittrue_model", config)),
        gateware=lambda config: ChainGateware(config, each("gateware", config)),
        scenario=lambda config, rng: _fed(config, parts[0].scenario(config.configs[0], rng)),
        stimuli=lambda config, rng: _stimuli(parts, config, rng),
        budgets=budgets,
        regression={"default": default},
        parts=parts,
    )
