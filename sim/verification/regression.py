"""A core's stimuli as a script of resets, writes and streams, with the outputs that must come.

The cocotb bench plays it, and so does the quicker `Player`.
"""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from wavelock.golden.core import ADDRESS_BITS, DATA_BITS, Block, Config, Field, Stimulus, Write
from wavelock.sim.catalogue import C, Core
from wavelock.sim.engines import Engine
from wavelock.sim.packing import pack, word_bytes

Step = dict[str, Any]
"""`reset`; `writes`, each an address, a value and `cfg_we`; or `words`, `expected` and `drain`."""

_FALSE_START_BEATS = 400


def words(fields: Sequence[Field], block: Block) -> list[int]:
    data, size = pack(fields, block), word_bytes(fields)
    return [int.from_bytes(data[n : n + size], "little") for n in range(0, len(data), size)]


def is_mapped(config: Config, address: int) -> bool:
    return any(0 <= address - r.address < len(r.initial) for r in config.registers)


def restoring(config: Config, writes: Sequence[Write]) -> list[Write]:
    """The writes that undo `writes` in the memories, which a reset leaves as they are."""
    written = {write.address for write in writes}
    memories = [register for register in config.registers if len(register.initial) > 1]
    return [write for r in memories for write in r.writes() if write.address in written]


def _writes(writes: Sequence[Write]) -> Step:
    return {"writes": [(w.address, int(w.value) % (1 << DATA_BITS), 1) for w in writes]}


def _near_misses(config: Config, rng: np.random.Generator) -> Step:
    """Writes that must do nothing: each lacks `cfg_we`, or is an address bit beside a register."""
    addresses = [register.address for register in config.registers]
    near = {address ^ 1 << bit for address in addresses for bit in range(ADDRESS_BITS)}
    misses = [(address, 1) for address in sorted(near) if not is_mapped(config, address)]
    misses += [(address, 0) for address in addresses]
    return {"writes": [(a, int(rng.integers(1 << DATA_BITS)), enable) for a, enable in misses]}


def _case(core: Core[C], config: C, stimulus: Stimulus, rng: np.random.Generator) -> list[Step]:
    model, steps = Engine(core, config), [_near_misses(config, rng)]
    for step in stimulus.steps:
        if isinstance(step, Write):
            model.write(step.address, step.value)
            if "writes" not in steps[-1]:
                steps.append(_writes([]))
            steps[-1]["writes"] += _writes([step])["writes"]
        else:
            expected = words(config.outputs, model.process(step))
            steps.append({"words": words(config.inputs, step), "expected": expected, "drain": True})
    # A false start comes first, which a reset cuts off while the core is full of samples.
    false_start = [steps[0]]
    for step in steps[1:2]:
        cut_off = step["words"][: rng.integers(1, _FALSE_START_BEATS + 1)]
        false_start.append(step | {"words": cut_off, "drain": False})
    restore = restoring(config, [step for step in stimulus.steps if isinstance(step, Write)])
    return [{"reset": True}, *false_start, {"reset": True}, *steps, _writes(restore)]


def _cases(
    core: Core[C], config: C, stimuli: Iterable[Stimulus], rng: np.random.Generator
) -> list[dict[str, Any]]:
    return [{"name": s.name, "steps": _case(core, config, s, rng)} for s in list(stimuli)]


def regression_cases(core: Core[C], config: C, seed: int) -> list[dict[str, Any]]:
    """Each stimulus's `name`, and its `steps`."""
    return _cases(core, config, core.stimuli(config, rng := np.random.default_rng(seed)), rng)


def long_cases(core: Core[C], config: C, seed: int) -> list[dict[str, Any]]:
    """The same for the stimuli that would take cocotb too long."""
    return _cases(core, config, core.long_stimuli(config, rng := np.random.default_rng(seed)), rng)
